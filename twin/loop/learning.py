"""Learning from episodes what a unit of each lever, of shortfall and of displaced flow really loses.

An episode's loss is fitted, by non-negative least squares, as

    Σ β_lever × lever × days that it was awaited + β_shortfall × shortfall × days of outage + Σ days_site × displaced

The prior is that every β is 1 and that displaced flow is lost until the outage is detected. One factor is fitted to
that prior first, mostly for what stock hides; each term is then shrunk towards the scaled prior.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from scenarios.case import Case
from scenarios.plan.calibration import Calibration
from twin.loop.observing import Observation, Observer
from twin.loop.outages import drawn_risks, typical_days, weighted_mean

MOST_OBSERVED = 400  # episodes of one plan that are worth re-planning to learn from
PRIOR_EPISODES = 2.0  # what the prior counts for, beside the episodes in which a term was seen
LEAST_SHORTFALL_SHARE = 0.1  # stock that hid small shortfalls is no licence to plan large ones
WAITING_COST_DOUBT = 0.2  # the prior's standard deviation, as a share of it

Term = tuple[str, str]
SHORTFALL: Term = ("shortfall", "")


def learn(observer: Observer, observations: Sequence[Observation]) -> Calibration:
    """Fit to observations of any plans of one case. `observer` is for the plan that prices a normal day."""
    case = observer.case
    struck = [seen for seen in observations if seen.episode.events]
    scale, fitted = _fit(case, struck)
    detection = typical_days(drawn_risks(case), case.settings.detection_days)
    lever_days = {
        name: fitted.get(("lever", name), scale) * _days_awaited(case, name, struck) for name in case.facilities
    }
    displaced_days = {name: fitted.get(("displaced", name), scale * detection) for name in case.facilities}
    shortfall_share = min(1.0, max(LEAST_SHORTFALL_SHARE, fitted.get(SHORTFALL, scale)))
    own = [seen for seen in observations if seen.plan is observer.plan]
    calm_loss = float(np.mean([seen.episode.re - seen.episode.re_disruption for seen in own]))
    serving_cost = _serving_cost(observer)
    return Calibration(
        lever_days=_tidy(lever_days),
        displaced_days={site: days for site, days in _tidy(displaced_days).items() if days > 0},
        outage_days=outage_days(case),
        shortfall_share=shortfall_share,
        waiting_cost=_waiting_cost(case, serving_cost, own),
        serving_cost=serving_cost,
        noise=max(0.0, calm_loss - observer.normal_lost * case.settings.window_days),
    )


def outage_days(case: Case) -> dict[str, float]:
    """The days of the window for which each site's outages last."""
    window = max(0.0, case.settings.window_days - case.settings.onset_spread_days / 2)
    by_site = defaultdict(list)
    for risk in drawn_risks(case):
        by_site[risk.site].append(risk)
    return _tidy({site: typical_days(risks, window) for site, risks in by_site.items()})


def scaled(learned: Calibration, factor: float) -> Calibration:
    """Every learned loss times `factor`."""
    return replace(
        learned,
        lever_days=_tidy({site: factor * days for site, days in learned.lever_days.items()}),
        displaced_days=_tidy({site: factor * days for site, days in learned.displaced_days.items()}),
        shortfall_share=factor * learned.shortfall_share,
        noise=factor * learned.noise,
    )


def for_other_plans(learned: Calibration) -> Calibration:
    """What still holds of values that were fitted to one plan."""
    share = max(LEAST_SHORTFALL_SHARE, learned.shortfall_share)
    return replace(learned, shortfall_share=share, re_offset=0.0, cost_offset=0.0)


