"""What the tables and warnings of plans side by side have in common."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

from scenarios.common.estimate import Estimate
from scenarios.plan import Plan
from twin.common.text import count, names, percent
from twin.studies.simulate.study import Simulation

_FIGURE = re.compile(r"(?<=[ (])\d[\d,.]*(?=%| (?:of|units|episodes)\b)")


def columns_of(estimates: Mapping[str, Estimate | None]) -> dict[str, float]:
    """Each estimate as the columns `x`, `x_low` and `x_high`."""
    known = ((name, asdict(each)) for name, each in estimates.items() if each)
    return {f"{name}_{end}".removesuffix("_mean"): value for name, ends in known for end, value in ends.items()}


def how_simulated(runs: Iterable[Simulation]) -> str:
    """A case with many more risks gets more episodes, unless their number is given."""
    counts = {len(run.episodes) for run in runs}
    return (
        f"Each was simulated {'at least ' * (len(counts) > 1)}{count(min(counts), 'time')}, under the same disruptions."
    )


def merged_warnings(own: Mapping[str, Sequence[str]], quote: str = "") -> list[str]:
    """Each warning once, after the names of those that it holds for, unless it holds for all.

    Of warnings that differ in their figures alone, the first stands for the others.
    """
    holders = defaultdict[str, list[str]](list)
    for name, notes in own.items():
        for note in dict.fromkeys(notes):
            holders[note].append(f"{quote}{name}{quote}")
    common = [note for note, some in holders.items() if len(some) == len(own)]
    alike = defaultdict[str, list[str]](list)
    for note in (note for note in holders if note not in common):
        alike[_FIGURE.sub("", note)].append(note)
    lines = []
    for first, *others in alike.values():
        more = dict.fromkeys(name for note in others for name in holders[note])
        lines.append(f"{names(holders[first], 4)}: {first}" + f" Likewise {names(more, 4)}." * bool(more))
    return [*common, *lines]


def search_luck(one: Plan, other: Plan) -> str:
    """The end of a sentence, if two planned costs are as near as two searches for the same routes come: 1%."""
    difference = abs(one.figures.cost - other.figures.cost) / max(one.figures.cost, 1e-9)
    gap, routed = max(one.gap, other.gap), one.normal.routes or other.normal.routes
    if one.calibration or not routed or not 1e-6 < difference < min(gap, 0.01):
        return ""
    bound = f": their gap to the bound is {percent(gap)}" * (gap < 1)
    return f"differ by {percent(difference)} in planned cost, which may be luck in the search for routes{bound}."
