"""The same simulation on any runner, and a way to strike at it midway."""

from dataclasses import dataclass, field

import twin
from optimizer.solver.limits import Limits
from scenarios.plan import Goal
from twin.running.study import Study
from twin.studies.calibrate.study import calibrate
from twin.studies.simulate.study import simulate

EPISODES = 100


def episodes_on(runner, planned):
    return simulate(Study(planned.case, 7, runner), planned.plan, episodes=EPISODES, traces=False).episodes


def calibrated_on(runner):
    """With stock to choose, so that the timed model has something to decide."""
    case = twin.change(twin.load_case("tiny", {"max_stock_days": 30, "holding_rate": 0.25}), "offers", capacity=900)
    found = calibrate(Study(case, 7, runner), Goal(), Limits(), rounds=1, episodes=20)
    assert len(found.rounds) > 1
    return found.plan, found.rounds, found.after.episodes, found.actions


@dataclass
class Watched:
    """A runner that notes the name of each piece of work, and can stop the command after so many."""

    runner: object = field(compare=False)
    stop_after: int = field(default=0, compare=False)
    works: list = field(default_factory=list, compare=False)

    @property
    def workers(self):
        return self.runner.workers

    def map(self, work, *arguments):
        if self.stop_after and self.works.count("_price") == self.stop_after:
            raise KeyboardInterrupt
        self.works.append(work.__name__)
        return self.runner.map(work, *arguments)


@dataclass
class Struck:
    """A runner that calls `strike` when its first answer has come, while the other tasks are under way."""

    runner: object = field(compare=False)
    strike: object = field(compare=False)

    def map(self, *arguments):
        answers = self.runner.map(*arguments)
        yield next(answers)
        self.strike()
        yield from answers
