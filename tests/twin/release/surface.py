"""All that a program can see of `twin`, as data: names, signatures, attributes, tables, flags and JSON keys.

`9ad3452.json` is what this file prints when the code of that release is on the path, and is never regenerated from
later code. It uses public names alone, so that it runs on any release:

    PYTHONPATH=CHECKOUT_OF_THE_RELEASE python tests/twin/release/surface.py
"""

import inspect
import json
import tempfile
from collections.abc import Mapping, Set
from dataclasses import fields, is_dataclass
from numbers import Number
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from typer.testing import CliRunner

import twin
from twin.cli import app

BAKERY = Path(__file__).parents[1] / "saved" / "1" / "case"
SLOW_BACKUP = Path(__file__).parents[2] / "cases" / "slow-backup"
PACKAGES = ("twin", "optimizer", "sim", "scenarios")


def bakery():
    """The made-up bakery, with a van that pays to Coast so that plans have routes, and a column that is not read."""
    tables = twin.case_tables(BAKERY)
    tables["lanes"] = tables["lanes"].iloc[:1]
    tables["vehicles"] = tables["vehicles"].assign(cost_per_km=0.01)
    tables["zones"] = tables["zones"].assign(colour="red")
    return twin.load_case(tables)


def samples():
    """One of each object that `twin` hands out, by a name that says how it was got."""
    case, one, few = bakery(), {"workers": 1}, {"workers": 1, "episodes": 12}
    plan = twin.plan(case, **one)
    flood = [{"site": "River Mill", "severity": 1, "start_day": 2, "duration_days": 40}]
    found = {"case": case, "paper": twin.load_case("paper"), "plan": plan}
    given = [{"scenario": "flood", "probability": 0.2, "site": "River Mill", "severity": 1, "duration_days": 40}]
    found["given scenarios"] = twin.load_case(twin.case_tables("tiny") | {"scenarios": pd.DataFrame(given)})

    def policy(state, replan):
        found["state"], found["flows"] = state, replan(state)
        return found["flows"]

    def metric(observation):
        found["observation"] = observation
        return 0.0

    twin.simulate(case, plan, events=flood, response=policy, episodes=1, **one)
    found |= {
        "check": twin.check(case, **one),
        "score": twin.score("paper", **one),
        "scenarios": twin.scenarios(BAKERY, samples=10, **one),
        "reduced scenarios": twin.scenarios(BAKERY, samples=10, settings={"max_scenarios": 2}, **one),
        "pareto": twin.pareto("tiny", grid=2, **one),
        "sensitivity": twin.sensitivity("tiny", **one),
        "experiments": twin.experiments("tiny", **one),
        "plan that loses sales": twin.plan("tiny", structure="PS-PI", **one),
        "scripted": twin.simulate(case, plan, events=flood, episodes=2, **one),
        "simulate": twin.simulate(case, plan, **few),
        "replay": twin.replay(case, 0, plan, events=flood, **one),
        "stress": twin.stress(case, plan, pairs=True, **one),
        "calibrate": twin.calibrate(SLOW_BACKUP, rounds=1, **few),
        "run": twin.run("tiny", rounds=1, **few),
        "compare": twin.compare("tiny", **few),
        "compare plans": twin.compare(case, {"first": plan, "second": plan}, **few),
        "validate": twin.validate("tiny", metrics={"mine": metric}, **few),
    }
    for name, fail in {
        "input error": lambda: twin.change(case, "demand", quantity=-1),
        "no plan": lambda: twin.plan("tiny", structure="PS-PI", min_resilience=1, **one),
    }.items():
        try:
            fail()
        except (twin.InputError, twin.NoPlanError) as error:
            found[name] = error
    return found


def signature(function):
    """[name, kind, default] for each parameter. One with no default has None, and a default is given as its repr."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    """Each public name's parameters, and the keywords that its `**options` takes."""
    found = {}
    for name in twin.__all__:
        value = getattr(twin, name)
        found[name] = {"parameters": signature(value), "options": [], "bases": []}
        if options := inspect.signature(value).parameters.get("options"):
            shared = getattr(options.annotation, "__args__", [None])[0]
            found[name]["options"] = sorted(getattr(shared, "__optional_keys__", ()))
        if inspect.isclass(value):
            found[name]["bases"] = [base.__name__ for base in value.__mro__ if base.__module__ == "builtins"]
    return found


def commands():
    """Each command's arguments and flags. The name "" stands for `twin` itself."""
    program = typer.main.get_command(app)
    found = {}
    for name, command in {"": program, **program.commands}.items():
        found[name] = {}
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for p in command.params:
            facts = {"required": p.required, "switch": getattr(p, "is_flag", False), "repeats": p.multiple}
            for flag in [f"argument {arguments.index(p) + 1}"] if p in arguments else p.opts:
                found[name][flag] = facts
    return found


