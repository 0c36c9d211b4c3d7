"""Plants: they make what capacity and material allow."""

from collections.abc import Mapping

from scenarios.case import Case
from scenarios.case.disruptions import remaining
from sim.core.limits import Levers, Limit
from sim.core.stock import Link, Stock
from sim.core.world import DUST


class PlantSite:
    """`reserved` is the plan's extra capacity and `usual_extra` the part used on a normal day, by product, a day."""

    def __init__(self, case: Case, name: str, reserved: Mapping[str, float], usual_extra: Mapping[str, float]) -> None:
        self.case, self.name, self.reserved, self.usual_extra = case, name, reserved, usual_extra
        self.stocks: list[Stock] = []
        self.materials: list[Stock] = []
        self.limits: list[Limit] = []  # the lanes from suppliers
        self.lines: dict[Link, Limit] = {}

    def refresh(self, severity: float, levers: Levers) -> None:
        case = self.case
        for line, limit in self.lines.items():
            product = line.key.item
            regular = remaining(case.production[self.name, product].capacity / case.settings.period_days, severity)
            most = regular + remaining(self.reserved.get(product, 0.0), severity)
            limit.set(most, regular + self.usual_extra.get(product, 0.0), levers.notice_days(case.plants[self.name]))

    def order(self, day: int) -> None:
        """Decide what to make, then order the material for it."""
        for stock in self.stocks:
            stock.order(day)
        for line, capacity in self.lines.items():
            capacity.enforce()
            units = line.firm + line.extra
            for material, quantity in line.inputs:
                material.asked += units * quantity
        for material in self.materials:
            material.order(day)
        for limit in self.limits:
            limit.enforce()

    def ship(self) -> None:
        """Make today's goods, then fill today's orders."""
        enough = True
        for material in self.materials:
            if material.asked > material.level + DUST:
                enough = False
            material.asked = 0.0
        if not enough:
            self._make_firm_orders()
        self._make({} if enough else self._shares([line.extra for line in self.lines]))
        for stock in self.stocks:
            stock.pick()

    def _make_firm_orders(self) -> None:
        """What cannot be made of them joins the extra orders, as another product may leave material unused."""
        shares = self._shares([line.firm for line in self.lines])
        for line in self.lines:
            units = line.firm * shares[line]
            _produce(line, units)
            line.extra += line.firm - units
            line.firm = 0.0

    def _make(self, shares: Mapping[Link, float]) -> None:
        for line in self.lines:
            if units := line.firm + line.extra:
                line.firm = line.extra = 0.0
                _produce(line, units * shares[line] if shares else units)

    def _shares(self, wanted: list[float]) -> dict[Link, float]:
        """The share that each line can make, with each material rationed in proportion."""
        need = dict.fromkeys(self.materials, 0.0)
        for line, units in zip(self.lines, wanted, strict=True):
            for material, quantity in line.inputs:
                need[material] += units * quantity
        shares = dict.fromkeys(self.lines, 1.0)
        for line in self.lines:
            for material, _ in line.inputs:
                if need[material] * shares[line] > material.level:
                    shares[line] = material.level / need[material]
        return shares


def _produce(line: Link, units: float) -> None:
    line.moved += units
    line.destination.level += units
    for material, quantity in line.inputs:
        left = material.level - units * quantity
        material.level = left if left > 0 else 0.0
