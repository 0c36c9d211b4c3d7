"""What the rest of a case tells about one of its sheets."""

from collections.abc import Sequence
from dataclasses import dataclass

from scenarios.tables.files.numerals import decimal_marks
from scenarios.tables.files.sheets import Sheet, shown
from scenarios.tables.spelling import name_key


@dataclass(frozen=True)
class Context:
    """`period_days` is None where it is unknown, and then no period is converted."""

    period_days: float | None = None
    sheets: Sequence[Sheet] = ()

    def marks_like(self, own: Sheet) -> set[str]:
        """The decimal marks that any cell proves, in the sheets that were saved in the same way."""
        lines = (cells for sheet in self.sheets if sheet.delimiter == own.delimiter for _, cells in sheet.lines)
        return decimal_marks(cell for cells in lines for cell in cells)

    def texts_beside(self, own: Sheet) -> set[str]:
        """All that the other sheets hold, by `name_key`."""
        lines = (cells for sheet in self.sheets if sheet is not own for _, cells in sheet.lines)
        return {name_key(shown(cell)) for cells in lines for cell in cells}
