"""Checks on selling prices, duties and emission factors."""

from collections.abc import Iterator

from scenarios.case import Case
from scenarios.case.duties import duty_rows, place_names
from scenarios.case.emissions import carrier_co2
from scenarios.case.network import network_of
from scenarios.case.records import Duty, Lane
from scenarios.common.wording import figure, listed
from scenarios.tables.columns.scales import PLAIN
from scenarios.tables.files.findings import Findings, Row, Rows


def settle_prices(demand: list[Row], findings: Findings) -> None:
    """A blank `lost_sale_cost` becomes the selling price, in each season too."""
    priced = [row for row in demand if "selling_price" in row.values]
    for row in priced:
        values = row.values
        if "lost_sale_cost" not in values:
            for own in (values, *values.get("seasonal", {}).values()):
                for end in (end for end in ("", "_low", "_high") if f"selling_price{end}" in own):
                    own.setdefault(f"lost_sale_cost{end}", own[f"selling_price{end}"])
        elif values["lost_sale_cost"] < values["selling_price"]:
            cause = (
                f"is below the selling_price of {figure(values['selling_price'])}, so plans give up sales that would "
                "pay. It should be the price plus any penalty, or blank"
            )
            findings.warnings.add(row.problem(cause, "lost_sale_cost"))
    if priced and (others := [row for row in demand if "selling_price" not in row.values and not row.faulty]):
        cause = f"is blank on {len(others)} of {len(demand)} rows, whose costs count in the profit, but no revenue"
        findings.warnings.add(others[0].problem(cause, "selling_price"))


def check_duty_rates(rows: Rows, findings: Findings) -> None:
    """A rate of 3 is more often meant as 3% than as three times the value."""
    for table, column in (("duties", "rate"), ("offers", "duty_rate")):
        for row in rows[table]:
            if (rate := row.values.get(column, 0.0)) >= 1 and row.scales.get(column, PLAIN).size == 1:
                cause = f"is read as {figure(100 * rate)}% of the value; if {figure(rate)}% is meant, write the % sign"
                findings.warnings.add(row.problem(cause, column))


def check_duties(rows: Rows, case: Case, findings: Findings) -> None:
    """A row that no goods can ever meet is a slip, such as ends that are swapped."""
    if not case.duties:
        return
    met = {(duty.origin, duty.destination, duty.product) for duty in _met(case)}
    for row in rows["duties"]:
        origin, destination, item = key = tuple(row.values.get(name, "") for name in ("from", "to", "product"))
        if key not in met:
            cause = f"matches nothing: no lane or vehicle takes {item or 'anything'} from {origin} to {destination}"
            findings.errors.add(row.problem(cause, "to"))
        elif not row.values.keys() & {"rate", "unit_duty"}:
            findings.errors.add(row.problem("is blank, and so is unit_duty; write 0 for no duty", "rate"))
    names, ends = place_names(case), {end for key in case.duties for end in key[:2]}
    nowhere = [name for name, site in case.sites.items() if not site.country and ends.isdisjoint(names[name])]
    if nowhere and any(site.country in ends for site in case.sites.values()):
        cause = f"no duty is paid to or from {listed(nowhere)}, for lack of a country"
        findings.warnings.add(rows["duties"][0].problem(cause))


def check_factors(lanes: list[Row], case: Case, findings: Findings) -> None:
    """A carrier's factor needs a carrier, and a distance."""
    if not (rows := [row for row in lanes if row.values.get("co2_kg_tkm")]):
        return
    unknown = {
        arc.lane.key: key
        for key, arc in network_of(case).arcs.items()
        if arc.lane and carrier_co2(case, arc.lane, key.origin, key.destination, key.item) is None
    }
    used = {arc.lane.key for arc in network_of(case).arcs.values() if arc.lane}
    for row in rows:
        names = {name: row.values.get(name, "") for name in ("product", "mode")}
        key = Lane(row.values["from"], row.values["to"], **names).key
        if arc := unknown.get(key):
            cause = f"matches nothing, as {arc.origin} to {arc.destination} has no distance: give its km"
            findings.errors.add(row.problem(cause, "co2_kg_tkm"))
        elif key not in used and not case.lanes[key].has_rate:
            cause = "matches nothing, as this row has no carrier: give it a rate. Own vehicles emit by their fuel"
            findings.errors.add(row.problem(cause, "co2_kg_tkm"))


def _met(case: Case) -> Iterator[Duty]:
    network = network_of(case)
    for key in network.arcs:
        yield from duty_rows(case, key.origin, key.destination, key.item)
    for origin, items in network.loaded_at.items():
        for node in (node for node in network.unloads if node.item in items):
            yield from duty_rows(case, origin, node.site, node.item)
