"""The report of a case's alternatives."""

from dataclasses import replace

from twin.report.blocks import Finding, Outline, Points, Section
from twin.report.style import house_style
from twin.report.tables import Shelf, table
from twin.studies.explore.charts import extra_cost_chart, sweep_chart
from twin.studies.explore.study import Exploration
from twin.studies.plan.brief import contracts


@house_style()
def outline(result: Exploration, shelf: Shelf) -> Outline:
    findings = [
        Finding("Which is best?", result.verdicts(), listed=True),
        Finding("How do the plans differ?", result.plan_changes(), listed=True),
    ]
    sweeps = [sweep_chart(result, sweep, number) for number, sweep in enumerate(result.sweeps, 1)]
    edits = [
        f"{each.name}: {each.table}.{each.column} {each.value if each.value[0] in '*+' else f'= {each.value}'}"
        f"{f', where {each.where}' * bool(each.where)}."
        for each in result.case.changes
        if each.name in {alternative.name for alternative in result.alternatives}
    ]
    plans = [f"{name}: {' '.join(contracts(run.plan, run.case))}" for name, run in result.runs.items()]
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
    note = "All met the same disruptions. Extra cost is against the case as it is, with its 95% interval beneath."
    opening = replace(result.opening(), note=note)
    return Outline("What-ifs side by side", (), sections, [each for each in findings if each.sentences], opening)
