import pandas as pd
import pytest

from scenarios.common.errors import InputError
from scenarios.examples import EXAMPLES, example_path
from scenarios.examples.generate import generate_case
from scenarios.tables.loading import case_from_tables, load_case
from scenarios.tables.writing import case_tables


@pytest.mark.parametrize(
    ("scale", "sizes"), [(1, (5, 2, 4, 5, 2)), (10, (30, 6, 12, 50, 4)), (100, (180, 18, 36, 500, 4))]
)
def test_sizes_grow_while_supply_stands_to_demand_as_in_the_paper(scale, sizes):
    case = generate_case(scale)
    assert tuple(map(len, (case.suppliers, case.plants, case.hubs, case.zones, case.products))) == sizes
    for material in {material for _, material in case.bom}:
        need = sum(row.quantity * case.bom.get((row.product, material), 0) for row in case.demand.values())
        offers = [offer for offer in case.offers.values() if offer.material == material]
        primary = sum(offer.capacity for offer in offers if case.suppliers[offer.supplier].role == "primary")
        assert 0.9 < primary / need < 1.8


@pytest.mark.parametrize(("scale", "options"), [(0.2, {}), (1, {}), (3, {"carriers": True, "backups": 11})])
def test_a_generated_case_passes_the_checks_and_survives_its_tables(scale, options):
    case = generate_case(scale, seed=5, **options)
    assert case_from_tables(case_tables(case)) == case


def test_an_option_changes_only_what_it_is_about():
    plain, other = generate_case(2, 7), generate_case(2, 7, backups=6, demand_factor=0.15, carriers=True)
    assert (other.plants, other.production, other.risks) == (plain.plants, plain.production, plain.risks)
    assert sum(supplier.role == "backup" for supplier in other.suppliers.values()) == 6
    assert [row.quantity for row in other.demand.values()] == pytest.approx(
        [0.15 * row.quantity for row in plain.demand.values()]
    )
    assert other.lanes and not other.vehicles
    assert generate_case(2, 7) == plain != generate_case(2, 8)


@pytest.mark.parametrize("options", [{"scale": 0}, {"scale": 1e9}, {"scale": float("nan")}, {"seed": -1}])
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate_case(**options)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_loads_without_a_warning_and_says_what_is_made_up(name):
    assert load_case(example_path(name)).warnings == ()
    assert "made up" in (example_path(name) / "README.md").read_text(encoding="utf-8").lower()


def test_an_unknown_example_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'paper'"):
        example_path("papr")


def test_paper_holds_tables_a2_and_a4(cases):
    case = load_case(example_path("paper"))
    a2, a4 = (pd.read_csv(cases / f"paper-tables/table_{name}.csv", index_col=0) for name in ("a2", "a4"))
    assert case.ratings.values == {name: pytest.approx(tuple(row)) for name, row in a2.iterrows()}
    for column in a4.columns.drop("H5"):
        site = {"S1": "S4", "S2": "S7", "S3": "S10"}.get(column, column)
        chances = {risk.event: risk.probability for risk in case.risks if risk.site == site}
        assert chances == pytest.approx({f"event {event}": value / 20 for event, value in a4[column].items()})
