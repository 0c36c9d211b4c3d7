"""What threats do to a plan that is already made, each solved by itself."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.audit import audit
from optimizer.solver.highs import Solver
from optimizer.solver.program import Extension, Key, Program, Vector, dot
from optimizer.timed.bad_years import revenue_moved, years_of
from optimizer.timed.carbon import cost_of_less
from optimizer.timed.compiled import TimedModel
from optimizer.timed.request import Outcome, Row, Threat
from scenarios.common.errors import TwinError
from scenarios.common.runner import SERIAL, Runner
from scenarios.plan import AtRisk, Plan
from scenarios.plan.flows import LostSale

_FIRST = 1e3  # times the dearest unit: the price of a loss that comes before cost
_TASKS = 8
_CLEANEST, _CLEARLY = 10.0, 2.0  # of the dearest unit for its CO2, and of what a kg less would cost: prices of a kg

Basis = tuple[str, str] | None


@dataclass(frozen=True)
class Priced:
    """`value` is what was minimised, and `slopes` how it changes with each of `columns` of the normal day.

    The same threat to another plan is solved soonest from its `basis`.
    """

    outcome: Outcome
    value: float = 0.0
    columns: tuple[int, ...] = ()
    slopes: tuple[float, ...] = ()
    basis: Basis = None


@dataclass(frozen=True)
class _Task:
    x: tuple[float, ...]
    threats: tuple[Threat, ...]
    urgency: Mapping[Row, float]
    serves_first: bool
    co2_price: float
    starts: tuple[Basis, ...]


def outcomes(model: TimedModel, plan: Plan, threats: Sequence[Threat], runner: Runner = SERIAL) -> list[Outcome]:
    """As in the simulation, a goal that asks for more than low cost saves every sale that it can.

    Where CO2 counts, any more than normal has a price, or a disruption would be an excuse for cheap, dirty ways.
    """
    goal = model.reference.goal
    co2_price = _co2_price(model, plan) if threats and goal.weighs_co2 else 0.0
    found = priced(
        model,
        model.point(plan),
        threats,
        {},
        runner,
        serves_first=goal.serves_first or goal.weighs_co2,
        co2_price=co2_price,
    )
    return [each.outcome for each in found]


def with_forecast(model: TimedModel, plan: Plan, threats: Sequence[Threat], runner: Runner = SERIAL) -> Plan:
    """The audited plan with this model's figures: a normal period with its holding, and what the threats add."""
    case, threats = model.case, [threat for threat in threats if threat.rate]
    lost, other_costs, score, co2, revenue, losses = defaultdict[Row, float](float), 0.0, 0.0, 0.0, 0.0, []
    for threat, outcome in zip(threats, _beyond_calm(model, plan, threats, runner), strict=True):
        often = threat.rate * case.settings.period_days / case.settings.window_days
        for row, units in outcome.lost.items():
            lost[row] += often * units
        sales = sum((case.demand[row].lost_sale_cost or 0.0) * units for row, units in outcome.lost.items())
        other_costs += often * (outcome.running + outcome.lost_margin - sales)
        moved = revenue_moved(case, threat.events)
        score, co2, revenue = score + often * outcome.score, co2 + often * outcome.co2, revenue + often * moved
        losses.append(outcome.running + outcome.lost_margin - moved)
    lost_sales = tuple(LostSale(*row, units) for row, units in sorted(lost.items()))
    years = years_of(case, threats)
    at_risk = AtRisk(
        lost_sales=lost_sales,
        other_costs=other_costs,
        sustainability=score,
        co2_kg=max(0.0, co2),
        revenue=revenue,
        bad_year=years.bad(np.array(losses)),
        mean_year=dot(years.rates, np.array(losses)),
    )
    return audit(case, replace(plan, model="timed", at_risk=at_risk))


