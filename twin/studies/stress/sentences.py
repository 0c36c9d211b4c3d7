"""A stress test in a few sentences, for the reports that hold one."""

from collections.abc import Iterator

from twin.common.text import count, names, round_money
from twin.studies.stress.result import Knockout, StressTest, ranks_by_money, worth

MOST_NAMED = 3


def stress_notes(test: StressTest) -> Iterator[tuple[str, str]]:
    """A sentence for the map on each site."""
    for site in test.sites:
        lost = f"{count(site.re, 'unit')}{worth(site, test.case)}" if site.re > 0 else "no sales"
        first = "" if site.survival_days is None else f" The time to survive is {count(site.survival_days, 'day')}."
        yield site.site, f"{test.closure}, it loses {lost}.{first}"


def weakest_sites(test: StressTest) -> list[str]:
    hurt, shut = [site for site in test.sites if site.re > 1e-6], test.closure
    if not hurt:
        return [f"{shut}, no single site would lose any sales."]

    def loss(site: Knockout) -> str:
        return round_money(site.lost_value, test.case) if ranks_by_money(test.case) else count(site.re, "unit")

    sentences = [f"{shut}, however unlikely that is, {hurt[0].site} would lose {loss(hurt[0])} of sales."]
    sentences += [f"That is if it shuts {hurt[0].when}."] * bool(hurt[0].when)
    if others := [f"{site.site} ({loss(site)})" for site in hurt[1:MOST_NAMED]]:
        sentences.append(f"Next {'come' if len(others) > 1 else 'comes'} {names(others)}.")
    sentences += test.own_risks()
    if hidden := [site.site for site in test.sites if site.hidden]:
        sentences.append(f"Little is spent on {names(hidden, 5)}, so that risk is easy to overlook.")
    return sentences
