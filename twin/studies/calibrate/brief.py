"""The main job at a glance: the decision as actions, each with its worth."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scenarios.case import Case
from scenarios.common.estimate import Estimate
from scenarios.plan import Plan
from twin.common.brief import Listing, Row
from twin.common.text import count, magnitude, names, per_period, round_money
from twin.loop.steps.step import Action
from twin.studies.calibrate.instructions import reroutes
from twin.studies.plan.brief import site_steps
from twin.studies.plan.stock import stock_table
from twin.studies.simulate.brief import known_money, part_money
from twin.studies.simulate.study import Simulation

MOST_ROWS, MOST_TURNED_DOWN, MOST_NAMED = 6, 2, 5
ON_SITES = ("add", "keep", "drop", "pass over")
STANDBY, TOO_CLOSE = " on standby", "too close to call"
HINT = "Worth: how much more the best plan without that step costs in simulation."
AVERSE = " The bad years count for {:.0%} of it, and the mean year for the rest."
PARTS = " “Every step” lists them one by one."
OVERLAP = " Steps overlap, so these do not add up."


def against_today(case: Case, saving: Estimate | None) -> str:
    """The title. There is no `saving` where the case does not say what today is."""
    if saving is None:
        return "The recommended plan"
    if saving.low <= 0 <= saving.high or abs(saving.mean) < 1e-6:
        return "This plan costs about the same as today's"
    amount = f"{known_money(magnitude(saving), case)} {per_period(case)}"
    return f"This plan saves {amount} against today" if saving.mean > 0 else f"This plan costs {amount} more than today"


def action_listing(run: Simulation, actions: Sequence[Action], today: Plan | None) -> Listing:
    """Decisions on sites come first, and always find a row, if need be together. The least valuable others go."""
    idle = [
        action for action in actions if action.kind == "pass over" or (action.kind == "keep" and action.sure is False)
    ]
    passed = _rows(run, sorted(idle, key=lambda action: action.sure is not False), MOST_TURNED_DOWN)
    passed = [replace(row, muted=True) for row in passed[:MOST_TURNED_DOWN]]
    others = [(_row(run, each), len(each.parts) or 1) for each in actions if each.kind not in ON_SITES]
    others += _rerouted(run.plan, today, run.case) if today else ()
    room = MOST_ROWS - len(passed)
    rows = _rows(run, [action for action in actions if action.kind in ("add", "drop")], room - min(len(others), 2))
    if len(others) > (room := max(1, room - len(rows))):
        rest = sum(steps for _, steps in others[room - 1 :])
        others[room - 1 :] = [(Row(f"Take {rest} more steps, which the report lists under “Every step”"), rest)]
    rows += [row for row, _ in others]
    if len(rows) + len(passed) < MOST_ROWS and any(action.kind == "stock" for action in actions):
        rows += [Row(f"In all, hold {held}") for held in stock_in_all(run)]
    if not rows:
        uses = (Row(step.text) for step in site_steps(run.plan, run.case) if not step.muted)
        rows = [Row("Keep today's sites, sources and stock")] if today else list(uses)
    priced = sum(bool(row.amount) for row in (*rows, *passed))
    unit, hint = (f"Worth {per_period(run.case)}", HINT + OVERLAP * (priced > 1)) if priced else ("", "")
    hint += PARTS * any(action.parts for action in actions)
    hint += AVERSE.format(weight) if priced and (weight := run.plan.goal.risk_aversion) else ""
    return Listing("What to do", unit, [*rows, *passed], hint.strip())


def stock_in_all(run: Simulation) -> list[str]:
    """Such as "safety stock worth $829,000 at 4 sites", if there is any."""
    stock = stock_table(run.plan, run.case).query("value > 0")
    worth, sites = round_money(stock["value"].sum(), run.case), count(stock["site"].nunique(), "site")
    return [f"safety stock worth {worth} at {sites}"] * (not stock.empty)


def worth_text(run: Simulation, action: Action) -> str:
    """A step that is required has its cost in place of a worth."""
    if action.required:
        return "needed" + f", costs {part_money(action.cost, run.case, run.measures)}" * (action.cost > 0)
    if action.sure is False:
        return TOO_CLOSE
    if action.worth is None or action.worth_low is None or action.worth_high is None:
        return ""
    return known_money(Estimate(action.worth, action.worth_low, action.worth_high), run.case)


def _row(run: Simulation, action: Action) -> Row:
    return Row(action.text, worth_text(run, action))


def _rows(run: Simulation, actions: Sequence[Action], room: int) -> list[Row]:
    """A row each, or where they are too many, one for all that share their words: "Open A, B and C"."""
    if len(actions) <= room:
        return [_row(run, action) for action in actions]
    alike: dict[tuple[str, str, bool], list[Action]] = defaultdict(list)
    for action in actions:
        text = action.text.removesuffix(STANDBY) if action.text.endswith(action.site + STANDBY) else action.text
        alike[text.removesuffix(action.site), action.text[len(text) :], action.sure is False].append(action)
    rows = []
    for (verb, end, _), group in alike.items():
        text = f"{verb}{names((action.site for action in group), MOST_NAMED)}{end}"
        rows.append(Row(text, _worths(run, group)) if len(group) > 1 else _row(run, group[0]))
    return rows


def _worths(run: Simulation, actions: Sequence[Action]) -> str:
    """What holds for each of them. Where nothing does, one figure would pass for their sum, so none is given."""
    worths = [action.worth for action in actions if action.sure and action.worth is not None and not action.required]
    if len(worths) == len(actions):
        least, most = (part_money(end(worths), run.case, run.measures) for end in (min, max))
        return f"{most} each" if least == most else f"{least} to {most} each"
    if all(action.required for action in actions):
        return "needed"
    return TOO_CLOSE if all(action.sure is False for action in actions) else "see “Every step”"


def _rerouted(plan: Plan, today: Plan, case: Case) -> list[tuple[Row, int]]:
    """A row for all the sites that get a new source in common, with the steps that it stands for."""
    moved = defaultdict(list)
    for move in reroutes(plan, today):
        moved[move.source, move.site in case.zones, () if move.whole else move.items].append(move.site)
    rows = []
    for (source, to_zones, items), sites in sorted(moved.items(), key=lambda each: not each[0][1]):
        verb = f"Send {names(items, 3)} to" if items else "Serve" if to_zones else "Supply"
        rows.append((Row(f"{verb} {names(dict.fromkeys(sites), MOST_NAMED)} from {source}"), len(sites)))
    return rows
