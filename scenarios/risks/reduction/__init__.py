"""The scenarios that a plan is made for (paper, section 4.1)."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from scenarios.case import Case
from scenarios.case.disruptions import SCALES, Scenario
from scenarios.risks.hazards import NEGLIGIBLE, Blow, Blows, all_states, expected_losses, hazards
from scenarios.risks.reduction.balance import keep_losses
from scenarios.risks.reduction.events import three_events
from scenarios.risks.reduction.joint import representative_states
from scenarios.risks.scales import Scales, disruption_scales

UNDISRUPTED = "undisrupted"
SITES_IN_A_NAME = 2


def planning_scenarios(case: Case, seed: int = 0) -> tuple[Scenario, ...]:
    """The `scenarios` table, else every state where `max_scenarios` allows, else a reduced set.

    `case` is prepared (see `scenarios.prepare`). The undisrupted scenario comes first, even at probability 0.
    """
    scales = disruption_scales(case)
    if case.scenarios:
        return _given(case, scales)
    draws, most = hazards(case.risks), _most_disrupted(case)
    states = all_states(draws, most)
    if states is None:
        fewer = tuple(map(three_events, draws))
        states = all_states(fewer, most) or representative_states(case, fewer, scales, most, seed)
        states = keep_losses(states, expected_losses(draws), case)
    return _named(states, case, scales)


def is_reduced(case: Case) -> bool:
    """Whether the risks lead to more states than `max_scenarios`, with no table of scenarios to use instead."""
    return not case.scenarios and all_states(hazards(case.risks), _most_disrupted(case)) is None


def _most_disrupted(case: Case) -> int:
    return max(1, case.settings.max_scenarios - 1)


def _named(states: Mapping[Blows, float], case: Case, scales: Scales) -> tuple[Scenario, ...]:
    """Name the states and put them in order: by scale, then the likeliest first."""
    disrupted = sorted(
        (state for state in states if state),
        key=lambda state: (SCALES.index(scales.of_count(len(state))), -round(states[state], 12), state),
    )
    scenarios = [Scenario(UNDISRUPTED, states.get((), 0.0))]
    used: Counter[str] = Counter()
    for state in disrupted:
        scale = scales.of_count(len(state))
        short = len(state) <= SITES_IN_A_NAME
        name = ", ".join(_describe(blow, case) for blow in state) if short else scale
        used[name] += 1
        scenarios.append(
            Scenario(
                name if short and used[name] == 1 else f"{name} #{used[name]}",
                states[state],
                {blow.site: blow.severity for blow in state},
                scale,
                ranges={blow.site: (blow.low, blow.high) for blow in state if blow.low < blow.high},
            )
        )
    return tuple(scenarios)


def _given(case: Case, scales: Scales) -> tuple[Scenario, ...]:
    """Scenarios that strike nothing become one, which also takes the probability that the table leaves over."""
    scenarios = [
        replace(
            scenario,
            severity={site: severity for site, severity in scenario.severity.items() if severity},
            scale=scales.of(scenario.severity),
        )
        for scenario in case.scenarios
    ]
    disrupted = [scenario for scenario in scenarios if scenario.severity]
    taken = {scenario.name for scenario in disrupted}
    names = [scenario.name for scenario in scenarios] + [UNDISRUPTED, f"{UNDISRUPTED} (normal day)"]
    rest = 1 - sum(scenario.probability for scenario in disrupted)
    return (Scenario(next(name for name in names if name not in taken), rest if rest > NEGLIGIBLE else 0.0), *disrupted)


def _describe(blow: Blow, case: Case) -> str:
    if blow.site in case.zones:
        return f"{blow.site} demand {blow.severity:+.0%}"
    return f"{blow.site} down" if blow.severity >= 1 else f"{blow.site} loses {blow.severity:.0%}"
