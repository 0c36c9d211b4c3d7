"""The columns that say what is wanted, bought, made and held."""

from scenarios.tables.columns.common import (
    capacity,
    days,
    item,
    money,
    name_column,
    own_name,
    reference,
    share,
    spread,
    units,
)
from scenarios.tables.columns.schema import Field

PRODUCTS = (
    own_name("product"),
    Field("weight_kg", "Weight of one unit.", unit="kg", default=1.0, positive=True, synonyms="weight, unit weight"),
    money(
        "holding_cost",
        "Cost of one unit on hand for one day.",
        blank="from holding_rate",
        synonyms="holding, storage cost",
    ),
    Field(
        "value",
        "What one unit is worth, for holding_rate and the value of stock.",
        unit="money",
        default=None,
        blank="its normal cost up to the site that holds it",
        synonyms="unit value",
        lenient=True,
    ),
    Field(
        "holding_rate",
        "This item's own holding_rate, in place of the setting.",
        unit="ratio",
        default=None,
        most=5,
        synonyms="holding cost rate, carrying rate",
        lenient=True,
    ),
)
DEMAND = (
    reference("zone", "Where it is wanted."),
    reference("product", "What is wanted."),
    units(
        "quantity",
        "How much is wanted.",
        required=True,
        fuzzy=True,
        signed=True,
        synonyms="qty, demand, units, volume, amount",
    ),
    money(
        "lost_sale_cost",
        "Cost of each unit not delivered: the selling price plus any penalty, not the margin.",
        default=None,
        blank="serving comes before cost",
        synonyms="lost sales cost, lost sale, penalty, penalty cost, shortage cost, stockout cost",
    ),
    Field("cv", "Standard deviation of daily demand over its mean.", unit="ratio", most=1000, synonyms="demand cv"),
    days("wait_days", "How long demand waits for goods before it is lost: a number, or unlimited.", endless=True),
    money("backorder_cost", "Cost of one unit that waits for one day."),
    share("min_fill_rate", "The least share of this demand that should be served.", synonyms="minimum fill rate"),
    Field(
        "date",
        "The day of an order. Where a zone and product have several rows, they give quantity and cv.",
        kind="date",
        default=None,
        synonyms="order date",
        stored=False,
        lenient=True,
    ),
)
PRODUCTION = (
    reference("plant", "Where it is made."),
    reference("product", "What is made."),
    capacity("The most that is made without extra capacity."),
    money("unit_cost", "Cost of making one unit.", synonyms="cost, cost per unit, production cost, variable cost"),
    units("extra_capacity", "The most capacity that can be added.", synonyms="additional capacity"),
    money("extra_cost", "Cost of each unit of capacity added.", synonyms="extra capacity cost"),
    days("lead_days", "Time that making takes.", synonyms="lead time", lenient=True),
    spread("lead_cv", "that time"),
)
OFFERS = (
    reference("supplier", "Who sells it."),
    reference("material", "What is sold.", "item"),
    capacity("The most that is sold, defects included."),
    money("price", "Price of each unit bought, delivered.", synonyms="unit price, unit cost, cost, purchase price"),
    share("defect_rate", "The share that cannot be used.", fuzzy=True, synonyms="defects, defect, scrap rate"),
    days("lead_days", "Time from order to delivery.", synonyms="lead, lead time"),
    spread("lead_cv", "that time"),
    spread("defect_cv", "the daily defect rate"),
)
BOM = (
    reference("product", "What is made."),
    reference("material", "What it needs."),
    Field("quantity", "Usable units in one unit of the product.", unit="units", required=True, synonyms="qty, amount"),
)
STOCK_RULES = (
    name_column(
        "site", "The plant, hub or zone that holds it.", refers="site", synonyms="location, facility, warehouse, plant"
    ),
    item("What is held. The row replaces the site's stock_days for it."),
    days("days", "Held today, in days of normal flow.", default=None, synonyms="stock days, days of stock"),
    Field("units", "Held today, instead of days.", unit="units", default=None, synonyms="quantity, qty, on hand"),
    days("min_days", "The least that a plan may hold.", synonyms="minimum days"),
    days("max_days", "The most that a plan may choose to hold.", default=None, endless=True, synonyms="maximum days"),
    Field("max_units", "The same, in units.", unit="units", default=None, endless=True, synonyms="maximum units"),
)
