"""How closely a set of scenarios follows the risks that it stands for."""

from collections.abc import Sequence
from dataclasses import dataclass

from scenarios.case import Case
from scenarios.case.disruptions import SCALES, Scale, Scenario
from scenarios.risks.hazards import expected_losses, hazards
from scenarios.risks.scales import chance_of_each_count, disruption_scales

KEPT_WITHIN = 0.05


@dataclass(frozen=True)
class SiteLoss:
    """A site's expected severity: `expected` under the risks, and `kept` in the scenarios."""

    site: str
    expected: float
    kept: float

    @property
    def error(self) -> float:
        return abs(self.kept / self.expected - 1) if self.expected else 0.0


@dataclass(frozen=True)
class ScaleShare:
    """A scale's probability: `expected` under the risks, and `kept` in its `scenarios`."""

    scale: Scale
    scenarios: int
    expected: float
    kept: float


def site_losses(case: Case, scenarios: Sequence[Scenario]) -> tuple[SiteLoss, ...]:
    return tuple(
        SiteLoss(site, expected, sum(scenario.probability * scenario.severity.get(site, 0.0) for scenario in scenarios))
        for site, expected in expected_losses(hazards(case.risks)).items()
    )


def scale_shares(case: Case, scenarios: Sequence[Scenario]) -> tuple[ScaleShare, ...]:
    """With no risks, the scenarios are all that is known, and `expected` is theirs."""
    scales, by_count = disruption_scales(case), chance_of_each_count(hazards(case.risks)).tolist()
    shares = []
    for scale in SCALES:
        own = [scenario.probability for scenario in scenarios if scenario.scale == scale]
        expected = sum(chance for count, chance in enumerate(by_count) if scales.of_count(count) == scale)
        shares.append(ScaleShare(scale, len(own), float(expected if case.risks else sum(own)), float(sum(own))))
    return tuple(shares)


def misstated_sites(case: Case, scenarios: Sequence[Scenario]) -> list[SiteLoss]:
    """The sites whose expected loss the scenarios miss by more than 5%, the worst first."""
    missed = [loss for loss in site_losses(case, scenarios) if loss.error > KEPT_WITHIN]
    return sorted(missed, key=lambda loss: -loss.error)
