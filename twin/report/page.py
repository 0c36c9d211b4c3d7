"""The report as one HTML page that needs nothing else, and as files with its figures beside it."""

from base64 import b64encode
from collections.abc import Mapping
from functools import cache
from hashlib import sha256
from importlib.resources import files

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from scenarios.case import Case
from twin.common.names import with_lanes_in_words
from twin.common.result_data import ResultData, all_warnings, routine_notes
from twin.common.text import count
from twin.report.blocks import Chart, Outline, Table
from twin.report.outline import outline
from twin.report.reproduce import recipe
from twin.report.tables import Shelf
from twin.report.wording import terms_in

STYLES = ("page.css", "brief.css")
SCRIPTS = ("tables.js", "symbols.js", "tiers.js", "map.js", "replay.js")


def render(result: ResultData) -> str:
    shelf = Shelf(result.case, result.tables())
    content = outline(result, shelf)
    pictures = {chart.name: chart.figure.picture("svg") for chart in content.charts if chart.on_page}
    return _page(result, content, shelf.rest(), pictures)


def report_files(result: ResultData, tables: Mapping[str, pd.DataFrame] | None = None) -> dict[str, bytes]:
    """`report.html`, and each figure as SVG and PNG, by relative path. A figure is built once for all three."""
    shelf = Shelf(result.case, dict(result.tables() if tables is None else tables))
    content = outline(result, shelf)
    pictures = {chart.name: chart.figure.picture("svg") for chart in content.charts}
    return {
        "report.html": _page(result, content, shelf.rest(), pictures).encode(errors="replace"),
        **{f"figures/{name}.svg": svg for name, svg in pictures.items()},
        **{f"figures/{chart.name}.png": chart.figure.picture("png") for chart in content.charts},
    }


def _page(result: ResultData, content: Outline, appendix: list[Table], pictures: Mapping[str, bytes]) -> str:
    style, script = "\n".join(map(_asset, STYLES)), "\n".join(map(_asset, SCRIPTS))
    brief = result.brief()
    summary = [] if brief else result.summary()
    return _template().render(
        name=result.case.name,
        size=_size(result.case),
        outline=content,
        brief=brief,
        summary=summary,
        warnings=[with_lanes_in_words(result.case, warning) for warning in all_warnings(result)],
        notes=[note for note in routine_notes(result.case) if note not in summary],
        sections=[section for section in content.sections if section.blocks],
        pictures={name: b64encode(svg).decode() for name, svg in pictures.items()},
        appendix=appendix,
        terms=terms_in(" ".join([*summary, *_prose(content)]), result.case),
        recipe=recipe(result),
        style=style,
        script=script,
        policy=f"default-src 'none'; img-src data:; style-src {_permit(style)}; script-src {_permit(script)}; "
        "base-uri 'none'; form-action 'none'",
    )


def _prose(content: Outline) -> list[str]:
    """The words that the page shows without a click."""
    return [
        *(f"{headline.label} {headline.note}" for headline in content.headlines),
        *(" ".join([finding.question, *finding.sentences]) for finding in content.findings),
        *(section.lead for section in content.sections if section.blocks),
        *(f"{block.title} {block.caption}" for block in content.blocks if isinstance(block, Chart)),
        *(column.title for block in content.blocks if isinstance(block, Table) for column in block.columns),
    ]


def _size(case: Case) -> str:
    tables = {"supplier": case.suppliers, "plant": case.plants, "hub": case.hubs, "zone": case.zones}
    return ", ".join(count(len(rows), noun) for noun, rows in (tables | {"product": case.products}).items() if rows)


def _permit(source: str) -> str:
    """Lets exactly this inline script or style through the content security policy."""
    return f"'sha256-{b64encode(sha256(source.encode()).digest()).decode()}'"


def _asset(name: str) -> str:
    return files("twin.report").joinpath(f"assets/{name}").read_text("utf-8")


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("twin.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("page.html", globals={"count": count})
