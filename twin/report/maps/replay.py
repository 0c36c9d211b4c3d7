"""Episodes day by day, as the data that the page's script plays on the map."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from math import ceil
from typing import Any

from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.flows import Flows
from sim.core.records import Frame, Trace
from twin.common.sites import matters, used_sites
from twin.common.story import Story
from twin.common.text import count
from twin.report.blocks import Map
from twin.report.maps.layout import layout
from twin.report.maps.network import (
    DUST,
    MOST_CHANGES,
    Links,
    backdrop,
    bought_as_product,
    changes,
    damage,
    ground,
    is_shared,
    rounded,
    site_numbers,
)

MOST_SITE_DAYS = 80_000  # in one episode: about 0.6 MB


def replay_map(case: Case, plan: Plan, traces: Mapping[str, Trace]) -> Map:
    states = [plan.normal, *(flows for trace in traces.values() for flows in trace.flows)]
    busy = {site for flows in states for site in flows.sites()}
    busy |= {call.lever for trace in traces.values() for call in trace.episode.levers}
    places = layout(case, states, used_sites(case, plan, busy))
    normal, index = _links(case, plan.normal), site_numbers(places)
    episodes = [_episode(case, plan, title, trace, index, normal) for title, trace in traces.items()]
    hint = "Move the slider, press Play, or click a day in the list. Click or tap a site for its figures."
    caption = (
        "In the strip, red is what the run’s failures add, and grey what would be lost or late without them. The "
        "times go by the worst served product, which may be too small to show in these totals. The map "
        f"shows the flows that are in force that day; a struck site may deliver less. {ground(places)}"
    )
    if (step := max(episode["step"] for episode in episodes)) > 1:
        caption += f" To keep the page small, the map’s flows and stock move on only every {step} days or less."
    return Map("replay", hint, caption, {**backdrop(case, places, normal), "per": "a day", "episodes": episodes})


def _episode(
    case: Case, plan: Plan, title: str, trace: Trace, index: Mapping[str, int], normal: Links
) -> dict[str, Any]:
    """On a large network only every `step`th frame has its sites' figures, and the others keep the last ones."""
    story = Story(case, trace)
    frames = [
        replace(frame, severity={site: share for site, share in frame.severity.items() if matters(case, plan, site)})
        for frame in trace.frames
    ]
    changed = cache(lambda number: changes(_links(case, trace.flows[number]), normal, index))
    step = ceil(len(frames) * len(index) / MOST_SITE_DAYS)
    while step < len(frames) and sum(len(changed(n)) for n in {f.flows for f in frames[::step]}) > MOST_CHANGES / 2:
        step *= 2
    helping = {call.lever for failure in trace.failures for call in failure.calls}
    days = [_frame(case, plan, frame, index, helping) for frame in frames]
    for day, frame in zip(days[::step], frames[::step], strict=True):
        day |= _sites(frame, index)
    return {
        "title": f"{title} (number {trace.episode.number})",
        "story": " ".join([*story.outcome(), *story.date()]),
        "period": case.settings.period_days,
        "step": step,
        "flows": {frame.flows: changed(frame.flows) for frame in frames[::step]},
        "frames": days,
        "times": story.times._asdict(),
        "chapters": story.chapters(),
        "notes": {index[site]: notes for site, notes in _notes(story).items() if site in index},
    }


def _notes(story: Story) -> dict[str, list[str]]:
    """By site, what the whole run did to it."""
    notes = defaultdict[str, list[str]](list, {zone: ["It never goes short in this run."] for zone in story.case.zones})
    for zone in story.trace.shortages:
        notes[zone.zone] = [f"In this run: {count(zone.lost, 'unit')} lost and {count(zone.late, 'unit')} late."]
    for failure in story.trace.failures:
        day = f", day {int(failure.event.start_day)}" * (failure.event.start_day >= 0)
        notes[failure.event.site].append(f"{story.name(failure.event)}{day}. {story.blow(failure)}")
    return notes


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


def _frame(case: Case, plan: Plan, frame: Frame, index: Mapping[str, int], helping: set[str]) -> dict[str, Any]:
    """Only the sites that are `helping` with a failure are marked, and not those that sell more to catch up."""
    levers = dict.fromkeys(frame.called, "called") | dict.fromkeys(frame.arrived, "ready")
    return {
        "day": frame.day,
        "fill": round(frame.fill_rate, 4),
        "anyway": round(frame.undisrupted_fill_rate, 4),
        "missed": rounded(frame.lost),
        "late": rounded(frame.overdue),
        "lateAnyway": rounded(frame.undisrupted_overdue),
        "held": {"stock": round(sum(frame.stock.values())), "materials": round(sum(frame.materials.values()))},
        "levers": {index[site]: stage for site, stage in levers.items() if site in index and site in helping},
        **damage(case, frame.severity, index, plan.normal),
    }


def _sites(frame: Frame, index: Mapping[str, int]) -> dict[str, Any]:
    def by_site(units: Mapping[str, float]) -> list[int]:
        return [round(units.get(site, 0.0)) for site in index] if any(units.values()) else []

    unmet = {index[zone]: round(1 - fill, 3) for zone, fill in frame.service.items() if fill < 0.999}
    return {"flows": frame.flows, "unmet": unmet, "stock": by_site(frame.stock), "materials": by_site(frame.materials)}
