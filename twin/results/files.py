"""The contents of a result's files."""

import re

import pandas as pd

from scenarios.common.codec import digest, to_public
from scenarios.tables.saving.csv_writing import csv_bytes
from scenarios.tables.saving.xlsx_writing import workbook_bytes
from twin.common.result_data import ResultData, all_warnings
from twin.report.page import report_files
from twin.results.documents import json_text, result_json
from twin.results.seal import UNSEALED, sealed
from twin.version import __version__

RESULT_FILE = "result.json"
FILE_NAME = re.compile(r"(?:figures/)?\w[\w .-]*\.\w+", re.ASCII)


def result_files(result: ResultData, workbook: bool) -> dict[str, bytes]:
    """Every file of a results folder, by its path within it."""
    tables = _tables(result)
    files = {f"{name}.csv": csv_bytes(frame) for name, frame in tables.items()}
    files |= {name: json_text(document).encode() for name, document in result.attachments().items()}
    files |= report_files(result, tables)
    if workbook:
        files["results.xlsx"] = result_workbook(result, tables)
    files[RESULT_FILE] = json_text(result_json(result)).encode()
    if unfit := [name for name in files if not FILE_NAME.fullmatch(name)]:
        raise ValueError(f"a result's files have fixed, plain names, and these are not: {unfit}")
    return files


def result_workbook(result: ResultData, tables: dict[str, pd.DataFrame] | None = None) -> bytes:
    """The summary, what reproduces it, and a sheet for each table."""
    record = to_public({"option": result.options, "setting": result.case.settings})
    about = [("summary", line) for line in result.summary()] + [("warning", line) for line in all_warnings(result)]
    about += [("command", result.command), ("case", result.case.name), ("case digest", result.case.derived(digest))]
    about += [("version", __version__), ("seed", str(result.seed))]
    about += [(f"{group} {key}", value) for group, values in record.items() for key, value in values.items()]
    sheets = {"about": pd.DataFrame(about, columns=["item", "value"], dtype=object)}
    return sealed(workbook_bytes(sheets | (_tables(result) if tables is None else tables), UNSEALED))


def _tables(result: ResultData) -> dict[str, pd.DataFrame]:
    """The tables, with any index that carries names as columns."""
    return {name: frame.reset_index() if any(frame.index.names) else frame for name, frame in result.tables().items()}
