"""How well each resilience metric predicts the simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from math import isfinite
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from optimizer.solver.limits import Limits
from scenarios.common.errors import InputError
from scenarios.common.estimate import Estimate, estimate
from scenarios.plan import Goal, Plan
from twin.common.text import count, interval, magnitude, names, number
from twin.loop.last_fit import FITTING_EPISODES
from twin.loop.learning import MOST_OBSERVED, learn
from twin.loop.observing import Observation, Observer
from twin.results.result import Result
from twin.running.episodes import run_episodes
from twin.running.study import Study
from twin.studies.calibrate.study import verdict_episodes
from twin.studies.pareto.study import pareto
from twin.studies.plan.study import plan_warnings
from twin.studies.validate.causes import Cause, causes
from twin.studies.validate.metrics import Metric, built_in

GRID = 3
MOST_FRONT_PLANS = 5
DUST = 1e-6  # of the window's demand


@dataclass(frozen=True, kw_only=True)
class MetricScore:
    """`bias` is the mean of predicted less realised units, and `error` the mean of its size, over all episodes.

    A correlation is Spearman's: over all episodes, over the disrupted ones, and over the plans of the Pareto front.
    It is None where one side never varies.
    """

    metric: str
    bias: float
    bias_low: float
    bias_high: float
    error: float
    rank_correlation: float | None
    disrupted_correlation: float | None
    front_correlation: float | None


@dataclass(frozen=True)
class FrontPlan:
    """A plan of the Pareto front: its mean realised loss to disruptions, and what each metric predicted of it."""

    cost: float
    realised_re: float
    predicted: dict[str, float]


@dataclass(frozen=True, kw_only=True, repr=False)
class Validation(Result):
    """`losses` and each metric's `predictions` are by episode. `causes` split the corrected RE's bias."""

    command: ClassVar[str] = "validate"
    report_module: ClassVar[str] = f"{__package__}.report"
    plan: Plan
    metrics: tuple[MetricScore, ...]
    predictions: dict[str, tuple[float, ...]]
    losses: tuple[float, ...]
    causes: tuple[Cause, ...]
    front: tuple[FrontPlan, ...]

    def summary(self) -> list[str]:
        least = min(score.error for score in self.metrics)
        best = [score.metric for score in self.metrics if score.error <= least * (1 + DUST) + DUST]
        return [
            f"In {count(len(self.losses), 'episode')}, disruptions lost "
            f"{interval(estimate(self.losses), unit='units')} on average. The smallest error: {names(best)}.",
            *map(_verdict, self.metrics),
            self._blame(),
        ]

    def warnings(self) -> list[str]:
        nothing = ["No episode lost anything to a disruption, so there is little to validate."]
        return [*plan_warnings(self.plan), *([] if any(self.losses) else nothing)]

    def tables(self) -> dict[str, pd.DataFrame]:
        predicted = {f"predicted_{name}": values for name, values in self.predictions.items()}
        return {
            "metrics": pd.DataFrame([asdict(score) for score in self.metrics]),
            "causes": pd.json_normalize([asdict(cause) for cause in self.causes], sep="_"),
            "front": pd.json_normalize([asdict(plan) for plan in self.front], sep="_"),
            "predictions": pd.DataFrame({"episode": range(len(self.losses)), "realised_re": self.losses, **predicted}),
        }

    def content(self) -> dict[str, Any]:
        return {
            "episodes": len(self.losses),
            "realised_re": estimate(self.losses),
            "metrics": self.metrics,
            "causes": self.causes,
            "front": self.front,
        }

    def _blame(self) -> str:
        found = sorted((c for c in self.causes if c.share and c.share >= 0.01), key=lambda c: -abs(c.error.mean))
        parts = [
            f"{cause.cause} {'+' if cause.error.mean > 0 else '−'}{number(abs(cause.error.mean))}" for cause in found
        ]
        return (
            f"The corrected RE's bias by cause, in units: {names(parts)}."
            if parts
            else "The corrected RE has no error to explain."
        )


def validate(
    study: Study,
    plan: Plan,
    limits: Limits,
    *,
    episodes: int | None = None,
    metrics: Mapping[str, Metric] | None = None,
    front: bool = True,
) -> Validation:
    """The calibrated RE is fitted on other episodes than those that judge it."""
    episodes = episodes or verdict_episodes(study.simulation_case)
    observer = Observer(study.simulation_case, plan)
    fitting = range(FITTING_EPISODES, FITTING_EPISODES + min(episodes, MOST_OBSERVED))
    known = built_in(learn(observer, observer.observe(run_episodes(study, plan, fitting, label="Fitting"))))
    if taken := sorted(set(known) & set(metrics or {})):
        raise InputError(f"metrics: {names(taken)} is the name of a built-in metric; choose another")
    metrics = {**known, **(metrics or {})}
    seen = observer.observe(run_episodes(study, plan, range(episodes), label="Simulating"))
    predictions = _predict(metrics, seen)
    plans = _front(study, plan.goal, limits, metrics, episodes) if front else ()
    return Validation(
        case=study.case,
        seed=study.seed,
        plan=plan,
        metrics=tuple(_score(name, values, seen, plans) for name, values in predictions.items()),
        predictions=predictions,
        losses=tuple(one.episode.re_disruption for one in seen),
        causes=causes(study, observer, [one.episode for one in seen]),
        front=plans,
    )


def _predict(metrics: Mapping[str, Metric], seen: Sequence[Observation]) -> dict[str, tuple[float, ...]]:
    def value(name: str, one: Observation) -> float:
        units = metrics[name](one)
        if not isinstance(units, Real) or not isfinite(units):
            raise InputError(
                f"the metric {name!r} gave {units!r} for episode {one.episode.number}, not a finite number"
            )
        return float(units)

    return {name: tuple(value(name, one) for one in seen) for name in metrics}


def _front(
    study: Study, goal: Goal, limits: Limits, metrics: Mapping[str, Metric], episodes: int
) -> tuple[FrontPlan, ...]:
    """A few plans spread over the front's range of resilience, each on the same episodes."""
    points = pareto(study, Goal(structure=goal.structure), replace(limits, quick=True), grid=GRID).points
    points = tuple(sorted(points, key=lambda point: point.figures.resilience))
    picks = sorted({round(place) for place in np.linspace(0, len(points) - 1, MOST_FRONT_PLANS).tolist()})
    rows = []
    for order, plan in enumerate((points[pick] for pick in picks), 1):
        sample = run_episodes(study, plan, range(episodes), label=f"Simulating front plan {order} of {len(picks)}")
        predicted = _predict(metrics, Observer(study.simulation_case, plan).observe(sample))
        realised = float(np.mean([episode.re_disruption for episode in sample]))
        rows.append(FrontPlan(plan.figures.cost, realised, {name: float(np.mean(v)) for name, v in predicted.items()}))
    return tuple(rows)


