"""The resilience metrics. Each predicts the units that one episode's disruption loses."""

from collections.abc import Callable

from optimizer.timed.compiled import TimedModel
from optimizer.timed.pricing import outcomes
from optimizer.timed.request import Threat
from scenarios.case import Case
from scenarios.case.disruptions import Scenario
from scenarios.plan.calibration import Calibration, beliefs
from scenarios.plan.levers import published_re
from twin.loop.observing import Answer, Observation

Metric = Callable[[Observation], float]
CUTS = 8


def built_in(calibration: Calibration) -> dict[str, Metric]:
    return {
        "published": published,
        "corrected": lambda seen: modelled_re(seen.case, seen.answer),
        "calibrated": lambda seen: modelled_re(seen.case, seen.answer, calibration),
        "zobel": zobel,
        "timed": _Timed(),
    }


class _Timed:
    """The timed model's loss, for the episode's own events and their durations."""

    def __init__(self) -> None:
        self._model: TimedModel | None = None

    def __call__(self, seen: Observation) -> float:
        if self._model is None or self._model.reference is not seen.plan:
            self._model = TimedModel(seen.case, seen.plan, CUTS, keeps_normal_day=True)
        events = seen.episode.events
        return outcomes(self._model, seen.plan, [Threat(events)])[0].re if events else 0.0


def published(seen: Observation) -> float:
    """The paper's RE (Eq. 9)."""
    return published_re(seen.case, seen.answer.flows, seen.plan.extra_capacity)


def modelled_re(case: Case, answer: Answer, calibration: Calibration | None = None) -> float:
    """The planning model's RE for a state, less what the plan loses on normal days too."""
    belief = beliefs(case, Scenario("", 1.0, answer.severity), calibration)
    return (
        sum(belief.lever_days[site] * amount for site, amount in answer.levers.items())
        + sum(belief.displaced_days.get(site, 0.0) * amount for site, amount in answer.displaced.items())
        + belief.shortfall_days * answer.shortfall
    )


def zobel(seen: Observation) -> float:
    """Zobel's resilience, 1 − X·T / (2·T*), as units lost: X is the deepest share lost and T the recovery time."""
    episode, window = seen.episode, seen.case.settings.window_days
    return episode.demand * episode.deepest_loss * min(episode.recovery_days or 0.0, window) / (2 * window)
