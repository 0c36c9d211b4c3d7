"""The arrays that the compiled search reads and writes. It allocates none, which makes it compile and run faster."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Wholes = NDArray[np.int64]
TOLLS = 16


class Truck(NamedTuple):
    payload: float
    per_trip: float
    per_km: float
    per_kg_km: float
    max_km: float


class Ground(NamedTuple):
    """`worth` is a kilogram's by origin, destination and item, and `densest` the highest over the items with `room`.

    `room` is the most kilograms by destination and item. `origins` and `destinations` are rows of `km`. A tour has at
    most `most_sites`, of which `most_pickups` load.
    """

    km: Reals
    origins: Wholes
    destinations: Wholes
    worth: Reals
    densest: Reals
    room: Reals
    most_sites: int
    most_pickups: int


class Finds(NamedTuple):
    """For each destination, the trip that gains most of those that go no farther. Its stops end with -1.

    `steps` holds how many more steps the search may take. Below 0, it has not looked everywhere.
    """

    gain: Reals
    pickups: Wholes
    drops: Wholes
    steps: Wholes

    @classmethod
    def empty(cls, ground: Ground, steps: int) -> "Finds":
        shape = (len(ground.room), ground.most_sites + 1)
        return cls(np.zeros(shape[0]), np.full(shape, -1), np.full(shape, -1), np.array([steps]))


class Loading(NamedTuple):
    """By depth: the pickup, the km to it, and for each destination and item the best worth and its pickup's depth."""

    pickups: Wholes
    reached: Reals
    worth: Reals
    source: Wholes

    @classmethod
    def empty(cls, ground: Ground) -> "Loading":
        depths = ground.most_sites
        shape = (depths, *ground.room.shape)
        return cls(np.full(depths, -1), np.zeros(depths), np.zeros(shape), np.full(shape, -1))


class Unloading(NamedTuple):
    """By depth: the `tour`'s drops, its `bounds` for each toll, the drops `waiting`, their number, and the next try.

    By destination: its `round_trip`, and its `surplus` for each toll. The rest is room for working.
    """

    tour: Wholes
    bounds: Reals
    waiting: Wholes
    sizes: Wholes
    cursor: Wholes
    round_trip: Reals
    surplus: Reals
    tolls: Reals
    hope: Reals
    loads: Reals

    @classmethod
    def empty(cls, ground: Ground) -> "Unloading":
        depths, (count, items) = ground.most_sites, ground.room.shape
        return cls(
            tour=np.zeros((depths, depths), np.int64),
            bounds=np.zeros((depths, TOLLS)),
            waiting=np.zeros((depths, count), np.int64),
            sizes=np.zeros(depths, np.int64),
            cursor=np.zeros(depths, np.int64),
            round_trip=np.zeros(count),
            surplus=np.zeros((count, TOLLS)),
            tolls=np.zeros(TOLLS),
            hope=np.zeros(TOLLS),
            loads=np.zeros((2, depths * items)),
        )
