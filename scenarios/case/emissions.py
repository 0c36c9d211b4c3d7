"""What carriers emit, in kg of CO2e for a tonne and a kilometre."""

from math import inf

from scenarios.case import Case
from scenarios.case.records import Lane
from scenarios.case.roads import lane_km

DEFAULT_FACTORS = {"road": 0.096, "rail": 0.035, "sea": 0.020, "air": 1.03}
"""The UK government's greenhouse gas conversion factors for 2025, freighting goods, with the supply of the fuel: an
articulated lorry, a freight train, a container ship and a freight flight."""
_OTHER_NAMES = {"truck": "road", "lorry": "road", "train": "rail", "ocean": "sea", "ship": "sea"}


def factor_of(lane: Lane) -> float | None:
    """The row's own, or else that of its mode."""
    mode = lane.mode.casefold()
    return DEFAULT_FACTORS.get(_OTHER_NAMES.get(mode, mode)) if lane.co2_kg_tkm is None else lane.co2_kg_tkm


def carrier_co2(case: Case, lane: Lane, origin: str, destination: str, item: str) -> float | None:
    """The kg for one unit. It is not known without a factor, or without a distance."""
    if not (factor := factor_of(lane)):
        return factor
    km = lane_km(case, lane, origin, destination, item)
    return factor * km * case.items[item].weight_kg / 1000 if km < inf else None
