"""Whether a plan can be run as planned on normal days, and if not, why."""

from dataclasses import dataclass, replace

from sim.episode import Simulator
from sim.running.warm_up import empty_network
from sim.setup.workload import overloads, overpacked

TOLERANCE = 0.01
LEFT_OUT = ("holding", "backorders", "adjustment")
BY_THE_ORDER = ("ordering", "TTC", "waste")  # which a plan with lots prices with its noise


@dataclass(frozen=True, kw_only=True)
class Misfit:
    """A quiet window beside the plan's undisrupted scenario. The costs of holding and waiting are left out."""

    cost: float
    planned_cost: float
    re: float
    planned_re: float
    reasons: tuple[str, ...]


def misfit(simulator: Simulator) -> Misfit | None:
    """None if the plan runs as planned."""
    layout, planned = simulator.layout, simulator.plan.scenarios[0].figures
    episode = (replace(simulator, noise=False) if simulator.random else simulator).run(0, 0, ())
    left_out = LEFT_OUT + BY_THE_ORDER * bool(layout.lots)
    cost, planned_cost = (
        each.cost - sum(each.costs.get(group, 0.0) for group in left_out) for each in (episode, planned)
    )
    planned_re = planned.lost_units * layout.window / layout.case.settings.period_days
    network = empty_network(layout)
    reasons = overloads(network)
    lost_more = episode.re > planned_re * (1 + TOLERANCE) + 1e-4 * episode.demand
    if not (reasons or lost_more or abs(cost - planned_cost) > TOLERANCE * planned_cost + 1e-9 * episode.cost):
        return None
    reasons += overpacked(network)
    if not reasons and (lost_more or cost > planned_cost) and episode.dock_wait_hours + episode.fleet_wait_hours > 0:
        reasons.append("queues for docks or vehicles upset its timetable")
    if not reasons and lost_more and episode.waste_units > 0:
        reasons.append("some goods expire, and there is no room to make them again in time")
    return Misfit(cost=cost, planned_cost=planned_cost, re=episode.re, planned_re=planned_re, reasons=tuple(reasons))
