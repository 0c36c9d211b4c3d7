"""HiGHS is shared with whatever else the user's process solves."""

import highspy
import pytest

import twin
from optimizer.solver.running import run


def users_model(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVariable(lb=2.5, ub=9, obj=2, type=highspy.HighsVarType.kInteger)
    return highs


@pytest.mark.parametrize("threads", [0, 1, 3], ids=["default", "one", "three"])
def test_the_users_solves_and_ours_take_turns(threads):
    for _ in range(2):
        assert twin.plan("tiny", workers=1, model="paper").plan.figures.cost == pytest.approx(910)
        theirs = users_model(threads)
        assert (theirs.run(), theirs.getObjectiveValue()) == (highspy.HighsStatus.kOk, 6)
    highspy.Highs.resetGlobalScheduler(True)


def test_a_failed_run_does_not_pass_for_the_one_before(monkeypatch):
    highs = users_model(1)
    assert run(highs) == highspy.HighsModelStatus.kOptimal
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    assert run(highs) == highspy.HighsModelStatus.kSolveError
