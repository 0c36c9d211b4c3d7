"""The settings, and the columns of the tables that set and change things."""

from functools import partial

from scenarios.tables.columns.common import (
    days,
    label,
    name_column,
    share,
)
from scenarios.tables.columns.schema import Field
from scenarios.tables.size_limits import MAX_SCENARIOS, MAX_WINDOW_DAYS

_price = partial(Field, unit="money")
SETTINGS = (
    days("period_days", "The period of quantities, capacities and fixed costs.", least=0.01, synonyms="period"),
    days("window_days", "The days in which disruptions may start.", least=1, most=MAX_WINDOW_DAYS, synonyms="window"),
    days("detection_days", "Time until a disruption is noticed.", synonyms="detection"),
    days("onset_spread_days", "Risks with a probability start by this day.", synonyms="onset spread"),
    share("recovery_level", "The share of normal service that counts as recovered.", positive=True),
    share("fuzzy_spread", "Gives each uncertain value that has no range one of plus or minus this share."),
    share("pessimism", "The weight given to the high end of uncertain costs.", synonyms="lambda, λ"),
    share("confidence", "1 plans for likely demand, defects and severities; 0 for an extreme.", synonyms="delta, δ"),
    Field(
        "approximation",
        "Whether that extreme is the unfavourable one (lam) or the favourable one (uam).",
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
    Field("container_kg", "What one container holds.", unit="kg", positive=True),
    Field("dock_minutes", "Time at a dock for each container.", unit="minutes"),
    Field(
        "max_scenarios",
        "The most planning scenarios, with the undisrupted one.",
        kind="whole",
        least=2,
        most=MAX_SCENARIOS,
    ),
    label("currency", "A label for money."),
    Field(
        "holding_rate",
        "A year's cost of capital, as a share of value. Goods in transit and in production pay it, and so does stock "
        "on hand where holding_cost is blank.",
        unit="ratio",
        most=5,
    ),
    days("max_stock_days", "Lets a plan choose up to this stock at any plant or hub, of items with a holding cost."),
    days("expected_outage_days", "How long an outage is expected to last, where that is not known.", positive=True),
)
SETTING_ROWS = (
    name_column("setting", "The setting's name.", synonyms="name, parameter, key, option, settings"),
    label("value", "Its value; a blank keeps the default.", required=True, synonyms="values"),
)
CHANGES = (
    name_column("name", "The alternative. Rows with one name are applied together.", synonyms="alternative, scenario"),
    name_column("table", "The table to change."),
    name_column("column", "The column to change, or the setting.", synonyms="field"),
    label("value", "A new value, or *1.2 to multiply, or +5 to add.", required=True, synonyms="new value"),
    label("where", "The rows to change, as column=value pairs joined by &.", blank="all rows", synonyms="filter"),
)
