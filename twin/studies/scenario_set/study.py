"""The planning scenarios, and what is lost by planning on so few."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Literal

import pandas as pd

from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.case.disruptions import Scenario
from scenarios.common.errors import InputError
from scenarios.plan import Goal
from scenarios.risks.hazards import hazards
from scenarios.risks.reduction import is_reduced
from scenarios.risks.reduction.fidelity import ScaleShare, SiteLoss, misstated_sites, scale_shares, site_losses
from twin.common.text import count, money, money_interval, names, number, per_period, percent
from twin.results.result import Result
from twin.running.study import Study
from twin.studies.plan.study import plan_warnings
from twin.studies.scenario_set.fresh_sample import ReductionLoss, reduction_loss

FEWEST_SAMPLES, USUAL_SAMPLES, MOST_SAMPLES = 200, 2000, 1_000_000
SAMPLED_DEMANDS = 100_000  # samples × rows of demand, to which a large case's default is cut
TRUSTED_WITHIN = 0.02
BUNCHED = 0.25  # by which the undisrupted scenario may be too likely before that is worth a warning


@dataclass(frozen=True, kw_only=True, repr=False)
class ScenarioSet(Result):
    """Severities are the most likely ones. `loss` is None where the scenarios are all that can happen."""

    command: ClassVar[str] = "scenarios"
    report_module: ClassVar[str] = f"{__package__}.report"
    scenarios: tuple[Scenario, ...]
    source: Literal["table", "enumerated", "reduced"]
    sites: tuple[SiteLoss, ...]
    scales: tuple[ScaleShare, ...]
    loss: ReductionLoss | None
    cautions: tuple[str, ...] = ()

    def summary(self) -> list[str]:
        size = count(len(self.scenarios), "scenario")
        origin = {
            "table": f"The scenarios table gives {size}.",
            "enumerated": f"The risks give {size}, all of which are planned for, so nothing is lost.",
            "reduced": f"The risks at {count(len(self.sites), 'site')} are reduced to {size}.",
        }
        if self.source == "enumerated" and not self.sites:
            return ["The case has no risks, so the only scenario is the undisrupted one."]
        by_scale = (f"{s.scenarios} {s.scale} ({percent(s.kept)})" for s in self.scales[1:] if s.scenarios)
        kept, expected = percent(self.scales[0].kept), percent(self.scales[0].expected)
        calm = kept if kept == expected else f"{kept} (under the risks, {expected})"
        lines = [
            origin[self.source],
            f"The undisrupted one has probability {calm}. The others are {names(by_scale)}.",
        ]
        if self.loss is not None:
            worst = max(site.error for site in self.sites)
            lines += [*self._verdict(self.loss), f"Each site's expected loss is kept within {percent(worst)}."]
        return lines

    def warnings(self) -> list[str]:
        if self.loss is None:
            return list(self.cautions)
        loss, planned_units = self.loss, self.loss.plan.figures.unpriced_units
        cautions = {
            f"The promised cost is more than {percent(TRUSTED_WITHIN)} from the fresh sample's. "
            f"{_remedy(self.case)}": abs(loss.error) > TRUSTED_WITHIN,
            f"In the fresh sample, {number(loss.unpriced_units)} units {per_period(self.case)} with no lost_sale_cost "
            f"are lost, where the plan expects {number(planned_units)}. They are in neither cost.": (
                loss.unpriced_units > 1e-6
            ),
        }
        return [*self.cautions, *(text for text, applies in cautions.items() if applies), *plan_warnings(loss.plan)]

    def tables(self) -> dict[str, pd.DataFrame]:
        scenarios = [(s.name, s.scale, s.probability, len(s.severity)) for s in self.scenarios]
        severities = [(s.name, site, severity) for s in self.scenarios for site, severity in s.severity.items()]
        return {
            "scenarios": pd.DataFrame(scenarios, columns=["scenario", "scale", "probability", "sites_struck"]),
            "severities": pd.DataFrame(severities, columns=["scenario", "site", "severity"]),
            "sites": pd.DataFrame(map(asdict, self.sites), columns=["site", "expected", "kept"]),
            "scales": pd.DataFrame(map(asdict, self.scales)),
        }

    def content(self) -> dict[str, Any]:
        keys = ("name", "scale", "probability", "severity")
        figures = ("promised", "fresh", "error", "samples", "exact", "quick_routing", "unpriced_units")
        return {
            "scenarios": [{key: getattr(scenario, key) for key in keys} for scenario in self.scenarios],
            "source": self.source,
            "sites": self.sites,
            "scales": self.scales,
            "loss": self.loss and {name: getattr(self.loss, name) for name in figures},
        }

    def _verdict(self, loss: ReductionLoss) -> list[str]:
        states = f"Over all {loss.samples:,} states" if loss.exact else f"On {loss.samples:,} fresh states"
        size = percent(abs(loss.error))
        verdict = "right" if size == "0%" else f"{size} too {'high' if loss.error > 0 else 'low'}"
        lines = [
            f"The plan made on them promises {money(loss.promised, self.case)} {per_period(self.case)}. {states} it "
            f"costs {money_interval(loss.fresh, self.case)}, so the promise is {verdict}."
        ]
        if abs(loss.quick_routing) > 1e-4 * loss.promised:
            lines.append(
                f"Those states are routed quickly, which on the plan's own scenarios costs "
                f"{money(abs(loss.quick_routing), self.case)} {'more' if loss.quick_routing > 0 else 'less'}; "
                "the fresh cost is corrected for that."
            )
        return lines


def scenario_set(study: Study, goal: Goal, limits: Limits, *, samples: int | None = None) -> ScenarioSet:
    """Where the set stands in for the risks, plan on it and price that plan on `samples` fresh states."""
    case = study.simulation_case
    if samples is None:
        samples = min(USUAL_SAMPLES, max(FEWEST_SAMPLES, SAMPLED_DEMANDS // max(1, len(case.demand))))
    if not 2 <= samples <= MOST_SAMPLES:
        raise InputError(f"samples must be from 2 to {MOST_SAMPLES:,}, not {samples}")
    scenarios, reduced = study.likely_scenarios, is_reduced(case)
    stands_in = reduced or bool(case.scenarios and hazards(case.risks))
    return ScenarioSet(
        case=study.case,
        seed=study.seed,
        scenarios=scenarios,
        source="table" if case.scenarios else "reduced" if reduced else "enumerated",
        sites=site_losses(case, scenarios),
        scales=scale_shares(case, scenarios),
        loss=reduction_loss(study, study.plan(goal, limits), samples) if stands_in else None,
        cautions=tuple(reduction_warnings(case, scenarios)),
    )


def reduction_warnings(case: Case, scenarios: Sequence[Scenario]) -> list[str]:
    """`case` is prepared, and the `scenarios` have their most likely severities."""
    missed, calm = misstated_sites(case, scenarios), scale_shares(case, scenarios)[0]
    sites = names((f"{loss.site} ({percent(loss.error)})" for loss in missed), most=6)
    cautions = {
        f"The planning scenarios misstate the expected loss at {sites}.": missed,
        f"The planning scenarios bunch failures together: nothing is struck with probability {percent(calm.kept)}, "
        f"where the risks give {percent(calm.expected)}.": calm.kept - calm.expected > BUNCHED,
    }
    return [f"{text} {_remedy(case)}" for text, applies in cautions.items() if applies]


def _remedy(case: Case) -> str:
    if case.scenarios:
        return "They come from the scenarios table; without it, they would follow the risks."
    return f"Raise max_scenarios above {case.settings.max_scenarios} to follow the risks more closely."
