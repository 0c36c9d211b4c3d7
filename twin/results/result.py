"""What every result can do: be read by a person, by a program and by a spreadsheet."""

from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twin.common.result_data import ResultData
from twin.report.figures import figures
from twin.report.page import render
from twin.results.documents import result_json
from twin.results.folder import save

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ResultData):
    """What a study returns. `options` are the keyword arguments that, with the case and the seed, reproduce it."""

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return result_json(self)

    def figures(self) -> dict[str, "Figure"]:
        """The report's Matplotlib figures, by name."""
        return figures(self)

    def to_html(self) -> str:
        """The report, as one page that needs nothing else."""
        return render(self)

    def save(self, path: str | Path, *, workbook: bool = False) -> Path:
        """Write JSON, tables, figures and the report to a folder, or a workbook alone if `path` ends in .xlsx.

        Returns the place. A plan that Ctrl-C cut short goes beside an earlier result, not over it.
        """
        return save(self, path, workbook=workbook)

    def __repr__(self) -> str:
        return "\n".join([*(f"Warning: {warning}" for warning in self.warnings()), *self.summary()])

    def _repr_html_(self) -> str:
        style = "width:100%;height:720px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(self.to_html())}"></iframe>'