def priced(
    model: TimedModel,
    x: Vector,
    threats: Sequence[Threat],
    urgency: Mapping[Row, float],
    runner: Runner,
    label: str = "Pricing disruptions",
    serves_first: bool = False,
    co2_price: float = 0.0,
    earlier: Sequence[Priced] = (),
) -> list[Priced]:
    """Each is solved from nothing or from its `earlier` answer, and never from what its worker solved before."""
    starts = tuple(each.basis for each in earlier) or (None,) * len(threats)
    size, point = -(-len(threats) // _TASKS) or 1, tuple(x.tolist())
    tasks = [
        _Task(point, tuple(threats[n : n + size]), urgency, serves_first, co2_price, starts[n : n + size])
        for n in range(0, len(threats), size)
    ]
    return [each for some in runner.map(_price, model, tasks, label) for each in some]


def lost_columns(program: Program) -> Iterator[tuple[Row, int, float]]:
    """Each with what a unit in it counts for, which is less than one where it is tried on several dates."""
    shares = program.objectives["resilience"]
    return (
        (program.columns[column].item[:2], column, float(shares[column])) for column in program.family("lost").tolist()
    )


def _beyond_calm(model: TimedModel, plan: Plan, threats: Sequence[Threat], runner: Runner) -> list[Outcome]:
    """Through a year, each outcome less what the model would gain in the same phases if nothing were struck.

    A disruption is followed for months there, and is free of the pallets, shelf life and holding that shaped the year.
    """
    found = outcomes(model, plan, threats, runner)
    if not plan.year:
        return found
    calm = outcomes(model, plan, [replace(threat, calm=True) for threat in threats], runner)
    return [
        replace(own, running=own.running - base.running, score=own.score - base.score, co2=own.co2 - base.co2)
        if base.running < 0
        else own
        for own, base in zip(found, calm, strict=True)
    ]


def _co2_price(model: TimedModel, plan: Plan) -> float:
    """Clearly above what a kg less would cost the plan. If it emits the least that it can, far above other costs."""
    if model.reference.goal.objective != "co2" and (less := cost_of_less(TimedModel(model.case, plan))) is not None:
        return _CLEARLY * less
    arcs = model.arcs
    return _CLEANEST * max(arcs.least_costs.values()) / (max(arcs.least_co2.values()) or float(arcs.co2.max()) or 1.0)


def _with_more_co2(program: Program) -> Program:
    """With the objective `more_co2`: what the disruption emits beyond normal days, if that is above 0."""
    more, each = Extension(program), program.objectives["co2"]
    terms = {int(column): float(each[column]) for column in np.flatnonzero(each)}
    terms[more.add_column(Key("more_co2", None, None), {"more_co2": 1.0})] = -1.0
    more.add_row(Key("more_co2", None, None), terms, upper=-program.offsets.get("co2", 0.0))
    return more.program()


def _price(model: TimedModel, task: _Task) -> list[Priced]:
    x = np.array(task.x)
    return [_solved(model, x, threat, start, task) for threat, start in zip(task.threats, task.starts, strict=True)]


def _solved(model: TimedModel, x: Vector, threat: Threat, start: Basis, task: _Task) -> Priced:
    if (program := model.disruption(threat)) is None:
        return Priced(Outcome())
    program = _with_more_co2(program) if task.co2_price else program
    given, totals = program.family("given"), program.objectives
    columns = [program.columns[column].item for column in given.tolist()]
    costs = totals["running"] + threat.ratio * totals["lost_margin"]
    dearest = max(model.arcs.least_costs.values()) + float(totals["lost_margin"].max()) or 1.0
    serves_first = task.serves_first or threat.survive or model.reference.goal.objective == "resilience"
    costs += _FIRST * dearest * totals["resilience" if serves_first else "unpriced"]
    costs += task.co2_price * totals.get("more_co2", 0.0)
    for row, column, share in lost_columns(program) if task.urgency else ():
        costs[column] += task.urgency.get(row, 0.0) * dearest * share
    solver = Solver(program.fixing(given, x[columns]), relaxed=True)
    solver.set_costs(costs)
    if start:
        solver.start_from_packed(start)
    if (found := solver.solve()).x is None:
        sites = ", ".join(event.site for event in threat.events)
        raise TwinError(
            f"the timed model found no flows for a disruption of {sites}, although sales can always be lost"
        )
    lost: dict[Row, float] = defaultdict(float)
    for row, column, share in lost_columns(program):
        if found.x[column] > 1e-7 * program.units[column]:
            lost[row] += share * float(found.x[column])
    running, margin, forgone = (program.value(name, found.x) for name in ("running", "lost_margin", "sustainability"))
    outcome = Outcome(running, margin, dict(lost), -forgone, program.value("co2", found.x))
    return Priced(outcome, found.value, tuple(columns), tuple(solver.duals()[0][given].tolist()), solver.packed_basis())
