"""A program written against release 9ad3452 keeps working: all that it could see is still there. More may be added."""

import inspect
import json
from pathlib import Path

import pytest

from tests.twin.release import surface

RELEASED = json.loads(Path(__file__).with_name("9ad3452.json").read_text())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(scope="module")
def samples():
    return surface.samples()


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


def losses(value, shape, path, met):
    """What a value lacks of its released shape. Classes may move or be renamed: only what they offer counts."""
    if value is None or not shape:
        return
    if "method" in shape:
        faults = broken_calls(shape["method"], surface.signature(value)) if callable(value) else ["is no method"]
        yield from (f"{path}: {fault}" for fault in faults)
    elif inspect.isroutine(value) or (kind := surface.kind(value)) not in shape:
        yield f"{path} was {' or '.join(shape)}"
    elif kind == "object":
        yield from min((list(object_losses(value, label, path, met)) for label in shape[kind]), key=len)
    elif kind in ("mapping", "set", "sequence"):
        for item in surface.items(value):
            yield from losses(item, shape[kind], f"{path}[]", met)


def object_losses(value, label, path, met):
    if (label, id(value)) in met:
        return
    met[label, id(value)] = value
    for name, shape in RELEASED["classes"][label].items():
        if hasattr(value, name):
            yield from losses(getattr(value, name), shape, f"{path}.{name}", met)
        else:
            yield f"{path}.{name} is gone"


def missing(then, now):
    return [f"{place}: {name}" for place, names in then.items() for name in names if name not in now.get(place, ())]


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_public_name_takes_the_same_calls(name):
    then, now = RELEASED["names"][name], surface.names()[name]
    assert list(broken_calls(then["parameters"], now["parameters"])) == []
    assert set(then["options"]) <= {*now["options"], *(parameter[0] for parameter in now["parameters"])}
    assert set(then["bases"]) <= set(now["bases"])


def test_every_command_takes_the_same_arguments_and_flags():
    now = surface.commands()
    assert missing(RELEASED["commands"], now) == []
    for command, then in RELEASED["commands"].items():
        for flag, facts in now[command].items():
            old = then.get(flag, facts | {"required": False})
            assert facts["switch"] == old["switch"], (command, flag)
            assert facts["repeats"] >= old["repeats"], (command, flag)
            assert facts["required"] <= old["required"], (command, flag)


def test_every_object_keeps_its_attributes_and_methods(samples):
    met = {}
    lost = {loss for name, shape in RELEASED["roots"].items() for loss in losses(samples[name], shape, name, met)}
    assert sorted(lost) == []
    assert sorted(set(RELEASED["classes"]) - {label for label, _ in met}) == [], "no sample holds one of these any more"


def test_every_table_keeps_its_name_and_columns(samples):
    now = surface.tables(samples)
    assert missing(RELEASED["tables"], now) == []
    assert {name: lost for name, then in RELEASED["tables"].items() if (lost := missing(then, now[name]))} == {}


def test_every_command_keeps_its_json_keys(samples):
    assert set(RELEASED["commands"]) - {""} <= set(RELEASED["json"])
    assert missing(RELEASED["json"], surface.json_keys(samples)) == []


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
