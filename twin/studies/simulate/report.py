"""The report of a simulation, and the sections that show a simulation elsewhere."""

from twin.common.names import risk_name
from twin.common.text import count, runs_of
from twin.report.blocks import Outline, Points, Section, Table
from twin.report.charts.costs import cost_chart
from twin.report.maps.replay import replay_map
from twin.report.style import house_style
from twin.report.tables import Shelf, table
from twin.studies.plan.report import cost_tables, network_section, stock_section
from twin.studies.plan.year_report import year_section
from twin.studies.simulate.charts import lever_chart, loss_chart, risk_chart, zone_chart
from twin.studies.simulate.findings import how_sure, promise_sentence, simulation_findings, site_notes
from twin.studies.simulate.recovery_chart import recovery_chart
from twin.studies.simulate.study import Simulation

SIMULATED = "Each group’s average cost in the simulation."
RESPONSES = {"replan": "Flows were planned again after each change.", "hold": "Nobody responded."}


@house_style()
def outline(result: Simulation, shelf: Shelf) -> Outline:
    chart = cost_chart(result.case, {"This plan": result.measures.costs}, SIMULATED)
    promise = [promise_sentence("Its model", result)] * (result.events is None)
    sections = [
        service_section(result, shelf),
        replay_section(result),
        network_section(result.case, result.plan, shelf, result.measures.levers, site_notes(result)),
        year_section(result.case, result.plan, shelf),
        stock_section(shelf),
        Section("cost", "Cost", "", [chart, *cost_tables(shelf)]),
        Section("sure", "How sure", "", [Points(how_sure(result))]),
        Section("method", "For researchers", method_lead(result), [Points(promise), *method_parts(result, shelf)]),
    ]
    return Outline("The plan under disruption", [], sections, simulation_findings(result))


def service_section(result: Simulation, shelf: Shelf) -> Section:
    source = "the scripted events"
    if result.events is None:
        source = "disruptions drawn from the case. Rare ones are tried more often, and weighted back to their chances"
    lead = f"The plan went day by day through {runs_of(len(result.episodes))}, with {source}."
    charts = [
        risk_chart(result),
        _risk_table(result, shelf),
        recovery_chart(result),
        loss_chart(result),
        zone_chart(result),
    ]
    return Section("service", "Risks", f"{lead} {RESPONSES.get(result.response, '')}", charts)


def _risk_table(result: Simulation, shelf: Shelf) -> Table | None:
    """With the lost sales per period, as the cost is, and the difference between the two in a column of its own."""
    frame, settings = shelf.frames.pop(f"{shelf.prefix}risks", None), result.case.settings
    if frame is None or frame.empty:
        return None
    sales = frame["lost_value"] * settings.period_days / settings.window_days
    pairs = zip(frame["site"], frame["event"], strict=True)
    shown = frame.assign(
        risk=[risk_name(result.case, {site}, event) for site, event in pairs],
        lost_sales=sales,
        other_costs=frame["cost"] - sales,
    )
    columns = ["risk", "re", "lost_sales", "other_costs", "cost", *["profit_lost"] * ("profit_lost" in frame)]
    return table(f"{shelf.prefix}risks", shown[columns], result.case, sums=columns[1:])


def replay_section(result: Simulation) -> Section:
    traces = {"The worst": result.worst} if result.worst else {}
    if result.typical and not (result.worst and result.worst.episode.number == result.typical.episode.number):
        among = "a shortfall" if result.typical.episode.survival_days is not None else "a disruption"
        traces[f"The median of those with {among}"] = result.typical
    replay = replay_map(result.case, result.plan, traces) if traces else None
    return Section("replay", "Replay", "", [replay])


def method_lead(result: Simulation) -> str:
    return (
        f"From here on, an episode is one simulated run, and its window its first "
        f"{count(result.case.settings.window_days, 'day')}. RE is the units lost, and resilience the share of demand "
        "met. A lever is a response that takes time, such as more volume from a supplier."
    )


def method_parts(result: Simulation, shelf: Shelf) -> list:
    hidden = (
        "demand",
        "re_disruption",
        "not_recovered",
        "not_restocked",
        "late_units",
        "short_chance",
        "already_short",
    )
    return [lever_chart(result), shelf.take("scales", without=hidden)]
