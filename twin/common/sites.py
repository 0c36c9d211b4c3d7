"""Which sites a plan really uses."""

from collections.abc import Iterable

from scenarios.case import Case
from scenarios.plan import Plan
from twin.common.text import in_order


def used_sites(case: Case, plan: Plan, also: Iterable[str] = ()) -> list[str]:
    """Suppliers, plants and hubs that are paid for, hold stock, or carry goods in some scenario, or are in `also`.

    A site that is open only because it is free is not among them.
    """
    busy = {site for part in plan.scenarios for site in part.flows.sites()} | set(also)
    busy |= {level.site for level in plan.chosen_stock if level.units}
    busy |= {site for (site, _), rule in case.stock.items() if rule.units}
    busy |= {extra.plant for extra in plan.extra_capacity if extra.quantity}
    kinds = (in_order(kind) for kind in (plan.suppliers, plan.plants, plan.hubs))
    return [name for kind in kinds for name in kind if name in busy or case.facilities[name].fixed_cost]


def matters(case: Case, plan: Plan, site: str) -> bool:
    """Whether a blow to this site, lane or vehicle type can touch the plan."""
    return site not in case.facilities or site in plan.facilities


def site_kind(case: Case, name: str) -> str:
    tables = {"supplier": case.suppliers, "plant": case.plants, "hub": case.hubs, "zone": case.zones}
    return next(kind for kind, sites in tables.items() if name in sites)
