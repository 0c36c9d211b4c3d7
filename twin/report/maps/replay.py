"""Episodes day by day, as the data that the page's script plays on the map."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import ceil
from typing import Any

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.plan import Plan
from scenarios.plan.flows import Flows
from scenarios.risks.strikes import assumed_days
from sim.core.records import Episode, Frame, Trace
from twin.common.sites import matters, site_kind, used_sites
from twin.common.text import count, names, number, percent
from twin.report.blocks import Map
from twin.report.maps.layout import layout
from twin.report.maps.network import (
    DUST,
    MOST_CHANGES,
    Links,
    backdrop,
    blow,
    bought_as_product,
    changes,
    damage,
    ground,
    is_shared,
    rounded,
    site_numbers,
)

MOST_SITE_DAYS = 80_000  # in one episode: about 0.6 MB
LEVERS = {"supplier": "more supply from", "plant": "extra capacity at", "hub": "the relay into"}


def replay_map(case: Case, plan: Plan, traces: Mapping[str, Trace]) -> Map:
    states = [plan.normal, *(flows for trace in traces.values() for flows in trace.flows)]
    busy = {site for flows in states for site in flows.sites()}
    busy |= {call.lever for trace in traces.values() for call in trace.episode.levers}
    places = layout(case, states, used_sites(case, plan, busy))
    normal, index = _links(case, plan.normal), site_numbers(places)
    episodes = [_episode(case, plan, title, trace, index, normal) for title, trace in traces.items()]
    hint = "Move the slider, press Play, or click a day in the list."
    caption = (
        "The strip shows each day’s share of demand met, with the loss shaded, and the stock. The map shows the flows "
        f"that are in force that day, from source to destination; a struck site may deliver less. {ground(places)}"
    )
    if (step := max(episode["step"] for episode in episodes)) > 1:
        caption += f" To keep the page small, the map’s flows and stock move on only every {step} days or less."
    return Map("replay", hint, caption, {**backdrop(case, places, normal), "per": "a day", "episodes": episodes})


def _episode(
    case: Case, plan: Plan, title: str, trace: Trace, index: Mapping[str, int], normal: Links
) -> dict[str, Any]:
    """On a large network only every `step`th frame has its sites' figures, and the others keep the last ones."""
    events = [event for event in trace.episode.events if matters(case, plan, event.site)]
    frames = [
        replace(frame, severity={site: share for site, share in frame.severity.items() if matters(case, plan, site)})
        for frame in trace.frames
    ]
    changed = cache(lambda number: changes(_links(case, trace.flows[number]), normal, index))
    step = ceil(len(frames) * len(index) / MOST_SITE_DAYS)
    while step < len(frames) and sum(len(changed(n)) for n in {f.flows for f in frames[::step]}) > MOST_CHANGES / 2:
        step *= 2
    days = [_frame(case, plan, frame, index) for frame in frames]
    for day, frame in zip(days[::step], frames[::step], strict=True):
        day |= _sites(frame, index)
    return {
        "title": f"{title} (number {trace.episode.number})",
        "story": _story(case, trace.episode, events),
        "period": case.settings.period_days,
        "step": step,
        "flows": {frame.flows: changed(frame.flows) for frame in frames[::step]},
        "frames": days,
        "diary": list(_diary(case, frames)),
    }


def _story(case: Case, episode: Episode, events: Sequence[Event]) -> str:
    told = (_event(case, event, assumed_days(case, events)) for event in events)
    blows = names(told, most=6) if events else "nothing in the plan is struck"
    span = round(episode.windows * case.settings.window_days)
    story = (
        f"In this run {blows}. In all {number(episode.re)} units are lost: "
        f"{percent(1 - episode.resilience)} of the demand of {count(span, 'day')}."
    )
    story += " That is on top of what earlier disruptions, which are still felt, would lose." * episode.has_past
    if episode.recovery_days is None:
        return story
    if episode.censored:
        return f"{story} Service does not recover while that lasts."
    return f"{story} Service is back {count(episode.recovery_days, 'day')} after the first disruption."


def _event(case: Case, event: Event, assumed: float) -> str:
    struck = blow(case, event.site, event.severity) + " and loses its stock" * (event.stock == "lost")
    if event.duration_days == float("inf"):
        return f"{struck} with no day of repair, taken as {count(round(assumed), 'day')}"
    ramp = f" (and returns to normal over {round(event.ramp_days)} more)" if round(event.ramp_days) else ""
    return f"{struck} for {count(round(event.duration_days), 'day')}{ramp}"


def _links(case: Case, flows: Flows) -> Links:
    """Units a day."""
    daily: Links = defaultdict(float)
    for order in flows.orders:
        daily[order.supplier, order.plant, "product" if bought_as_product(case, order) else "material"] += (
            order.quantity
        )
    for move in flows.transfers():
        daily[move.origin, move.destination, "shared" if is_shared(case, move) else "product"] += move.quantity
    return {leg: units / case.settings.period_days for leg, units in daily.items() if units > DUST}


def _frame(case: Case, plan: Plan, frame: Frame, index: Mapping[str, int]) -> dict[str, Any]:
    levers = dict.fromkeys(frame.called, "called") | dict.fromkeys(frame.arrived, "ready")
    return {
        "day": frame.day,
        "fill": round(frame.fill_rate, 4),
        "missed": rounded(frame.lost),
        "held": {"stock": round(sum(frame.stock.values())), "materials": round(sum(frame.materials.values()))},
        "levers": {index[site]: stage for site, stage in levers.items() if site in index},
        **damage(case, frame.severity, index, plan.normal),
    }


def _sites(frame: Frame, index: Mapping[str, int]) -> dict[str, Any]:
    def by_site(units: Mapping[str, float]) -> list[int]:
        return [round(units.get(site, 0.0)) for site in index] if any(units.values()) else []

    unmet = {index[zone]: round(1 - fill, 3) for zone, fill in frame.service.items() if fill < 0.999}
    return {"flows": frame.flows, "unmet": unmet, "stock": by_site(frame.stock), "materials": by_site(frame.materials)}


def _diary(case: Case, frames: Sequence[Frame]) -> Iterator[tuple[int, str]]:
    """(the frame's position, what changed) for each day on which something did."""
    for position, frame in enumerate(frames):
        if news := list(_news(case, frames[position - 1] if position else None, frame)):
            yield position, " ".join(f"{item}." for item in news)


def _news(case: Case, before: Frame | None, now: Frame) -> Iterator[str]:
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
