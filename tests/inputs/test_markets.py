"""Reading the columns and sheets of limits that follow the state, areas, reserves and outages."""

from datetime import date, datetime

import pytest
from pytest import approx

from tests.books import LAKE, PLANT, river, series
from tests.inputs.complaints import notes, only_problem
from xlhydro.river.rules import InflowIs, Kind, Wetness
from xlhydro.river.series import Quoted

LEVELS = [
    {"Reservoir": "Lake", "Level [m]": level, "Volume [Mm3]": volume}
    for level, volume in ((100, 0), (102, 20), (104, 100))
]
JOB = {"Outage": "Runner", "Plant": "Station", "From": date(2025, 1, 7), "To": date(2025, 1, 8)}
FCR = {"Product": "FCR-N", "Plant": "Station", "Direction": "both", "Max [MW]": 10}


def prices(**columns):
    return series({"Price [EUR/MWh]": [50.0] * 7} | {name: [value] * 7 for name, value in columns.items()})


def rule(**cells):
    return [{"Object": "Station", "Rule": "min flow", "Value": 5} | cells]


def capacity(x, *points):
    return [{"Plant": "Station", x: at, "Max discharge [m3/s]": flow} for at, flow in points]


def test_a_plant_earns_its_areas_price_less_its_fee_and_a_pump_pays_its_fee_on_top():
    pump = {"Pump": "P", "Pumps to": "Lake", "Max flow": 1, "Energy use": 1, "Price area": "se2", "Fee": 3}
    case = river(
        plant={"Price area": "SE2", "Fee [EUR/MWh]": 2},
        Pumps=[pump],
        Prices=prices(**{"se2 price [c/kWh]": 3.0}),
    ).case()
    assert case.price_at(case.river.plants[0]) == approx(28)
    assert case.price_at(case.river.pumps[0]) == approx(33)


def test_where_every_plant_has_an_area_no_other_price_is_needed():
    case = river(plant={"Price area": "FI"}, Prices=series({"FI price [EUR/MWh]": [30.0] * 7})).case()
    assert case.prices.per_mwh == approx(30)


def test_a_plants_new_columns():
    given = {"Spillway": "Overflow", "Min load [MW]": 40, "Connection": "Line", "Nameplate [MW]": 180}
    case = river(plant=given, Rules=rule(Object="line", Rule="max power", Value="150000 kW")).case()
    (plant,), (limit,) = case.river.plants, case.river.rules
    assert (plant.overflow, plant.min_load_mw, plant.nameplate_mw) == (True, 40, 180)
    assert (limit.object, limit.kind, limit.value) == ("Line", Kind.MAX_POWER, 150)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Dry", Wetness.DRY),
        ("in a wet year", Wetness.WET),
        ("lake inflow above 120", InflowIs("Lake", True, 120)),
        ("Lake inflow < 2500 l/s", InflowIs("Lake", False, 2.5)),
    ],
)
def test_when(typed, meant):
    assert river(Rules=rule(When=typed)).case().river.rules[0].when == meant


@pytest.mark.parametrize(("unit", "per_day", "hourly"), [("m3/s/h", 120, True), ("m3/s/day", 5, False)])
def test_a_discharge_change_remembers_that_it_was_given_by_the_hour(unit, per_day, hourly):
    (ramp,) = river(Rules=rule(Rule="max discharge change", Unit=unit)).case().river.rules
    assert (ramp.value, ramp.hour_to_hour) == (per_day, hourly)


def test_a_capacity_curve_in_metres_bends_with_the_level_curve_and_stays_flat_above_its_end():
    sheets = river(Level_curves=LEVELS, Capacity_curves=capacity("Level [m]", (103, 90), (100, 0)))
    curve = sheets.case().river.plants[0].capacity_curve
    assert curve([0, 20, 60, 100]) == approx([0, 60, 90, 90])


@pytest.mark.parametrize(
    ("cells", "left"),
    [
        ({}, [1, 0, 0, 1]),
        ({"Lost [MW]": 45}, [1, 0.75, 0.75, 1]),
        ({"Lost [MW]": None, "Lost [%]": 50}, [1, 0.5, 0.5, 1]),
        ({"From": datetime(2025, 1, 7, 18), "To": datetime(2025, 1, 8, 12)}, [1, 0.75, 0.5, 1]),
        ({"To": "2025-01-08 00:00"}, [1, 0, 1, 1]),
    ],
)
def test_an_outage_takes_its_share_of_the_plant(cells, left):
    case = river(plant={"Peaking": "yes"}, Outages=[JOB | cells]).case()
    assert case.horizon.mean(case.capacity_m3s[0])[:4] == approx([100 * share for share in left])


def test_one_flow_for_day_and_night_has_the_lesser_of_their_shares():
    # The day is 07 to 22. From 18:00 it keeps 11 hours of 15; until noon the night keeps 2 of 9.
    job = JOB | {"From": datetime(2025, 1, 7, 18), "To": datetime(2025, 1, 8, 12)}
    case = river(Outages=[job]).case()
    assert case.horizon.mean(case.capacity_m3s[0])[:4] == approx([100, 100 * 11 / 15, 100 * 2 / 9, 100])


