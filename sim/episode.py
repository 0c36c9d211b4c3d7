"""Runs a plan's episodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.plan import Plan
from scenarios.plan.schedule import Routine, Schedule, Scheduler, Situation
from scenarios.risks.draws import draw_events
from scenarios.risks.scales import Scales, disruption_scales
from sim.core.records import Episode, Outcome, Trace
from sim.core.tables import RECEIVE, WORK
from sim.core.timeline import Timeline
from sim.measures.outcome import outcome_of
from sim.measures.recorder import Recorder
from sim.measures.trial import Trial, Yardstick
from sim.response.agenda import Agenda
from sim.response.scheduled import Decider, Response
from sim.running.run import Run
from sim.running.warm_up import Start
from sim.setup.layout import Layout
from sim.setup.links import digest
from sim.setup.situation import routine_of, situation_of

REMEMBERED = 128  # outcomes without noise


@dataclass(frozen=True)
class Simulator:
    """It follows a `scheduler`. With none, the flows never change.

    Without `noise`, all that has a cv is always at its mean.
    """

    case: Case
    plan: Plan
    scheduler: Scheduler | None
    noise: bool = True

    def run(self, seed: int, number: int, events: Sequence[Event] | None = None) -> Episode:
        """With no `events`, they are drawn."""
        return self.outcome(seed, number, events).episode

    def outcome(self, seed: int, number: int, events: Sequence[Event] | None = None) -> Outcome:
        """An episode with its curve, and its measures by zone and product."""
        events = draw_events(self.case, seed, number) if events is None else tuple(events)
        felt, luck = self._felt(events), self.luck(seed, number)
        outcome = self._quiet(felt) if luck is None else outcome_of(self._trial(felt, luck))
        return replace(outcome, episode=self._named(outcome.episode, number, events))

    def replay(self, seed: int, number: int, events: Sequence[Event] | None = None, log: bool = True) -> Trace:
        """The same episode with its daily frames, and its log if that is wanted."""
        events = draw_events(self.case, seed, number) if events is None else tuple(events)
        recorder = Recorder(log)
        trial = self._trial(self._felt(events), self.luck(seed, number), recorder)
        episode = self._named(outcome_of(trial).episode, number, events)
        assert trial.run is not None
        trial.run.advance(self.layout.window)
        return recorder.trace(episode, trial.run, trial.twin.daily(trial.run.day), self.yardstick.groups)

    @cached_property
    def normal_day(self) -> tuple[Routine, Situation]:
        """An undisrupted day 0 without noise, as a scheduler sees it."""
        network = self.start.network()
        network.step(0, RECEIVE, WORK)
        return routine_of(network, noisy=False), situation_of(network)

    def luck(self, seed: int, number: int) -> int | None:
        """What an episode's noise is drawn from, if it has any."""
        return digest("noise", seed, number) if self.noisy else None

    @cached_property
    def noisy(self) -> bool:
        return self.noise and self.layout.noisy

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.case, self.plan)

    @cached_property
    def start(self) -> Start:
        return Start(self.layout)

    @cached_property
    def yardstick(self) -> Yardstick:
        return Yardstick(self.start)

    def __reduce__(self) -> tuple[type["Simulator"], tuple[Case, Plan, Scheduler | None, bool]]:
        """What was worked out stays behind."""
        return Simulator, (self.case, self.plan, self.scheduler, self.noise)

    @cached_property
    def _agenda(self) -> Agenda | None:
        start = self.start
        return self.scheduler and Agenda(start.network(), self.scheduler, self.noisy, start.depth_days)

    @cached_property
    def _scales(self) -> Scales:
        return disruption_scales(self.case)

    @cached_property
    def _quiet(self) -> Callable[[tuple[Event, ...]], Outcome]:
        return lru_cache(REMEMBERED)(lambda events: outcome_of(self._trial(events, None)))

    def _felt(self, events: Sequence[Event]) -> tuple[Event, ...]:
        """The events that can matter: none, unless one strikes what a normal day uses."""
        layout = self.layout
        felt = tuple(
            event
            for event in events
            if event.site not in layout.idle
            and event.severity > 0
            and (event.end_day > event.start_day or event.stock == "lost")
        )
        return felt if any(event.target in layout.used or event.stock == "lost" for event in felt) else ()

    def _trial(self, events: tuple[Event, ...], luck: int | None, recorder: Recorder | None = None) -> Trial:
        return Trial(self.yardstick, events, luck, self._response, recorder)

    def _response(self, run: Run) -> Response | None:
        if self._agenda is None:
            return None
        shadow = None if run.luck is None else _shadow(self.start, run.timeline, self._agenda)
        return Response(run.network, run.timeline, self._agenda, shadow)

    def _named(self, episode: Episode, number: int, events: tuple[Event, ...]) -> Episode:
        scale = self._scales.of({event.site: event.severity for event in events if event.severity})
        return replace(episode, number=number, events=events, scale=scale)


def _shadow(start: Start, timeline: Timeline, agenda: Agenda) -> Decider:
    """The decisions of a run with the same events and no noise, which is run as far as it is asked."""
    run = Run(start, None)
    run.timeline = timeline
    run.response = response = Response(run.network, timeline, agenda)

    def decision(day: int) -> Schedule | None:
        run.advance(day + 1, keep_days=False)
        return response.decisions.get(day)

    return decision
