"""Cases as grids of text, and the ways in which people save them."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pytest
import xlwt

from scenarios.common.errors import InputError
from scenarios.tables.loading import load_case

SMALL = {
    "demand": "zone,product,quantity,lost_sale_cost\nZ,Widget,100,40",
    "production": "plant,product,capacity,unit_cost\nN,Widget,200,5",
    "lanes": "from,to,unit_cost\nN,Z,1",
}


def grids(**tables):
    """The small case, with some tables replaced, added or (with None) left out."""
    return {name: list(csv.reader(text.splitlines())) for name, text in (SMALL | tables).items() if text is not None}


def grids_in(folder):
    return {path.stem: list(csv.reader(path.read_text().splitlines())) for path in sorted(folder.glob("*.csv"))}


def load(folder, settings=None, **tables):
    """The small case with some tables changed, each written exactly as it is given."""
    for old in folder.glob("*.csv"):
        old.unlink()
    for name, text in (SMALL | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_case(folder, settings or {})


def problems(folder, settings=None, **tables):
    with pytest.raises(InputError) as caught:
        load(folder, settings, **tables)
    return caught.value.problems


def number(cell):
    try:
        return float(cell) if cell[:1].isdigit() and not (cell[0] == "0" and cell[1:2].isdigit()) else cell
    except (ValueError, TypeError):
        return cell


def csv_data(grid, delimiter=",", encoding="utf-8", newline="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(grid)
    return text.getvalue().encode(encoding)


def write_csv(tables, path, **dialect):
    path.mkdir()
    for name, grid in tables.items():
        (path / f"{name}.csv").write_bytes(csv_data(grid, **dialect))
    return path


def write_xlsx(tables, path, edit=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, grid in tables.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append([None if cell == "" else number(cell) for cell in row])
    edit(book)
    book.save(path := path.with_suffix(".xlsx"))
    return path


def write_xls(tables, path, edit=lambda book: None):
    book = xlwt.Workbook()
    for name, grid in tables.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, cells in enumerate(grid):
            for column, cell in enumerate(cells):
                sheet.write(row, column, number(cell))
    edit(book)
    book.save(str(path := path.with_suffix(".xls")))
    return path


def write_ods(tables, path):
    """A cell that starts with <table: is written as it is."""

    def cell_xml(cell):
        if cell.startswith("<table:"):
            return cell
        kind = f'"float" office:value="{cell}"' if isinstance(number(cell), float) else '"string"'
        filled = f"<table:table-cell office:value-type={kind}><text:p>{escape(cell)}</text:p></table:table-cell>"
        return filled if cell else "<table:table-cell/>"

    blanks = '<table:table-cell table:number-columns-repeated="16000"/>'
    sheets = "".join(
        f"<table:table table:name={quoteattr(name)}>"
        + "".join(f"<table:table-row>{''.join(map(cell_xml, row))}{blanks}</table:table-row>" for row in grid)
        + f'<table:table-row table:number-rows-repeated="1000000">{blanks}</table:table-row></table:table>'
        for name, grid in tables.items()
    )
    spaces = " ".join(f'xmlns:{s}="urn:oasis:names:tc:opendocument:xmlns:{s}:1.0"' for s in ("office", "table", "text"))
    spaces += ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    with zipfile.ZipFile(path := path.with_suffix(".ods"), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        body = f"<office:body><office:spreadsheet>{sheets}</office:spreadsheet></office:body>"
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return path


def rezip(path, part, change):
    """Change one part of a zipped workbook."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, change(data) if name == part else data)
    return path


WRITERS = {"csv": write_csv, "xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}
