"""Run HiGHS in a process where the user may run it too."""

from typing import Any

import highspy

_release_scheduler = highspy.Highs.resetGlobalScheduler
_ERROR = highspy.HighsStatus.kError


def run(highs: highspy.Highs) -> Any:
    """Solve, and return the model's status, which is `kSolveError` if the run failed.

    HiGHS keeps a scheduler with as many threads as the first solve asked for, and refuses a solve that asks for another
    number. So the user's scheduler is released before our solve, and ours after it, which takes under a microsecond.
    A run that fails leaves the status and the answer of the run before it, and these must not be read.
    """
    _release_scheduler(True)
    try:
        failed = highs.run() == _ERROR
    finally:
        _release_scheduler(True)
    return highspy.HighsModelStatus.kSolveError if failed else highs.getModelStatus()
