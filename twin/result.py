"""What every result can do: be read by a person, by a program and by a spreadsheet."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from scenarios.case import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ABC):
    """`options` are the keyword arguments that, with the case and the seed, reproduce the result."""

    command: ClassVar[str]
    case: Case
    seed: int
    options: dict[str, Any] = field(default_factory=dict)

    @abstractmethod
    def summary(self) -> list[str]:
        """The answer in plain sentences, the most important first."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables by name. A name is a fixed word, never the user's text."""

    @abstractmethod
    def content(self) -> dict[str, Any]:
        """The command's own JSON keys. Dataclasses, tuples and non-finite numbers are converted on the way out."""

    def warnings(self) -> list[str]:
        """What the reader must know before trusting the figures."""
        return []

    def attachments(self) -> dict[str, dict[str, Any]]:
        """Further JSON files to save, such as plans, by fixed file name."""
        return {}

    # The writers and the report import every kind of result, so they are imported on use.

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        from twin.output.documents import result_json

        return result_json(self)

    def figures(self) -> dict[str, "Figure"]:
        """The report's Matplotlib figures, by name."""
        from twin.report.figures import figures

        return figures(self)

    def to_html(self) -> str:
        """The report, as one page that needs nothing else."""
        from twin.report.page import render

        return render(self)

    def save(self, path: str | Path, *, workbook: bool = False) -> Path:
        """Write JSON, tables, figures and the report to a folder, or a workbook alone if `path` ends in .xlsx."""
        from twin.output.folder import save

        return save(self, path, workbook=workbook)

    def __repr__(self) -> str:
        return "\n".join([*(f"Warning: {warning}" for warning in self.warnings()), *self.summary()])

    def _repr_html_(self) -> str:
        style = "width:100%;height:720px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(self.to_html())}"></iframe>'
