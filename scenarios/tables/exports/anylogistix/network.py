"""An anyLogistix scenario's products, sites, groups, demand and costs at sites."""

from collections import defaultdict
from math import hypot, sqrt

from scenarios.tables.exports.anylogistix.model import Model, inclusion
from scenarios.tables.exports.anylogistix.policies import Policy, Spread
from scenarios.tables.exports.draft import Kind, Pair
from scenarios.tables.exports.ledger import Row
from scenarios.tables.spelling import name_key

_SITE_SHEETS: tuple[tuple[str, Kind], ...] = (
    ("suppliers", "supplier"),
    ("dcsandfactories", "facility"),
    ("customers", "zone"),
)
_MOST_CV = 10.0


def read_products(model: Model) -> None:
    draft, rows = model.draft, model.export.rows
    for row in rows("products"):
        name = draft.item_names.add(row, "name")
        model.product_rows[name], model.sizes[name] = row, {row.text("unit") or "pcs": 1.0}
        draft.products[name] = {"value": model.money(row, "cost") or None}
    for table, catalogue, column in (
        ("productgroups", draft.item_names, "products"),
        ("periodgroups", model.period_names, "periods"),
        ("locationgroups", model.place_names, "locations"),
    ):
        for row in rows(table):
            catalogue.group(row, "name", model.listed(row, column))
    for row in rows("unitconversions"):
        own, other = (
            row.number(column) or row.fail("must be above 0", column) for column in ("amountfrom", "amountto")
        )
        for item in model.items(row):
            model.sizes[item][row.name("unitto")] = own / other
    for item, sizes in model.sizes.items():
        weights = (kg / size for unit, size in sizes.items() if (kg := model.rate(unit, "kg")))
        draft.products[item]["weight_kg"] = next(weights, None)


def read_sites(model: Model) -> None:
    """An excluded site or supplier stays as a closed one."""
    draft, places = model.draft, dict[str, Row]()
    for row in model.export.rows("locations"):
        places[name_key(model.place_names.add(row, "name"))] = row
    for table, kind in _SITE_SHEETS:
        for row in model.export.rows(table):
            state = inclusion(row)
            name = draft.site_names.add(row, "name", kind != "zone" or state != "exclude")
            if kind == "zone" and state == "exclude":
                row.drop("excluded in the export")
                continue
            if (place := places.get(name_key(row.text("location")))) is not None:
                model.sites_at[place.name("name")].append(name)
            elif row.text("location"):
                row.note("left out", f"the export has no location {row.text('location')!r}", "location")
            draft.add_site(name, kind, place)
            if row.word("type") not in ("", "supplier", "factory", "dc", "customer"):
                row.note("left out", "a case has no types of site of your own", "type")
            elif row.word("type") == "factory":
                model.factories.add(name)
            if kind != "zone":
                draft.sites[name]["status"] = {"include": "open", "exclude": "closed"}.get(state)
            if state == "exclude":
                row.note("moved", "an excluded site is in the case, with the status closed", "inclusiontype")
            elif (
                kind == "facility"
                and state == "include"
                and not row.flag("initiallyopen", True)
                and is_simulation(model)
            ):
                draft.sites[name]["status"] = "closed"
                row.note("approximated", "a site that starts closed stays closed", "initiallyopen")
    for row in model.export.rows("groups"):
        members = [
            name for column in ("customers", "sites", "suppliers", "groups") for name in model.listed(row, column)
        ]
        draft.site_names.group(row, "name", members)


def is_simulation(model: Model) -> bool:
    return bool(model.export.rows("sourcing") or model.export.rows("inventory")) and not model.export.rows(
        "productflows"
    )


def read_demand(model: Model) -> None:
    history, variances = defaultdict(list), defaultdict[Pair, float](float)
    for row in model.export.rows("historicdemand"):
        history[name_key(row.cells.get("id", ""))].append(row)
    for row in model.included("demand"):
        zones, items, periods = model.sites(row, "customer", "zone"), model.items(row), model.periods_of(row)
        with model.policy(row, "demandtype") as policy:
            daily = _daily_demand(model, row, policy, history, periods) if zones and items and periods else None
            if daily is None:
                policy.values.clear()
        if daily is None:
            known = zones and items and periods
            row.drop(
                f"the demand type {policy.name!r} is not known, or lacks its numbers"
                if known
                else "names nothing that is included"
            )
            continue
        quantity = daily.mean * sum(model.periods[p].days * model.periods[p].demand_coefficient for p in periods)
        wait = "unlimited" if row.word("backorderpolicy").startswith("allowed") else None
        for item in items:
            lost = None
            if penalty := model.money(row, "downpenalty"):
                lost = penalty + (model.money(row, "revenue") or model.money(model.product_rows[item], "sellingprice"))
                row.note("moved", "a lost sale costs its revenue and this penalty together", "downpenalty")
            for zone in zones:
                cells = model.draft.add_demand(zone, item, quantity, row, lost_sale_cost=lost, wait_days=wait)
                days = sum(model.periods[name].days for name in periods)
                variances[zone, item] += (daily.cv * quantity) ** 2 / days
                cv = sqrt(variances[zone, item] * model.days) / (cells["quantity"] or 1.0)
                cells["cv"] = min(cv, _MOST_CV) or None