def _score(name: str, values: Sequence[float], seen: Sequence[Observation], front: Sequence[FrontPlan]) -> MetricScore:
    predicted, realised = np.array(values), np.array([one.episode.re_disruption for one in seen])
    struck = np.array([bool(one.episode.events) for one in seen])
    dust = DUST * max(1e-9, seen[0].episode.demand)
    errors = np.where(abs(predicted - realised) > dust, predicted - realised, 0.0)
    bias = estimate(errors)
    return MetricScore(
        metric=name,
        bias=bias.mean,
        bias_low=bias.low,
        bias_high=bias.high,
        error=float(abs(errors).mean()),
        rank_correlation=_correlation(predicted, realised, dust),
        disrupted_correlation=_correlation(predicted[struck], realised[struck], dust),
        front_correlation=_correlation([p.predicted[name] for p in front], [p.realised_re for p in front], dust),
    )


def _correlation(predicted: Any, realised: Any, dust: float) -> float | None:
    """Values that differ only by rounding are ties."""
    sides = [np.round(np.asarray(values, dtype=float) / dust) for values in (predicted, realised)]
    varied = all(len(set(side.tolist())) > 1 for side in sides)
    return round(float(spearmanr(*sides).statistic), 12) if varied else None


def _verdict(score: MetricScore) -> str:
    bias = Estimate(score.bias, score.bias_low, score.bias_high)
    if not score.error:
        fit = "no error in any episode"
    else:
        side = f"{interval(magnitude(bias), unit='units')} too {'high' if bias.mean > 0 else 'low'}"
        fit = f"{side if bias.low * bias.high > 0 else 'no clear bias'}, with a mean error of {number(score.error)}"
    ranks = {"episodes": score.rank_correlation, "plans of the front": score.front_correlation}
    orders = [f"{value:.2f} over {what}" for what, value in ranks.items() if value is not None]
    return f"{score.metric}: {fit}{f'; rank correlation {names(orders)}' if orders else ''}."
