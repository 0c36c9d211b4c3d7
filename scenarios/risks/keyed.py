"""Random numbers that depend on a key alone, so that nothing else that is drawn can move them."""

from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.uint64]


def key_of(*parts: str | int) -> int:
    """A number below 2**63."""
    return int.from_bytes(blake2b("\0".join(map(str, parts)).encode(), digest_size=8).digest(), "little") >> 1


def uniform(*parts: str | int) -> float:
    """A number strictly between 0 and 1."""
    return ((key_of(*parts) >> 11) + 0.5) / 2**52


def uniforms(keys: Keys, *parts: str | int) -> NDArray[np.float64]:
    """One such number for each key, by the mixing function of SplitMix64."""
    bits = keys + np.uint64(key_of(*parts))
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return (((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2**52
