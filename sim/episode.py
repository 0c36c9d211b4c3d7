"""Runs a plan's episodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.plan import Plan
from scenarios.plan.response import Responder
from scenarios.risks.draws import draw_events
from scenarios.risks.scales import Scales, disruption_scales
from sim.core.records import Episode, Outcome, Trace
from sim.measures.recorder import Recorder
from sim.measures.trial import Trial, Yardstick
from sim.response.playbook import Playbook
from sim.running.run import Run
from sim.running.warm_up import prepare
from sim.setup.chance import Chance, has_noise
from sim.setup.layout import Layout

REMEMBERED = 128  # outcomes without noise


@dataclass(frozen=True)
class Simulator:
    """With no `respond`, the flows never change. Without `noise`, demand and defects are always at their means."""

    case: Case
    plan: Plan
    respond: Responder | None
    noise: bool = True

    def run(self, seed: int, number: int, events: Sequence[Event] | None = None) -> Episode:
        """With no `events`, they are drawn."""
        return self.outcome(seed, number, events).episode

    def outcome(self, seed: int, number: int, events: Sequence[Event] | None = None) -> Outcome:
        """An episode with its curve, and its measures by zone and product."""
        events = draw_events(self.case, seed, number) if events is None else tuple(events)
        felt = self._felt(events)
        outcome = self._trial(felt, Chance(self.layout, seed, number)).outcome() if self.noisy else self._quiet(felt)
        return replace(outcome, episode=self._named(outcome.episode, number, events))

    def replay(self, seed: int, number: int, events: Sequence[Event] | None = None, log: bool = True) -> Trace:
        """The same episode with its daily frames, and its log if that is wanted."""
        events = draw_events(self.case, seed, number) if events is None else tuple(events)
        recorder = Recorder(log)
        trial = self._trial(self._felt(events), Chance(self.layout, seed, number) if self.noisy else None, recorder)
        episode = self._named(trial.outcome().episode, number, events)
        return recorder.trace(episode, trial.run, trial.shortfall, self.yardstick.groups)

    @cached_property
    def noisy(self) -> bool:
        return self.noise and has_noise(self.case, self.plan)

    @cached_property
    def layout(self) -> Layout:
        prepare(layout := Layout(self.case, self.plan))
        return layout

    @cached_property
    def yardstick(self) -> Yardstick:
        return Yardstick(self.layout)

    def __reduce__(self) -> tuple[type["Simulator"], tuple[Case, Plan, Responder | None, bool]]:
        """What was worked out stays behind."""
        return Simulator, (self.case, self.plan, self.respond, self.noise)

    @cached_property
    def _playbook(self) -> Playbook | None:
        return None if self.respond is None else Playbook(self.layout, self.respond)

    @cached_property
    def _scales(self) -> Scales:
        return disruption_scales(self.case)

    @cached_property
    def _quiet(self) -> Callable[[tuple[Event, ...]], Outcome]:
        return lru_cache(REMEMBERED)(lambda events: self._trial(events, None).outcome())

    def _felt(self, events: Sequence[Event]) -> tuple[Event, ...]:
        """The events that can matter: none, unless one strikes what a normal day uses."""
        layout = self.layout
        felt = tuple(
            event
            for event in events
            if event.site not in layout.idle and event.severity > 0 and event.duration_days + event.ramp_days > 0
        )
        return felt if any(event.site in layout.used for event in felt) else ()

    def _trial(self, events: tuple[Event, ...], chance: Chance | None, recorder: Recorder | None = None) -> Trial:
        run = Run(self.layout, events, self._playbook, chance, recorder)
        twin = run if not events else Run(self.layout, chance=chance) if chance else self.yardstick.quiet_twin
        return Trial(self.yardstick, run, twin, noisy=chance is not None)

    def _named(self, episode: Episode, number: int, events: tuple[Event, ...]) -> Episode:
        scale = self._scales.of({event.site: event.severity for event in events if event.severity})
        return replace(episode, number=number, events=events, scale=scale)
