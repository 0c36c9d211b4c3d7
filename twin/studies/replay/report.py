"""The report of one replayed episode."""

from twin.common.text import number, per_period, percent, round_money
from twin.report.blocks import Headline, Outline, Section
from twin.report.maps.replay import replay_map
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import loss_unit
from twin.studies.replay.study import Replay


@house_style()
def outline(result: Replay, shelf: Shelf) -> Outline:
    case, episode = result.case, result.trace.episode
    headlines = [
        Headline("Cost", round_money(episode.cost, case), per_period(case)),
        Headline("Demand met", percent(episode.resilience)),
        Headline("Lost", number(episode.re), loss_unit(case)),
    ]
    replay = replay_map(case, result.plan, {"This run": result.trace})
    sections = [Section("replay", "Replay", "", [replay])]
    if any(entry.kind == "response" for entry in result.trace.log):
        lead = "Each line is a change from the normal flows, from the day on which it began."
        sections.append(Section("actions", "What the response did", lead, [shelf.take("actions")]))
    return Outline(f"Simulated run {episode.number}, day by day", headlines, sections)
