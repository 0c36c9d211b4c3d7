"""Runs a plan's episodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.plan import Plan
from scenarios.plan.schedule import Routine, Scheduler, Situation
from scenarios.risks.draws import Draw, draw_episode, scripted
from scenarios.risks.scales import Scales, disruption_scales
from scenarios.tables.size_limits import check_simulated_size
from sim.core.records import Episode, Outcome, Trace
from sim.core.tables import RECEIVE, WORK
from sim.measures.outcome import outcome_of
from sim.measures.recorder import Recorder
from sim.measures.trial import Trial, Yardstick
from sim.past import Memory
from sim.response.agenda import Agenda
from sim.running.history import History, Stage
from sim.running.warm_up import Start
from sim.setup.layout import Layout
from sim.setup.links import digest
from sim.setup.situation import routine_of, situation_of

REMEMBERED = 128  # outcomes without noise

Events = Sequence[Event] | Draw | None
"""Scripted events, which have no past. Or a draw, and with None, that of the episode's number."""


@dataclass(frozen=True)
class Simulator:
    """It follows a `scheduler`. With none, the flows never change.

    Without `noise`, all that has a cv is always at its mean, and every cycle of lots starts on day 0.
    """

    case: Case
    plan: Plan
    scheduler: Scheduler | None
    noise: bool = True

    def run(self, seed: int, number: int, events: Events = None) -> Episode:
        return self.outcome(seed, number, events).episode

    def outcome(self, seed: int, number: int, events: Events = None) -> Outcome:
        """An episode with its curve, and its measures by zone and product."""
        draw, luck = self._draw(seed, number, events), self.luck(seed, number)
        felt, past = self._felt(draw)
        drawn = draw.seed is not None
        outcome = self._quiet(felt, past, drawn) if luck is None else self._outcome(felt, past, drawn, luck)
        return replace(outcome, episode=self._named(outcome.episode, number, draw, bool(felt)))

    def replay(self, seed: int, number: int, events: Events = None, log: bool = True) -> Trace:
        """The same episode with its daily frames. With a `log`, the sites run as SimPy processes and write it."""
        draw, recorder = self._draw(seed, number, events), Recorder(log)
        trial = Trial(self.yardstick, *self._felt(draw), self.luck(seed, number), recorder)
        outcome = outcome_of(trial, draw.seed is not None)
        episode = self._named(outcome.episode, number, draw, bool(trial.events))
        assert trial.run is not None
        trial.run.advance(self.layout.window)
        trial.run.stop_watching()
        return recorder.trace(replace(outcome, episode=episode), trial)

    @cached_property
    def routine(self) -> Routine:
        """Undisrupted days without noise, as a scheduler sees them."""
        return routine_of(self.start.network(), noisy=False)

    def normal_morning(self, date: int = 0) -> Situation:
        """That of an undisrupted day without noise."""
        network = self.start.network(date=date)
        network.step(0, RECEIVE, WORK)
        return situation_of(network)

    def luck(self, seed: int, number: int) -> int | None:
        """What an episode's noise is drawn from, if it has any."""
        return digest("noise", seed, number) if self.random else None

    @cached_property
    def noisy(self) -> bool:
        return self.noise and self.layout.noisy

    @cached_property
    def random(self) -> bool:
        """Whether two runs of the same events may differ: by noise, or by where their lots are in their cycles."""
        return self.noise and (self.layout.noisy or self.layout.cycles)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.case, self.plan)

    @cached_property
    def start(self) -> Start:
        return Start(self.layout)

    @cached_property
    def yardstick(self) -> Yardstick:
        check_simulated_size(self.case)
        start = self.start
        agenda = self.scheduler and Agenda(start.network(), self.scheduler, self.noisy, start.depth_days)
        return Yardstick(Stage(start, agenda))

    @cached_property
    def memory(self) -> Memory:
        return Memory(self.yardstick, self.scheduler is not None)

    def __reduce__(self) -> tuple[type["Simulator"], tuple[Case, Plan, Scheduler | None, bool]]:
        """What was worked out stays behind."""
        return Simulator, (self.case, self.plan, self.scheduler, self.noise)

    @cached_property
    def _scales(self) -> Scales:
        return disruption_scales(self.case)

    @cached_property
    def _quiet(self) -> Callable[[tuple[Event, ...], History, bool], Outcome]:
        return lru_cache(REMEMBERED)(self._outcome)

    def _outcome(self, events: tuple[Event, ...], past: History, drawn: bool, luck: int | None = None) -> Outcome:
        return outcome_of(Trial(self.yardstick, events, past, luck), drawn)

    def _draw(self, seed: int, number: int, events: Events) -> Draw:
        if events is None:
            return draw_episode(self.case, seed, number)
        return events if isinstance(events, Draw) else scripted(self.case, number, events)

    def _felt(self, draw: Draw) -> tuple[tuple[Event, ...], History]:
        """The events that can matter, and their past: none, unless something strikes what a normal day uses."""
        calm = History(date=draw.date % self.layout.year_days)
        if not (events := self.layout.felt(draw.events)):
            return (), calm
        past = replace(self.memory.past(draw, min(event.start_day for event in events)), date=calm.date)
        return (events, past) if self.layout.is_struck_by(*events, *past.events) else ((), calm)

    def _named(self, episode: Episode, number: int, draw: Draw, felt: bool) -> Episode:
        scale = self._scales.of({event.site: event.severity for event in draw.events if event.severity})
        shares = felt and draw.seed is not None and self.memory.days is None
        return replace(episode, number=number, events=draw.events, scale=scale, date=draw.date, from_long_run=shares)
