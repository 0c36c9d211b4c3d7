"""What a planner asks of any plan: who is contracted, when to build ahead, and why each large stock is held."""

from collections.abc import Iterator

from scenarios.case import Case
from scenarios.case.network import Node
from scenarios.plan import Plan
from scenarios.plan.course import Course
from scenarios.plan.stock import unit_costs, unit_values
from scenarios.prepare import for_planning, for_simulation
from twin.common.names import with_lanes_in_words
from twin.common.orders import Policies, Policy
from twin.common.text import count, names, number, round_money
from twin.common.year import build_reasons, builds
from twin.loop.reasons import LATE, MINIMUM, VARIATION
from twin.report.blocks import Finding
from twin.results.plan_file import AS_GIVEN, stock_rows
from twin.studies.plan.brief import contracts

MOST_BUILDS, MOST_STOCKS = 5, 6
SLIGHT = 0.02  # of all the stock's value, or of one stock: a smaller part is not told


def plan_findings(plan: Plan, case: Case) -> list[Finding]:
    findings = [
        Finding("The network", contracts(plan, case), listed=True),
        Finding("When to build ahead", _builds(plan, for_planning(case)), listed=True, section="year"),
        Finding("Why stock is held", list(_stocks(plan, for_simulation(case))), listed=True, section="stock"),
    ]
    return [finding for finding in findings if finding.sentences]


def held_against(case: Case, reason: str) -> str:
    """A safety stock's reason, to follow the word "held"."""
    words = {
        VARIATION: "against everyday variation",
        MINIMUM: "because the case sets that minimum",
        AS_GIVEN: "because the case gives that level",
        LATE: f"below zero, since {LATE}",
    }
    return words.get(reason) or f"against a risk: {with_lanes_in_words(case, reason)}"


def _builds(plan: Plan, case: Case) -> list[str]:
    """The largest, in the order of the year."""
    if plan.year is None:
        return []
    if not (every := builds(case, plan)):
        return ["Nothing is built ahead: goods are made or bought as each season needs them."]
    shown, rest = sorted(every[:MOST_BUILDS], key=lambda build: build.first), every[MOST_BUILDS:]
    reasons = build_reasons(Course(case, plan), shown)
    lines = [f"{build.text(case)}. {reason}" for build, reason in zip(shown, reasons, strict=True)]
    more = f"There {'are' if rest[1:] else 'is'} also {count(len(rest), 'smaller build')}."
    return lines + [more] * bool(rest)


def _stocks(plan: Plan, case: Case) -> Iterator[str]:
    """The most valuable first, by all that each holds on average: for safety, for a season and in lots."""
    policies, values = Policies(case, plan), unit_values(case, unit_costs(case, plan.normal))
    rows = {Node(row["site"], row["product"], row.get("raw", False)): row for row in stock_rows(plan, case)}
    parts = {
        node: policies.of(node) or Policy(1, 0.0, None, None, max(0.0, rows[node]["units"]), 0.0, 0.0)
        for node in (*rows, *(node for node in policies.with_lots if policies.of(node)))
    }
    units = {node: sum(max(0.0, part) for part in policy[4:]) for node, policy in parts.items()}
    worth = {node: amount * values.get(node, 0.0) for node, amount in units.items() if amount > 1e-6}
    ranked = sorted(worth, key=lambda node: (-worth[node], -units[node]))
    shown = [node for node in ranked[:MOST_STOCKS] if worth[node] >= SLIGHT * sum(worth.values())]
    for node in shown:
        policy, reason = parts[node], rows.get(node, {}).get("reason")
        uses = {
            held_against(case, reason) if reason else "for safety": policy.safety,
            "for a later season": policy.seasonal,
            "because it comes in lots": policy.cycle,
        }
        told = [(why, amount) for why, amount in uses.items() if amount > SLIGHT * units[node]]
        told.sort(key=lambda use: (":" in use[0], -use[1]))  # a risk's name ends the sentence
        amounts = (f"{number(amount, 3)} {'are held ' * (not n)}{why}" for n, (why, amount) in enumerate(told))
        why = f"Of those, {names(amounts)}" if told[1:] else f"It is held {told[0][0]}"
        value = f", worth {round_money(worth[node], case)}" * (worth[node] > 0)
        yield f"{node.item} at {node.site}: {count(units[node], 'unit')} on average{value}. {why}."
    if rest := ranked[len(shown) :]:
        others = round_money(sum(worth[node] for node in rest), case)
        yield f"{count(len(rest), 'smaller stock')} {'are' if rest[1:] else 'is'} worth {others}."