def _fit(case: Case, observations: Sequence[Observation]) -> tuple[float, dict[Term, float]]:
    """The common factor, and the coefficient of each term that was seen."""
    rows = [(terms, seen.episode.re_disruption) for seen in observations if (terms := _terms(seen))]
    if not rows:
        return 1.0, {}
    names = sorted({name for terms, _ in rows for name in terms})
    amounts = np.array([[terms.get(name, 0.0) for name in names] for terms, _ in rows])
    losses = np.array([loss for _, loss in rows])
    detection = typical_days(drawn_risks(case), case.settings.detection_days)
    prior = np.array([detection if kind == "displaced" else 1.0 for kind, _ in names])
    expected = amounts @ prior
    scale = max(0.0, float(losses.sum() / expected.sum())) if expected.sum() > 0 else 1.0
    # A loss varies more as it grows. Weighting for that keeps the fitted mean near the real one.
    size = np.maximum(expected, amounts.sum(axis=1))
    weights = 1 / np.sqrt(size + 0.1 * size.mean())
    amounts, losses = amounts * weights[:, None], losses * weights
    pull = np.sqrt(PRIOR_EPISODES * (amounts**2).sum(axis=0) / (amounts > 0).sum(axis=0))
    stacked = np.vstack([amounts / pull, np.eye(len(names))])
    solution, _ = nnls(stacked, np.concatenate([losses, pull * scale * prior]), maxiter=50 * len(names))
    return scale, dict(zip(names, (solution / pull).tolist(), strict=True))


def _terms(seen: Observation) -> dict[Term, float]:
    answer = seen.answer
    terms = {
        **{("lever", site): amount * _awaited(seen, site) for site, amount in answer.levers.items()},
        **{("displaced", site): amount for site, amount in answer.displaced.items()},
        SHORTFALL: answer.shortfall * seen.days(seen.case.settings.window_days),
    }
    least = 1e-9 * seen.episode.demand
    return {term: amount for term, amount in terms.items() if amount > least}


def _awaited(seen: Observation, lever: str) -> float:
    """The days from the call until the lever arrives or the outage is over."""
    detection = seen.case.settings.detection_days
    return seen.days(detection + seen.case.facilities[lever].recovery_days) - seen.days(detection)


def _days_awaited(case: Case, lever: str, observations: Sequence[Observation]) -> float:
    """A lever's mean wait where it was used. For one never used, the risks' durations say what it would be."""
    risks, settings = drawn_risks(case), case.settings
    ready = min(settings.window_days, settings.detection_days + case.facilities[lever].recovery_days)
    prior = max(0.0, typical_days(risks, ready) - typical_days(risks, settings.detection_days))
    uses = [(seen.answer.levers[lever], _awaited(seen, lever)) for seen in observations if lever in seen.answer.levers]
    return (len(uses) * weighted_mean(uses, prior) + PRIOR_EPISODES * prior) / (len(uses) + PRIOR_EPISODES)


def _serving_cost(observer: Observer) -> float:
    """The running cost of a unit sold on a normal day."""
    case = observer.case
    sold = sum(row.quantity for row in case.demand.values()) - observer.normal_lost * case.settings.period_days
    return observer.normal_running_cost / sold if sold > 1e-9 else 0.0


def _waiting_cost(case: Case, serving_cost: float, observations: Sequence[Observation]) -> float:
    """What a sale lost while waiting adds to the cost: its price, less what serving it would have cost."""
    price = weighted_mean(((row.quantity, row.lost_sale_cost or 0.0) for row in case.demand.values()), 0.0)
    prior = max(0.0, price - serving_cost)
    window, period = case.settings.window_days, case.settings.period_days
    whole = [seen for seen in observations if seen.answer.shortfall <= 1e-9 * seen.episode.demand]
    lost = np.array([seen.episode.re * period / window for seen in whole])
    if len(whole) < 10 or not prior or lost.std() <= 1e-9 * max(1.0, lost.mean()):
        return prior
    cost = np.array([seen.episode.cost - seen.answer.extra_running_cost * seen.days(window) / window for seen in whole])
    lost, cost = lost - lost.mean(), cost - cost.mean()
    slope = float(lost @ cost / (lost @ lost))
    doubt = float(((lost * (cost - slope * lost)) ** 2).sum() / (lost @ lost) ** 2)
    trust = (WAITING_COST_DOUBT * prior) ** 2 / ((WAITING_COST_DOUBT * prior) ** 2 + doubt)
    dearest = max(row.lost_sale_cost or 0.0 for row in case.demand.values())
    return min(dearest, max(0.0, prior + trust * (slope - prior)))


def _tidy(days: Mapping[str, float]) -> dict[str, float]:
    """Rounded, so that a solver never sees a coefficient that is only dust."""
    return {site: round(value, 4) for site, value in days.items()}
