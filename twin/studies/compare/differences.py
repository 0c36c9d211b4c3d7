"""How two simulated plans differ, episode by episode."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from scenarios.case import Case
from scenarios.case.disruptions import SCALES
from scenarios.common.estimate import Estimate
from scenarios.plan import Plan
from twin.common.text import interval, magnitude, money_interval
from twin.studies.explore.ranking import clear_sign
from twin.studies.simulate.study import Simulation

MEASURES = {"cost": "costs", "re": "loses", "resilience": "is"}
PAPER_RANKING = ("MS-PI", "PS-PI", "MS-CO")  # by cost, cheapest first (section 5.4)
UNCLEAR = "no clear difference"


@dataclass(frozen=True, kw_only=True)
class Difference:
    """`first` less `second`, paired by episode, over all episodes or those of one disruption scale."""

    first: str
    second: str
    measure: str
    scale: str
    episodes: int
    planned: float | None
    realised: Estimate
    verdict: str

    @property
    def sign(self) -> int:
        return 0 if self.verdict == UNCLEAR else 1 if self.realised.mean > 0 else -1


def all_differences(runs: Mapping[str, Simulation]) -> tuple[Difference, ...]:
    return tuple(row for first, second in combinations(runs, 2) for row in _differences(runs, first, second))


def pair_sentence(rows: Sequence[Difference], first: str, second: str, case: Case) -> str:
    cost, loss = (_overall(rows, first, second, measure)[0] for measure in ("cost", "re"))
    if not cost.sign and not loss.sign:
        return f"{first} against {second}: {UNCLEAR} in cost or in units lost."
    parts = [
        f"{first} costs {money_interval(magnitude(cost.realised), case)} {_side(cost)}"
        if cost.sign
        else f"{UNCLEAR} in cost",
        f"{first} loses {interval(magnitude(loss.realised), unit='units')} {_side(loss)}"
        if loss.sign
        else f"{UNCLEAR} in units lost",
    ]
    return f"{first} against {second}: {'; '.join(parts)}."


def against_the_paper(rows: Sequence[Difference], runs: Mapping[str, Simulation]) -> dict[str, str]:
    planned, realised = [], []
    for cheaper, dearer in combinations(PAPER_RANKING, 2):
        row, order = _overall(rows, cheaper, dearer, "cost")
        noise = 1e-4 * abs(runs[cheaper].plan.figures.cost)
        gap = (row.planned or 0.0) * order
        planned.append((gap > noise) - (gap < -noise))
        realised.append(row.sign * order)
    return {"planned": _holds(planned), "realised": _holds(realised)}


def _overall(rows: Sequence[Difference], first: str, second: str, measure: str) -> tuple[Difference, int]:
    """The difference over all episodes, and −1 if it is stored the other way round."""
    for row in rows:
        if row.scale == "all" and row.measure == measure and {row.first, row.second} == {first, second}:
            return row, 1 if row.first == first else -1
    raise KeyError(first, second, measure)


def _differences(runs: Mapping[str, Simulation], first: str, second: str) -> Iterator[Difference]:
    one, other = runs[first].runs, runs[second].runs
    for scale in ("all", *SCALES):
        chosen = [scale in ("all", row.scale) for row in one.episodes]
        among = None if scale == "all" else chosen
        for measure in MEASURES if any(chosen) else ():
            realised = (one.mean(measure, among) - other.mean(measure, among)).estimate()
            planned = [_planned(runs[name].plan, measure, scale) for name in (first, second)]
            size = 1.0 if measure == "resilience" else one.mean("cost" if measure == "cost" else "demand").value
            clear = sum(chosen) > 1 and clear_sign(realised, size)
            yield Difference(
                first=first,
                second=second,
                measure=measure,
                scale=scale,
                episodes=sum(chosen),
                planned=None if planned[0] is None or planned[1] is None else planned[0] - planned[1],
                realised=realised,
                verdict=_verdict(first, measure, realised) if clear else UNCLEAR,
            )


def _planned(plan: Plan, measure: str, scale: str) -> float | None:
    if scale == "all":
        return getattr(plan.figures, measure)
    parts = [part for part in plan.scenarios if part.scenario.scale == scale and not plan.at_risk]
    weights = [part.scenario.probability or 1e-300 for part in parts]
    values = [getattr(part.figures, measure) for part in parts]
    return sum(w / sum(weights) * value for w, value in zip(weights, values, strict=True)) if parts else None


def _verdict(first: str, measure: str, realised: Estimate) -> str:
    side = "more" if realised.mean > 0 else "less"
    return f"{first} {MEASURES[measure]} {side}{' resilient' if measure == 'resilience' else ''}"


def _side(row: Difference) -> str:
    return "more" if row.sign > 0 else "less"


def _holds(signs: list[int]) -> str:
    if any(sign > 0 for sign in signs):
        return "does not hold"
    return "holds" if all(signs) else "holds only with ties" if any(signs) else "is a three-way tie"
