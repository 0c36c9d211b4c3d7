"""A Cosmic Frog model's products, sites, groups, demand, supply and stock."""

from collections import defaultdict
from math import inf

from scenarios.tables.exports.cosmic_frog.model import Model, is_excluded
from scenarios.tables.exports.draft import Cells, Kind, Pair, unseen
from scenarios.tables.exports.ledger import Row
from scenarios.tables.spelling import name_key

_SITE_TABLES: tuple[tuple[str, str, Kind], ...] = (
    ("suppliers", "supplier", "supplier"),
    ("facilities", "facility", "facility"),
    ("customers", "customer", "zone"),
)
_SITE_GROUPS = ("customers", "facilities", "suppliers", "sites", "locations")


def read_names(model: Model) -> None:
    draft = model.draft
    for row in model.export.rows("products"):
        name = draft.item_names.add(row, "productname", not is_excluded(row))
        if is_excluded(row):
            row.drop("excluded in the export", harmless=True)
            continue
        draft.products[name] = {"weight_kg": model.measures.describe(name, row)}
    for table, own, kind in _SITE_TABLES:
        for row in model.export.rows(table):
            _read_site(model, row, own, kind)
    for row in model.included("groups"):
        of = row.word("grouptype")
        catalogues = {"products": draft.item_names, "periods": model.period_names}
        catalogues |= dict.fromkeys(("modes", "transportationmodes"), model.mode_names)
        catalogues |= dict.fromkeys(_SITE_GROUPS, draft.site_names)
        if not (catalogue := catalogues.get(of) or catalogues.get(f"{of}s".replace("ys", "ies"))):
            row.drop(f"a case has no groups of {row.text('grouptype') or 'no type'}", harmless=True)
            continue
        catalogue.group(row, "groupname", [row.name("membername")])
    for row in model.included("productunitsofmeasure"):
        for item in model.items(row):
            units = row.number("quantity") or row.fail("must be above 0", "quantity")
            model.measures.add_own_unit(item, row.name("uomsymbol"), units)
    for row in model.included("products"):
        draft.products[row.name("productname")]["value"] = (
            model.unit_cost(row, "unitvalue", row.name("productname")) or None
        )


def _read_site(model: Model, row: Row, own: str, kind: Kind) -> None:
    """An excluded facility or supplier stays as a closed one, so that an alternative can open it."""
    draft, excluded = model.draft, is_excluded(row)
    name = draft.site_names.add(row, f"{own}name", kind != "zone" or not excluded)
    if kind == "zone":
        if excluded:
            row.drop("excluded in the export", harmless=True)
        else:
            draft.add_site(name, kind, row, single_source="yes" if row.flag("singlesource") else None)
        return
    default = ("open", "consider") if kind == "facility" and row.word("status") != "consider" else ("consider", "open")
    state = row.choice(f"{own}status", *default, "closed", "close", "include", "exclude")
    closed = excluded or state in ("closed", "close", "exclude")
    draft.add_site(name, kind, row, status="closed" if closed else None if state == "consider" else "open")
    if excluded:
        row.note("moved", "an excluded site is in the case, with the status closed", "status")
    draft.add_fixed_cost(name, model.number(row, "fixedoperatingcost") or 0.0)
    if row.cells.get("initialstate", "").lower() == "potential" and (cost := model.number(row, "fixedstartupcost")):
        row.text("initialstate")
        draft.add_fixed_cost(name, cost)
        row.note("approximated", "is added to the fixed cost, and so paid in every period", "fixedstartupcost")


def read_demand(model: Model) -> None:
    """Orders stand for the demand only where the model states none."""
    waits = {row.name("customername"): _wait_days(model, row) for row in model.included("customers")}
    products = {row.name("productname"): row for row in model.included("products")}
    table = "customerdemand" if any(model.included("customerdemand")) else "customerorders"
    for row in model.included(table):
        state = row.choice("demandstatus", "include", "consider", "exclude")
        zones, items, periods = model.sites(row, "customername", "zone"), model.items(row), model.periods(row)
        if (
            state == "exclude"
            or not (zones and items)
            or (model.period_names.names and row.text("periodname") and not periods)
        ):
            row.drop("excluded in the export, or its customer, product or period is", harmless=True)
            continue
        if table == "customerorders":
            row.note("approximated", "orders are added up to an even demand over the horizon")
        share = (
            1 / len(items) if row.choice("productnamegroupbehavior", "enumerate", "aggregate") == "aggregate" else 1.0
        )
        if share < 1:
            row.note("approximated", "demand for any product of a group is split evenly", "productnamegroupbehavior")
        for item in items:
            quantity, lost = (model.amount(row, "quantity", item) or 0.0) * share * max(1, len(periods)), None
            if "consider" in (state, row.word("status")) or "penaltycost" in row.cells:
                price = model.unit_cost(row if "unitprice" in row.cells else products[item], "unitprice", item)
                lost = price + model.unit_cost(row, "penaltycost", item)
                row.note("approximated", "a sale may be lost, at the cost of its price and its penalty together")
            for zone in zones:
                model.draft.add_demand(zone, item, quantity, row, lost_sale_cost=lost, wait_days=waits[zone])


def _wait_days(model: Model, row: Row) -> float | str | None:
    if not row.flag("allowbackorders"):
        return None
    limit = model.measures.measure(row, "backordertimelimit", "time", "backordertimeuom")
    return "unlimited" if limit is None else limit


