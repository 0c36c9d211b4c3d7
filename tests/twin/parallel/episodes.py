"""The same simulation on any runner, and a way to strike at it midway."""

from dataclasses import dataclass, field

from twin.running.study import Study
from twin.studies.simulate.study import simulate

EPISODES = 100


def episodes_on(runner, planned):
    return simulate(Study(planned.case, 7, runner), planned.plan, episodes=EPISODES, traces=False).episodes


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
