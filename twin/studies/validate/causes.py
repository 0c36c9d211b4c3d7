"""Why the corrected RE misses: the model's beliefs are made true one after another, and the error is measured again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.common.estimate import Estimate
from sim.episode import Simulator
from sim.measures.runs import Runs
from twin.loop.observing import Observer
from twin.running.responses import simulator_for
from twin.running.study import Study
from twin.studies.validate.metrics import modelled_re

Script = tuple[int, tuple[Event, ...]]
BATCH = 20


@dataclass(frozen=True)
class Cause:
    """The units by which a cause makes the metric too high. `share` is of all the causes' sizes together."""

    cause: str
    error: Estimate
    share: float | None


def causes(study: Study, observer: Observer, runs: Runs) -> tuple[Cause, ...]:
    """Each switch stays off for the later ones, so the causes add up to the bias."""
    case, episodes = observer.case, runs.episodes
    bare = _without_stock(case)
    impatient = replace(bare, demand={key: replace(row, wait_days=0.0) for key, row in bare.demand.items()})
    alert = replace(impatient, settings=replace(bare.settings, detection_days=0.0))
    drawn = [[episode.events] for episode in episodes]
    window = case.settings.window_days
    lasting = [[tuple(sorted({_lasting(event, window) for event in whole}, key=repr))] for (whole,) in drawn]
    alone = [[(event,) for event in _strongest(whole)] for (whole,) in lasting]
    numbers = runs.sample.keys.tolist()
    errors = [np.array([modelled_re(case, observer.answer(e.events)) - e.re_disruption for e in episodes])]
    steps: dict[str, tuple[Case, Sequence[Sequence[tuple[Event, ...]]], bool]] = {
        **({"earlier events": (case, drawn, True)} if any(episode.has_past for episode in episodes) else {}),
        "stock": (bare, drawn, bare != case or bool(observer.plan.chosen_stock)),
        **({"waiting": (impatient, drawn, True)} if impatient != bare else {}),
        "early repair": (impatient, lasting, any(set(a) != set(b) for (a,), (b,) in zip(lasting, drawn, strict=True))),
        "late detection": (alert, lasting, alert != impatient),
        "overlap": (alert, alone, any(len(parts) > 1 for parts in alone)),
    }
    for name, (world, scripts, differs) in steps.items():
        errors.append(_errors(study, observer, world, numbers, scripts, name) if differs else errors[-1])
    parts = {name: errors[step] - errors[step + 1] for step, name in enumerate(steps)} | {"other": errors[-1]}
    means = {name: runs.sample.mean(part).estimate() for name, part in parts.items()}
    total = sum(abs(each.mean) for each in means.values())
    matters = total > 1e-9 * episodes[0].demand
    return tuple(Cause(name, each, abs(each.mean) / total if matters else None) for name, each in means.items())


def _errors(
    study: Study,
    observer: Observer,
    world: Case,
    numbers: Sequence[int],
    scripts: Sequence[Sequence[tuple[Event, ...]]],
    name: str,
) -> NDArray[np.float64]:
    """Each episode's error in a changed world, added up over the parts that it is split into."""
    runs = [(number, events) for number, parts in zip(numbers, scripts, strict=True) for events in parts if events]
    batches = [(study.seed, runs[start : start + BATCH]) for start in range(0, len(runs), BATCH)]
    plan = observer.plan if name == "earlier events" else replace(observer.plan, chosen_stock=())
    simulator = simulator_for(replace(study, case=world), plan, "replan")
    losses = [loss for batch in study.runner.map(_losses, simulator, batches, f"Without {name}") for loss in batch]
    errors = dict.fromkeys(numbers, 0.0)
    for (number, events), loss in zip(runs, losses, strict=True):
        errors[number] += modelled_re(observer.case, observer.answer(events)) - loss
    return np.array(list(errors.values()))


def _losses(simulator: Simulator, batch: tuple[int, Sequence[Script]]) -> list[float]:
    seed, scripts = batch
    return [simulator.run(seed, number, events).re_disruption for number, events in scripts]


def _lasting(event: Event, window: float) -> Event:
    """As the model sees it: from day 0, for the whole window."""
    return replace(event, start_day=0.0, duration_days=window, ramp_days=0.0)


def _strongest(events: Sequence[Event]) -> list[Event]:
    return list({event.site: event for event in sorted(events, key=lambda event: event.severity)}.values())


def _without_stock(case: Case) -> Case:
    def emptied(sites: Mapping[str, Any], **more: float) -> dict[str, Any]:
        return {name: replace(site, stock_days=0.0, **more) for name, site in sites.items()}

    return replace(
        case,
        stock={},
        zones=emptied(case.zones),
        hubs=emptied(case.hubs),
        plants=emptied(case.plants, material_stock_days=0.0),
    )
