"""The headings that ERP and transport systems export. They give way to a column's own name and synonyms."""

from collections.abc import Iterator

# A column of names is also known with one of these after it, as in "Part number" or "orig_cd".
_TAILS = ("name", "id", "code", "cd", "number", "no", "nr", "num", "nbr", "key", "city")
_ITEM = "part, material, matnr, item, article, stock keeping unit, finished good"
_NAMES = {
    "zone": "ship to, ship to party, ship to location, deliver to, sold to, sold to party, cust, consignee, account, "
    "kunnr, destination, dest, location",
    "product": f"{_ITEM}, prod",
    "material": f"{_ITEM}, product, sku, ingredient",
    "plant": "werks, site, facility, location, production site, manufacturing site",
    "hub": "facility, whse, cross dock, port",
    "supplier": "lifnr, vend, creditor",
    "from": "orig, origin location, origin site, ship from, from location, source location, src, shipper",
    "to": "destination location, destination site, ship to, to location, dst, consignee",
    "site": "werks, dc, hub, whse, storage location",
}
_IN_TABLE = {
    ("bom", "product"): "parent, parent item, parent part, parent material, assembly, finished good, header material",
    ("bom", "material"): "child, child item, child part, component item, component part, ingredient, input, idnrk",
    ("bom", "quantity"): "qty per, quantity per, usage, component qty, component quantity, required qty, menge",
    ("demand", "quantity"): "order qty, order quantity, ordered qty, ordered quantity, qty ordered, quantity ordered, "
    "shipped qty, qty shipped, quantity shipped, sales qty, sales quantity, units sold, demand qty, demand quantity, "
    "forecast, forecast qty, billed qty, delivered qty, kwmeng, menge",
    ("demand", "date"): "ship date, shipment date, delivery date, requested date, due date, invoice date, "
    "billing date, posting date, document date, transaction date, sales date, created on, day",
    ("products", "weight_kg"): "gross weight, net weight, item weight, mass",
    ("products", "holding_cost"): "carrying cost, inventory holding cost, inventory carrying cost",
    ("production", "unit_cost"): "standard cost, std cost, manufacturing cost, conversion cost",
    ("production", "capacity"): "production capacity, max qty, max output",
    ("offers", "price"): "net price, po price, contract price, purchase cost, standard cost, netpr",
    ("offers", "capacity"): "supplier capacity, supply capacity, max qty",
    ("offers", "lead_days"): "planned delivery time, delivery time, supplier lead time, purchasing lead time, plifz",
    ("hubs", "capacity"): "throughput capacity, max throughput",
    ("lanes", "unit_cost"): "tariff, transportation cost, freight charge, shipping rate, carrier rate",
    ("lanes", "km"): "mileage, road distance",
    ("lanes", "mode"): "transport mode, mode of transport, shipping mode",
    ("risks", "per_year"): "frequency, events per year, times per year",
    ("stock", "units"): "on hand qty, qty on hand, quantity on hand, stock qty, unrestricted, labst",
    ("baseline", "quantity"): "shipped qty, qty shipped, quantity shipped",
}


def exported_headings(table: str, column: str, names: list[str], of_names: bool) -> Iterator[str]:
    """Other headings for a column that already has these `names`."""
    words = _IN_TABLE.get((table, column), _NAMES.get(column, "") if of_names else "").split(",")
    yield from filter(None, words)
    for name in filter(None, (*names, *words)) if of_names else ():
        yield from (f"{name} {tail}" for tail in _TAILS)
