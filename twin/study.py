"""What every study starts from: a case, a seed and somewhere to run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from optimizer.limits import Limits
from optimizer.planning import make_plan
from scenarios.calibration import Calibration
from scenarios.case import Case
from scenarios.disruptions import Scenario
from scenarios.fuzzy import crisp_scenarios
from scenarios.plan import Goal, Plan
from scenarios.prepare import for_planning, for_simulation
from scenarios.reduction import planning_scenarios
from scenarios.runner import SERIAL, Runner


@dataclass(frozen=True)
class Study:
    """`case` is as the user gave it; `planning_case` and `simulation_case` are its crisp, scored views."""

    case: Case
    seed: int = 0
    runner: Runner = SERIAL

    @cached_property
    def planning_case(self) -> Case:
        return for_planning(self.case)

    @cached_property
    def simulation_case(self) -> Case:
        return for_simulation(self.case)

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The crisp planning scenarios, the undisrupted one first."""
        return crisp_scenarios(planning_scenarios(self.simulation_case, self.seed), self.case.settings)

    def plan(
        self, goal: Goal, limits: Limits, calibration: Calibration | None = None, starts: Sequence[Plan] = ()
    ) -> Plan:
        return make_plan(
            self.planning_case, self.scenarios, goal, limits, calibration=calibration, starts=starts, runner=self.runner
        )
