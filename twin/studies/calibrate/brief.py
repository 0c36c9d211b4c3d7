"""The main job at a glance: the decision as actions, each with its worth."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf, isfinite

from scenarios.case import Case
from scenarios.common.estimate import Estimate
from scenarios.plan import Plan
from twin.common.brief import Listing, Row
from twin.common.text import count, in_order, magnitude, names, per_period, round_money
from twin.loop.actions import Action
from twin.studies.plan.brief import site_steps
from twin.studies.simulate.brief import known_money

MOST_ROWS, MOST_TURNED_DOWN, MOST_NAMED = 6, 2, 5
STANDBY = " on standby"
HINT = "Worth: how much more the plan would cost without that step."
OVERLAP = " Steps overlap, so these do not add up."


def against_today(case: Case, saving: Estimate | None) -> str:
    """The title. There is no `saving` where the case does not say what today is."""
    if saving is None:
        return "The recommended plan"
    if saving.low <= 0 <= saving.high or abs(saving.mean) < 1e-6:
        return "This plan costs about the same as today's"
    amount = f"{known_money(magnitude(saving), case)} {per_period(case)}"
    return f"This plan saves {amount} against today" if saving.mean > 0 else f"This plan costs {amount} more than today"


def action_listing(case: Case, plan: Plan, actions: Sequence[Action], today: Plan | None) -> Listing:
    """Decisions on sites come first, and always find a row, if need be together. The least valuable others go."""
    passed = _rows(case, [action for action in actions if action.kind == "pass over"], MOST_TURNED_DOWN)
    passed = [Row(row.text, row.amount, muted=True) for row in passed[:MOST_TURNED_DOWN]]
    on_sites = [action for action in actions if action.kind in ("add", "drop")]
    others = [_row(case, action) for action in actions if action.kind in ("reserve", "stock", "split")]
    others += _rerouted(plan, today) if today else []
    room = MOST_ROWS - len(passed)
    rows = _rows(case, on_sites, room - min(len(others), 2))
    room = max(1, room - len(rows))
    if len(others) > room:
        others[room - 1 :] = [Row(f"{count(len(others) - room + 1, 'more step')}, listed in the report")]
    rows += others
    if not rows:
        steps = (Row(step.text) for step in site_steps(plan, case) if not step.muted)
        rows = [Row("Keep today's sites, sources and stock")] if today else list(steps)
    priced = sum(bool(row.amount) for row in (*rows, *passed))
    unit, hint = (f"Worth {per_period(case)}", HINT + OVERLAP * (priced > 1)) if priced else ("", "")
    return Listing("What to do", unit, [*rows, *passed], hint)


def _row(case: Case, action: Action) -> Row:
    return Row(action.text, _worth(case, action.worth))


def _worth(case: Case, worth: float | None) -> str:
    return "" if worth is None else "needed" if worth == inf else round_money(worth, case)


def _rows(case: Case, actions: Sequence[Action], room: int) -> list[Row]:
    """A row each, or where they are too many, one for all that share their words: "Open A, B and C"."""
    if len(actions) <= room:
        return [_row(case, action) for action in actions]
    alike: dict[tuple[str, str], list[Action]] = defaultdict(list)
    for action in actions:
        text = action.text.removesuffix(STANDBY) if action.text.endswith(action.site + STANDBY) else action.text
        alike[text.removesuffix(action.site), action.text[len(text) :]].append(action)
    rows = []
    for (verb, end), group in alike.items():
        text = f"{verb}{names((action.site for action in group), MOST_NAMED)}{end}"
        rows.append(Row(text, _worths(case, group)) if len(group) > 1 else _row(case, group[0]))
    return rows


def _worths(case: Case, actions: Sequence[Action]) -> str:
    known = [action.worth for action in actions if action.worth is not None]
    if finite := [worth for worth in known if isfinite(worth)]:
        least, most = _worth(case, min(finite)), _worth(case, max(finite))
        if len(finite) == len(actions):
            return f"{most} each" if least == most else f"{least} to {most}"
        return f"{least} or more" if len(known) == len(actions) else f"up to {most}"
    return "needed" * (len(known) == len(actions))


def _rerouted(plan: Plan, today: Plan) -> list[Row]:
    """The customers whose main source changes."""
    now, was, moved = _sources(plan), _sources(today), defaultdict(list)
    for zone in in_order(now):
        if zone in was and now[zone] != was[zone]:
            moved[now[zone]].append(zone)
    if len(moved) > 2:
        return [Row(f"Serve {sum(map(len, moved.values()))} customers from other sites, as the map shows")]
    parts = [f"{names(zones, 3)} from {source}" for source, zones in moved.items()]
    return [Row(f"Serve {', and '.join(parts)}")] * bool(moved)


def _sources(plan: Plan) -> dict[str, str]:
    received: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    moves = [(move.destination, move.origin, move.quantity) for move in plan.normal.transfers()]
    facilities = set(plan.facilities)
    for site, source, units in [*moves, *((o.plant, o.supplier, o.quantity) for o in plan.normal.orders)]:
        if site not in facilities:
            received[site][source] += units
    return {zone: max(in_order(sources), key=sources.__getitem__) for zone, sources in received.items()}