def _daily_demand(
    model: Model, row: Row, policy: Policy, history: dict[str, list[Row]], periods: list[str]
) -> Spread | None:
    """An even demand with the same mean and, over many days, the same variance."""
    if "periodic" in policy.kind:
        every, size = policy.spread("period|orderinterval.*|interval"), policy.spread("quantity")
        if every is None or size is None or not every.mean:
            return None
        if every != (1.0, 0.0) or size.deviation:
            row.note("approximated", "becomes a daily demand with the same mean and long-run variance", "demandtype")
        mean = size.mean / every.mean
        return Spread(mean, mean * sqrt(every.mean) * hypot(size.cv, every.cv))
    key = next((key for key, value in policy.values.items() if name_key(value) in history), "")
    if not (orders := history.get(name_key(policy.values.pop(key, policy.name)))):
        return None
    spans, totals = [model.periods[name] for name in periods], defaultdict[object, float](float)
    for order in orders:
        order.text("id")
        day = model.date(order, "date")
        if any(0 <= (day - span.start).days < span.days for span in spans):
            totals[day.date()] += order.number("quantity") or 0.0
        else:
            order.drop("lies outside the periods of its demand")
    row.note("approximated", "orders become a daily demand with the same mean and variance", "demandtype")
    days = sum(span.days for span in spans)
    mean = sum(totals.values()) / days
    return Spread(mean, sqrt(max(0.0, sum(total**2 for total in totals.values()) / days - mean**2)))


def read_expenses(model: Model) -> None:
    """Expenses of overlapping groups add up."""
    draft, holding = model.draft, dict[Pair, tuple[float, Row]]()
    rows = {row.name("name"): row for row in model.export.rows("dcsandfactories")}
    for row in model.included("facilityexpenses"):
        kind, sites = row.word("expensetype").removesuffix("s"), model.sites(row, "facility", "facility", "supplier")
        days = sum(model.periods[name].days for name in model.periods_of(row))
        if kind in ("othercost", "facilitycost", "fixedcost"):
            for site in sites:
                draft.add_fixed_cost(site, model.money(row, "value") * days / model.size(row, "timeunit", "day"))
        elif kind == "carryingcost":
            if not is_simulation(model):
                cause = "holding stock is charged in simulation, so a first plan chooses its sites without it"
                row.note("approximated", cause, "value")
            daily = model.money(row, "value") / model.size(row, "timeunit", "day") * days / model.days
            for key in ((site, item) for site in sites for item in draft.products):
                holding[key] = holding.get(key, (0.0,))[0] + daily / model.units(row, "productunit", key[1]), row
        elif kind in ("initialcost", "openingcost"):
            row.used.update(("timeunit", "value", "currency"))
            row.note(
                "approximated", "an initial cost is added to the fixed cost of a site that is not yet open", "value"
            )
            for site in (site for site in sites if site in rows and not rows[site].flag("initiallyopen", True)):
                draft.add_fixed_cost(site, model.money(row, "value"))
        else:
            row.drop(f"a case has no expense of the type {row.text('expensetype')!r}")
    draft.set_holding_costs(holding, "value")


def read_handling(model: Model) -> None:
    draft = model.draft
    for row in model.included("processingcost"):
        if not (kind := row.word("type")).startswith(("in", "out")):
            row.drop(f"a case has no processing of the type {row.text('type')!r}")
            continue
        if row.cells.get("units", "").lower() in ("shipment", "order"):
            row.drop("a case has no cost for each shipment or order")
            continue
        costs = draft.inbound if kind.startswith("in") else draft.outbound
        share = sum(model.periods[name].days for name in model.periods_of(row)) / model.days
        for site in model.sites(
            row, "facility" if "facility" in row.page.headings else "source", "facility", "supplier"
        ):
            for item in model.items(row):
                costs[site, item] += share * model.money(row, "cost") / model.units(row, "units", item)
        row.note("moved", "handling that differs by product or direction is in the unit_cost of the site's lanes")
