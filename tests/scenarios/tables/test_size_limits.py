import sys
import zipfile
from pathlib import Path

import pytest

import twin
from scenarios.common.errors import InputError
from scenarios.tables import size_limits
from scenarios.tables.loading import load_case
from tests.scenarios.tables.forms import grids, load, problems, rezip, write_ods, write_xlsx


def test_rows_columns_sites_and_bytes(tmp_path):
    too_many = {
        "rows": "zone\n" + "Z\n" * (size_limits.MAX_ROWS + 1),
        "columns": "zone" + ",x" * size_limits.MAX_COLUMNS,
        "sites": "zone\n" + "\n".join(f"Z{n}" for n in range(size_limits.MAX_SITES)),
    }
    for what, zones in too_many.items():
        (problem,) = problems(tmp_path, zones=zones)
        assert what in problem.cause and "limit" in problem.cause
    with (tmp_path / "zones.csv").open("wb") as file:
        file.truncate(size_limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="bytes, and the limit"):
        load_case(tmp_path)


def test_a_workbook_that_unpacks_to_too_much(tmp_path):
    path = write_xlsx(grids(), tmp_path / "case")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book, book.open("xl/x.xml", "w") as part:
        for _ in range(size_limits.MAX_UNPACKED_BYTES // 10**6):
            part.write(bytes(10**6))
    with pytest.raises(InputError, match="unpacked"):
        load_case(path)


def test_a_sheet_with_too_many_rows_is_refused_unparsed(tmp_path):
    rows = b"<row><c><v>1</v></c></row>" * size_limits.MAX_ROWS
    path = write_xlsx(grids(), tmp_path / "case")
    rezip(path, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</sheetData>", rows + b"not XML <"))
    with pytest.raises(InputError, match="rows, and the limit"):
        load_case(path)


@pytest.mark.parametrize(("old", "what"), [(b"<table:table-row", b"rows"), (b"<table:table-cell", b"columns")])
def test_a_few_bytes_of_ods_cannot_repeat_without_end(tmp_path, old, what):
    new = old + b' table:number-%s-repeated="999999999"' % what
    path = rezip(write_ods(grids(), tmp_path / "case"), "content.xml", lambda xml: xml.replace(old, new, 1))
    with pytest.raises(InputError, match=f"{what.decode()}, and the limit"):
        load_case(path)


def test_episodes_and_models(tmp_path):
    case = load(tmp_path)
    size_limits.check_episodes(size_limits.MAX_EPISODES)
    size_limits.check_model_size(case, size_limits.MAX_FLOWS // 3)  # one lane, one line and one demand
    for episodes in (0, size_limits.MAX_EPISODES + 1):
        with pytest.raises(InputError, match="episodes"):
            size_limits.check_episodes(episodes)
    with pytest.raises(InputError, match="too large"):
        size_limits.check_model_size(case, size_limits.MAX_FLOWS // 3 + 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to a cap on its address space")
@pytest.mark.parametrize("what", ["columns, CSV", "cells, ods", "flows in one scenario", "days of all rows"])
def test_the_command_refuses_under_a_memory_cap(tmp_path, what):
    """Each of these would take gigabytes if it were let through. The benchmark runs every limit."""
    from benchmarks.limits import BEYOND, under_the_cap

    status, messages, _ = under_the_cap(BEYOND[what](tmp_path))
    assert status == 2 and "too large" in messages


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[3] / "docs" / "reference" / "files.md").read_text("utf-8")
    limits = {name: value for name, value in vars(size_limits).items() if name.startswith("MAX_")}
    assert [name for name, value in limits.items() if f"| {value:,.0f} |" not in page] == []


def test_a_what_if_cannot_pass_the_limit_on_simulated_days(monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_SITE_DAYS", 5_000)
    with pytest.raises(InputError, match=r"too large to simulate.*Lower window_days"):
        twin.explore("tiny", vary=["settings.window_days=3650"], episodes=2, calibrate=False, effort="quick", workers=1)


def test_the_longest_window_has_a_bad_year_though_most_years_in_it_lose_nothing():
    """No year can lose more than all its sales."""
    tables = {
        "demand": [{"zone": "Z", "product": "W", "quantity": 10, "lost_sale_cost": 50}],
        "production": [{"plant": "A", "product": "W"}],
        "lanes": [{"from": "A", "to": "Z", "unit_cost": 1}],
        "risks": [{"site": "A", "probability": 0.5, "severity": 1, "duration_days": 30}],
        "settings": [{"setting": "window_days", "value": size_limits.MAX_WINDOW_DAYS}],
    }
    tails = twin.simulate(tables, episodes=2, model="paper", workers=1).to_json()["tails"]
    assert 0 < tails["bad_year"] <= 365 * 10 * 50
