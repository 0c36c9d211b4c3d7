from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path

from scenarios.case import Case
from scenarios.case.records import Demand, Line, Plant, Product, Supplier, Zone
from scenarios.plan.flows import Flows, Shipment
from twin.report.maps.layout import layout

CITIES = {
    "Madrid": (40.42, -3.70),
    "Paris": (48.86, 2.35),
    "Warsaw": (52.23, 21.01),
    "Kyiv": (50.45, 30.52),
    "Ankara": (39.93, 32.86),
}


def network(places, suppliers=None):
    """The first place is a plant and the rest are zones."""
    (plant, home), *zones = places.items()
    return Case(
        products={"A": Product("A")},
        plants={plant: Plant(plant, *home)},
        zones={name: Zone(name, *place) for name, place in zones},
        suppliers={name: Supplier(name, *place) for name, place in (suppliers or {}).items()},
        demand={(name, "A"): Demand(name, "A", 1) for name, _ in zones},
        production={(plant, "A"): Line(plant, "A")},
    )


def on_land(places, name):
    return any(Path(ring).contains_point(places.points[name]) for ring in places.land.rings)


@pytest.mark.parametrize(
    ("land", "sea"),
    [
        (CITIES, {"Biscay": (45.5, -5.0), "Black Sea": (43.2, 34.0), "North Sea": (56.0, 3.0)}),
        ({"Denver": (39.74, -104.99), "Atlanta": (33.75, -84.39)}, {"Gulf": (25.0, -90.0)}),
        ({"Okayama": (34.9, 133.9), "Kochi": (33.75, 133.5), "Nagano": (36.6, 138.2)}, {"Kii Channel": (33.8, 134.9)}),
        ({"Harbin": (45.8, 126.5), "Calgary": (51.05, -114.07), "Chukotka": (67.0, -178.0)}, {"Pacific": (30, -170)}),
        ({"Brasília": (-15.8, -47.9), "Alice Springs": (-23.7, 133.9), **CITIES}, {"Indian Ocean": (-20, 80)}),
    ],
)
def test_cities_are_on_land_and_seas_are_not(land, sea):
    places = layout(network(land | sea))
    assert {name for name in places.points if on_land(places, name)} == set(land)


def test_north_is_up_and_east_is_right():
    points = layout(network(CITIES)).points
    assert sorted(CITIES, key=lambda name: points[name][0]) == sorted(CITIES, key=lambda name: CITIES[name][1])
    assert sorted(CITIES, key=lambda name: points[name][1]) == sorted(CITIES, key=lambda name: -CITIES[name][0])


def test_the_scale_gives_the_distance_from_paris_to_brussels():
    places = layout(network({"Paris": (48.8566, 2.3522), "Brussels": (50.8503, 4.3517)}))
    across, down = np.subtract(places.points["Paris"], places.points["Brussels"])
    assert np.hypot(across, down * places.aspect) * places.width_km == pytest.approx(264, rel=0.01)


def test_a_network_across_the_date_line_stays_together():
    points = layout(network({"Suva": (-18.1, 178.4), "Apia": (-13.8, -171.8), "Nouméa": (-22.3, 166.4)})).points
    assert points["Nouméa"][0] < points["Suva"][0] < points["Apia"][0]


def test_suppliers_without_coordinates_or_far_away_stand_beside_the_map():
    suppliers = {"Unknown": (None, None), "Shanghai": (31.2, 121.5), "Oslo": (59.9, 10.8)}
    places = layout(network(CITIES, suppliers))
    assert {name for name, (x, _) in places.points.items() if x < places.side} == {"Unknown", "Shanghai"}


def test_a_diagram_orders_zones_so_that_lines_do_not_cross():
    case = network(dict.fromkeys(["N1", "Y", "Z"], (None, None)))
    case = replace(case, plants={**case.plants, "N2": Plant("N2")})
    places = layout(case, [Flows(shipments=(Shipment("N1", "Z", "A", 1), Shipment("N2", "Y", "A", 1)))])
    assert places.aspect is None
    assert places.points["N1"][1] < places.points["N2"][1]
    assert places.points["Z"][1] < places.points["Y"][1]


def test_a_site_stands_right_of_its_sources_and_sites_that_feed_each_other_share_a_tier():
    case = network(dict.fromkeys(["Cast", "Z"], (None, None)))
    case = replace(case, plants={name: Plant(name) for name in ("Cast", "Mill", "Paint", "Build", "Idle")})
    moves = [
        ("Cast", "Mill"),
        ("Mill", "Paint"),
        ("Paint", "Mill"),
        ("Paint", "Build"),
        ("Cast", "Build"),
        ("Build", "Z"),
    ]
    flows = Flows(shipments=tuple(Shipment(*move, "A", 1) for move in moves))
    across = {name: x for name, (x, _) in layout(case, [flows], ["Cast", "Mill", "Paint", "Build"]).points.items()}
    assert across["Cast"] < across["Mill"] == across["Paint"] < across["Build"] < across["Z"]
    assert "Idle" not in across


PLACES = st.just((None, None)) | st.tuples(st.floats(-90, 90), st.floats(-180, 180))


@given(st.lists(PLACES, min_size=2, max_size=8), st.lists(PLACES, max_size=3))
def test_every_site_is_inside_the_frame(stops, suppliers):
    case = network({f"Z{n}": at for n, at in enumerate(stops)}, {f"S{n}": at for n, at in enumerate(suppliers)})
    points = layout(case).points
    assert points.keys() == case.sites.keys()
    assert all(0 < x < 1 and 0 < y < 1 for x, y in points.values())
