"""Saving never costs the user an edit, another case's result or a finished plan."""

import json
import logging
import os
import shutil
import signal
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import twin
from scenarios.tables.saving.xlsx_writing import workbook_bytes
from twin.cli.commands import app
from twin.results import files, folder
from twin.results.places import default_folder


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def undrawn(monkeypatch):
    """A report takes a second to draw."""
    monkeypatch.setattr(files, "report_files", lambda result, tables: {})


@pytest.fixture(scope="module")
def planned():
    return twin.plan("tiny", workers=1)


def command(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments), "--workers", "1"], catch_exceptions=False)


def contents(place):
    return {path.name: path.read_bytes() for path in [Path(place), *Path(place).rglob("*")] if path.is_file()}


def add_a_sheet(path):
    book = openpyxl.load_workbook(path)
    book.create_sheet("mine")
    book.save(path)


def change_one_cell_and_nothing_else(path):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, data in parts.items():
            book.writestr(name, data.replace(b"Hill Mill", b"Hull Mill"))


def as_released(path):
    Path(path).write_bytes(workbook_bytes({"about": pd.DataFrame({"item": ["summary"]})}, "A result of pi-twin"))


@pytest.mark.parametrize("edit", [add_a_sheet, change_one_cell_and_nothing_else, as_released])
def test_a_workbook_that_may_be_edited_is_kept(planned, edit, capsys):
    kept = {}
    for name in ("p (edited).xlsx", "p (edited 2).xlsx"):
        edit(planned.save("p.xlsx"))
        kept[name] = Path("p.xlsx").read_bytes()
        planned.save("p.xlsx")
        assert f"kept as {name}" in capsys.readouterr().err
    assert contents(".") == kept | contents("p.xlsx")
    assert openpyxl.load_workbook("p.xlsx").sheetnames == ["about", *planned.tables()]


def test_run_keeps_two_versions_of_a_case_apart(undrawn):
    for case in ("net.v1", "net.v2", "net.v1"):
        if not Path(case).exists():
            twin.save_case("tiny", case)
        assert command("run", case, "--episodes", 2, "--rounds", 1).exit_code == 0
    found = {path.name: twin.load_result(path)["options"]["case"] for path in Path("twin-results").iterdir()}
    assert found == {"net.v1": "net.v1", "net.v2": "net.v2"}


def test_cases_of_one_name_each_keep_a_folder_of_their_own(undrawn):
    homes = {"north/net": "net", "south/net": "net-2", "net.xlsx": "net-3", "net.v1.xlsx": "net.v1"}
    homes["net.xlsx.xlsx"] = "net.xlsx-results"
    for case in homes:
        twin.check(twin.save_case("tiny", case), out=default_folder(case))
    for spelling in ("{}", "./north/../{}", os.path.join(os.getcwd(), "{}")):
        assert {case: default_folder(spelling.format(case)).name for case in homes} == homes


@pytest.fixture
def press_ctrl_c(caplog):
    """Call it, and Ctrl-C is pressed as soon as the next search has a plan."""
    armed = []

    def press(record):
        if armed and "built" not in record.getMessage():
            signal.raise_signal(armed.pop())
        return True

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    caplog.set_level(logging.DEBUG, "optimizer")
    caplog.handler.addFilter(press)
    yield lambda: armed.append(signal.SIGINT)
    caplog.handler.removeFilter(press)
    signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize(
    ("out", "beside"),
    [("p.v1", "p.v1-interrupted{}"), ("p.v1.xlsx", "p.v1-interrupted{}.xlsx")],
    ids=["folder", "book"],
)
def test_an_interrupted_plan_goes_beside_a_finished_one(undrawn, press_ctrl_c, out, beside):
    assert command("plan", "tiny", "--out", out).exit_code == 0
    finished = contents(out)
    for place in map(beside.format, ("", "-2")):
        press_ctrl_c()
        done = command("plan", "tiny", "--out", out)
        assert done.exit_code == 130
        assert f"The best plan so far is in {place}." in done.stderr
        assert contents(place)
    assert contents(out) == finished


def test_commands_that_finish_on_an_interrupted_plan_exit_0(undrawn, press_ctrl_c):
    press_ctrl_c()
    assert command("plan", "tiny", "--out", "p").exit_code == 130
    assert twin.load_result("p")["cut_short"] == "interrupted"
    for name, *more in (
        ("simulate", "--episodes", 2, "--plan"),
        ("replay", "--episode", 1, "--plan"),
        ("stress", "--plan"),
        ("validate", "--episodes", 2, "--skip-front", "--plan"),
        ("compare", "--episodes", 2, "--plan", "p", "--plan"),
        ("plan", "--keep"),
    ):
        assert command(name, "tiny", *more, "p", "--out", "later").exit_code == 0
        assert twin.load_result("later")["command"] == name
        assert set(os.listdir()) <= {"later", "p", ".p.journal.jsonl"}


def at_once(work, count=4):
    start = Barrier(count)
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(lambda number: (start.wait(), work(number)), range(count)))


def test_saves_at_once_leave_one_whole_result():
    names = ["result.json", *(f"{number}.csv" for number in range(8))]

    def save(number):
        for _ in range(3):
            folder.check_writable("out")
            folder.save_files(dict.fromkeys(names, b"%d" % number), Path("out"))

    for _ in range(3):
        at_once(save)
        assert os.listdir() == ["out"]
        assert sorted(os.listdir("out")) == sorted([folder.MANIFEST, *names])
        assert len({Path("out", name).read_bytes() for name in names}) == 1
        shutil.rmtree("out")


def test_saves_at_once_keep_an_edited_workbook_once(planned):
    data = files.result_workbook(planned)
    add_a_sheet(planned.save("p.xlsx"))
    edited = Path("p.xlsx").read_bytes()
    at_once(lambda _: folder.save_workbook(data, Path("p.xlsx")))
    assert contents(".") == {"p.xlsx": data, "p (edited).xlsx": edited}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_of_files_that_are_not_text(planned):
    case, plan, out = (os.fsdecode(name) for name in (b"caf\xe9", b"pl\xe4n.json", b"r\xe9sultat"))
    twin.save_case("tiny", case)
    Path(plan).write_text(json.dumps(planned.to_json()))
    done = command("compare", case, "--plan", plan, "--plan", plan, "--episodes", 2, "--out", out, "--workbook")
    assert done.exit_code == 0
    assert dict(openpyxl.load_workbook(Path(out, "results.xlsx"))["about"].values)["case"] == "caf?"
    assert command("plan", case, "--out", f"{out}.xlsx").exit_code == 0
    assert twin.load_case(twin.save_case(case, f"{case}.xlsx")).demand == planned.case.demand
