"""The one table of fields. It drives reading, checks, writing, the template and the reference page."""

from dataclasses import replace
from functools import partial
from math import inf

from scenarios.case.settings import Settings
from scenarios.tables.schema import Field, Table
from scenarios.tables.size_limits import MAX_DAYS, MAX_SCENARIOS, MAX_WINDOW_DAYS

_name = partial(Field, kind="name", required=True, default=None)
_label = partial(Field, kind="text", default="")
_money = partial(Field, unit="money", fuzzy=True)
_rate = partial(_money, default=None)
_days = partial(Field, unit="days", most=MAX_DAYS)
_share = partial(Field, unit="share", most=1.0)
_units = partial(Field, unit="units", per_period=True)

_ALSO_CALLED = {
    "product": "sku, item, article, product name, product id, product code",
    "zone": "customer, client, market, store, customer zone, demand zone, zone name, customer name, customer id",
    "plant": "factory, manufacturer, plant name, plant id, factory name",
    "hub": "dc, distribution center, distribution centre, warehouse, depot, pi hub, hub name, dc name, hub id",
    "supplier": "vendor, supplier name, supplier id, vendor name",
    "material": "raw material, component, part, material name",
    "vehicle": "vehicle type, truck, truck type, type",
}


def _reference(kind: str, meaning: str, synonyms: str = "") -> Field:
    return _name(kind, meaning, refers=kind, synonyms=f"{_ALSO_CALLED[kind]}, {synonyms}")


def _own_name(kind: str) -> Field:
    synonyms = "name, id, code" if kind in ("product", "vehicle") else "name, id, code, site, location"
    return replace(_reference(kind, f"The {kind}'s name.", synonyms), attribute="name")


def _capacity(meaning: str) -> Field:
    return _units("capacity", meaning, default=inf, synonyms="max capacity, cap")


def _fixed_cost(meaning: str) -> Field:
    return _money("fixed_cost", meaning, per_period=True, synonyms="fixed costs, contract cost, opening cost")


def _recovery(meaning: str) -> Field:
    return _days("recovery_days", meaning, synonyms="recovery, recovery time")


def _spread(name: str, of: str) -> Field:
    return Field(name, f"Standard deviation of {of} over its mean.", unit="ratio", most=10)


def _min_volume(does: str) -> Field:
    return _units("min_volume", f"The least that it {does} on a normal day, if it is open.", synonyms="minimum volume")


def _item(meaning: str) -> Field:
    return _name("product", meaning, refers="item", synonyms=f"{_ALSO_CALLED['product']}, material")


def _ends(what: str, refers: str) -> tuple[Field, Field]:
    end = partial(_name, refers=refers)
    return (
        end("from", f"{what} where it starts.", attribute="origin", synonyms="origin, source, from site"),
        end("to", f"{what} where it ends.", attribute="destination", synonyms="destination, dest, to site"),
    )


_GROUP = _label("group", "A name that stands in lanes for all the sites that share it.", lenient=True)
_STATUS = Field(
    "status",
    "Whether every plan must use it, and pay for it, or none may.",
    kind="choice",
    default=None,
    blank="the plan decides",
    choices={"open": "", "closed": ""},
    lenient=True,
)
_PLACE = (
    Field("lat", "Latitude.", unit="°N", default=None, least=-90, most=90, synonyms="latitude"),
    Field("lon", "Longitude.", unit="°E", default=None, least=-180, most=180, synonyms="longitude, lng, long"),
)
_HANDLING = _money("handling_cost", "Paid on each unit loaded or unloaded here.", synonyms="handling")
_STOCK = _days("stock_days", "Safety stock of products, in days of flow.", synonyms="days of stock, safety stock days")
_DOCKS = Field("docks", "Vehicles served at once.", kind="whole", default=inf, positive=True, synonyms="dock doors")
_SINGLE_SOURCE = Field(
    "single_source",
    "Whether one site must supply all its products on a normal day.",
    kind="yes/no",
    default=False,
    synonyms="single sourcing",
    lenient=True,
)
_STRUCK = _name(
    "site",
    "A supplier, plant, hub, zone, vehicle type, or lane written as A->B, or A->B:sea for one mode.",
    refers="target",
    synonyms="location, facility, node, site name",
)
_SEVERITY = Field(
    "severity",
    "The share of capacity lost, 1 closing the site. A zone's demand is multiplied by 1 + severity, up to 10.",
    unit="share",
    required=True,
    fuzzy=True,
    synonyms="capacity loss, capacity lost",
)
_DURATION = _days("duration_days", "Time until repair.", default=inf, blank="never repaired", synonyms="duration, days")
_RAMP = _days("ramp_days", "Time over which capacity returns after the repair.", synonyms="ramp, ramp up")
_EVENT = _label("event", "A label.", synonyms="label, risk, name, event name")

