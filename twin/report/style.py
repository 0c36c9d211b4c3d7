"""One look for every figure, set without touching Matplotlib's global state for longer than a call."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, MaxNLocator
from numpy.typing import ArrayLike

from scenarios.common.estimate import Estimate

# Okabe and Ito's colours, which stay apart under every common colour blindness. Shape or dash always repeats them.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7"
INK, GREY, FAINT = "#1c2733", "#66727f", "#e3e7eb"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)
MARKERS = ("o", "s", "^", "D", "v", "P")
DASHES = ("-", "--", ":", "-.")
HATCHES = ("", "////", "....", "xxxx")

WIDTH = 9.0  # inches
PNG_DPI = 150
LONGEST_NAME = 26

_SAVING: dict[str, dict[str, Any]] = {"svg": {"metadata": {"Date": None}}, "png": {"pil_kwargs": {"compress_level": 2}}}
_STYLE: dict[Any, Any] = {
    "font.family": ["sans-serif"],
    "font.sans-serif": ["DejaVu Sans", "Helvetica Neue", "Arial"],
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "figure.constrained_layout.w_pad": 0.1,  # inches: room for a viewer's font that is wider than ours
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.8,
    "svg.fonttype": "none",  # text stays text, so the viewer's fonts supply any script
    "svg.hashsalt": "pi-twin",
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from|Matplotlib currently does not support")
        yield


class StyledFigure(Figure):
    """A figure that keeps its look whenever it is saved, and shows itself in a notebook."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with house_style():
            super().savefig(*args, **kwargs)

    def picture(self, form: Literal["svg", "png"]) -> bytes:
        """The figure as a file's bytes, the same on every run."""
        file = io.BytesIO()
        with house_style():
            lay_out(self)
            self.savefig(file, format=form, dpi=PNG_DPI, **_SAVING[form])
        return file.getvalue()

    def _repr_svg_(self) -> str:
        return self.picture("svg").decode()


def new_figure(height: float) -> StyledFigure:
    figure = StyledFigure(figsize=(WIDTH, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def lay_out(figure: Figure) -> None:
    """Fixes the panels' places once and for all, or every save would draw the figure twice."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def literal(text: str) -> str:
    """Text that is drawn as it is written: never as mathtext, and with no character that XML forbids."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", text).replace("$", r"\$")


def short(name: str, most: int = LONGEST_NAME) -> str:
    """A user's name as a label. A long one loses its middle, since names often differ only at the end."""
    return literal(name if len(name) <= most else f"{name[: most - 9]}…{name[-8:]}")


class _Ticks(Formatter):
    """Ticks with thousands marked, and just the decimals that tell them apart."""

    def __init__(self, scale: float, suffix: str) -> None:
        self.scale, self.suffix = scale, suffix

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Any) -> list[str]:
        scaled = [value * self.scale for value in values]
        slack = 1e-3 * ((max(scaled, default=0) - min(scaled, default=0)) or 1e-3) / max(len(scaled), 1)
        decimals = next((n for n in range(8) if all(abs(round(x, n) - x) <= slack for x in scaled)), 8)
        return [f"{round(x, decimals) + 0.0:,.{decimals}f}{self.suffix}".replace("-", "−") for x in scaled]


def number_axis(axis: Axis, label: str = "", *, ticks: int = 6, whole: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=whole))
    axis.set_major_formatter(_Ticks(1, ""))
    axis.set_label_text(literal(label))


def percent_axis(axis: Axis, label: str = "", *, ticks: int = 6) -> None:
    number_axis(axis, label, ticks=ticks)
    axis.set_major_formatter(_Ticks(100, "%"))


def name_rows(axes: Axes, labels: list[str]) -> None:
    """Makes the vertical axis a list, the first at the top, with row i at height i."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)


def rows_height(rows: int) -> float:
    return 1.2 + 0.29 * max(rows, 2)


def legend_above(figure: Figure, columns: int = 4) -> None:
    """One legend for all panels, where it can hide no data."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(list(entries.values()), list(entries), loc="outside upper left", ncols=columns, columnspacing=1.6)


def draw_estimates(axes: Axes, rows: Sequence[float], estimates: Sequence[Estimate], label: str) -> None:
    """A dot for each mean, on a line that spans its interval."""
    axes.hlines(rows, [each.low for each in estimates], [each.high for each in estimates], color=BLUE, linewidth=1.6)
    axes.plot([each.mean for each in estimates], rows, "o", color=BLUE, label=label, zorder=4)


def draw_promises(axes: Axes, rows: Sequence[float], values: Sequence[float], label: str) -> None:
    """A hollow diamond for each planned figure, large enough to show around a dot."""
    axes.plot(values, rows, "D", color=ORANGE, markerfacecolor="none", markersize=8.5, mew=1.6, label=label, zorder=3)


def widen(axes: Axes, direction: Literal["x", "y"], share: float = 0.01) -> None:
    """Keeps a solver's rounding from filling an axis: it spans at least this share of its values."""
    low, high = axes.get_xlim() if direction == "x" else axes.get_ylim()
    middle = (low + high) / 2
    half = max((high - low) / 2, share * abs(middle) / 2, 1e-6)
    axes.set(**{f"{direction}lim": (middle - half, middle + half)})


def draw_cells(axes: Axes, shades: ArrayLike, texts: Sequence[Sequence[str]]) -> None:
    """A table shaded from 0 to 1, with cell (row, column) centred on the point (column, row)."""
    depth = np.asarray(shades, dtype=float)
    rows, columns = depth.shape
    edges = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
    axes.pcolormesh(*edges, depth, cmap="Blues", vmin=-0.1, vmax=1.1, edgecolors="white", linewidth=1.5)
    room = 0.62 * 72 * WIDTH / len(axes.figure.axes) / columns  # points, beside the rows' names
    size = min(9, room / (0.72 * max(len(text) for row in texts for text in [*row, "–"])))
    for (row, column), shade in np.ndenumerate(depth):
        ink = "white" if shade > 0.62 else INK
        axes.text(column, row, texts[row][column], ha="center", va="center", color=ink, size=size, in_layout=False)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(visible=False)
