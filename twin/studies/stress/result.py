"""What a stress test finds, as sentences, tables and JSON."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from scenarios.case import Case
from scenarios.case.disruptions import StockFate
from scenarios.plan import Plan
from sim.measures.shares import all_priced
from twin.common.names import risk_name
from twin.common.text import count, names, number, per_period, round_money
from twin.results.result import Result
from twin.studies.plan.brief import subject
from twin.studies.simulate.sentences import days as in_days
from twin.studies.stress.own_risks import Verdict

COLUMNS = (
    "site",
    "kind",
    "survival_days",
    "recovery_days",
    "restock_days",
    "censored",
    "re",
    "least_re",
    "exposure",
    "extra_cost",
    "spend",
    "lost_value",
    "event_cost",
    "season",
    "date",
)
OWN_RISK = ("outage_event", "outage_days", "outage_re", "loses_sales", "outlasted")


@dataclass(frozen=True, kw_only=True)
class Knockout:
    """One site, or a pair, shut. `re`, `lost_value` and `event_cost` are all that the outage adds, followed to its end.

    `extra_cost` is what it adds to the cost per period of one window.
    `spend` is what the plan pays for the site on a normal day, per period. A `hidden` risk has small spend and large
    exposure. A `censored` time to recover is a lower bound, and stock that is never refilled has infinite
    `restock_days`. `least_re` is the fewest units that could be lost by someone who knew the day of repair, where that
    is quick to work out. Where the seasons differ, all is for the worst time of year: it is shut on `date`, in
    `season`. `own_risk` is the verdict on the gravest risk that the case lists for the site, if it lists any.
    """

    sites: tuple[str, ...]
    kind: str
    survival_days: float | None
    recovery_days: float | None
    censored: bool
    re: float
    extra_cost: float
    spend: float
    fill_rate: tuple[float, ...]
    lost_value: float = 0.0
    event_cost: float = 0.0
    exposure: float = 0.0
    hidden: bool = False
    least_re: float | None = None
    restock_days: float | None = None
    season: str | None = None
    date: str | None = None
    own_risk: Verdict | None = None

    @property
    def site(self) -> str:
        return " + ".join(self.sites)

    @property
    def when(self) -> str:
        """Such as "on 1 June (Summer)". It is empty where the time of year does not matter."""
        return f"on {self.date}" + f" ({self.season})" * (str(self.season) not in self.date) if self.date else ""


@dataclass(frozen=True, kw_only=True, repr=False)
class StressTest(Result):
    """`sites` and `pairs` are ranked, the worst first: in money where all demand is priced, and else in units.

    A pair's exposure is its loss over the worst pair's.
    """

    command: ClassVar[str] = "stress"
    report_module: ClassVar[str] = f"{__package__}.report"
    plan: Plan
    days: float
    response: str
    sites: tuple[Knockout, ...]
    pairs: tuple[Knockout, ...] = ()
    cautions: tuple[str, ...] = ()
    stock: StockFate = "held"

    @property
    def closure(self) -> str:
        """What is done to each site, in words."""
        fate = {"held": "", "usable": " with its stock still usable", "lost": " with its stock destroyed"}[self.stock]
        return f"Shut for {count(self.days, 'day')}{' at the worst time of year' * bool(self.plan.year)}{fate}"

    def summary(self) -> list[str]:
        hurt, shut = [site for site in self.sites if site.re > 0], self.closure
        shut += f" in {subject(self.plan).lower()}"
        lines = [f"{shut}, no single site loses any sales."]
        if hurt:
            lines = [f"{shut}, {hurt[0].site} is the weakest site: it {self._effect(hurt[0])}."]
            lines += [f"{site.site} {self._effect(site)}." for site in hurt[1:3]]
            if supplier := next((site for site in hurt if site.kind == "supplier"), None):
                lines.append(f"The supplier that hurts most is {supplier.site}.")
                lines[-1] += f" It {self._effect(supplier)}." * (supplier not in hurt[:3])
            elif any(site.kind == "supplier" for site in self.sites):
                lines.append("No supplier's closure loses any sales.")
            lines.append(f"Sales are lost for {len(hurt)} of {count(len(self.sites), 'site')}.")
            if (least := hurt[0].least_re) is not None and least < 0.99 * hurt[0].re:
                loss = f"only {number(least)} units" if least else "nothing"
                lines.append(f"Knowing the day of repair, {hurt[0].site} need lose {loss}.")
        if (dearest := max(self.sites, key=lambda site: site.event_cost, default=None)) and dearest.event_cost > 0:
            cost = round_money(dearest.event_cost, self.case)
            lines.append(f"The dearest outage is that of {dearest.site}: {cost}, net of what goes unspent.")
        if hidden := [site for site in self.sites if site.hidden]:
            spend = (f"{site.site} ({round_money(site.spend, self.case)} {per_period(self.case)})" for site in hidden)
            lines.append(f"Small spend, large exposure: {names(spend, 6)}.")
        return [*lines, *self.own_risks(), *self._worst_pair()]

    def own_risks(self) -> list[str]:
        """Which of the sites' listed risks lose sales."""
        tried = [(site.site, site.own_risk) for site in self.sites if site.own_risk]
        lines = []
        for answer, words in (("yes", "lose sales"), ("sometimes", "lose sales when they are long or unlucky")):
            if risks := [risk_name(self.case, {site}, own.event) for site, own in tried if own.loses_sales == answer]:
                lines.append(f"Listed risks that {words}: {names(risks, 4)}.")
        return lines or ["No risk that the case lists for one of these sites loses sales on its own."] * bool(tried)

    def warnings(self) -> list[str]:
        return list(self.cautions)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"sites": pd.DataFrame(_rows(self.sites), columns=[*COLUMNS, "hidden", *OWN_RISK])}
        return tables | ({"pairs": pd.DataFrame(_rows(self.pairs), columns=list(COLUMNS))} if self.pairs else {})

    def content(self) -> dict[str, Any]:
        pairs = [row | {"sites": pair.sites} for row, pair in zip(_rows(self.pairs), self.pairs, strict=True)]
        asked = {"days": self.days, "stock": self.stock, "response": self.response}
        return asked | {"sites": _rows(self.sites), "pairs": pairs}

    def _worst_pair(self) -> list[str]:
        if not self.pairs:
            return []
        if (worst := self.pairs[0]).re <= 0:
            return ["No pair that was tried loses any sales either."]
        alone = {site.site: site.re for site in self.sites}
        lines = [f"The worst two at once are {names(worst.sites)}: that {self._effect(worst)}."]
        pair = max(self.pairs, key=lambda pair: pair.re - sum(alone[site] for site in pair.sites))
        if pair.re > 1.01 * (apart := sum(alone[site] for site in pair.sites)):
            lines.append(f"{names(pair.sites)} lose {number(pair.re)} units together, and {number(apart)} apart.")
        return lines

    def _effect(self, result: Knockout) -> str:
        loss = f"loses {number(result.re)} units{worth(result, self.case)}"
        loss += f" if shut {result.when}" * bool(result.when)
        if result.survival_days is None or result.recovery_days is None:
            return loss
        back = f"{'more than ' * result.censored}{in_days(result.recovery_days)}"
        return f"{loss}, with {count(round(result.survival_days, 1), 'day')} to survive and {back} to recover"


def worth(result: Knockout, case: Case) -> str:
    return f" worth {round_money(result.lost_value, case)}" if result.lost_value > 0 else ""


def harm_in(case: Case) -> Callable[[Knockout], float]:
    """The loss by which sites are ranked."""
    return (lambda result: result.lost_value) if ranks_by_money(case) else (lambda result: result.re)


def ranks_by_money(case: Case) -> bool:
    return all_priced(case) and any(row.lost_sale_cost for row in case.demand.values())


def _rows(results: Sequence[Knockout]) -> list[dict[str, Any]]:
    rows = []
    for result in results:
        own = result.own_risk
        verdict = (own.event, own.days, own.re, own.loses_sales, own.loses_sales != "no") if own else [None] * 5
        row = {name: getattr(result, name) for name in (*COLUMNS, "hidden")}
        rows.append(row | ({} if result.sites[1:] else dict(zip(OWN_RISK, verdict, strict=True))))
    return rows
