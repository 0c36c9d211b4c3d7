from math import exp
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.common.errors import InputError
from scenarios.examples import example_path
from scenarios.tables.fields import TABLES
from scenarios.tables.loading import case_from_tables, load_case
from scenarios.tables.saving.reference import with_reference
from scenarios.tables.writing import case_tables, write_case
from tests.scenarios.tables.forms import write_csv
from tests.scenarios.tables.test_fuzzing import FULL

NAMES = ["=1+1", "+49", "-x", "@SUM(A1)", "'=quoted", "007", "NA", "São Paulo", "../up", "<r>x</r>", "_x0041_", "1.250"]


def case_of(zones, quantity=1.0):
    demand = [{"zone": zone, "product": "Widget", "quantity": quantity} for zone in zones]
    return case_from_tables({"demand": demand, "production": [{"plant": "N", "product": "Widget"}]})


@pytest.fixture
def full(tmp_path):
    return load_case(write_csv(FULL, tmp_path / "full"))


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_a_written_case_reads_back_the_same(full, tmp_path, name):
    copy = load_case(write_case(full, tmp_path / "new" / name))
    assert (copy, copy.warnings) == (full, full.warnings)


@given(st.floats(1e-9, 1e12))
def test_numbers_keep_every_digit(tmp_path_factory, quantity):
    case = case_of(["Z"], quantity)
    assert load_case(write_case(case, tmp_path_factory.mktemp("digits"))) == case


def test_tables_keep_a_yearly_rate_for_another_window(full):
    longer = case_from_tables(case_tables(full), settings={"window_days": 365})
    assert [risk.probability for risk in longer.risks] == pytest.approx([1 - exp(-2), 0.1, 1 - exp(-2)])


def test_the_ratings_of_a_written_example_can_be_replaced(tmp_path):
    case = load_case(example_path("paper"))
    folder = write_case(case, tmp_path / "mine")
    assert load_case(folder) == case
    (folder / "ratings.csv").write_text("supplier,quality\n" + "".join(f"{name},1\n" for name in case.suppliers))
    assert [criterion.name for criterion in load_case(folder).ratings.criteria] == ["quality"]


def test_names_stay_text(tmp_path):
    case = case_of(NAMES, 0.1 + 0.2)
    folder, workbook = write_case(case, tmp_path / "case"), write_case(case, tmp_path / "case.xlsx")
    assert load_case(folder) == load_case(workbook) == case
    assert not any(line[0] in "=+-@" for line in (folder / "zones.csv").read_text("utf-8-sig").splitlines())
    assert {cell.data_type for cell in openpyxl.load_workbook(workbook)["zones"]["A"]} == {"s"}


def test_the_template_has_notes_units_and_drop_downs_and_can_be_filled(tmp_path):
    path = write_case(None, tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["notes", *TABLES]
    assert "units per period" in book["demand"]["C1"].comment.text
    assert '"primary,backup,excluded"' in [rule.formula1 for rule in book["suppliers"].data_validations.dataValidation]
    with pytest.raises(InputError) as caught:
        load_case(path)
    assert [problem.table for problem in caught.value.problems] == ["demand", "production"]
    book["demand"].append(["Z", "Widget", 1])
    book["production"].append(["N", "Widget"])
    book.save(path)
    assert load_case(path) == case_of(["Z"])


@pytest.mark.parametrize("name", ["full", "full/demand.csv", "mine.xlsx", "mine.xlsx/below"])
def test_nothing_is_overwritten(full, tmp_path, name):
    (tmp_path / "mine.xlsx").write_text("mine")
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    with pytest.raises(InputError):
        write_case(full, tmp_path / name)
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_the_manual_is_current():
    page = (Path(__file__).parents[3] / "docs" / "reference" / "tables.md").read_text("utf-8")
    assert page == with_reference(page), "run: python -m scenarios.tables.saving.reference docs/reference/tables.md"
