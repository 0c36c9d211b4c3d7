"""The report of the sensitivity to fuzzy inputs."""

from twin.common.text import number
from twin.report.blocks import Headline, Outline, Section
from twin.report.style import house_style
from twin.report.tables import Shelf
from twin.report.wording import cost_unit
from twin.studies.sensitivity.charts import grid_charts
from twin.studies.sensitivity.study import Sensitivity


@house_style()
def outline(result: Sensitivity, shelf: Shelf) -> Outline:
    solved = [row for row in result.rows if row.cost is not None]
    costs = [row.cost for row in solved if row.cost is not None]
    headlines = [
        Headline("Lowest cost", number(min(costs, default=0)), cost_unit(result.case)),
        Headline("Highest cost", number(max(costs, default=0)), cost_unit(result.case)),
        Headline("Sets of contracts", str(len({row.facilities for row in solved})), f"in {len(solved)} plans"),
    ]
    lead = (
        "Pessimism moves uncertain costs towards their high end. Confidence narrows uncertain demand, defects and "
        "severities to their most likely values, so the two models meet at 1."
    )
    section = Section("grid", "The grid", lead, grid_charts(result))
    return Outline("Sensitivity to uncertain inputs", headlines if solved else [], [section])
