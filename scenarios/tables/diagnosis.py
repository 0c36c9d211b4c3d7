"""Why a network cannot work."""

from scenarios.case import Case
from scenarios.errors import Problem


def diagnose(case: Case) -> tuple[Problem, ...]:
    return ()