@pytest.mark.parametrize(
    ("cells", "left"),
    [
        ({"From": date(2025, 1, 7), "To": date(2025, 1, 8)}, [1, 0, 0, 1]),
        ({"From": "12-20", "To": "01-07", "Value": 90}, [0.5, 0.5, 1, 1]),
        ({"From": "01-08", "To": "02-29", "Value": 25, "Unit": "%"}, [1, 1, 0.75, 0.75]),
    ],
)
def test_an_outage_may_be_typed_as_a_rule(cells, left):
    case = river(Rules=[{"Object": "Station", "Rule": "outage"} | cells]).case()
    assert case.horizon.mean(case.curve_share[0])[:4] == approx(left)


def test_reserves_with_a_price_and_an_obligation_that_is_blank_on_some_days():
    table = prices(**{"FCR-N price [EUR/MW/h]": 30.0, "fcr-n obligation [MW]": 5.0})
    table[1][-1] = None
    case = river(Reserves=[FCR], Prices=table).case()
    (reserve,) = case.river.reserves
    assert (reserve.up, reserve.down, reserve.max_mw, reserve.spinning) == (True, True, 10, True)
    assert case.prices.others[Quoted.RESERVE_PRICE, "FCR-N"] == approx(30)
    assert case.prices.others[Quoted.OBLIGATION, "FCR-N"][0] == approx([0] + [5] * 6)


def test_the_price_of_an_area_with_no_plant_is_said_to_be_unread():
    case = river(Prices=prices(**{"FI price [EUR/MWh]": 1.0})).case()
    assert 'Prices!C1: the column "FI price [EUR/MWh]" is not read' in notes(case, warning=True)


PRICED = {"Prices": prices(**{"FCR-N price": 1.0})}
UPPER = {"Reservoirs": [LAKE, LAKE | {"Reservoir": "Upper"}]}
LIFT = {"Pump": "P", "Draws from": "Lake", "Pumps to": "Upper", "Max flow": 1, "Energy use": 1, "Head": 9}


@pytest.mark.parametrize(
    ("sheets", "place", "words"),
    [
        ({"plant": {"Price area": "SE2"}}, "Plants!E2", 'Add "SE2 price [EUR/MWh]"'),
        ({"plant": {"Min load": 200}}, "Plants!E2", "more than the 180 MW"),
        ({"Plants": [PLANT | {"Connection": "station"}]}, "Plants!E2", "a plant has this name"),
        ({"Pumps": [LIFT]} | UPPER, "Pumps!F2", "Upper has no level curve"),
        ({"Rules": rule(Value=None)}, "Rules!C2", "it is needed"),
        ({"Rules": rule(When="cold")}, "Rules!D2", "no condition"),
        ({"Rules": rule(When="Lkae inflow above 3")}, "Rules!D2", 'Did you mean "Lake"'),
        ({"Rules": rule(Rule="max power", Object="Line")}, "Rules!A2", "no plant or connection"),
        ({"Rules": rule(Rule="max power", Unit="m3/s")}, "Rules!D2", "no unit of power"),
        ({"Rules": rule(Rule="outage")}, "Rules!A2", "needs its days"),
        ({"Capacity_curves": capacity("Level", (1, 1), (2, 2))}, "Capacity curves!B2", "no level curve"),
        ({"Capacity_curves": capacity("Volume", (1, 3), (2, 2))}, "Capacity curves!C3", "less than at"),
        ({"Capacity_curves": capacity("Volume", (1, 3))}, "Capacity curves!B2", "the only point"),
        ({"Outages": [JOB | {"Length": "3 weeks"}]}, "Outages!E2", "longer than the 2 days"),
        ({"Outages": [JOB | {"Lost [MW]": 200}]}, "Outages!E2", "the 180 MW"),
        ({"Outages": [JOB | {"To": date(2025, 1, 6)}]}, "Outages!D2", "not after From"),
        ({"Reserves": [FCR]}, "Reserves!A2", 'Add "FCR-N price [EUR/MW/h]"'),
        ({"Reserves": [FCR | {"Max [MW]": 200}]} | PRICED, "Reserves!D2", "more than the 180 MW"),
        ({"Reserves": [FCR, FCR]} | PRICED, "Reserves!B3", "same product"),
        ({"Prices": prices(**{"aFRR obligation [MW]": 5.0})}, "Prices!C1", 'no plant holds "aFRR"'),
        ({"Prices": prices(**{"Spil penalty": 5.0})}, "Prices!C1", 'Did you mean "Spill penalty"'),
    ],
)
def test_bad_input_is_named_by_its_cell(sheets, place, words):
    problem = only_problem(river(**sheets))
    assert problem.startswith(place) and words in problem, problem


def test_a_bypass_may_take_a_third_way():
    plants = [PLANT | {"Bypass to": "Mill", "Bypass delay [h]": 3, "Spill delay [h]": 1}, {"Plant": "Mill"}]
    case = river(Plants=plants, Rules=rule(Rule="min bypass")).case()
    assert case.river.plants[0].routes == ((None, 0), (None, 1), ("Mill", 3))
