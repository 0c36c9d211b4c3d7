"""Episodes day by day, as the data that the page's script plays on the map."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.plan import Plan
from scenarios.plan.flows import Flows
from sim.core.records import Episode, Frame, Trace
from twin.common.text import count, names, number, percent
from twin.report.blocks import Map
from twin.report.maps.layout import layout
from twin.report.maps.network import (
    DUST,
    backdrop,
    blow,
    bought_as_product,
    damage,
    ground,
    is_shared,
    matters,
    rounded,
    site_kind,
    site_numbers,
)

LEVERS = {"supplier": "more supply from", "plant": "extra capacity at", "hub": "the relay into"}


def replay_map(case: Case, plan: Plan, traces: Mapping[str, Trace]) -> Map:
    places = layout(case, plan.normal)
    hint = "Move the slider, press Play, or click a day in the list."
    caption = (
        "The strip shows each day’s share of demand met, with the loss shaded. The map shows the flows that are in "
        f"force that day, from source to destination; a struck site may deliver less. {ground(places)}"
    )
    episodes = [_episode(case, plan, title, trace) for title, trace in traces.items()]
    return Map(
        "replay", hint, caption, {**backdrop(case, plan.facilities, places), "per": "a day", "episodes": episodes}
    )


def _episode(case: Case, plan: Plan, title: str, trace: Trace) -> dict[str, Any]:
    index = site_numbers(case)
    events = [event for event in trace.episode.events if matters(case, plan, event.site)]
    frames = [
        replace(frame, severity={site: share for site, share in frame.severity.items() if matters(case, plan, site)})
        for frame in trace.frames
    ]
    return {
        "title": f"{title} (number {trace.episode.number})",
        "story": _story(case, trace.episode, events),
        "period": case.settings.period_days,
        "flows": [_links(case, flows, index) for flows in trace.flows],
        "frames": [_frame(case, plan, frame, index) for frame in frames],
        "diary": list(_diary(case, frames)),
    }


def _story(case: Case, episode: Episode, events: Sequence[Event]) -> str:
    blows = names((_event(case, event) for event in events), most=6) if events else "nothing in the plan is struck"
    story = (
        f"In this episode {blows}. In {number(case.settings.window_days)} days {number(episode.re)} units are lost, "
        f"and {percent(episode.resilience)} of demand is met."
    )
    if episode.recovery_days is None:
        return story
    if episode.censored:
        return f"{story} Service is still short when the episode ends."
    return f"{story} Service is back {count(episode.recovery_days, 'day')} after the first disruption."


def _event(case: Case, event: Event) -> str:
    struck = blow(case, event.site, event.severity)
    if event.duration_days == float("inf"):
        return f"{struck} for good"
    ramp = f" (and returns to normal over {round(event.ramp_days)} more)" if round(event.ramp_days) else ""
    return f"{struck} for {count(round(event.duration_days), 'day')}{ramp}"


def _links(case: Case, flows: Flows, index: Mapping[str, int]) -> list[list[Any]]:
    daily: dict[tuple[int, int, str], float] = defaultdict(float)
    for order in flows.orders:
        kind = "product" if bought_as_product(case, order) else "material"
        daily[index[order.supplier], index[order.plant], kind] += order.quantity
    for move in flows.transfers():
        daily[index[move.origin], index[move.destination], "shared" if is_shared(case, move) else "product"] += (
            move.quantity
        )
    return [[*leg, rounded(units / case.settings.period_days)] for leg, units in daily.items() if units > DUST]


def _frame(case: Case, plan: Plan, frame: Frame, index: Mapping[str, int]) -> dict[str, Any]:
    levers = dict.fromkeys(frame.called, "called") | dict.fromkeys(frame.arrived, "ready")
    return {
        "day": frame.day,
        "flows": frame.flows,
        "fill": round(frame.fill_rate, 4),
        "missed": rounded(frame.lost),
        "unmet": {index[zone]: round(1 - fill, 3) for zone, fill in frame.service.items() if fill < 0.999},
        "levers": {index[site]: stage for site, stage in levers.items()},
        "stock": [round(frame.stock.get(site, 0.0)) for site in case.sites] if any(frame.stock.values()) else [],
        "materials": {index[plant]: round(units) for plant, units in frame.materials.items() if units >= 0.5},
        **damage(case, frame.severity, index, plan.normal),
    }


def _diary(case: Case, frames: Sequence[Frame]) -> Iterator[tuple[int, str]]:
    """(the frame's position, what changed) for each day on which something did."""
    for position, frame in enumerate(frames):
        if changes := list(_changes(case, frames[position - 1] if position else None, frame)):
            yield position, " ".join(f"{change}." for change in changes)


def _changes(case: Case, before: Frame | None, now: Frame) -> Iterator[str]:
    struck, called, arrived = (before.severity, before.called, before.arrived) if before else ({}, (), ())
    if new := [blow(case, site, share) for site, share in now.severity.items() if share > struck.get(site, 0) + DUST]:
        yield f"Disruption: {names(new, most=5)}"
    if new := [site for site in now.called if site not in called]:
        yield f"Called: {_levers(case, new)}"
    if new := [site for site in now.arrived if site not in arrived]:
        yield f"Arrived: {_levers(case, new)}"
    if new := [site for site in struck if site not in now.severity]:
        yield f"Back to normal: {names(new, most=5)}"


def _levers(case: Case, sites: Sequence[str]) -> str:
    kinds = {words: [site for site in sites if site_kind(case, site) == kind] for kind, words in LEVERS.items()}
    return ", and ".join(f"{words} {names(found, most=5)}" for words, found in kinds.items() if found)