def is_ours(value):
    return type(value).__module__.partition(".")[0] in PACKAGES


def kind(value):
    kinds = {"number": Number | np.bool_, "text": str, "table": pd.DataFrame, "mapping": Mapping, "set": Set}
    kinds |= {"sequence": tuple | list | range | np.ndarray}
    if is_ours(value) and not isinstance(value, str | Mapping):
        return "object"
    return next((name for name, types in kinds.items() if isinstance(value, types)), "other")


def items(value):
    """What a container holds. Of a long one, some from all along it."""
    held = list(value.values() if isinstance(value, Mapping) else value)
    return held[:: 1 + len(held) // 40]


def attributes(value):
    own = {field.name for field in fields(value)} if is_dataclass(value) else set()
    inherited = dir(Exception) if isinstance(value, Exception) else dir(tuple) if isinstance(value, tuple) else ()
    return sorted(own | {name for name in dir(value) if not name.startswith("_") and name not in inherited})


def note(value, shape, classes, seen):
    """Add a value to `shape`, which maps each kind met in one place to what it holds. Objects go in `classes`."""
    if value is None:
        return
    if kind(value) == "object":
        label = f"{type(value).__module__}.{type(value).__name__}"
        shape["object"] = sorted({*shape.get("object", ()), label})
        if id(value) in seen:
            return
        seen[id(value)] = value
        for name in attributes(value):
            member, inner = getattr(value, name), classes.setdefault(label, {}).setdefault(name, {})
            if inspect.isroutine(member):
                inner["method"] = signature(member)
            else:
                note(member, inner, classes, seen)
    elif kind(value) in ("mapping", "set", "sequence"):
        inner = shape.setdefault(kind(value), {})
        for item in items(value):
            note(item, inner, classes, seen)
    else:
        shape[kind(value)] = {}


def objects(found):
    roots, classes, seen = {}, {}, {}
    for name, value in found.items():
        note(value, roots.setdefault(name, {}), classes, seen)
    return {"roots": roots, "classes": classes}


def results(found):
    return {name: value for name, value in found.items() if isinstance(value, twin.Result)}


def tables(found):
    """The columns of each table, a named index among them."""
    frames = {name: result.tables() for name, result in results(found).items()}
    frames |= {name: twin.case_tables(found[name]) for name in ("case", "paper", "given scenarios")}
    return {
        name: {title: [*filter(None, frame.index.names), *map(str, frame.columns)] for title, frame in held.items()}
        for name, held in frames.items()
    }


def keys(document, users, path=""):
    """The path of every key, such as "scenarios[].orders[].supplier". A site, an item or a scale stands as "*"."""
    if isinstance(document, list):
        return set().union(*(keys(item, users, f"{path}[]") for item in document))
    found = set()
    for key, value in document.items() if isinstance(document, dict) else ():
        inner = f"{path}.{'*' if key in users or path.endswith('scales') else key}".removeprefix(".")
        found |= {inner} | keys(value, users, inner)
    return found


def json_keys(found):
    """A study's command prints its result's `to_json()`. The other commands, and the failures, are run here."""
    documents = {}
    for name, result in results(found).items():
        users = {*result.case.sites, *result.case.products, *(material for _, material in result.case.offers)}
        documents[name] = keys(result.to_json(), users)
        documents |= {f"{name}: {file}": keys(content, users) for file, content in plan_files(result).items()}
    with tempfile.TemporaryDirectory() as folder:
        for name, (status, *arguments) in {
            "init": (0, "init", f"{folder}/new"),
            "generate": (0, "generate", f"{folder}/made-up"),
            "plan command": (0, "plan", "tiny", "--workers", "1"),
            "input error": (2, "check", f"{folder}/absent"),
            "no plan": (3, "plan", "tiny", "--structure", "PS-PI", "--min-resilience", "1", "--workers", "1"),
        }.items():
            done = CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False)
            assert done.exit_code == status, done.stderr
            tiny = found["run"].case
            documents[name] = keys(json.loads(done.stdout), {*tiny.sites, *tiny.products})
    return {name: sorted(path for path in paths if not path.endswith("*")) for name, paths in documents.items()}


def plan_files(result):
    """The plan that is saved beside a result."""
    return {name: content for name, content in result.attachments().items() if name == "plan.json"}


def lines(value, depth):
    """JSON with one line for each value that lies `depth` keys down."""
    if not depth or not isinstance(value, dict) or not value:
        return json.dumps(value)
    return "{\n" + ",\n".join(f"{json.dumps(key)}: {lines(item, depth - 1)}" for key, item in value.items()) + "\n}"


if __name__ == "__main__":
    found = samples()
    parts = {"names": names(), "commands": commands(), **objects(found)}
    print(lines(parts | {"tables": tables(found), "json": json_keys(found)}, 3))
