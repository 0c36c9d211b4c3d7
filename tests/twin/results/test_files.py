import csv
import json

import openpyxl
import pytest

import twin
from scenarios.common.errors import InputError
from twin.results.documents import load_result

ZONES = ["=1+1", "@SUM(A1)", "-2+3", "<script>alert(1)</script>", "../../escape", "C:\\up", "$x^{$", "007", "São Paulo"]
PLANT, PRODUCT = "+cmd|' /C calc'!A0", "</script><img src=x onerror=alert(2)>"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    tables = {
        "demand": [{"zone": zone, "product": PRODUCT, "quantity": 10, "lost_sale_cost": 9} for zone in ZONES],
        "production": [{"plant": PLANT, "product": PRODUCT}],
        "lanes": [{"from": PLANT, "to": zone, "unit_cost": 1} for zone in ZONES],
        "risks": [{"site": PLANT, "severity": 1, "probability": 0.5, "duration_days": 5, "event": "=A1/../b"}],
    }
    out = tmp_path_factory.mktemp("saved") / "a" / "b" / "out"
    return twin.simulate(tables, episodes=10, workers=1, out=out, workbook=True), out


def test_no_name_becomes_a_path_and_nothing_is_a_pickle(saved):
    _, out = saved
    files = [path for path in out.parents[2].rglob("*") if path.is_file()]
    assert {path.parent for path in files} == {out, out / "figures"}
    assert {path.suffix for path in files} == {".json", ".csv", ".html", ".svg", ".png", ".xlsx"}


def test_names_stay_text_in_csv_files(saved):
    texts = [path.read_text("utf-8-sig") for path in saved[1].glob("*.csv")]
    cells = {cell for text in texts for row in csv.reader(text.splitlines()) for cell in row}
    assert {"'=1+1", "'@SUM(A1)", "'-2+3", "007", "São Paulo"} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+", "-2+"))]


def test_names_stay_text_in_the_workbook(saved):
    cells = [cell for sheet in openpyxl.load_workbook(saved[1] / "results.xlsx") for row in sheet for cell in row]
    assert set(ZONES) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_names_stay_text_in_the_page_and_the_figures(saved):
    assert "&lt;script&gt;alert(1)" in (saved[1] / "report.html").read_text("utf-8")
    for path in (saved[1] / "report.html", *saved[1].glob("figures/*.svg")):
        assert not [tag for tag in ("<script>alert", "<img src=x") if tag in path.read_text("utf-8")]


def test_the_saved_json_is_strict_and_is_the_result(saved):
    result, out = saved
    document = json.loads((out / "result.json").read_text("ascii"), parse_constant=pytest.fail)
    assert document == load_result(out) == result.to_json()


def test_a_workbook_alone_replaces_an_earlier_one(saved, tmp_path):
    for _ in range(2):
        saved[0].save(tmp_path / "result.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["result.xlsx"]
    assert openpyxl.load_workbook(tmp_path / "result.xlsx").sheetnames == ["about", *saved[0].tables()]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"{", "not JSON"), (b"\x80\x04K.", "not JSON"), (b"[]", "no format"), (b'{"format": 2}', "upgrade")],
)
def test_a_file_that_is_no_result(tmp_path, data, cause):
    (tmp_path / "result.json").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        load_result(tmp_path)
