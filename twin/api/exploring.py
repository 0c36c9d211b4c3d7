"""The studies that set plans side by side. `twin.api.options` lists the keyword arguments that they share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from scenarios.case import Case
from scenarios.common.errors import InputError, Problem
from scenarios.tables.changing import VARY, alternatives_in
from scenarios.tables.sweeps import Sweep, read_sweep
from twin.api.cases import CaseSource, load_case
from twin.api.job import Job, PlanSource
from twin.api.options import PlanOptions
from twin.api.planning import kept
from twin.running.study import Study
from twin.studies.compare import study as comparing
from twin.studies.explore import study as exploring
from twin.studies.explore.running import Method

Vary = str | Sequence[str] | Mapping[str, Iterable[Any]]
"""`"demand.quantity=*0.8,*1.2"`, several such, or the values by column: `{"hubs.handling_cost": [1, 2]}`."""


def explore(
    case: CaseSource,
    *cases: CaseSource,
    vary: Vary | None = None,
    keep: PlanSource | None = None,
    calibrate: bool | None = None,
    episodes: int | None = None,
    rounds: int | None = None,
    **options: Unpack[PlanOptions],
) -> exploring.Exploration:
    """Plan and simulate a case and its alternatives under the same disruptions.

    They come from its table `changes`, from further `cases`, and from `vary`. `keep` holds a plan's contracts and open
    sites in all of them. The loop is run for each, unless `calibrate` is false or the `model` is the paper's.
    """
    own: dict[str, Any] = {"keep": keep, "calibrate": calibrate, "episodes": episodes, "rounds": rounds}
    job = Job(case, options, cases=cases or None, vary=_texts(vary), **own)
    method, sweeps = _method(job), _sweeps(job)
    listed = [*alternatives_in(job.case).items(), *(_further(source, job) for source in cases)]
    swept = {
        change.name: edited
        for sweep in sweeps
        for change, edited in zip(sweep.changes, sweep.cases(job.case), strict=True)
    }
    if not listed and not swept:
        raise InputError(
            "there is nothing to explore: give the case a table changes (name, table, column, value, where), "
            "name further cases, or add --vary TABLE.COLUMN=V1,V2"
        )
    alternatives = (
        _told_apart(listed, {exploring.UNCHANGED, *[exploring.TODAY] * bool(job.case.baseline), *swept}) | swept
    )

    def work(study: Study) -> exploring.Exploration:
        held = None if keep is None else kept(keep, job, study)
        return exploring.explore(study, alternatives, replace(method, kept=held), sweeps)

    return job.simulate(work)


def compare(
    case: CaseSource,
    plans: Mapping[str, PlanSource] | Sequence[PlanSource] | None = None,
    *,
    episodes: int | None = None,
    calibrate: bool | None = None,
    rounds: int | None = None,
    vary: Vary | None = None,
    **options: Unpack[PlanOptions],
) -> comparing.Comparison:
    """MS-PI, MS-CO and PS-PI, calibrated as in `explore`, or your own `plans`, under the same disruptions.

    With `vary`, the structures are also compared at each value of one column.
    """
    own: dict[str, Any] = {"episodes": episodes, "calibrate": calibrate, "rounds": rounds, "vary": _texts(vary)}
    job = Job(case, options, plan=plans, **own)
    job.refuse(["structure"], "every structure is compared")
    method = _method(job)
    if plans is None:
        if len(sweeps := _sweeps(job)) > 1:
            raise InputError([Problem("compare varies one column at a time", VARY)])
        return job.simulate(lambda study: comparing.compare_structures(study, method, *sweeps))
    job.refuse(["vary", *["calibrate"] * bool(calibrate)], "the plans are given")
    named = _named(plans)

    def work(study: Study) -> comparing.Comparison:
        loaded = {name: job.plan(study, source) for name, source in named.items()}
        return comparing.compare_plans(study, loaded, **job.given("episodes"))

    return job.simulate(work)


def _method(job: Job) -> Method:
    calibrated = job.options.get("calibrate", job.model == "timed")
    job.refuse([] if calibrated else ["rounds"], "nothing is calibrated without --calibrate")
    return Method(job.goal, job.limits, job.model, calibrated=calibrated, **job.given("episodes", "rounds"))


def _texts(vary: Vary | None) -> list[str] | None:
    """As on the command line."""
    if isinstance(vary, Mapping):
        listed = {key: [v] if isinstance(v, str) or not isinstance(v, Iterable) else v for key, v in vary.items()}
        return [f"{column}={','.join(map(str, values))}" for column, values in listed.items()] or None
    return list(map(str, vary)) or None if isinstance(vary, list | tuple) else None if vary is None else [str(vary)]


def _sweeps(job: Job) -> list[Sweep]:
    return [read_sweep(text, job.case) for text in job.options.get("vary", ())]


def _further(source: CaseSource, job: Job) -> tuple[str, Case]:
    try:
        case = load_case(source, job.options.get("settings"))
    except InputError as error:
        place = str(source) if isinstance(source, str | Path) else "a further case"
        problems = (each if each.table == place else Problem(str(each), place) for each in error.problems)
        raise InputError(problems) from None
    currencies = job.case.settings.currency, case.settings.currency
    if all(currencies) and currencies[0].casefold() != currencies[1].casefold():
        cause = f"counts in {currencies[1]}, and {job.case.name} in {currencies[0]}, so their costs cannot be compared"
        raise InputError([Problem(cause, case.name)])
    return case.name, case


def _told_apart(listed: Iterable[tuple[str, Case]], taken: set[str]) -> dict[str, Case]:
    named: dict[str, Case] = {}
    for name, case in listed:
        free, number = name, 1
        while free in named or free in taken:
            free = f"{name} ({(number := number + 1)})"
        named[free] = case
    return named


def _named(plans: Mapping[str, PlanSource] | Sequence[PlanSource]) -> Mapping[str, PlanSource]:
    """Saved plans go by their file's name, or by their path where two names are alike."""
    if not isinstance(plans, Mapping | list | tuple) or len(plans) < 2:
        raise InputError("give two plans or more to compare, or none to compare the three structures")
    if isinstance(plans, Mapping):
        return plans
    paths = [Path(plan if isinstance(plan, str | Path) else f"plan {n}") for n, plan in enumerate(plans, 1)]
    for labels in ([path.stem for path in paths], list(map(str, paths))):
        if len(set(labels)) == len(labels):
            return dict(zip(labels, plans, strict=True))
    return {f"{path} ({n})": plan for n, (path, plan) in enumerate(zip(paths, plans, strict=True), 1)}
