"""Episodes of a plan, run on the study's workers, and weighted.

first, second = (run_sample(study, plan, 200, SEARCH) for plan in plans)
saving = (first.mean("cost") - second.mean("cost")).estimate()
first = run_sample(study, plans[0], 400, SEARCH, done=first)  # runs the further 200 alone
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from optimizer.response.slicing import MOST_NODES
from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.case.lots import has_lots
from scenarios.case.network import network_of
from scenarios.case.seasons import varies
from scenarios.plan import Plan
from scenarios.risks.draws import SERIES, Draw, design_of, draw_episode, scripted
from scenarios.risks.sample import Sample, even_sample, sample_of
from sim.core.records import Episode, Outcome, Trace
from sim.episode import Simulator
from sim.measures.runs import Runs
from sim.measures.summary import Summary
from sim.measures.tally import Tally
from twin.running.responses import Policy, simulator_for
from twin.running.study import Study

EPISODES, FEWEST_BY_DEFAULT, MOST_BY_DEFAULT = 200, 60, 2000
_WORK = 100  # of a simulation by default, as `episode_work` counts it
_ARCS_IN_A_SECOND = 400  # an event that is scheduled on so many takes about that long
_SCHEDULED_SOURCES = 3  # of a stock, on average, however many it could have
VERDICT, SEARCH, FITTING = (series * SERIES for series in range(3))  # the first numbers of samples that share nothing


@dataclass(frozen=True)
class Script:
    """What all the episodes of a simulation share. With no `events`, each draws its own."""

    simulator: Simulator
    seed: int
    events: tuple[Event, ...] | None

    @property
    def exact(self) -> bool:
        """Whether every episode is the same."""
        calm = not (design_of(self.simulator.case).strikes if self.events is None else self.events)
        return not self.simulator.noisy if calm else not self.simulator.random and self.events is not None

    def sample(self, numbers: range) -> Sample:
        return sample_of(self.simulator.case, self.seed, numbers) if self.events is None else even_sample(numbers)

    def outcome(self, number: int) -> Outcome:
        draw = self._draw(number)
        outcome = self.simulator.outcome(self.seed, draw.key, draw)
        return replace(outcome, episode=replace(outcome.episode, number=number))

    def replay(self, number: int, log: bool = True) -> Trace:
        draw = self._draw(number)
        trace = self.simulator.replay(self.seed, draw.key, draw, log)
        return replace(trace, episode=replace(trace.episode, number=number))

    def _draw(self, number: int) -> Draw:
        if self.events is None:
            return draw_episode(self.simulator.case, self.seed, number)
        return scripted(self.simulator.case, number, self.events)


class Begun:
    """Episodes that idle workers run while the caller does something else. Their `outcomes` can be read once."""

    def __init__(self, study: Study, script: Script, numbers: range) -> None:
        self.script = script
        self.outcomes = study.runner.map(Script.outcome, script, numbers, "Simulating")


def usual_episodes(case: Case) -> int:
    """Fewer than `EPISODES` where each is much work, and more where it takes more to give every risk an episode."""
    affordable = max(FEWEST_BY_DEFAULT, min(EPISODES, 10 * round(_WORK / episode_work(case) / 10)))
    return min(MOST_BY_DEFAULT, max(affordable, design_of(case).episodes_for_all))


def episode_work(case: Case) -> float:
    """About the seconds of CPU that an episode takes, judged from the case alone and never from the clock.

    A schedule's time grows with the square of its arcs. With seasons an event is followed for a year, which takes about
    three times as long. With lots, no two episodes share a schedule.
    """
    if not (design := design_of(case)).strikes:
        return 1e-3
    network, events = network_of(case), max(1.0, float(design.expected.sum()))
    sources = min(
        _SCHEDULED_SOURCES, (len(network.arcs) + _SCHEDULED_SOURCES * len(network.unloads)) / len(network.nodes)
    )
    arcs = min(len(network.nodes), MOST_NODES) * sources
    return (arcs / _ARCS_IN_A_SECOND) ** 2 * events * (1 + 2 * varies(case)) * (1 + has_lots(case))


def run_sample(
    study: Study,
    plan: Plan,
    episodes: int,
    first: int = VERDICT,
    *,
    done: Runs | None = None,
    response: str | Policy = "replan",
    label: str = "",
) -> Runs:
    """So many weighted episodes, numbered from `first`. Those of this plan that are `done` are not run again."""
    sample = sample_of(study.simulation_case, study.seed, range(first, first + episodes))
    return run_on(study, plan, sample, first, done=done, response=response, label=label)


def run_on(
    study: Study,
    plan: Plan,
    sample: Sample,
    first: int,
    *,
    done: Runs | None = None,
    response: str | Policy = "replan",
    label: str = "",
) -> Runs:
    """As `run_sample`, on the draws of any sample."""
    rows = list(done.episodes[: len(sample)] if done else ())
    if draws := list(enumerate(sample.draws, first))[len(rows) :]:
        rows += study.runner.map(_row, script_for(study, plan, response), draws, label)
    return Runs(sample, rows)


def measure(
    study: Study, script: Script, sample: Sample, label: str, done: Tally | None = None
) -> tuple[Tally, Runs, Summary]:
    """A sample's episodes with their summary, in which a joint loss is shared out by the sample alone.

    The first ones are not run again if they are `done`.
    """
    tally = done or Tally(script.exact)
    for outcome in study.runner.map(_drawn, script, sample.draws[len(tally.episodes) :], label):
        tally.add(outcome)
    runs = Runs(sample, tally.episodes)
    return tally, runs, tally.summary(script.simulator.yardstick, runs, lambda event: 1.0)


def begin(study: Study, plan: Plan, episodes: int) -> Begun:
    """Those of a verdict."""
    return Begun(study, script_for(study, plan), range(VERDICT, VERDICT + episodes))


def script_for(
    study: Study, plan: Plan, response: str | Policy = "replan", events: Sequence[Event] | None = None
) -> Script:
    simulator = simulator_for(study, plan, response)
    return Script(simulator, study.seed, None if events is None else tuple(events))


def _row(script: Script, numbered: tuple[int, Draw]) -> Episode:
    number, draw = numbered
    return replace(_drawn(script, draw).episode, number=number)


def _drawn(script: Script, draw: Draw) -> Outcome:
    return script.simulator.outcome(script.seed, draw.key, draw)
