"""Episodes of one plan, run in batches on the study's workers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scenarios.case.disruptions import Event
from scenarios.plan import Plan
from sim.core.records import Episode, Outcome
from sim.episode import Simulator
from twin.running.responses import Policy, simulator_for
from twin.running.study import Study

BATCH = 5


@dataclass(frozen=True)
class Script:
    """What all the episodes of a simulation share. With no `events`, each draws its own."""

    simulator: Simulator
    seed: int
    events: tuple[Event, ...] | None

    @property
    def exact(self) -> bool:
        """Whether every episode is the same."""
        case = self.simulator.case
        return not self.simulator.noisy and (self.events is not None or not (case.risks or case.scenarios))


def run_episodes(
    study: Study,
    plan: Plan,
    numbers: Sequence[int],
    *,
    response: str | Policy = "replan",
    events: Sequence[Event] | None = None,
    label: str = "",
) -> list[Episode]:
    """The rows of these episodes, in order."""
    batches = study.runner.map(_rows, script_for(study, plan, response, events), _batches(numbers), label)
    return [episode for batch in batches for episode in batch]


def script_for(study: Study, plan: Plan, response: str | Policy, events: Sequence[Event] | None) -> Script:
    return Script(simulator_for(study, plan, response), study.seed, None if events is None else tuple(events))


def _batches(numbers: Sequence[int]) -> list[tuple[int, ...]]:
    return [tuple(numbers[start : start + BATCH]) for start in range(0, len(numbers), BATCH)]


def run_outcomes(study: Study, script: Script, numbers: range) -> Iterator[Outcome]:
    for batch in study.runner.map(_outcomes, script, _batches(numbers), "Simulating"):
        yield from batch


def _rows(script: Script, numbers: tuple[int, ...]) -> list[Episode]:
    return [script.simulator.run(script.seed, number, script.events) for number in numbers]


def _outcomes(script: Script, numbers: tuple[int, ...]) -> list[Outcome]:
    return [script.simulator.outcome(script.seed, number, script.events) for number in numbers]