_PRODUCTS = (
    _own_name("product"),
    Field("weight_kg", "Weight of one unit.", unit="kg", default=1.0, positive=True, synonyms="weight, unit weight"),
    _money(
        "holding_cost",
        "Cost of one unit in stock for one day.",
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
)
_DEMAND = (
    _reference("zone", "Where it is wanted."),
    _reference("product", "What is wanted."),
    _units("quantity", "How much is wanted.", required=True, fuzzy=True, synonyms="qty, demand, units, volume, amount"),
    _money(
        "lost_sale_cost",
        "Cost of each unit not delivered: the selling price plus any penalty, not the margin.",
        default=None,
        blank="serving comes before cost",
        synonyms="lost sales cost, lost sale, penalty, penalty cost, shortage cost, stockout cost",
    ),
    Field("cv", "Standard deviation of daily demand over its mean.", unit="ratio", most=1000, synonyms="demand cv"),
    _days("wait_days", "How long demand waits for goods before it is lost: a number, or unlimited.", endless=True),
    _money("backorder_cost", "Cost of one unit that waits for one day."),
    _share("min_fill_rate", "The least share of this demand that should be served.", synonyms="minimum fill rate"),
    Field(
        "date",
        "The day of an order. Where a zone and product have several rows, they give quantity and cv.",
        kind="date",
        default=None,
        synonyms="order date",
        lenient=True,
    ),
)
_PLANTS = (
    _own_name("plant"),
    *_PLACE,
    _fixed_cost("Paid if the plant is open."),
    _HANDLING,
    _recovery("Time until extra capacity runs."),
    _STOCK,
    _days("material_stock_days", "Safety stock of materials, in days of use."),
    _DOCKS,
    replace(_capacity("The most that it makes, all products together."), lenient=True),
    _STATUS,
    _min_volume("makes"),
    _GROUP,
)
_PRODUCTION = (
    _reference("plant", "Where it is made."),
    _reference("product", "What is made."),
    _capacity("The most that is made without extra capacity."),
    _money("unit_cost", "Cost of making one unit.", synonyms="cost, cost per unit, production cost, variable cost"),
    _units("extra_capacity", "The most capacity that can be added.", synonyms="additional capacity"),
    _money("extra_cost", "Cost of each unit of capacity added.", synonyms="extra capacity cost"),
    _days("lead_days", "Time that making takes.", synonyms="lead time", lenient=True),
    _spread("lead_cv", "that time"),
)
_HUBS = (
    _own_name("hub"),
    *_PLACE,
    _fixed_cost("Paid if the hub is open."),
    _capacity("The most that the hub receives."),
    _HANDLING,
    _recovery("Time until it takes more from other hubs."),
    _STOCK,
    _DOCKS,
    _STATUS,
    _min_volume("receives"),
    _GROUP,
)
_SUPPLIERS = (
    _own_name("supplier"),
    Field(
        "role",
        "PS-PI plans without backups, and no plan uses an excluded supplier.",
        kind="choice",
        default=None,
        blank="from ratings, else primary",
        choices={"primary": "main", "backup": "secondary, reserve", "excluded": "exclude"},
        synonyms="supplier role",
    ),
    *_PLACE,
    _fixed_cost("Paid if the supplier is contracted."),
    _recovery("Time until it delivers more than on a normal day."),
    Field(
        "score",
        "Sustainability earned by each usable unit bought.",
        unit="ratio",
        default=None,
        blank="from ratings, else 1",
        synonyms="sustainability score",
    ),
    _STATUS,
    _min_volume("sells"),
    _GROUP,
)
_OFFERS = (
    _reference("supplier", "Who sells it."),
    _reference("material", "What is sold.", "item"),
    _capacity("The most that is sold, defects included."),
    _money("price", "Price of each unit bought, delivered.", synonyms="unit price, unit cost, cost, purchase price"),
    _share("defect_rate", "The share that cannot be used.", fuzzy=True, synonyms="defects, defect, scrap rate"),
    _days("lead_days", "Time from order to delivery.", synonyms="lead, lead time"),
    _spread("lead_cv", "that time"),
    _spread("defect_cv", "the daily defect rate"),
)
_BOM = (
    _reference("product", "What is made."),
    _reference("material", "What it needs."),
    Field("quantity", "Usable units in one unit of the product.", unit="units", required=True, synonyms="qty, amount"),
)
_VEHICLES = (
    _own_name("vehicle"),
    Field("payload_kg", "The most that one carries.", unit="kg", required=True, positive=True, synonyms="payload"),
    Field(
        "count", "How many there are.", kind="whole", default=inf, synonyms="fleet size, quantity, number of vehicles"
    ),
    Field("speed_kmh", "Average speed.", unit="km/h", default=80.0, positive=True, most=2000, synonyms="speed"),
    _money("cost_per_km", "Cost of one km, without fuel, emissions and wages.", synonyms="km cost"),
    _money("cost_per_trip", "Cost of each trip.", synonyms="trip cost"),
    Field("serves_zones", "Whether it may unload in zones.", kind="yes/no", default=True, synonyms="serves customers"),
    Field("curb_kg", "Empty weight. Above 0, it turns the fuel model on.", unit="kg", synonyms="curb, curb weight"),
    Field("engine_friction", "Fuel model: kJ per revolution and litre."),
    Field("engine_speed", "Fuel model: revolutions per second.", most=300),
    Field("engine_litres", "Fuel model: displacement in litres.", synonyms="engine liters"),
    Field("drag", "Fuel model: coefficient of air drag.", synonyms="drag coefficient"),
    Field("frontal_area", "Fuel model: frontal area in m²."),
    _share("drivetrain_efficiency", "Fuel model: the share of power that reaches the wheels."),
    _share(
        "shared_fill",
        "Makes it a shared service to and from hubs, which all its shippers together fill to this share.",
        default=None,
        blank="own vehicles",
        positive=True,
    ),
)
_LANES = (
    *_ends("The site, group or kind of site", "end"),
    Field(
        "km",
        "Road distance for own vehicles, both ways unless the reverse is listed.",
        unit="km",
        default=None,
        blank="great circle × circuity",
        synonyms="distance, dist, kilometres, kilometers",
    ),
    _money(
        "unit_cost",
        "A carrier's rate for one unit, one way; 0 counts. From a supplier, freight on top of the price.",
        default=None,
        blank="no carrier",
        synonyms="rate, cost, cost per unit, freight, freight rate, freight cost, transport cost, shipping cost",
    ),
    _capacity("The most that the carrier moves."),
    _days("transit_days", "The carrier's time on the way.", synonyms="transit, transit time, lead time"),
    Field("product", "The one item that it is for.", kind="name", default="", blank="all", refers="item", lenient=True),
    _label("mode", "A label, such as sea or air. Each mode is a carrier of its own.", lenient=True),
    _spread("transit_cv", "the time on the way"),
    _rate("kg_cost", "A rate for one kg, added to unit_cost."),
    _rate("unit_km_cost", "A rate for one unit and one km, added to unit_cost."),
    _rate("kg_km_cost", "A rate for one kg and one km, added to unit_cost."),
    Field(
        "speed_kmh",
        "Gives the time on the way, day and night, where transit_days is blank.",
        unit="km/h",
        default=None,
        positive=True,
        most=2000,
    ),
)
_STOCK_RULES = (
    _name(
        "site", "The plant, hub or zone that holds it.", refers="site", synonyms="location, facility, warehouse, plant"
    ),
    _item("What is held. The row replaces the site's stock_days for it."),
    _days("days", "Held today, in days of normal flow.", default=None, synonyms="stock days, days of stock"),
    Field("units", "Held today, instead of days.", unit="units", default=None, synonyms="quantity, qty, on hand"),
    _days("min_days", "The least that a plan may hold.", synonyms="minimum days"),
    _days("max_days", "The most that a plan may choose to hold.", default=None, endless=True, synonyms="maximum days"),
    Field("max_units", "The same, in units.", unit="units", default=None, endless=True, synonyms="maximum units"),
)
_BASELINE = (
    *_ends("The site", "site"),
    _item("What is moved. From a plant to itself, it is what the plant makes."),
    _units("quantity", "How much is moved.", required=True, synonyms="qty, units, volume, flow"),
    _label("mode", "The lane's mode.", blank="any"),
)
_CHANGES = (
    _name("name", "The alternative. Rows with one name are applied together.", synonyms="alternative, scenario"),
    _name("table", "The table to change."),
    _name("column", "The column to change, or the setting.", synonyms="field"),
    _label("value", "A new value, or *1.2 to multiply, or +5 to add.", required=True, synonyms="new value"),
    _label("where", "The rows to change, as column=value pairs joined by &.", blank="all rows", synonyms="filter"),
)
_PROBABILITY = _share(
    "probability", "The chance that it starts within one window.", default=None, synonyms="prob, likelihood, chance"
)
_RISKS = (
    _STRUCK,
    _SEVERITY,
    replace(_PROBABILITY, blank="from per_year"),
    Field("per_year", "Events a year, instead of a probability.", unit="ratio", default=None, synonyms="annual rate"),
    _EVENT,
    _DURATION,
    Field("duration_cv", "Standard deviation of the duration over its mean.", unit="ratio", most=10),
    _RAMP,
    _label("cause", "Rows with the same cause share one probability and one draw.", synonyms="common cause"),
)
_CRITERIA = (
    _name("criterion", "A column of ratings.", synonyms="criteria, name"),
    Field(
        "kind",
        "Primary suppliers are those stronger in the sustainable and resilient criteria.",
        kind="choice",
        default=None,
        choices={"general": "economic", "sustainable": "sustainability", "resilient": "resilience"},
        synonyms="type, group, category",
    ),
    Field(
        "better",
        "Which end of the scale is good.",
        kind="choice",
        default=None,
        blank="higher",
        choices={"higher": "higher is better, high, max, more", "lower": "lower is better, low, min, less"},
        synonyms="direction",
    ),
)
_SCENARIOS = (
    _name("scenario", "The scenario's name, on one row for each site that it strikes.", synonyms="name, scenario name"),
    replace(_PROBABILITY, meaning="Its chance. What is left of 1 goes to the undisrupted scenario.", required=True),
    replace(_STRUCK, required=False, blank="nothing is struck"),
    replace(_SEVERITY, required=False, default=None),
    _DURATION,
)
_SETTING_ROWS = (
    _name("setting", "The setting's name.", synonyms="name, parameter, key, option, settings"),
    _label("value", "Its value; a blank keeps the default.", required=True, synonyms="values"),
)

TABLES = {
    table.name: table
    for table in (
        Table(
            "products", "Items: anything that is bought, made or sold.", _PRODUCTS, ("product",), synonyms="skus, items"
        ),
        Table(
            "zones",
            "Where demand is.",
            (_own_name("zone"), *_PLACE, _HANDLING, _STOCK, _SINGLE_SOURCE, _GROUP),
            ("zone",),
            synonyms="customers, clients, markets, stores, customer zones",
        ),
        Table("demand", "What each zone wants.", _DEMAND, ("zone", "product"), True, "customer demand"),
        Table("plants", "Where products are made.", _PLANTS, ("plant",), synonyms="factories, factory, manufacturers"),
        Table(
            "production",
            "What each plant can make. A case needs this or offers.",
            _PRODUCTION,
            ("plant", "product"),
            synonyms="manufacturing",
        ),
        Table(
            "hubs",
            "Warehouses, cross-docks and ports: where goods are held or change vehicle.",
            _HUBS,
            ("hub",),
            synonyms="dcs, distribution centers, distribution centres, warehouses, depots, pi hubs",
        ),
        Table("suppliers", "Who sells materials.", _SUPPLIERS, ("supplier",), synonyms="vendors"),
        Table("offers", "What each supplier sells.", _OFFERS, ("supplier", "material"), synonyms="supplier offers"),
        Table(
            "bom",
            "The bill of materials, to any depth. A product with no row needs no material.",
            _BOM,
            ("product", "material"),
            synonyms="bill of materials, recipes",
        ),
        Table("vehicles", "Own vehicle types.", _VEHICLES, ("vehicle",), synonyms="fleet, trucks, vehicle types"),
        Table(
            "lanes",
            "Carriers and road distances.",
            _LANES,
            ("from", "to", "product", "mode"),
            synonyms="arcs, links, transport",
        ),
        Table("stock", "Stock of one item at one site.", _STOCK_RULES, ("site", "product"), lenient=True),
        Table("baseline", "Today's flows.", _BASELINE, ("from", "to", "product", "mode"), lenient=True),
        Table("risks", "What may go wrong.", _RISKS, synonyms="disruptions, risk register"),
        Table(
            "ratings",
            "Suppliers' ratings: add one column for each criterion. Higher is better unless it is marked otherwise.",
            (_reference("supplier", "Who is rated.", "name"),),
            ("supplier",),
            synonyms="supplier ratings, scorecard",
        ),
        Table("criteria", "What the columns of ratings mean.", _CRITERIA, ("criterion",), synonyms="criterion"),
        Table("scenarios", "Your own planning scenarios, used instead of reducing risks.", _SCENARIOS),
        Table("changes", "Alternatives for twin explore to try.", _CHANGES, lenient=True),
        Table("settings", "Settings that differ from their defaults.", _SETTING_ROWS, synonyms="parameters"),
    )
}

EVENTS = Table(
    "events",
    "One scripted what-if.",
    (
        _STRUCK,
        replace(_SEVERITY, fuzzy=False),
        _days("start_day", "When it starts, counted from day 0.", synonyms="start, day, start days, onset"),
        _DURATION,
        _RAMP,
        replace(_EVENT, attribute="label"),
    ),
    synonyms="what if",
)

RATING = Field("rating", "One supplier's rating on one criterion.", unit="any", default=None, least=-Field.most)

_price = partial(Field, unit="money")
_SETTINGS = (
    _days("period_days", "The period of quantities, capacities and fixed costs.", least=0.01, synonyms="period"),
    _days("window_days", "The window T* after a disruption.", least=1, most=MAX_WINDOW_DAYS, synonyms="window"),
    _days("detection_days", "Time until a disruption is noticed.", synonyms="detection"),
    _days("onset_spread_days", "Random events start within this time.", synonyms="onset spread"),
    _share("recovery_level", "The share of normal service that counts as recovered.", positive=True),
    _share("fuzzy_spread", "Makes every fuzzy field without a range this much lower and higher."),
    _share("pessimism", "λ: the weight of the high end of fuzzy costs.", synonyms="lambda, λ"),
    _share("confidence", "δ: the cut of fuzzy demand, defects and severities.", synonyms="delta, δ"),
    Field(
        "approximation",
        "Plan on the unfavourable end of the cut (lam) or the favourable end (uam).",
        kind="choice",
        choices={"lam": "lower", "uam": "upper"},
    ),
    _price("fuel_price", "Price of a litre of fuel."),
    _price("co2_price", "Price of a kg of CO2.", synonyms="carbon price"),
    _price("driver_wage", "Wage for an hour of driving."),
    Field("co2_kg_per_litre", "CO2 from a litre of fuel.", synonyms="co2 kg per liter"),
    Field("circuity", "Road distance over great-circle distance.", positive=True, most=100),
    Field("max_stops", "The most stops on a route, after its start.", kind="whole", least=1),
    Field("max_route_hours", "The longest route.", unit="hours", positive=True),
    Field("driving_hours_per_day", "How long a vehicle drives each day.", unit="hours", positive=True, most=24),
    Field("container_kg", "What one PI container holds.", unit="kg", positive=True),
    Field("dock_minutes", "Time at a dock for each container.", unit="minutes"),
    Field(
        "max_scenarios",
        "The most planning scenarios, with the undisrupted one.",
        kind="whole",
        least=2,
        most=MAX_SCENARIOS,
    ),
    _label("currency", "A label for money."),
    Field(
        "holding_rate", "A year's holding cost as a share of value, where holding_cost is blank.", unit="ratio", most=5
    ),
    _days("max_stock_days", "Lets a plan choose up to this stock at any plant or hub, of items with a holding cost."),
    _days("expected_outage_days", "How long an outage is expected to last, where that is not known.", positive=True),
)
SETTINGS = Table(
    "settings", "", tuple(replace(setting, default=getattr(Settings(), setting.name)) for setting in _SETTINGS)
)
