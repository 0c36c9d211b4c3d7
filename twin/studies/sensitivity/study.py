"""How the plan moves with the planner's attitude to fuzzy inputs (paper, Tables 5 and 6)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import Any, ClassVar, Literal

import pandas as pd

from optimizer.fronts.sweeps import for_sweep, plans_along_prices
from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.case.disruptions import Scenario
from scenarios.case.fuzzy import crisp_scenarios
from scenarios.common.errors import InputError, NoPlanError
from scenarios.plan import Goal, Plan
from scenarios.prepare import for_planning, is_fuzzy
from twin.common.text import money, names, number, per_period, percent
from twin.results.result import Result
from twin.running.study import Study

Approximation = Literal["lam", "uam"]
APPROXIMATIONS: tuple[Approximation, ...] = ("lam", "uam")
PESSIMISM = (0.0, 0.2, 0.4, 0.5, 0.6, 0.8, 1.0)
CONFIDENCE = (0.6, 0.7, 0.8, 0.9, 1.0)


@dataclass(frozen=True)
class SensitivityRow:
    """The figures are None where no plan meets the floors."""

    pessimism: float
    confidence: float
    approximation: Approximation
    cost: float | None = None
    sustainability: float | None = None
    resilience: float | None = None
    gap: float | None = None
    unpriced_units: float | None = None
    facilities: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class Sensitivity(Result):
    command: ClassVar[str] = "sensitivity"
    report_module: ClassVar[str] = f"{__package__}.report"
    rows: tuple[SensitivityRow, ...]

    def summary(self) -> list[str]:
        solved = [row for row in self.rows if row.cost is not None]
        ranked = sorted(solved, key=lambda row: row.cost or 0.0)
        low, high = ranked[0], ranked[-1]
        if low.cost == high.cost:
            return [f"The plan costs {self._cost(low)} {per_period(self.case)} at every setting.", _stability(solved)]
        resilience = sorted(row.resilience or 0.0 for row in solved)
        return [
            f"Cost runs from {self._cost(low)} {per_period(self.case)} ({_setting(low)}) "
            f"to {self._cost(high)} ({_setting(high)}).",
            _stability(solved),
            f"Resilience stays between {percent(resilience[0])} and {percent(resilience[-1])}.",
        ]

    def warnings(self) -> list[str]:
        unmet = sum(row.cost is None for row in self.rows)
        gap = max(row.gap or 0.0 for row in self.rows)
        cautions = {
            "The case has no fuzzy number, so every row is the same. Set fuzzy_spread, or add columns such as "
            "quantity_low and quantity_high.": not is_fuzzy(self.case),
            f"At {unmet} of the {len(self.rows)} settings, no plan was found that meets the floors.": unmet,
            f"A row's cost may be up to {percent(gap)} above the least possible, so a smaller difference between "
            "rows may come from the search.": gap > 1e-3,
            "Some plans lose demand that has no lost_sale_cost. It is in no cost, so a worse setting can look "
            "cheaper.": any((row.unpriced_units or 0.0) > 1e-6 for row in self.rows),
        }
        return [text for text, applies in cautions.items() if applies]

    def tables(self) -> dict[str, pd.DataFrame]:
        rows = pd.DataFrame(self.content()["rows"])
        return {"rows": rows.assign(facilities=rows["facilities"].map(", ".join))}

    def content(self) -> dict[str, Any]:
        return {"rows": [asdict(row) for row in self.rows]}

    def _cost(self, row: SensitivityRow) -> str:
        return money(row.cost or 0.0, self.case)


@dataclass(frozen=True)
class _Sweep:
    """`case` and `scenarios` are still fuzzy."""

    case: Case
    scenarios: tuple[Scenario, ...]
    goal: Goal
    limits: Limits
    pessimism: tuple[float, ...]


def sensitivity(
    study: Study,
    goal: Goal,
    limits: Limits,
    *,
    pessimism: Sequence[float] = PESSIMISM,
    confidence: Sequence[float] = CONFIDENCE,
) -> Sensitivity:
    """A plan for each λ, each δ, and LAM and UAM, all on the same scenarios."""
    lambdas, deltas = _levels("pessimism", pessimism), _levels("confidence", confidence)
    fuzzy = is_fuzzy(study.case)

    def solved_as(setting: tuple[float, float, Approximation]) -> tuple[float, float, Approximation]:
        """LAM and UAM are one model at δ = 1, and with no fuzzy number every setting is."""
        if not fuzzy:
            return (lambdas[0], 1.0, "lam")
        return (setting[0], 1.0, "lam") if setting[1] == 1 else setting

    settings = list(product(lambdas, deltas, APPROXIMATIONS))
    cuts = list(dict.fromkeys(solved_as(setting)[1:] for setting in settings))
    shared = _Sweep(study.case, study.likely_scenarios, goal, for_sweep(limits), lambdas if fuzzy else lambdas[:1])
    solved = {
        (row.pessimism, row.confidence, row.approximation): row
        for rows in study.runner.map(_rows_at_cut, shared, cuts, "Sensitivity")
        for row in rows
    }
    if all(row.cost is None for row in solved.values()):
        study.plan(goal, shared.limits)  # raises with the best that the case's own setting can reach
        raise NoPlanError("no plan meets the floors at any of these settings")
    rows = tuple(
        replace(solved[solved_as(setting)], pessimism=setting[0], confidence=setting[1], approximation=setting[2])
        for setting in settings
    )
    return Sensitivity(case=study.case, seed=study.seed, rows=rows)


def _rows_at_cut(sweep: _Sweep, cut: tuple[float, Approximation]) -> list[SensitivityRow]:
    """λ moves only prices, and each in a straight line."""
    settings = replace(sweep.case.settings, confidence=cut[0], approximation=cut[1])
    cases = {
        pessimism: for_planning(replace(sweep.case, settings=replace(settings, pessimism=pessimism)))
        for pessimism in sweep.pessimism
    }
    plans = plans_along_prices(cases, crisp_scenarios(sweep.scenarios, settings), sweep.goal, sweep.limits)
    return [_row(SensitivityRow(pessimism, *cut), plans.get(pessimism)) for pessimism in sweep.pessimism]


def _row(setting: SensitivityRow, plan: Plan | None) -> SensitivityRow:
    if plan is None:
        return setting
    return replace(
        setting,
        cost=plan.figures.cost,
        sustainability=plan.figures.sustainability,
        resilience=plan.figures.resilience,
        gap=plan.gap,
        unpriced_units=plan.figures.unpriced_units,
        facilities=plan.facilities,
    )


def _levels(name: str, values: Sequence[float]) -> tuple[float, ...]:
    if not len(values) or not all(0 <= value <= 1 for value in values):
        raise InputError(f"{name} needs one or more values from 0 to 1, not {list(values)}")
    return tuple(sorted({float(value) for value in values}))


def _setting(row: SensitivityRow) -> str:
    return f"pessimism {number(row.pessimism)}, confidence {number(row.confidence)}, {row.approximation.upper()}"


def _stability(rows: Sequence[SensitivityRow]) -> str:
    used = dict.fromkeys(name for row in rows for name in row.facilities)
    changing = [name for name in used if not all(name in row.facilities for row in rows)]
    if not changing:
        return "The same suppliers, plants and hubs are chosen at every setting."
    return f"Whether to use {names(changing)} depends on the setting; every other choice of site stays the same."
