"""The report of the main job: what to do and what to expect of it, and then how the plan was found."""

from dataclasses import replace

from twin.common.text import per_period, round_money, runs_of
from twin.report.blocks import Cell, Column, Outline, Points, Section, Table
from twin.report.charts.costs import cost_chart
from twin.report.style import house_style
from twin.report.tables import BLANK, Shelf
from twin.studies.calibrate.brief import worth_text
from twin.studies.calibrate.charts import rounds_chart
from twin.studies.calibrate.findings import calibration_findings, calibration_story, confidence
from twin.studies.calibrate.study import Calibrated
from twin.studies.plan.report import cost_tables, network_section, stock_section
from twin.studies.plan.year_report import year_section
from twin.studies.score.report import supplier_section
from twin.studies.simulate.charts import promise_chart
from twin.studies.simulate.findings import site_notes
from twin.studies.simulate.report import SIMULATED, method_lead, method_parts, replay_section, service_section
from twin.studies.stress.report import stress_section
from twin.studies.stress.sentences import stress_notes


@house_style()
def outline(result: Calibrated, shelf: Shelf) -> Outline:
    shelf.drop("actions", "steps", "simulated_costs")
    notes = [*site_notes(result.after), *(stress_notes(result.stress) if result.stress else ())]
    sections = [
        Section("actions", "Every step", "", [_actions(result)]),
        network_section(result.case, result.after.plan, shelf, result.after.measures.levers, notes),
        year_section(result.case, result.plan, shelf),
        stock_section(shelf),
        _cost_section(result, shelf),
        service_section(result.after, shelf.under("simulated_")),
        *([stress_section(result.stress, shelf.under("stress_"))] if result.stress else []),
        replay_section(result.after),
        Section("sure", "How sure", "", [Points(confidence(result))]),
        _method_section(result, shelf),
        *([supplier_section(result.scores, shelf.under("scores_"))] if result.scores else []),
    ]
    return Outline("The plan, tested in simulation", [], sections, calibration_findings(result))


def _actions(result: Calibrated) -> Table | None:
    def amount(text: str, value: float) -> Cell:
        return Cell(text.replace("-", "−"), min(value, 1e300)) if text else BLANK

    per, run = per_period(result.case), result.after
    rows = []
    for place, step in enumerate(result.steps, 1):
        cost, worth = amount(round_money(step.cost, run.case) * bool(step.cost), step.cost), BLANK
        if action := step.judged:
            worth = amount("needed" if action.required else worth_text(run, action), action.worth or 0.0)
            if action.parts and worth is not BLANK:
                shared = [number for number, each in enumerate(result.steps, 1) if each.judged is action]
                worth = replace(worth, interval=f"for steps {shared[0]}–{shared[-1]} together")
        rows.append((Cell(f"{place}. {step.text}"), Cell(step.reason), cost, worth))
    note = (
        "A step’s own cost is its fee or its holding, and a minus is a saving. Its worth is how much more the best "
        "plan without it costs in simulation, its own cost allowed for. It is too close to call where that may be "
        "nothing, and needed if some demand or floor cannot be met without it. Like steps may be simulated together, "
        "and then share one worth. A dash means that none was worked out."
    )
    columns = [Column("Step"), Column("Why"), *(Column(name, per, numeric=True) for name in ("Its own cost", "Worth"))]
    return Table("actions", "", note, columns, rows, len(rows)) if rows else None


def _cost_section(result: Calibrated, shelf: Shelf) -> Section:
    today = {"Today": result.baseline.measures.costs} if result.baseline else {}
    chart = cost_chart(result.case, {"This plan": result.after.measures.costs, **today}, SIMULATED)
    return Section("cost", "Cost", "", [chart, *cost_tables(shelf)])


def _method_section(result: Calibrated, shelf: Shelf) -> Section:
    lead = (
        f"{method_lead(result.after)} The first plan is the paper’s model, which believes that there is no stock and "
        "that every disruption lasts. Calibration plans again with stock and time, and with what the simulation "
        f"showed. Both plans were judged on the same {runs_of(len(result.after.episodes))}, which served nothing else."
    )
    parts = [
        Points(calibration_story(result)),
        promise_chart({"First plan": result.before, "After calibration": result.after}),
        rounds_chart(result),
        shelf.take("learned"),
        *method_parts(result.after, shelf.under("simulated_")),
    ]
    return Section("calibration", "For researchers", lead, parts)
