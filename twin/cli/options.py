"""The options that commands share, and the decorator that adds them."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.common.errors import InputError, Problem
from twin.cli.outcome import finish

Case = Annotated[str, typer.Argument(metavar="CASE", help="A folder of CSV files, a workbook, or a bundled example.")]
SavedPlan = Annotated[
    Path | None, typer.Option("--plan", help="A saved plan or results folder. Else today's, or a new one.")
]
Episodes = Annotated[
    int | None, typer.Option(help="How many episodes to simulate (200; more for rare risks, fewer for heavy cases).")
]
Survive = Annotated[float | None, typer.Option(metavar="DAYS", help="Lose no sale if any one site closes so long.")]
Rounds = Annotated[int | None, typer.Option(help="The most rounds of learning and planning again (4).")]
Calibrate = Annotated[
    bool | None, typer.Option("--calibrate/--no-calibrate", help="Run the loop for each, unless --model is paper.")
]
Events = Annotated[Path | None, typer.Option(help="A file of scripted disruptions, used in place of random ones.")]
Response = Annotated[str | None, typer.Option(metavar="replan|hold", help="Respond to a disruption (replan), or not.")]
Keep = Annotated[Path | None, typer.Option(metavar="PLAN", help="Keep this plan's contracts and sites.")]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="TABLE.COLUMN=V1,V2,...",
        help="Try each value, such as 5, *1.2 or +5. For some rows alone, write hubs.capacity[hub=Reno]=V1,V2.",
    ),
]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a setting of the case. Repeatable.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the summary.")]


def share(text: str) -> float:
    """0.99 or 99%."""
    try:
        return float(f"{text.removesuffix('%').strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share such as 0.99 or 99%") from None


PLANNING: dict[str, Any] = {
    "model": Annotated[
        str | None,
        typer.Option(metavar="timed|paper", help="Plan with stock and time in view (timed), or as the paper."),
    ],
    "structure": Annotated[str | None, typer.Option(metavar="MS-PI|MS-CO|PS-PI", help="The kind of network (MS-PI).")],
    "objective": Annotated[
        str | None, typer.Option(metavar="cost|sustainability|resilience|co2", help="What comes first (cost).")
    ],
    "min_resilience": Annotated[
        float | None, typer.Option(parser=share, metavar="SHARE", help="A floor on resilience, such as 0.99 or 99%.")
    ],
    "min_sustainability": Annotated[float | None, typer.Option(help="A floor on the sustainability score.")],
    "max_co2": Annotated[float | None, typer.Option(metavar="KG", help="A cap on the CO2 of a period, on average.")],
    "risk_aversion": Annotated[
        float | None,
        typer.Option(parser=share, metavar="SHARE", help="The weight of the worst 5% of years, 0 to 1 (0)."),
    ],
    "time_limit": Annotated[float | None, typer.Option(metavar="SECONDS", help="The time for each plan.")],
    "gap": Annotated[
        float | None, typer.Option(parser=share, metavar="SHARE", help="Stop this near the bound (0.0001).")
    ],
    "effort": Annotated[
        str | None, typer.Option(metavar="quick|normal|thorough", help="How much work to do (normal).")
    ],
}
COMMON: dict[str, Any] = {
    "settings": Settings,
    "seed": Seed,
    "workers": Annotated[int | None, typer.Option(help="Local processes to use (all cores).")],
    "scheduler": Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")],
    "out": Annotated[Path | None, typer.Option(metavar="DIR", help="Save JSON, CSV tables and report.html here.")],
    "workbook": Annotated[bool, typer.Option("--workbook", help="With --out, save the tables as a workbook too.")],
    "as_json": Json,
}
DEFAULTS = {"seed": 0, "workbook": False, "as_json": False}


def with_options(*groups: dict[str, Any]) -> Callable[[Callable[..., Any]], Callable[..., None]]:
    """Make a command of a function that returns a result. The shared options arrive in its `**options`."""

    def decorate(function: Callable[..., Any]) -> Callable[..., None]:
        @wraps(function)
        def command(*, as_json: bool, settings: list[str] | None, **options: Any) -> None:
            if function.__name__ == "run" and options["out"] is None:
                from twin.results.places import default_folder

                options["out"] = default_folder(options["case"])
            finish(lambda: function(settings=parsed(settings), progress=True, **options), as_json, options["out"])

        own = [item for item in signature(function).parameters.values() if item.kind is not Parameter.VAR_KEYWORD]
        shared = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=DEFAULTS.get(name), annotation=kind)
            for group in groups
            for name, kind in group.items()
        ]
        command.__signature__ = signature(function).replace(parameters=own + shared)  # type: ignore[attr-defined]
        command.__annotations__ = {item.name: item.annotation for item in own + shared}
        return command

    return decorate


def parsed(settings: list[str] | None) -> dict[str, str]:
    if wrong := [text for text in settings or () if "=" not in text]:
        raise InputError(Problem("write it as NAME=VALUE", table="--set", value=text) for text in wrong)
    return dict(text.split("=", 1) for text in settings or ())
