"""The report of one replayed episode."""

from twin.common.text import count, number, percent, round_money
from twin.report.blocks import Finding, Headline, Outline, Section
from twin.report.maps.replay import replay_map
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.studies.replay.study import Replay


@house_style()
def outline(result: Replay, shelf: Shelf) -> Outline:
    case, episode, story = result.case, result.trace.episode, result.story
    anyway = f"{percent(story.met(undisrupted=True))} without its failures" * story.has_events
    headlines = [Headline("Demand met", percent(story.met()), f"over {count(story.days, 'day')}", anyway)]
    if story.has_events:
        headlines.append(Headline("Lost to its failures", number(max(0.0, episode.re_disruption)), "units"))
        headlines.append(Headline("Cost of its failures", round_money(episode.event_cost, case), "in all"))
    findings = [Finding("What happens", result.opening(), section="replay")]
    replay = replay_map(case, result.plan, {"This run": result.trace})
    sections = [Section("replay", "Replay", "", [replay])]
    if any(entry.kind == "response" for entry in result.trace.log):
        lead = "Every change from the normal flows, from the day on which it began. Many only follow from others."
        sections.append(Section("actions", "Every change", lead, [shelf.take("actions")]))
    return Outline(f"Simulated run {episode.number}, day by day", headlines, sections, findings)
