"""How narrow the intervals of weighted draws are, and how often they hold a mean that is known in closed form."""

import numpy as np

from tests.scenarios.known_means import KNOWN, intervals

SEEDS, EPISODES = 400, 200


def main():
    print("risks | covered | median half-width | error | bias")
    for name in KNOWN:
        mean, low, high = intervals(name, SEEDS, EPISODES).T
        covered, width = np.mean((low <= 1) & (high >= 1)), np.median(high - low) / 2
        print(f"{name} | {covered:.1%} | {width:.2%} | {mean.std():.2%} | {mean.mean() - 1:+.2%}")


if __name__ == "__main__":
    main()
