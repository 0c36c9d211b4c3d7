"""One episode again, by its number, with everything that happened in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from scenarios.case.disruptions import Event
from scenarios.common.errors import InputError
from scenarios.plan import Plan
from sim.core.records import Trace
from twin.common.story import Story
from twin.results.result import Result
from twin.running.episodes import script_for
from twin.running.responses import Policy, response_name
from twin.running.study import Study
from twin.studies.plan.brief import subject
from twin.studies.replay.tables import replay_tables
from twin.studies.simulate.sentences import run_cautions, unpriced_caution


@dataclass(frozen=True, kw_only=True, repr=False)
class Replay(Result):
    command: ClassVar[str] = "replay"
    report_module: ClassVar[str] = f"{__package__}.report"
    plan: Plan
    response: str
    trace: Trace
    cautions: tuple[str, ...] = ()

    @property
    def story(self) -> Story:
        return Story(self.case, self.trace)

    def opening(self) -> list[str]:
        story, run = self.story, f"Run {self.trace.episode.number} of {subject(self.plan).lower()}"
        return [f"{run}: {story.causes()}." if story.has_events else f"{run}.", *story.date(), *story.outcome()]

    def summary(self) -> list[str]:
        chapters = ([title, *(f"  {line}" for line in lines)] for title, lines in self.story.chapters())
        return [*self.opening(), *(line for chapter in chapters for line in chapter)]

    def warnings(self) -> list[str]:
        episode = self.trace.episode
        return [
            *self.cautions,
            *unpriced_caution(episode.unpriced_units),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return replay_tables(self.plan, self.trace)

    def content(self) -> dict[str, Any]:
        episode = self.trace.episode
        return {
            "episode": episode.number,
            "response": self.response,
            **{name: value for name, value in vars(episode).items() if name not in ("number", "weight")},
            "resilience": episode.resilience,
            "earlier_events": self.trace.earlier,
            "actions": [entry for entry in self.trace.log if entry.kind == "response"],
            "balances": self.trace.balances,
        }


def replay(
    study: Study, plan: Plan, number: int, *, events: Sequence[Event] | None = None, response: str | Policy = "replan"
) -> Replay:
    """The same seed, plan, events and response give the episode that `simulate` gave under this number."""
    if number < 0:
        raise InputError(f"episodes are numbered from 0, so there is no episode {number}")
    script = script_for(study, plan, response, events)
    return Replay(
        case=study.case,
        seed=study.seed,
        plan=plan,
        response=response_name(response),
        trace=script.replay(number),
        cautions=run_cautions(script.simulator, events),
    )
