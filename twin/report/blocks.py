"""The parts that a report is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from twin.common.brief import Headline as Headline

if TYPE_CHECKING:
    from twin.report.style import StyledFigure


@dataclass(frozen=True)
class Finding:
    """A question, and its answer in sentences, which stand on lines of their own if `listed`.

    It links to the `section` that says more, if it names one.
    """

    question: str
    sentences: Sequence[str]
    listed: bool = False
    section: str = ""


@dataclass(frozen=True)
class Chart:
    """`name` is a fixed word that names its files. A chart that is not `on_page` is only saved."""

    kind: ClassVar[str] = "chart"
    name: str
    title: str
    caption: str
    figure: "StyledFigure"
    on_page: bool = True


@dataclass(frozen=True)
class Cell:
    """`order` is the number that the cell sorts by, where it has one, and `interval` stands beneath it.

    `bar` is the share of the cell that a bar fills, and a cell that is `flagged` stands out.
    """

    text: str
    order: float | None = None
    interval: str = ""
    bar: float | None = None
    flagged: bool = False


@dataclass(frozen=True)
class Column:
    """A first click sorts the worst to the top. That is the largest, unless `low_is_bad`."""

    title: str
    unit: str = ""
    numeric: bool = False
    low_is_bad: bool = False


@dataclass(frozen=True)
class Table:
    """`rows` are the first of `total` rows, and `footer` holds the sums over them all."""

    kind: ClassVar[str] = "table"
    name: str
    title: str
    note: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    total: int
    footer: Sequence[Cell] = ()


@dataclass(frozen=True)
class Map:
    """A map that the page's script draws from `data`: a plan by scenario, or an episode day by day.

    The `hint` says how to work it, and is not printed.
    """

    kind: Literal["network", "replay"]
    hint: str
    caption: str
    data: Mapping[str, Any]


@dataclass(frozen=True)
class Points:
    """A list of sentences."""

    kind: ClassVar[str] = "points"
    sentences: Sequence[str]


Block = Chart | Table | Map | Points


@dataclass(frozen=True)
class Section:
    """A block that is None had nothing to show, and a section with nothing to show is left out."""

    name: str
    title: str
    lead: str
    parts: Sequence[Block | None]

    @property
    def blocks(self) -> list[Block]:
        return [part for part in self.parts if part is not None]


@dataclass(frozen=True)
class Outline:
    """The page opens with the `table`, if any, and the `findings`, or with none, with the result's own summary."""

    title: str
    headlines: Sequence[Headline] = ()
    sections: Sequence[Section] = ()
    findings: Sequence[Finding] = ()
    table: Table | None = None

    @property
    def blocks(self) -> list[Block]:
        return [block for section in self.sections for block in section.blocks]

    @property
    def charts(self) -> list[Chart]:
        return [block for block in self.blocks if isinstance(block, Chart)]
