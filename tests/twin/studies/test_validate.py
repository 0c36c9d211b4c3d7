import pytest
from pytest import approx

import twin


def validated(case, **options):
    result = twin.validate(case, workers=1, model="paper", **{"skip_front": True, **options})
    return result, {score.metric: score for score in result.metrics}, {c.cause: c.error.mean for c in result.causes}


def share(result, loss):
    return sum(weight for value, weight in zip(result.losses, result.weights, strict=True) if value == approx(loss))


def only(cause, units):
    return approx(
        {"stock": 0, "early repair": 0, "late detection": 0, "overlap": 0, "other": 0, cause: units}, abs=1e-3
    )


def test_the_corrected_re_is_exact_on_a_plain_backup(cases):
    result, scores, causes = validated(cases / "backup", skip_front=False)
    assert (scores["corrected"].bias, scores["corrected"].error) == (0, 0)
    assert scores["corrected"].rank_correlation == scores["corrected"].front_correlation == approx(1)
    assert scores["zobel"].bias == approx(-900 * share(result, 1800))  # a triangle is half the rectangle
    assert causes == only("stock", 0)


def test_the_double_count_is_found(cases):
    result, scores, causes = validated(cases / "overlap")
    assert share(result, 2300) > 0.15
    assert scores["corrected"].bias == approx(1500 * share(result, 2300))
    assert causes == only("overlap", scores["corrected"].bias)


@pytest.mark.parametrize(
    ("name", "settings", "cause", "loss"),
    [
        ("backup-with-stock", {}, "stock", 800),
        ("short-outage", {}, "early repair", 1200),
        ("backup", {"detection_days": 3}, "late detection", 1980),
    ],
)
def test_each_cause_gets_its_own_blame(cases, name, settings, cause, loss):
    result, scores, causes = validated(cases / name, settings=settings)
    assert share(result, loss) > 0.3
    assert causes == only(cause, (1800 - loss) * share(result, loss))
    assert scores["calibrated"].error == approx(0, abs=1)


def test_a_metric_of_ones_own(cases):
    case = cases / "backup"
    _, scores, _ = validated(case, metrics={"mine": lambda seen: 3000 * seen.answer.severity.get("P", 0)})
    assert scores["mine"].error == 0
    with pytest.raises(twin.InputError, match="'mine' gave None for episode 0"):
        validated(case, metrics={"mine": lambda seen: None})
