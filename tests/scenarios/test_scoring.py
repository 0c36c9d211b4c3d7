from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.case.disruptions import Risk
from scenarios.case.records import Criterion, Ratings
from scenarios.common.errors import InputError
from scenarios.examples import example_path
from scenarios.prepare import for_planning
from scenarios.suppliers.scoring import score_ratings, scored_suppliers
from scenarios.tables.loading import load_case

PAPER = load_case(example_path("paper"))
TABLE_A2 = PAPER.ratings


def roles(scoring):
    return {role: {s.supplier for s in scoring.suppliers if s.role == role} for role in ("primary", "backup")}


def scores(ratings):
    return {rated.supplier: rated.score for rated in score_ratings(ratings).suppliers}


def test_table_a2_gives_the_papers_clusters_for_any_seed():
    for seed in range(50):
        assert roles(score_ratings(TABLE_A2, seed)) == {"primary": {"S4", "S7", "S10"}, "backup": {"S6", "S9"}}


def test_the_published_score_is_equation_6():
    published = {rated.supplier: rated.published_score for rated in score_ratings(TABLE_A2).suppliers}
    assert (published["S7"], published["S1"]) == pytest.approx((0.046, 0.189), abs=5e-4)


def test_units_and_direction_of_a_criterion_do_not_matter():
    general, *others = TABLE_A2.criteria
    changed = Ratings(
        (replace(general, lower_is_better=True), *others),
        {name: (900 - 500 * a, 100 * b, c) for name, (a, b, c) in TABLE_A2.values.items()},
    )
    assert scores(changed) == pytest.approx(scores(TABLE_A2))
    assert roles(score_ratings(changed)) == roles(score_ratings(TABLE_A2))


def test_criteria_of_one_kind_form_one_index():
    criteria = (Criterion("price"), Criterion("co2", "sustainable"), Criterion("waste", "sustainable"))
    scoring = score_ratings(Ratings(criteria, {"A": (1, 0, 5), "B": (0, 1, 9)}))
    assert scoring.indices == ("general", "sustainable")
    assert [(s.position, s.score, s.role) for s in scoring.suppliers] == [
        ((1, 0), 0.5, "backup"),
        ((0, 1), 0.5, "primary"),
    ]


def test_suppliers_that_are_alike_all_stay():
    scoring = score_ratings(Ratings((Criterion("a"),), dict.fromkeys("ABCD", (3.0,))))
    assert {(rated.role, rated.score) for rated in scoring.suppliers} == {("primary", 0.5)}


@given(
    st.lists(st.tuples(*[st.integers(0, 10)] * 3), min_size=1, max_size=8),
    st.integers(0, 2),
    st.floats(0.01, 50),
    st.sampled_from([None, "resilient"]),
)
def test_a_score_never_falls_when_its_rating_rises(rows, column, rise, kind):
    criteria = (Criterion("a", kind), Criterion("b"), Criterion("c"))
    before = {f"S{number}": row for number, row in enumerate(rows)}
    after = {**before, "S0": tuple(value + rise * (k == column) for k, value in enumerate(rows[0]))}
    assert scores(Ratings(criteria, after))["S0"] >= scores(Ratings(criteria, before))["S0"] - 1e-12


def test_a_given_role_or_score_wins():
    given_role = replace(PAPER.suppliers["S1"], role="backup", role_given=True)
    given_score = replace(PAPER.suppliers["S4"], score=0.9, score_given=True)
    used = scored_suppliers(replace(PAPER, suppliers={**PAPER.suppliers, "S1": given_role, "S4": given_score}))
    assert (used["S1"].role, used["S1"].score) == ("backup", scores(TABLE_A2)["S1"])
    assert (used["S4"].role, used["S4"].score) == ("primary", 0.9)


def test_excluded_suppliers_leave_no_trace():
    case = for_planning(replace(PAPER, risks=(Risk("S1", 1, 0.1), Risk("S1->N1", 1, 0.1), Risk("S4", 1, 0.1))))
    assert set(case.suppliers) == {offer.supplier for offer in case.offers.values()} == {"S4", "S6", "S7", "S9", "S10"}
    assert [risk.site for risk in case.risks] == ["S4"]


def test_excluding_the_only_source_is_an_error_that_says_so():
    offers = {key: offer for key, offer in PAPER.offers.items() if key[1] == "L1" or key[0] == "S3"}
    with pytest.raises(InputError, match=r"only source of 'L2' is excluded \(S3\)"):
        for_planning(replace(PAPER, offers=offers))
