"""The report's figures, for papers and notebooks."""

from matplotlib.figure import Figure

from twin.report.outline import outline
from twin.report.tables import Shelf
from twin.result import Result


def figures(result: Result) -> dict[str, Figure]:
    """New figures, by the fixed names of their files. They are not known to pyplot, so nothing needs closing."""
    return {chart.name: chart.figure for chart in outline(result, Shelf(result.case, {})).charts}
