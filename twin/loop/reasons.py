"""What each stock that a plan chooses is held against."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from optimizer.timed.pricing import priced
from optimizer.timed.request import Threat
from scenarios.case.network import Node
from scenarios.plan import Plan
from scenarios.plan.stock import units_by_node
from scenarios.risks.strikes import label_of
from twin.common.names import risk_name
from twin.common.sites import matters
from twin.loop.proposing import Proposer
from twin.loop.screening import long_outage, strikes_by_site

VARIATION, MINIMUM = "everyday variation", "its min_days"
LATE = "a short gap before each lot costs less than stock"
_LOWERED = ((0.8, 1.0), (0.1, 0.01))  # shares of the stock that are tried, and what each counts for


def with_reasons(proposer: Proposer, plan: Plan, for_outages: Collection[Node]) -> Plan:
    """A stock `for_outages` is held against the risk that would cost most if there were less of it."""
    held = {node for node, units in units_by_node(plan.chosen_stock).items() if units > 0}
    risks = _main_risks(proposer, plan, held & set(for_outages) if proposer.noisy else held)
    reasons = dict.fromkeys(held, VARIATION if proposer.noisy else MINIMUM) | risks
    reasons |= {node: LATE for node, units in units_by_node(plan.chosen_stock).items() if units < 0}
    levels = (replace(s, reason=reasons.get(Node(s.site, s.product, s.raw), "")) for s in plan.chosen_stock)
    return replace(plan, chosen_stock=tuple(levels))


def _main_risks(proposer: Proposer, plan: Plan, nodes: Collection[Node]) -> dict[Node, str]:
    if not nodes or not (named := list(_named_threats(proposer, plan))):
        return {}
    model, stakes = proposer.model.for_day_of(plan), defaultdict[Node, dict[str, float]](lambda: defaultdict(float))
    columns = {
        c: node for c in model.before.family("stock").tolist() if (node := model.before.columns[c].item) in nodes
    }
    for share, weight in _LOWERED:
        x = model.point(plan)
        x[list(columns)] *= share
        found = priced(model, x, [threat for _, threat in named], {}, proposer.study.runner, "Explaining stock")
        for (name, threat), each in zip(named, found, strict=True):
            for column, gradient in zip(each.columns, each.slopes, strict=True):
                if column in columns and gradient < 0:
                    stakes[Node(*columns[column])][name] -= weight * (threat.rate or 1.0) * gradient
    return {node: max(by_risk, key=by_risk.__getitem__) for node, by_risk in stakes.items()}


def _named_threats(proposer: Proposer, plan: Plan) -> Iterator[tuple[str, Threat]]:
    """The gravest risk at each site as a long outage, and the closures that the plan must survive."""
    for strikes in strikes_by_site(proposer.case):
        events = long_outage(strikes[0])
        sites, row = {event.site for event in events}, strikes[0].rows[0]
        if any(matters(proposer.case, plan, site) for site in sites):
            name = risk_name(proposer.case, sites, row.cause if len(sites) > 1 else label_of(row))
            yield name, Threat(events, sum(strike.expected for strike in strikes), season=row.season)
    for threat in proposer.request.threats:
        if threat.survive and (site := threat.events[0].site) in plan.facilities:
            yield risk_name(proposer.case, {site}, "closure"), threat
