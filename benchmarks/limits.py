"""How quickly `twin` refuses what is beyond each limit of size, with its address space capped at 2 GB. Linux only.

python -m benchmarks.limits
"""

import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path

import openpyxl

from scenarios.tables import size_limits as limit

CAP_BYTES = 2_000_000_000
SMALL = {"demand": "zone,product,quantity\nZ,W,1\n", "production": "plant,product\nN,W\n"}
ODS = (
    '<o:document-content xmlns:o="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><table:table table:name="demand">'
    '<table:table-row table:number-rows-repeated="{}">'
    '<table:table-cell table:number-columns-repeated="{}" o:value-type="float" o:value="1"/>'
    "</table:table-row></table:table></o:document-content>"
)
Arguments = list[str | Path]


def lines(header: str, rows: Iterable[str]) -> str:
    return "\n".join([header, *rows])


def folder(path: Path, command: str = "check", **tables: str) -> Arguments:
    for name, text in (SMALL | tables).items():
        (path / f"{name}.csv").write_text(text)
    return [command, path]


def xlsx(path: Path, row: bytes, rows: int) -> Arguments:
    book = openpyxl.Workbook()
    book.active.title = "demand"
    book.active["A1"] = "zone"
    book.save(path / "small.xlsx")
    with (
        zipfile.ZipFile(path / "small.xlsx") as small,
        zipfile.ZipFile(path / "case.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as large,
    ):
        for name in small.namelist():
            large.writestr(name, small.read(name).replace(b"</sheetData>", row * rows + b"</sheetData>"))
    return ["check", path / "case.xlsx"]


def ods(path: Path, rows: int, columns: int) -> Arguments:
    with zipfile.ZipFile(path / "case.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("content.xml", ODS.format(rows, columns))
    return ["check", path / "case.ods"]


def network(path: Path, zones: int, plants: int, **tables: str) -> Arguments:
    """Own vehicles can drive from every plant to every zone."""
    return folder(
        path,
        "plan",
        zones=lines("zone,lat,lon", (f"Z{n},50,{n / 1000}" for n in range(zones))),
        plants=lines("plant,lat,lon", (f"N{n},51,{n / 1000}" for n in range(plants))),
        demand=lines("zone,product,quantity", (f"Z{n},W,1" for n in range(zones))),
        production=lines("plant,product", (f"N{n},W" for n in range(plants))),
        vehicles="vehicle,payload_kg\nVan,100",
        **tables,
    )


def long_window(path: Path, zones: int, days: int) -> Arguments:
    return folder(
        path,
        "run",
        demand=lines("zone,product,quantity", (f"Z{n},W,1" for n in range(zones))),
        lanes="from,to,unit_cost\nN,zones,1",
        settings=f"setting,value\nwindow_days,{days}",
    )


def closures(count: int) -> str:
    return lines("scenario,probability,site,severity", (f"S{n},0.0001,Z{n % 100},0.5" for n in range(count)))


CELL = b"<c><v>1</v></c>"
BEYOND: dict[str, Callable[[Path], Arguments]] = {
    "bytes in a file": lambda path: folder(path, zones="Z" * (limit.MAX_FILE_BYTES + 1)),
    "rows, CSV": lambda path: folder(path, zones="zone\n" + "Z\n" * (limit.MAX_FILE_BYTES // 2 - 9)),
    "columns, CSV": lambda path: folder(path, zones="zone" + ",x" * (limit.MAX_FILE_BYTES // 2 - 9)),
    "cells, CSV": lambda path: folder(path, zones="zone\n" + ("ab," * 999 + "1\n") * 15_000),
    "bytes unpacked, xlsx": lambda path: xlsx(path, b" ", limit.MAX_UNPACKED_BYTES),
    "rows, xlsx": lambda path: xlsx(path, b"<row>" + CELL + b"</row>", 2 * limit.MAX_ROWS),
    "columns, xlsx": lambda path: xlsx(path, b"<row>" + CELL * 16_000 + b"</row>", 100),
    "cells, xlsx": lambda path: xlsx(path, b"<row>" + CELL * 20 + b"</row>", limit.MAX_CELLS // 20),
    "rows, ods": lambda path: ods(path, 10**9, 1),
    "columns, ods": lambda path: ods(path, 1, 10**9),
    "cells, ods": lambda path: ods(path, limit.MAX_ROWS, limit.MAX_COLUMNS),
    "sites": lambda path: folder(path, zones=lines("zone", (f"Z{n}" for n in range(limit.MAX_ROWS)))),
    "scenarios": lambda path: network(path, 100, 1, scenarios=closures(limit.MAX_SCENARIOS + 1)),
    "flows in one scenario": lambda path: network(path, 3000, 1000),
    "flows in all scenarios": lambda path: network(path, 1000, 100, scenarios=closures(50)),
    "days of all rows": lambda path: long_window(path, limit.MAX_SITES - 1, limit.MAX_WINDOW_DAYS),
    "episodes": lambda path: ["simulate", "tiny", "--episodes", str(limit.MAX_EPISODES + 1)],
    "window": lambda path: ["simulate", "tiny", "--set", f"window_days={limit.MAX_WINDOW_DAYS + 1}"],
}


def under_the_cap(arguments: Arguments) -> tuple[int, str, float]:
    """A command's exit status, messages and CPU seconds."""
    before = os.times()
    done = subprocess.run(
        [sys.executable, "-m", "twin", *arguments],
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # it reserves address space for each core
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
    )
    after = os.times()
    return done.returncode, done.stderr, sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    baseline = under_the_cap(["check", "tiny"])[2]
    print(f"CPU time until refusal under a 2 GB cap (target: seconds). Baseline, twin check tiny: {baseline:.1f} s")
    for name, build in BEYOND.items():
        with tempfile.TemporaryDirectory() as path:
            status, messages, seconds = under_the_cap(build(Path(path)))
        verdict = "refused" if status == 2 and "limit" in messages else f"NOT REFUSED ({status}): {messages[-200:]}"
        print(f"  {name:24} {seconds:5.1f} s, {seconds / baseline:4.1f} times the baseline, {verdict}", flush=True)


if __name__ == "__main__":
    main()
