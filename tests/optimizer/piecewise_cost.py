"""What an answer to a piecewise program costs, piece by piece."""

import numpy as np


def cost(lp, x):
    total = 0.0
    for sign, pieces in ((-1, range(lp.below)[::-1]), (1, range(lp.below, lp.widths.shape[1]))):
        left = np.maximum(sign * x, 0.0)
        for piece in pieces:
            used = np.minimum(left, lp.widths[:, piece])
            total, left = total + sign * used @ lp.slopes[:, piece], left - used
        assert left.max() < 1e-6
    return total
