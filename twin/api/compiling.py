"""After installing, an idle core compiles the simulation while the first plan is being made."""

from collections.abc import Callable

from optimizer.solver.limits import Limits
from scenarios.plan import Goal
from sim.episode import Simulator
from twin.api.cases import load_case
from twin.running.study import Study


def head_start() -> Callable[[], None] | None:
    """What a worker should do before any task, or None if the simulation's machine code is kept already."""
    from scenarios.common.compiling import is_yet_to_be_kept  # Numba takes a while to import
    from sim.rules.days import run_steps

    return _simulate_a_little if is_yet_to_be_kept(run_steps) else None


def _simulate_a_little() -> None:
    """The machine code is the same for every case, so the smallest will do."""
    study = Study(load_case("tiny"))
    Simulator(study.simulation_case, study.plan(Goal(), Limits(effort="quick")), None).run(0, 0, ())
