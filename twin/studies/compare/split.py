"""What each part of MS-PI saves, found by switching it off.

Stock sharing goes first, then shared transport, then the hubs, which leaves MS-CO: so those three add up to the whole
difference from MS-CO. MS-PI without its backups is PS-PI.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from scenarios.case import Case
from scenarios.common.errors import NoPlanError
from scenarios.common.estimate import Estimate
from scenarios.plan import Plan
from scenarios.plan.stock import held_stock
from twin.common.text import magnitude, money_interval, names
from twin.running.responses import UNSHARED
from twin.running.study import Study
from twin.studies.explore.ranking import clear_sign, tells_nothing
from twin.studies.explore.running import Method
from twin.studies.simulate.study import Simulation, simulate

MEANINGS = {
    "pooling": "Hubs that gather the firm's own loads and stock",
    "shared transport": "Vehicles shared with other shippers",
    "stock sharing": "One hub's stock sent where another's would go, in a disruption",
    "backups": "Backup suppliers",
}


@dataclass(frozen=True, kw_only=True)
class Part:
    """How much more it costs, and how many more units are lost, once this is switched off on the way to `against`."""

    part: str
    against: str
    saving: Estimate
    units_saved: Estimate
    clear: bool


def split(study: Study, runs: Mapping[str, Simulation], method: Method) -> tuple[Part, ...]:
    """A part is left out where there is no plan without it."""
    if "MS-PI" not in runs:
        return ()
    whole = runs["MS-PI"]
    unshared = _without_stock_sharing(study, whole)
    private = _without_shared_transport(study, runs, method) if _shares_vehicles(study.case) else unshared
    steps = (
        ("pooling", "MS-CO", private, runs.get("MS-CO")),
        ("shared transport", "MS-CO", unshared, private),
        ("stock sharing", "MS-CO", whole, unshared),
        ("backups", "PS-PI", whole, runs.get("PS-PI")),
    )
    return tuple(_part(part, against, on, off) for part, against, on, off in steps if on and off)


def split_sentences(parts: tuple[Part, ...], case: Case) -> list[str]:
    def said(part: Part) -> str:
        verb = ("save" if part.saving.mean > 0 else "cost") + "s" * (part.part != "backups")
        return f"{part.part} {verb} {money_interval(magnitude(part.saving), case)}"

    clear, idle = [said(part) for part in parts if part.clear], [part.part for part in parts if not part.clear]
    return [
        *([f"In MS-PI, {names(clear)}."] if clear else []),
        *([f"No clear difference in cost comes from {names(idle).replace(' and ', ' or ')}."] if idle else []),
    ]


def _part(part: str, against: str, on: Simulation, off: Simulation) -> Part:
    saving, units = ((off.runs.mean(measure) - on.runs.mean(measure)).estimate() for measure in ("cost", "re"))
    clear = not tells_nothing(on, off) and clear_sign(saving, on.measures.cost.mean) != 0
    return Part(part=part, against=against, saving=saving, units_saved=units, clear=clear)


def _shares_vehicles(case: Case) -> bool:
    return bool(case.hubs) and len(case.own_vehicles) < len(case.vehicles)


def _without_shared_transport(study: Study, runs: Mapping[str, Simulation], method: Method) -> Simulation | None:
    vehicles = {
        name: replace(each, count=0) if each.shared_fill else each for name, each in study.case.vehicles.items()
    }
    private = replace(study, case=replace(study.case, vehicles=vehicles))
    starts = (runs["MS-CO"].plan,) if "MS-CO" in runs and not method.calibrated else ()
    try:
        plan = method.start(private, starts)
        if method.calibrated or not _hubs_hold_stock(private, plan):
            return _without_stock_sharing(private, method.judged(private, plan, [runs["MS-PI"].plan]))
    except NoPlanError:
        return None
    return simulate(private, plan, episodes=method.episodes, response=UNSHARED, traces=False)


def _without_stock_sharing(study: Study, run: Simulation) -> Simulation:
    if not _hubs_hold_stock(study, run.plan):
        return run
    return simulate(study, run.plan, episodes=len(run.episodes), response=UNSHARED, traces=False)


def _hubs_hold_stock(study: Study, plan: Plan) -> bool:
    return any(
        node.site in study.case.hubs for node in held_stock(study.simulation_case, plan.normal, plan.chosen_stock)
    )
