"""An anyLogistix scenario, for optimisation or for simulation, as a draft."""

from scenarios.tables.exports.anylogistix import events, network, supply, transport
from scenarios.tables.exports.anylogistix.model import Model, is_nothing
from scenarios.tables.exports.draft import Draft
from scenarios.tables.exports.ledger import Export, Note

_WHY = {  # by "table.column"
    r"experiment\d*\.": "settings of an experiment",
    r"(\w+settings|icons|projectunits|agenda|units)\.\w*|\w+\.(icon|label|description|code|autofill\w+)": (
        "a label or a setting of the tool"
    ),
    r"locations\.(city|region|country|address)": "a site is placed by its coordinates alone",
    r"objectivemembers\.": "a plan keeps the sum of all its costs least",
    r"pathselectionmode\.": "a plan takes the cheapest lanes",
    r"products\.sellingprice|demand\.revenue": "with no down penalty, serving demand comes before cost",
    r"demand\.uppenalty": "no more than the demand is ever delivered",
    r"paths\.(transportationpolicy|minloadratio|aggregat\w+)": "a carrier takes any amount on any day",
    r"dcsandfactories\.capacity\w*": "a limit on storage is not kept; see max_units in the table stock",
    r"dcsandfactories\.initiallyopen": "matters only for an initial cost",
}


def scenario_name(export: Export) -> str:
    rows = (row.cells for row in export.rows("scenariosettings"))
    return next((cells.get("column2", "") for cells in rows if cells.get("column1") == "name"), "")


def read(export: Export) -> Draft:
    model = Model(export)
    model.draft.settings |= {"period_days": model.days, "currency": model.currency}
    network.read_products(model)
    network.read_sites(model)
    network.read_demand(model)
    supply.read_supply(model)
    supply.read_stock(model)
    network.read_expenses(model)
    network.read_handling(model)
    transport.read_lanes(model)
    transport.read_limits(model)
    events.read_events(model)
    for names in (model.draft.site_names, model.draft.item_names, model.place_names, model.period_names):
        names.note_groups()
    return model.draft


def notes(export: Export) -> list[Note]:
    return export.notes(lambda column, cell: not is_nothing(cell), _WHY)
