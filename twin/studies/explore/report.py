"""The report of a case's alternatives."""

from dataclasses import replace

from twin.common.names import change_name
from twin.report.blocks import Finding, Outline, Points, Section
from twin.report.style import house_style
from twin.report.tables import Shelf, table
from twin.studies.explore.charts import extra_cost_chart, sweep_chart
from twin.studies.explore.study import REPLANNED, Exploration
from twin.studies.plan.brief import contracts


@house_style()
def outline(result: Exploration, shelf: Shelf) -> Outline:
    findings = [
        Finding("Which is best?", result.verdicts(), listed=True),
        Finding("How do the plans differ?", result.plan_changes(), listed=True),
    ]
    sweeps = [sweep_chart(result, sweep, number) for number, sweep in enumerate(result.sweeps, 1)]
    edits = [
        f"{each.name}: {change_name(result.case, each)}."
        for each in result.case.changes
        if each.name in {alternative.name for alternative in result.alternatives}
    ]
    plans = [f"{result.titles[name]}: {' '.join(contracts(run.plan, run.case))}" for name, run in result.runs.items()]
    shelf.frames.update({name: result.titled(frame) for name, frame in shelf.frames.items()})
    figures = shelf.frames.pop("alternatives", None)
    details = None if figures is None else table("alternative_figures", figures.drop(columns="verdict"), result.case)
    costs = shelf.frames.get("alternative_costs")
    idle = () if costs is None else tuple(str(group) for group in costs if not costs[group].any())
    sections = [
        Section("sweep", "Value by value", "", sweeps),
        Section("cost", "Cost", "", [extra_cost_chart(result), shelf.take("alternative_costs", idle), details]),
        Section("contracts", "What each plan contracts", "", [Points(plans)]),
        Section("changes", "What was changed", "", [Points(edits) if edits else None]),
    ]
    note = f"“{REPLANNED}” is the best plan for the case with nothing edited, and each what-if is planned anew too. "
    note += (
        "“Against today” is the extra cost above today’s network, so it holds both what the edit itself does and "
        "what replanning saves."
        if result.today
        else "Extra cost is against that first row."
    )
    note += " All met the same disruptions, and small figures are 95% intervals."
    opening = replace(result.opening(), note=note)
    return Outline("What-ifs side by side", (), sections, [each for each in findings if each.sentences], opening)
