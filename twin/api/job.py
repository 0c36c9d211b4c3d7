"""What surrounds every study: its options are checked, its case is read, it runs, and its result is saved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.common.errors import InputError
from scenarios.plan import Goal, Model, Plan
from scenarios.plan.emissions import can_know_co2
from scenarios.tables.size_limits import check_episodes, check_simulated_size
from twin.api.cases import CaseSource, case_path, load_case
from twin.api.compiling import head_start
from twin.api.options import GOAL_OPTIONS, LIMIT_OPTIONS, Options, PlanOptions, checked
from twin.common.text import flag, names
from twin.loop.planning import plan_by, todays_plan, whole
from twin.parallel.journal import journal_path
from twin.parallel.runners import open_runner
from twin.results.folder import check_writable, save
from twin.results.plan_file import plan_json
from twin.results.plan_reading import SavedPlan, open_plan, plan_for, read_plan
from twin.results.result import Result
from twin.running.study import Study

PlanSource = Plan | Result | str | Path
"""A plan, a result that holds one, or the file or folder in which one was saved."""

Outcome = TypeVar("Outcome", bound=Result)
UNRECORDED = ("seed", "workers", "scheduler", "progress", "out", "workbook")  # they leave the figures as they are


class Job:
    """One call of a study. `options` are those that studies share, and `own` this study's arguments."""

    def __init__(self, case: CaseSource, options: Mapping[str, Any], *, plans: bool = True, **own: Any) -> None:
        shared = checked(options, [*(PlanOptions if plans else Options).__annotations__, *own])
        self.options = shared | checked(own, own)
        if "episodes" in self.options:
            check_episodes(self.options["episodes"])
        self.case = load_case(case, self.options.get("settings"))
        self.seed: int = self.options.get("seed", 0)
        self.goal = Goal(**self.given(*GOAL_OPTIONS), survive_days=self.options.get("survive"))
        self.model: Model = self.options.get("model", "timed")
        self.limits = Limits(seed=self.seed, **self.given("effort", *LIMIT_OPTIONS))
        if self.model == "paper":
            self.refuse(["risk_aversion"] if self.goal.risk_aversion else [], "the paper's model has no years")
        if self.goal.weighs_co2 and not can_know_co2(self.case):
            raise InputError(
                "no emission is known in this case, so CO2 cannot be capped or minimised. Give lanes a mode and km, or "
                "co2_kg_tkm; give offers or production co2_kg; or give vehicles their fuel model"
            )
        self._source = {"case": str(case)} if isinstance(case, str | Path) else {}
        files = (value for name, value in own.items() if name != "vary")
        paths = [path for value in files for path in _listed(value) if isinstance(path, str | Path)]
        self._inputs = [*map(case_path, self._source.values()), *map(Path, paths)]

    def given(self, *options: str) -> dict[str, Any]:
        """Those of the options that the user gave."""
        return {name: self.options[name] for name in options if name in self.options}

    def plan(self, study: Study, source: PlanSource | None) -> Plan:
        """The user's plan, checked against the case, or with none a new one."""
        if source is None:
            return whole(plan_by(self.model, study, self.goal, self.limits))
        self.refuse(("model", *GOAL_OPTIONS, *LIMIT_OPTIONS), "the plan is given")
        return plan_for(saved_plan(source, self.case), self.case)

    def plan_or_today(self, study: Study, source: PlanSource | None) -> Plan:
        """As `plan`, but today's network where the case has it, unless the options ask for a plan of some kind."""
        asked = source is not None or self.given("model", *GOAL_OPTIONS)
        return (not asked and todays_plan(study, self.limits)) or self.plan(study, source)

    def on_paper(self, reason: str) -> None:
        """For what only the paper's model can do."""
        self.refuse(["risk_aversion"] if self.goal.risk_aversion else [], reason)
        if self.options.get("model") == "timed":
            raise InputError(f"--model timed cannot be used, as {reason}")

    def refuse(self, options: Sequence[str], reason: str) -> None:
        if idle := self.given(*options):
            raise InputError(f"{names(map(flag, idle))} would have no effect, as {reason}")

    def simulate(self, work: Callable[[Study], Outcome]) -> Outcome:
        """`do`, for a study that simulates. A case too large for that is refused before any plan is made."""
        check_simulated_size(self.case)
        return self.do(work, head_start())

    def do(self, work: Callable[[Study], Outcome], first: Callable[[], None] | None = None) -> Outcome:
        """A run that is stopped leaves a journal, and the same call goes on from it. `first` is as in `open_runner`."""
        out = Path(self.options["out"]) if "out" in self.options else None
        if out is None:
            self.refuse(["workbook"] if self.options.get("workbook") else [], "there is no --out to write it to")
        else:
            check_writable(out, self._inputs)
        plain = {name: _recorded(value) for name, value in self.options.items() if name not in UNRECORDED}
        recorded = self._source | {
            name: value for name, value in plain.items() if (value is not False or name == "calibrate") and value != {}
        }
        journal = journal_path((self.case, self.seed, str(recorded)), out)
        with open_runner(journal=journal, first=first, **self.given("workers", "scheduler", "progress")) as runner:
            result = replace(work(Study(self.case, self.seed, runner)), options=recorded)
            if out is not None:
                save(result, out, workbook=self.options.get("workbook", False), protect=self._inputs)
        return result


def saved_plan(source: PlanSource, case: Case) -> SavedPlan:
    """Any plan as if it had been saved, so that all are checked alike."""
    if isinstance(source, str | Path):
        return open_plan(Path(source))
    if isinstance(source, Plan):
        return read_plan({**plan_json(source, case), "planned_for": None}, "plan")
    if isinstance(source, Result) and isinstance(plan := getattr(source, "plan", None), Plan):
        return read_plan(plan_json(plan, source.case), "plan")
    raise InputError(f"a plan is a plan file or a result that holds one plan, not {type(source).__name__}")


def _listed(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.values())
    return list(value) if isinstance(value, list | tuple) else [value]


def _recorded(value: Any) -> Any:
    """An option as plain values. What came from memory is named, not copied."""
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): _recorded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_recorded, value))
    if getattr(value, "shape", None) == ():
        return value.item()
    return f"<{getattr(value, '__name__', type(value).__name__)}>"
