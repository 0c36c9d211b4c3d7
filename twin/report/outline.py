"""Which report a result gets."""

from pkgutil import resolve_name

from twin.report.blocks import Outline
from twin.report.charts.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import plain_name
from twin.result import Result

# By command. Only the one that is needed is imported, and with it only its own study.
_OUTLINES = {
    "run": "calibration:calibration_outline",
    "calibrate": "calibration:calibration_outline",
    "check": "check:check_outline",
    "plan": "plan:plan_outline",
    "simulate": "simulation:simulation_outline",
    "replay": "simulation:replay_outline",
    "stress": "stress:stress_outline",
    "compare": "comparison:comparison_outline",
    "validate": "validation:validation_outline",
    "score": "suppliers:score_outline",
    "scenarios": "method:scenario_outline",
    "pareto": "method:front_outline",
    "sensitivity": "method:sensitivity_outline",
    "experiments": "method:experiments_outline",
}


def outline(result: Result, shelf: Shelf) -> Outline:
    """A result of any other command shows its summary and its tables."""
    if result.command not in _OUTLINES:
        return Outline(plain_name(result.command))
    with house_style():
        return resolve_name(f"twin.report.sections.{_OUTLINES[result.command]}")(result, shelf)
