"""Tables and sentences that a buyer acts on."""

import pandas as pd
import pytest

import twin
from scenarios.tables.loading import case_from_tables
from tests.twin.report.test_page import words
from twin.report.tables import table


@pytest.fixture(scope="module")
def planned():
    tables = {
        "demand": [{"zone": "Z", "product": "Paint", "quantity": 100}],
        "production": [{"plant": "N", "product": "Paint", "capacity": 200}],
        "lanes": [{"from": "N", "to": "Z", "unit_cost": 1}],
        "bom": [{"product": "Paint", "material": "Resin", "quantity": 4}],
        "offers": [{"supplier": "P", "material": "Resin", "price": 1, "defect_rate": 0.2}],
        "risks": [{"site": "N", "severity": 1, "probability": 0.5, "duration_days": 5}],
    }
    return twin.plan(case_from_tables(tables), workers=1)


def test_a_supplier_s_volume_is_what_a_buyer_orders(planned):
    """100 of paint need 400 usable of resin, and a fifth is defective."""
    page = words(planned.to_html())
    assert "P Resin 500 500" in page
    assert "P supplier 0 – –" in page


def test_one_episode_has_no_interval_and_sizes_are_explained(planned):
    counts = {"scale": ["small", "medium", "large"], "episodes": [9, 5, 1], "short": [4, 1, 1]}
    ends = {f"{key}{end}": x for key in ("cost", "recovery_days") for end, x in (("", 5), ("_low", 0), ("_high", 9))}
    shown = table("scales", pd.DataFrame(counts | ends), planned.case)
    assert [sum(bool(cell.interval) for cell in row) for row in shown.rows] == [2, 1, 0]
    assert "count the sites struck" in shown.note
