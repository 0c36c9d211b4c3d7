"""A supply-network twin: plan, simulate disruptions, and calibrate the plan on what really happens.

    import twin
    print(twin.run("tiny"))

Names are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from twin.shadowing import check_not_shadowed
from twin.version import __version__ as __version__

if TYPE_CHECKING:
    from scenarios.common.errors import InputError as InputError
    from scenarios.common.errors import NoPlanError as NoPlanError
    from scenarios.plan.response import State as State
    from twin.api.cases import case_tables as case_tables
    from twin.api.cases import change as change
    from twin.api.cases import generate as generate
    from twin.api.cases import load_case as load_case
    from twin.api.cases import save_case as save_case
    from twin.api.exploring import compare as compare
    from twin.api.exploring import explore as explore
    from twin.api.importing import import_case as import_case
    from twin.api.planning import check as check
    from twin.api.planning import experiments as experiments
    from twin.api.planning import load_plan as load_plan
    from twin.api.planning import pareto as pareto
    from twin.api.planning import plan as plan
    from twin.api.planning import scenarios as scenarios
    from twin.api.planning import score as score
    from twin.api.planning import sensitivity as sensitivity
    from twin.api.simulating import calibrate as calibrate
    from twin.api.simulating import replay as replay
    from twin.api.simulating import run as run
    from twin.api.simulating import simulate as simulate
    from twin.api.simulating import stress as stress
    from twin.api.simulating import validate as validate
    from twin.loop.observing import Observation as Observation
    from twin.results.documents import load_result as load_result
    from twin.results.result import Result as Result

_HOMES = {
    "scenarios.common.errors": ("InputError", "NoPlanError"),
    "scenarios.plan.response": ("State",),
    "twin.api.cases": ("case_tables", "change", "generate", "load_case", "save_case"),
    "twin.api.exploring": ("compare", "explore"),
    "twin.api.importing": ("import_case",),
    "twin.api.planning": ("check", "experiments", "load_plan", "pareto", "plan", "scenarios", "score", "sensitivity"),
    "twin.api.simulating": ("calibrate", "replay", "run", "simulate", "stress", "validate"),
    "twin.loop.observing": ("Observation",),
    "twin.results.documents": ("load_result",),
    "twin.results.result": ("Result",),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)

check_not_shadowed()


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'twin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
