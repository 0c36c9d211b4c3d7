"""An episode's everyday noise: demand and defects, drawn once for the episode and for its undisrupted twin."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.risks.draws import daily_normals, lognormal_shape
from sim.setup.layout import Layout


def has_noise(case: Case, plan: Plan) -> bool:
    defects = any(offer.defect_rate for offer in case.offers.values() if offer.supplier in plan.suppliers)
    return defects or any(row.cv for row in case.demand.values())


class Chance:
    """`demand` has a row for each day and a column for each row of the case's demand. It is lognormal."""

    def __init__(self, layout: Layout, seed: int, number: int) -> None:
        self._seed, self._number, self._days = seed, number, layout.horizon
        self._defects: dict[tuple[str, str], list[float]] = {}
        self.demand = np.tile(layout.demand, (self._days, 1))
        for column, row in enumerate(layout.case.demand.values()):
            if row.cv:
                shape = lognormal_shape(row.cv)
                self.demand[:, column] *= np.exp(shape * self._normals("demand", row.zone, row.product) - shape**2 / 2)

    def defects(self, plant: str, material: str) -> Sequence[float]:
        if (plant, material) not in self._defects:
            self._defects[plant, material] = self._normals("defects", plant, material).tolist()
        return self._defects[plant, material]

    def _normals(self, *name: str) -> NDArray[np.float64]:
        return daily_normals(self._seed, self._number, name, self._days)
