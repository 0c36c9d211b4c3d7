"""The report's figures, for papers and notebooks."""

from typing import TYPE_CHECKING

from twin.common.result_data import ResultData
from twin.report.outline import outline
from twin.report.tables import Shelf

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figures(result: ResultData) -> dict[str, "Figure"]:
    """New figures, by the fixed names of their files. They are not known to pyplot, so nothing needs closing."""
    return {chart.name: chart.figure for chart in outline(result, Shelf(result.case, {})).charts}
