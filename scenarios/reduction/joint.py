"""Joint scenarios by sampling."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from scenarios.hazards import Blows, Hazard, together


def representative_states(draws: Sequence[Hazard], most: int, seed: int) -> dict[Blows, float]:
    rng = np.random.default_rng(seed)
    states = Counter(
        together(b for h in draws for b in (*h.outcomes, ())[np.searchsorted(np.cumsum(h.probabilities), rng.random())])
        for _ in range(most)
    )
    return {state: count / most for state, count in states.items()}