def read_supply(model: Model) -> None:
    draft, bills, steps = model.draft, defaultdict(list), defaultdict(list)
    for row in model.included("billsofmaterials"):
        bills[name_key(row.cells.get("bomname", ""))].append(row)
    for row in model.export.rows("processes"):
        steps[name_key(row.cells.get("processname", ""))].append(row)
    for row in model.narrowest_first("productionpolicies", "facilityname", "productname"):
        bom, process = name_key(row.text("bomname")), name_key(row.text("processname"))
        for column, name, known in (("bomname", bom, bills), ("processname", process, steps)):
            if name and name not in known:
                row.note("left out", f"{row.text(column)!r} has no included rows", column)
        plants = model.sites(row, "facilityname", "facility")
        for item in model.items(row) if plants else ():
            costs = [row, *(step for step in steps.get(process, ()) if process and not is_excluded(step))]
            own, *of_steps = (model.unit_cost(each, "unitcost", item) for each in costs)
            cost = own + sum(of_steps)
            if own and of_steps:
                cause = "is added to the costs of its process; Cosmic Frog may charge those alone"
                row.note("approximated", cause, "unitcost")
            bill = _bill(model, bills.get(bom, []) if bom else [], item)
            for plant in plants:
                draft.add_line(plant, item, cost, bill, row)
    for row in model.narrowest_first("suppliercapabilities", "suppliername", "productname"):
        for supplier in model.sites(row, "suppliername", "supplier"):
            for item in model.items(row):
                offer = {
                    "capacity": model.amount(row, "supplycapacity", item),
                    "price": model.unit_cost(row, "unitcost", item),
                }
                offer["capacity"] = inf if offer["capacity"] is None else offer["capacity"]
                if draft.offers.setdefault(supplier, {}).setdefault(item, offer) != offer:
                    row.note("approximated", "where rows overlap for one supplier and product, the narrowest holds")


def _bill(model: Model, rows: list[Row], product: str) -> dict[str, float]:
    bill, made = defaultdict[str, float](float), 1.0
    for row in rows:
        row.text("bomname")
        kind = row.word("producttype") or "component"
        if kind not in ("component", "endproduct"):
            row.drop("a case has no by-products")
            continue
        parts = model.items(row)
        if len(parts) > 1:
            row.note("approximated", "every product of the group is needed; none replaces another", "productname")
        for part in parts:
            if kind == "component":
                bill[part] += model.amount(row, "quantity", part) or 0.0
            elif part == product:
                made = model.amount(row, "quantity", part) or 1.0
    return {part: quantity / made for part, quantity in bill.items()}


def read_stock(model: Model) -> None:
    draft, seen, holding = model.draft, set[Pair](), dict[Pair, tuple[float, Row]]()
    if rate := model.settings.percentage("inventorycarryingcostpercentage"):
        draft.settings["holding_rate"] = rate
    for row in model.narrowest_first("inventorypolicies", "facilityname", "productname"):
        for site, item in unseen(row, model.sites(row, "facilityname", "facility"), model.items(row), seen):
            if held := _held(model, row, item):
                draft.stock[site, item] = held
            if "carryingcostpercentage" in row.cells or "unitvalue" in row.cells:
                value = model.unit_cost(row, "unitvalue", item) or draft.products[item]["value"] or 0.0
                own = row.percentage("carryingcostpercentage")
                holding[site, item] = value * (rate or 0.0 if own is None else own) / 365, row
    draft.set_holding_costs(holding, "carryingcostpercentage")


def _held(model: Model, row: Row, item: str) -> Cells:
    """The initial inventory, else the mean level of the policy."""
    if units := model.amount(row, "initialinventory", item):
        row.note(
            "approximated",
            "is the stock that the site keeps: it is refilled, not used up",
            "initialinventory",
            harmless=True,
        )
        return {"units": units}
    weights = {"ss": (0.5, 0.5), "rq": (1.0, 0.5)}.get(
        "".join(filter(str.isalpha, row.cells.get("simulationpolicy", "").lower()))
    )
    columns = ("simulationpolicyvalue1", "simulationpolicyvalue2")
    in_days = {row.cells.get(f"{column}uom", "").lower() == "dos" for column in columns}
    if weights is None or len(in_days) > 1:
        return {}
    row.note("approximated", "the site keeps the policy's mean level, and refills it as it is used", "simulationpolicy")
    if in_days.pop():
        row.used.update(f"{column}uom" for column in columns)
        return {"days": sum(w * (model.number(row, c) or 0.0) for w, c in zip(weights, columns, strict=True))}
    return {"units": sum(w * (model.amount(row, c, item) or 0.0) for w, c in zip(weights, columns, strict=True))}


def read_handling(model: Model) -> None:
    draft, seen = model.draft, set[Pair]()
    for row in model.narrowest_first("warehousingpolicies", "facilityname", "productname"):
        for site, item in unseen(row, model.sites(row, "facilityname", "facility"), model.items(row), seen):
            draft.inbound[site, item] = model.unit_cost(row, "inboundhandlingcost", item)
            draft.outbound[site, item] = model.unit_cost(row, "outboundhandlingcost", item)
        row.note("moved", "handling that differs by product or direction is in the unit_cost of the site's lanes")
