"""Every step as one action that somebody can carry out, with its figures and its reason."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from scenarios.case import Case
from scenarios.case.network import Node
from scenarios.plan import Plan
from scenarios.plan.flows import Flows
from scenarios.plan.stock import unit_costs
from scenarios.prepare import for_simulation
from sim.core.records import Episode
from twin.common.names import risk_name
from twin.common.sites import matters
from twin.common.text import chance, count, in_order, money, names, number, per_period
from twin.loop.steps.step import Action
from twin.studies.plan.findings import held_against
from twin.studies.simulate.study import Simulation

MOST_NAMED = 3


@dataclass(frozen=True)
class Instruction:
    """`cost` is its own, per period. Its worth is that of the action it is `judged` in, perhaps along with others."""

    text: str
    reason: str
    cost: float = 0.0
    judged: Action | None = None


@dataclass(frozen=True)
class Reroute:
    """A `site` gets so many `units` of some `items` a period from a new main `source`, and no longer from the `old`.

    It is `whole` if that is all that the site gets.
    """

    site: str
    source: str
    old: str
    items: tuple[str, ...]
    units: float
    whole: bool


def instructions(run: Simulation, actions: Sequence[Action], today: Plan | None) -> list[Instruction]:
    """In the order of the `actions`, with the new routes before the options that were turned down."""
    why = _Reasons(run, today)
    found = [
        Instruction(part.text, why.of(part), part.cost, action)
        for action in actions
        for part in action.parts or [action]
    ]
    found += map(why.rerouting, reroutes(run.plan, today) if today else ())
    return sorted(found, key=lambda each: each.judged is not None and each.judged.kind in ("keep", "pass over"))


def reroutes(plan: Plan, today: Plan) -> list[Reroute]:
    """Where the main source of an item changes. What plants and hubs buy is left to the steps on purchases."""
    now, was = _received(plan), _received(today)
    moved = defaultdict[tuple[str, str, str], dict[str, float]](dict)
    for site, items in now.items():
        for item in items.keys() & was.get(site, {}).keys():
            new, old = (max(in_order(each), key=each.__getitem__) for each in (items[item], was[site][item]))
            if new != old:
                moved[site, new, old][item] = items[item][new]
    order = {site: place for place, site in enumerate(in_order(now))}
    return [
        Reroute(*key, tuple(in_order(moved[key])), sum(moved[key].values()), len(moved[key]) == len(now[key[0]]))
        for key in sorted(moved, key=lambda key: (order[key[0]], key))
    ]


def _received(plan: Plan) -> dict[str, dict[str, dict[str, float]]]:
    """By site, item and source."""
    found: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(lambda: defaultdict(float)))
    for move in plan.normal.transfers():
        found[move.destination][move.product][move.origin] += move.quantity
    for order in (order for order in plan.normal.orders if order.plant not in plan.facilities):
        found[order.plant][order.material][order.supplier] += order.quantity
    return found


class _Reasons:
    """What only the finished plan and its simulation can tell, added to what each step says of itself."""

    def __init__(self, run: Simulation, today: Plan | None) -> None:
        self._run, self._today, self._case, self._per = run, today, for_simulation(run.case), per_period(run.case)
        self._stocks = {(level.site, level.product): level for level in run.plan.chosen_stock}

    def of(self, action: Action) -> str:
        if action.kind in ("add", "keep"):
            found = self._work(action.site, self._run.plan.normal, "It") or self._standby(action.site)
        elif action.kind == "drop":
            found = self._dropped(action.site)
        elif action.kind == "pass over" and not action.item:
            found = self._passed_over(action)
        elif action.kind == "reserve" and not action.reason:
            found = self._standby(action.site)
        elif action.kind == "stock":
            found = self._stock(action)
        else:
            found = ""
        return f"{action.reason} {found}".strip()

    def rerouting(self, move: Reroute) -> Instruction:
        text = f"Send {names(move.items, MOST_NAMED)} to {move.site} from {move.source}"
        text = f"Serve {move.site} from {move.source}" if move.whole and move.site in self._case.zones else text
        closes = ", which the plan gives up" * (move.old not in self._run.plan.facilities)
        reason = f"That is {number(move.units, 3)} units {self._per}. Today they come from {move.old}{closes}."
        node = Node(move.site, move.items[0])
        if all(node in costs for costs in self._unit_costs):
            now, was = (money(_to_the_cent(costs[node]), self._case) for costs in self._unit_costs)
            reason += f" Delivered, a unit of {node.item} then costs {now}, against {was} today." * (now != was)
        return Instruction(text, reason)

    @cached_property
    def _unit_costs(self) -> list[dict[Node, float]]:
        return [dict(unit_costs(self._case, plan.normal)) for plan in (self._run.plan, self._today) if plan]

    def _work(self, site: str, flows: Flows, subject: str) -> str:
        """What a site does on a normal day, if anything."""
        if not (items := _handled(self._case, site, flows)):
            return ""
        verb = "supplies" if site in self._case.suppliers else "makes" if site in self._case.plants else "ships"
        amounts = (f"{number(units, 3)} of {item}" for item, units in sorted(items.items(), key=lambda each: -each[1]))
        return f"{subject} {verb} {names(amounts, MOST_NAMED)} {self._per}."

    def _standby(self, site: str) -> str:
        """The failures of the runs that called on it. Several in one run share it."""
        case, blamed = self._case, defaultdict[str, float](float)
        called = [row for row in self._run.episodes if _needed(site, row)]
        for row in called:
            felt = [event for event in row.events if matters(case, self._run.plan, event.site)]
            for event in felt:
                blamed[risk_name(case, {event.site}, event.label)] += row.weight / len(felt) ** 2
        ready = f" It is ready in {count(days, 'day')}." if (days := case.facilities[site].recovery_days) else ""
        if not blamed:
            return f"It stands by for disruptions, though no simulated run had to call on it.{ready}"
        often, window = chance(min(1.0, sum(row.weight for row in called))), count(case.settings.window_days, "day")
        risk = max(blamed, key=blamed.__getitem__)
        return (
            f"It stands by, mainly for this risk: {risk}. The chance that it is needed in {window} is {often}.{ready}"
        )

    def _dropped(self, site: str) -> str:
        assert self._today is not None
        case, old, new = self._case, self._today.normal, self._run.plan.normal
        if not (items := _handled(case, site, old)):
            return "It carries nothing on a normal day, and the plan does without it in disruptions too."
        gains = {
            other: sum(_handled(case, other, new).get(i, 0.0) - _handled(case, other, old).get(i, 0.0) for i in items)
            for other in self._run.plan.facilities
            if type(case.facilities[other]) is type(case.facilities[site])
        }
        heirs = sorted((name for name in gains if gains[name] > 0.01 * sum(items.values())), key=lambda n: -gains[n])
        after = f"That work goes to {names(heirs, MOST_NAMED)}." if heirs else "No site of its kind takes that over."
        return f"{self._work(site, old, 'Today it')} {after}"

    def _passed_over(self, action: Action) -> str:
        site = self._case.facilities[action.site]
        terms = [f"costs {money(site.fixed_cost, self._case)} {self._per}"] * bool(site.fixed_cost)
        terms += [f"needs {count(site.recovery_days, 'day')} to start"] * bool(site.recovery_days)
        verdict = {
            True: "The best plan with it does worse in simulation.",
            False: "The best plan with it does no clearly better in simulation.",
            None: "The planning model does not choose it, and its worth was not worked out.",
        }[action.sure]
        return f"It {names(terms)}. {verdict}" if terms else verdict

    def _stock(self, action: Action) -> str:
        level = self._stocks.get((action.site, action.item))
        against = held_against(self._case, level.reason) if level and level.reason else ""
        if action.cost >= 0:
            return f"It is held {against}." * bool(against)
        rest = f" What is left is held {against}." if level and level.units > 0 and against else ""
        return f"By the plan’s reckoning, more would cost more to hold than it saves.{rest}"


def _needed(site: str, run: Episode) -> bool:
    """A struck site that is called may only make up for what it has lost, which is nothing above normal."""
    struck = any(event.site == site for event in run.events)
    return any(call.lever == site and (call.quantity or struck) for call in run.levers)


def _to_the_cent(cost: float) -> float:
    return round(cost, 2) if cost >= 1 else float(f"{cost:.3g}")


def _handled(case: Case, site: str, flows: Flows) -> dict[str, float]:
    """By item, what a supplier sells, a plant makes or a hub sends out."""
    items = defaultdict[str, float](float)
    for item, units in _outputs(case, site, flows):
        items[item] += units
    return {item: units for item, units in items.items() if units > 0}


def _outputs(case: Case, site: str, flows: Flows) -> Iterator[tuple[str, float]]:
    if site in case.suppliers:
        return ((order.material, order.quantity) for order in flows.orders if order.supplier == site)
    if site in case.plants:
        return ((output.product, output.quantity) for output in flows.production if output.plant == site)
    return ((move.product, move.quantity) for move in flows.transfers() if move.origin == site)
