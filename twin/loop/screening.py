"""The episodes on which the loop judges and predicts.

Where a case has many risks, most of its loss comes from a few unlucky windows, which no small sample holds. So very
many windows are drawn, each gets a rough loss (see `optimizer.timed.strain`), and those with the most are simulated far
more often than they happen, with weights to match.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial

from optimizer.timed.strain import crowd_for, shortages, sizes_of, strain, struck_flows
from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.risks.draws import MOST_PAIRED, SERIES, design_of
from scenarios.risks.sample import Sample, sample_of
from twin.running.study import Study

Series = Callable[[int], Sample]
"""A sample of so many episodes. A larger one begins with the same."""


def needs_screening(case: Case) -> bool:
    """With few risks, every one and every pair gets its own episodes."""
    return bool(case.risks) and len(design_of(case).strikes) > MOST_PAIRED


def series_for(study: Study, plans: Sequence[Plan], first: int, work: int) -> Series:
    """For plans like these. Series with different `first` numbers share nothing. `work` is as for `crowd_for`."""
    case = study.simulation_case
    if not needs_screening(case):
        return lambda count: sample_of(case, study.seed, range(first, first + count))
    crowd = crowd_for(case, plans[0], study.seed, first // SERIES, work)
    strains = [strain(case, plan, shortages(case, plan, crowd)) for plan in plans]
    return cache(partial(crowd.sample, sizes_of(strains, struck_flows(case, plans[0], crowd))))
