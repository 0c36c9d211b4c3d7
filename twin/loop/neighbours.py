"""Designs near a plan's, and whether two plans are the same to the simulation."""

from collections.abc import Mapping
from itertools import product

from optimizer.model.problem import forbidden
from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.levers import throughput

FEW_CANDIDATES = 4  # with more unopened sites than this, the calibrated model chooses among them alone
SAME_FLOW = 2e-3  # of all demand


def neighbours(case: Case, plan: Plan) -> list[frozenset[str]]:
    """The open facilities of each design one contract or one swap away, the likeliest to matter first."""
    design, carried = frozenset(plan.facilities), throughput(case, plan.normal)
    choices = [name for name in choosable(case) if name not in forbidden(case, plan.goal)]
    standby = [name for name in choices if name in design and not carried[name]]
    working = sorted((name for name in choices if name in design and carried[name]), key=carried.__getitem__)
    suppliers = [name for name in choices if name not in design and name in case.suppliers]
    suppliers.sort(key=lambda name: (case.suppliers[name].role != "backup", case.suppliers[name].recovery_days))
    sites = [name for name in choices if name not in design and name not in case.suppliers]
    replaceable = [name for name in standby + working if name in case.suppliers]
    return [
        *(design - {name} for name in standby),
        *(design | {name} for name in suppliers),
        *(design - {old} | {new} for old, new in product(replaceable, suppliers) if _alike(case, old, new, standby)),
        *(design | {name} for name in sites if len(sites) <= FEW_CANDIDATES),
        *(design - {name} for name in working),
    ]


def choosable(case: Case) -> list[str]:
    """A facility with no fixed cost is always open, so it is no choice."""
    return [name for name, site in case.facilities.items() if site.fixed_cost > 0]


def as_fixed(case: Case, design: frozenset[str]) -> dict[str, bool]:
    return {name: name in design for name in choosable(case)}


def same_plan(case: Case, plan: Plan, other: Plan) -> bool:
    """The same contracts, and all but the same reserves, normal flows and normal cost."""
    if plan.facilities != other.facilities:
        return False
    slack = SAME_FLOW * sum(row.quantity for row in case.demand.values())
    reserves = [{(extra.plant, extra.product): extra.quantity for extra in p.extra_capacity} for p in (plan, other)]
    carried = [throughput(case, p.normal) for p in (plan, other)]
    cheaper, dearer = sorted(_normal_cost(p) for p in (plan, other))
    return all(_near(one, two, slack) for one, two in (reserves, carried)) and dearer - cheaper <= SAME_FLOW * abs(
        dearer
    )


def _normal_cost(plan: Plan) -> float:
    figures = plan.scenarios[0].figures
    return figures.cost - figures.costs.get("adjustment", 0.0)


def _near(one: Mapping, other: Mapping, slack: float) -> bool:
    return all(abs(one.get(key, 0.0) - other.get(key, 0.0)) <= slack for key in {*one, *other})


def related(case: Case, one: str, other: str) -> bool:
    """Whether one site could take over from the other: two plants, two hubs, or two sellers of one material."""
    if one in case.suppliers:
        return any((other, material) in case.offers for supplier, material in case.offers if supplier == one)
    return type(case.facilities[one]) is type(case.facilities[other])


def _alike(case: Case, old: str, new: str, standby: list[str]) -> bool:
    """Whether one supplier could stand in for the other."""
    return related(case, old, new) and (old in standby or case.suppliers[old].role == case.suppliers[new].role)
