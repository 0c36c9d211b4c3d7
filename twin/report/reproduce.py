"""What it takes to get the same result again."""

import shlex
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from scenarios.common.codec import digest
from twin.common.result_data import ResultData
from twin.common.text import flag
from twin.version import __version__

RENAMED = {"settings": "--set", "plans": "--plan"}


@dataclass(frozen=True)
class Recipe:
    advice: str
    command: str
    facts: Mapping[str, Mapping[str, str]]


def recipe(result: ResultData) -> Recipe:
    case = result.case
    advice = "This command gives the same figures with the same version and the same case, which its digest identifies."
    if "case" not in result.options:
        advice += " This case came from Python: save it with twin.save_case, and give its path in place of its name."
    if "time_limit" in result.options:
        advice += " A time limit can make the plan vary from run to run."
    run = {"Version": f"pi-twin {__version__}", "Seed": str(result.seed), "Case digest": case.derived(digest)[:16]}
    settings = {name: _shown(value) for name, value in asdict(case.settings).items()}
    return Recipe(advice, command_line(result), {"Run": run, "Settings": settings})


def command_line(result: ResultData) -> str:
    options = {**result.options, "seed": result.seed}
    words = ["twin", result.command, str(options.pop("case", result.case.name)), *options.pop("cases", ())]
    for name, value in options.items():
        words += _option(RENAMED.get(name) or flag(name), value)
    return shlex.join(words)


def _option(option: str, value: Any) -> list[str]:
    if value is None or value is False:
        return []
    if value is True:
        return [option]
    if isinstance(value, Mapping):
        return [word for name, item in value.items() for word in (option, f"{name}={item}")]
    if isinstance(value, list | tuple):
        return [word for item in value for word in _option(option, item)]
    return [option, str(value)]


def _shown(value: Any) -> str:
    if value is None or value == "":
        return "not set"
    return f"{value:.12g}".replace("inf", "unlimited") if isinstance(value, float) else str(value)
