"""What it takes to get the same result again."""

import shlex
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from scenarios.codec import digest
from twin.result import Result
from twin.version import __version__


@dataclass(frozen=True)
class Recipe:
    advice: str
    command: str
    facts: Mapping[str, Mapping[str, str]]


def recipe(result: Result) -> Recipe:
    case = result.case
    advice = (
        "This command gives the same figures with the same version and the same case, which its digest identifies. "
        "Give the case’s path in place of its name, and pass with --set any setting below that its tables do not hold."
    )
    run = {"Version": f"pi-twin {__version__}", "Seed": str(result.seed), "Case digest": digest(case)[:16]}
    settings = {name: _shown(value) for name, value in asdict(case.settings).items()}
    return Recipe(advice, command_line(result), {"Run": run, "Settings": settings})


def command_line(result: Result) -> str:
    words = ["twin", result.command, result.case.name]
    for name, value in {**result.options, "seed": result.seed}.items():
        words += _option(f"--{name.replace('_', '-')}", value)
    return shlex.join(words)


def _option(flag: str, value: Any) -> list[str]:
    if value is None or value is False:
        return []
    if value is True:
        return [flag]
    if isinstance(value, Mapping):
        return [word for name, item in value.items() for word in (flag, f"{name}={item}")]
    if isinstance(value, list | tuple):
        return [word for item in value for word in _option(flag, item)]
    return [flag, str(value)]


def _shown(value: Any) -> str:
    if value is None or value == "":
        return "not set"
    return f"{value:.12g}".replace("inf", "unlimited") if isinstance(value, float) else str(value)
