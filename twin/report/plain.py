"""A report's table as lines of text, so that the terminal shows the figures of the page."""

from unicodedata import east_asian_width

from twin.report.blocks import Table


def text_lines(table: Table) -> list[str]:
    """Titles, units and rows, in columns that line up. An interval follows its figure, in a column of its own."""
    columns = []
    for index, column in enumerate(table.columns):
        cells = [row[index] for row in table.rows]
        columns.append(_padded([column.title, column.unit, *(cell.text for cell in cells)], column.numeric))
        if any(cell.interval for cell in cells):
            columns.append(_padded(["95% interval", "", *(cell.interval for cell in cells)], right=True))
    lines = ("  ".join(row).rstrip().replace("−", "-").replace("–", "-") for row in zip(*columns, strict=True))
    return [line for line in lines if line]


def _padded(texts: list[str], right: bool) -> list[str]:
    widths = [sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text) for text in texts]
    gaps = (" " * (max(widths) - width) for width in widths)
    return [gap + text if right else text + gap for text, gap in zip(texts, gaps, strict=True)]
