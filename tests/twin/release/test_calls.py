"""Every call and command line that release 33b847a took still fits. More may be added."""

import json
from pathlib import Path

import pytest

from tests.twin.release import surface

RELEASED = json.loads(Path(__file__).with_name("33b847a.json").read_text())
UPGRADED = {"calibrate defaulted to False"}  # the changelog has the step for each
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def broken_calls(then, now):
    """Why a call that fitted the parameters `then` would fail, or mean something else, with those of `now`."""
    old, new = ({name: (kind, default) for name, kind, default in parameters} for parameters in (then, now))
    places = [[name for name, kind, _ in parameters if kind in POSITIONAL] for parameters in (then, now)]
    if places[1][: len(places[0])] != places[0]:
        yield f"the positional parameters were {places[0]}"
    for name, (kind, default) in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif new[name][0] != kind and (kind, new[name][0]) != ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD"):
            yield f"{name} was {kind}"
        elif default is not None and new[name][1] != default:
            yield f"{name} defaulted to {default}"
    for name, (kind, default) in new.items():
        if name not in old and default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


def missing(then, now):
    return [f"{place}: {name}" for place, names in then.items() for name in names if name not in now.get(place, ())]


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_public_function_takes_the_same_calls(name):
    then, now = RELEASED["functions"][name], surface.functions()[name]
    assert set(broken_calls(then["parameters"], now["parameters"])) <= UPGRADED
    assert set(then["options"]) <= {*now["options"], *(parameter[0] for parameter in now["parameters"])}


def test_every_command_takes_the_same_arguments_and_flags():
    now = surface.commands()
    assert missing(RELEASED["commands"], now) == []
    for command, then in RELEASED["commands"].items():
        for flag, facts in now[command].items():
            old = then.get(flag, facts | {"required": False})
            assert facts["switch"] == old["switch"], (command, flag)
            assert facts["repeats"] >= old["repeats"], (command, flag)
            assert facts["required"] <= old["required"], (command, flag)


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        (lambda case, plan=None, more=1, *, seed=0, effort=None: 0, True),
        (lambda case, plan=None, seed=0: 0, True),
        (lambda case, more=1, plan=None, *, seed=0: 0, False),
        (lambda case, *, plan=None, seed=0: 0, False),
        (lambda case, plan, *, seed=0: 0, False),
        (lambda case, plan=None, *, seed=1: 0, False),
        (lambda case, plan=None, *, seed=0, effort: 0, False),
        (lambda case, plan=None: 0, False),
    ],
)
def test_only_additions_pass_as_the_same_call(now, fits):
    then = surface.signature(lambda case, plan=None, *, seed=0: 0)
    assert fits == (not list(broken_calls(then, surface.signature(now))))
