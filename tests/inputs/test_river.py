"""The sheets that describe the river, and the settings."""

import math
from datetime import date

import numpy as np
import pytest

from tests.books import LAKE, PLANT, START, river, series
from tests.inputs.complaints import notes, only_problem, problems
from xlhydro.inputs.sheets import horizon
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.jobs.case import read_case, read_history, read_river
from xlhydro.river.network import EndRule, Head, Pump
from xlhydro.river.rules import Kind, MonthDay

LEVELS = [["Reservoir", "Level [m]", "Volume [Mm3]"], ["Lake", 100, 0], ["Lake", 104, 20], ["Lake", 110, 110]]
NO_EQUIVALENT = {"Energy equivalent [kWh/m3]": None}
BELOW = {"Plant": "Below", "Max discharge [m3/s]": 100, "Energy equivalent [kWh/m3]": 0.3}


def curve(*points):
    return [["Plant", "Discharge [m3/s]", "Power [MW]"], *(["Station", *point] for point in points)]


def rule(**cells):
    return [{"Object": "Lake", "Rule": "min level", "Value": 10, "Unit": "Mm3"} | cells]


def plant_of(**changes):
    return river(**changes).case().river.plants[0]


def test_blanks_have_their_defaults():
    case = river(lake={"Min": None}).case()
    (lake,), (plant,) = case.river.reservoirs, case.river.plants
    assert (lake.min_mm3, lake.end_rule, plant.peaking, plant.max_spill_m3s) == (
        0,
        EndRule.AT_LEAST,
        False,
        math.inf,
    )
    assert river(lake={"End": None}).case().river.reservoirs[0].end_rule is EndRule.FREE
    assert "at least" in notes(case) and not notes(case, warning=True)


@pytest.mark.parametrize(
    ("unit", "most", "start", "mm3"),
    [("DU", 1000, 500, 43.2), ("m3", 1e8, 5e7, 50), ("GWh", 80, 40, 50), ("m", 109, 107, 65),
     ("%", "80 Mm3", 25, 20), ("Mm3", 80, "25 %", 20), ("acre-ft", 9e4, 1e4, 12.3348184)],
)  # fmt: skip
def test_volume_units(unit, most, start, mm3):
    sheets = river(
        lake={"Unit": unit, "Min": None, "Max": most, "Start": start, "End": None},
        Plants=[PLANT | {"Flows to": "Below"}, BELOW],
        Level_curves=LEVELS,
    )
    assert sheets.case().start.volume_mm3 == pytest.approx([mm3])


def test_routes_of_discharge_and_spill():
    upper = PLANT | {"Flows to": "below ", "Delay [h]": 5}
    plant = plant_of(Plants=[upper, BELOW])
    assert (plant.flows_to, plant.spills_to, plant.spill_delay_h) == ("Below", "Below", 5)
    plant = plant_of(Plants=[upper | {"Spills to": "Sea", "Spill delay [min]": 30}, BELOW])
    assert (plant.flows_to, plant.spills_to, plant.spill_delay_h) == ("Below", None, 0.5)


def test_a_curve_starts_at_zero_and_is_cut_at_the_capacity():
    plant = plant_of(plant=NO_EQUIVALENT, Curves=curve((120, 200), (60, 110)))
    assert (plant.curve.x, plant.curve.y) == ((0, 60, 100), (0, 110, 170))
    assert plant.energy_equivalent_kwh_m3 == pytest.approx(170 / 360)


def test_a_short_curve_holds_the_capacity():
    case = river(plant=NO_EQUIVALENT, Curves=curve((80, 140))).case()
    assert case.river.plants[0].max_discharge_m3s == 80 and "ends at 80" in notes(case, warning=True)


def test_a_plant_from_head_and_nameplate_alone():
    plant = plant_of(
        Plants=[{"Plant": "Station", "Draws from": "Lake", "Head [m]": 100, "Nameplate [MW]": 50}]
    )
    assert plant.max_discharge_m3s == pytest.approx(50e3 / (9.81 * 100 * 0.95**2))
    assert plant.curve.y[-1] == pytest.approx(50) and plant.head is None


def test_friction_at_a_fixed_head_is_folded_into_the_curve():
    given = {
        "Head [m]": 100,
        "Friction loss [m]": 8,
        "Turbine efficiency": "90 %",
        "Generator efficiency": 100,
    }
    plant = plant_of(plant=NO_EQUIVALENT | given)
    assert plant.curve([50, 100]) == pytest.approx([9.81e-3 * 0.9 * 50 * 98, 9.81e-3 * 0.9 * 100 * 92])
    assert plant.head is None


def test_a_tailwater_level_makes_the_head_follow_the_lake():
    given = {"Head [m]": 100, "Friction loss [m]": 8, "Tailwater level [m]": 5}
    plant = plant_of(plant=given, Level_curves=LEVELS)
    assert plant.head == Head(100, 5, 8 / 100**2) and plant.curve.y == (0, 180)


def test_the_nameplate_holds_the_discharge():
    assert plant_of(plant={"Nameplate [kW]": 90_000}).max_discharge_m3s == pytest.approx(50)


def test_a_plant_without_power_is_a_gate():
    plant = plant_of(plant=NO_EQUIVALENT | {"Max discharge [m3/s]": None})
    assert plant.curve is None and plant.max_discharge_m3s == math.inf


def test_pumps():
    pump = {"Pump": "Lift", "Pumps to": "lake", "Max flow [m3/s]": 20, "Energy use [kWh/m3]": 0.7}
    assert river(Pumps=[pump]).case().river.pumps == (Pump("Lift", None, "Lake", 20, 0.7),)


@pytest.mark.parametrize(
    ("cells", "value", "in_metres"),
    [
        ({"Value": 25, "Unit": "% of Max"}, 25, False),
        ({"Value": 105, "Unit": "m"}, 105, True),
        ({"Rule": "Max Fall", "Value": 15, "Unit": "cm/day"}, 0.15, True),
        ({"Rule": "max rise", "Value": 14, "Unit": "Mm3/week"}, 2, False),
        ({"Rule": "max change", "Value": 4, "Unit": "GWh/day"}, 8, False),
        ({"Rule": "max change", "Value": 3, "Unit": "%/day"}, 3, False),
        ({"Object": "Station", "Rule": "minimum flow", "Value": 0.864, "Unit": "Mm3/day"}, 10, False),
        ({"Object": "Station", "Rule": "max discharge change", "Value": 2, "Unit": "m3/s/h"}, 48, False),
        ({"Object": "Station", "Rule": "max discharge change", "Value": 2, "Unit": None}, 2, False),
    ],
)
def test_the_units_of_rules(cells, value, in_metres):
    (read,) = river(Rules=rule(**cells), Level_curves=LEVELS).case().river.rules
    assert (read.value, read.in_metres) == (pytest.approx(value), in_metres)


def test_max_change_becomes_a_rule():
    (read,) = river(lake={"Max change": 4}).case().river.rules
    assert (read.kind, read.value, read.cell) == (Kind.MAX_CHANGE, 4, "Reservoirs!G2")


def test_a_yearly_day_that_excel_made_a_date_of_cannot_lapse_unseen():
    days = {"From": date(2024, 1, 1), "To": date(2024, 8, 31)}
    assert "set Repeats to yearly" in notes(river(Rules=rule(**days)).case(), warning=True)
    (read,) = river(Rules=rule(**days, Repeats="yearly")).case().river.rules
    assert (read.first, read.last) == (MonthDay(1, 1), MonthDay(8, 31))


def test_a_rule_that_is_turned_off_is_logged():
    case = river(Rules=rule(Active="ei")).case()
    assert not case.river.rules and "turned off" in notes(case)


def test_a_start_that_moves_with_the_calendar(monkeypatch):
    monkeypatch.setattr(horizon, "today", lambda zone: date(2025, 1, 31))  # a Friday

    def days(start, length):
        read = horizon_of(river(settings={"Start": start, "End": None, "Length": length}).book())
        return read.first_day, read.last_day

    assert days("Next Monday", "2 weeks") == (date(2025, 2, 3), date(2025, 2, 16))
    assert days("today", "1 year") == (date(2025, 1, 31), date(2026, 1, 30))
    assert days(date(2025, 2, 1), "1 month") == (date(2025, 2, 1), date(2025, 2, 28))


def test_a_record_alone_needs_no_forecast_and_no_start():
    history = series(
        {"Lake level [m]": [104, None], "Station production [MWh]": [240, 480], "Price [c/kWh]": [3, 4]}
    )
    blank = {"Start": None, "End": None}
    book = river(
        settings=blank, lake=blank, Prices=None, Inflows=None, History=history, Level_curves=LEVELS
    ).book()
    record = read_history(book)
    assert read_river(book).reservoirs[0].max_mm3 == 100
    np.testing.assert_allclose(record.series["Lake", "volume"].values, [20, np.nan])
    assert record.series["Station", "production"].values.tolist() == [10, 20]
    assert record.price.values.tolist() == [30, 40]
    assert record.series["Lake", "volume"].place(1) == "History!B3"


def test_given_start_volumes_go_before_the_sheet():
    assert read_case(river(lake={"Start": None}).book(), {"Lake": 12.0}).start.volume_mm3 == (12.0,)


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"plant": {"Draws from": "Lkae"}}, "Plants!B2", 'Did you mean "Lake"?'),
        ({"plant": {"Flows to": "Lake"}}, "Plants!E2", "loop: Lake → Lake"),
        ({"Plants": [PLANT | {"Flows to": "Below"}, BELOW | {"Spills to": "Lake"}]}, "Plants!F3", "loop"),
        ({"Plants": [PLANT, BELOW | {"Flows to": "Station"}]}, "Plants!E3", 'Name that reservoir, "Lake"'),
        ({"Plants": [PLANT, PLANT | {"Plant": "STATION"}]}, "Plants!A3", "own name"),
        ({"Plants": [PLANT, BELOW | {"Plant": "Lake"}]}, "Plants!B3", "a reservoir has this name"),
        ({"plant": {"Max discharge [m3/s]": None}}, "Plants!C2", "needs a limit"),
        ({"plant": {"Max discharge [m3/s]": "1,200"}}, "Plants!C2", "1.2 or 1200"),
        ({"plant": {"Min discharge [m3/s]": 101}}, "Plants!E2", "more than the capacity"),
        ({"plant": {"Delay [h]": -1}}, "Plants!E2", "at least 0"),
        ({"plant": {"Max spil [m3/s]": 5}}, "Plants!E1", 'Did you mean "Max spill"?'),
        ({"plant": {"Max spill [MW]": 5}}, "Plants!E1", "unit does not fit"),
        ({"plant": {"Peaking": "maybe"}}, "Plants!E2", "neither yes nor no"),
        ({"plant": {"Tailwater level [m]": 5, "Head [m]": 9}}, "Plants!E2", "level curve"),
        ({"plant": NO_EQUIVALENT | {"Nameplate [MW]": 5}}, "Plants!E2", "makes no power"),
        ({"Curves": curve((0, 5), (100, 180))}, "Curves!C2", "without discharge"),
        ({"Curves": curve((100, 170), (100, 180))}, "Curves!B3", "Remove one"),
        ({"Level_curves": [*LEVELS, ["Lake", 111, 90]]}, "Level curves!C5", "must be more"),
        ({"lake": {"Min": 101}}, "Reservoirs!C2", "above Max"),
        ({"lake": {"Start": None}}, "Reservoirs!E2", "a plan needs it"),
        ({"lake": {"End": None, "End rule": "exactly"}}, "Reservoirs!F2", "End rule"),
        ({"lake": {"Unit": "m"}}, "Reservoirs!D2", "no level curve"),
        ({"lake": {"Unit": "%"}}, "Reservoirs!D2", "share of Max"),
        ({"lake": {"End value [SEK/Mm3]": 5}}, "Reservoirs!G1", "Currency in Settings is EUR"),
        ({"Rules": rule(Value=0.59, Unit="%")}, "Rules!C2", "0.59 % or 59 %"),
        ({"Rules": rule(Value=10, Unit="m"), "Level_curves": LEVELS}, "Rules!C2", "runs from 100 to 110 m"),
        ({"Rules": rule(Unit="m3/s")}, "Rules!C2", "no unit of volume"),
        ({"Rules": rule(Rule="min levle")}, "Rules!B2", 'Did you mean "min level"?'),
        ({"Rules": rule(Rule="min flow", Unit="m3/s")}, "Rules!A2", 'Did you mean "Station"?'),
        ({"Rules": rule(From="06-01")}, "Rules!A2", "Give both"),
        ({"Rules": rule(From=START, To="08-31")}, "Rules!E2", "has no year"),
        ({"Rules": rule(From=date(2025, 12, 15), To=date(2025, 3, 31))}, "Rules!F2", "every year"),
        ({"settings": {"Solvr": "CBC"}}, "Settings!A7", 'Did you mean "Solver"?'),
        ({"settings": {"Step": "month"}}, "Settings!B5", "not one of the choices"),
        ({"settings": {"End": date(2024, 1, 1)}}, "Settings!B4", "before the Start"),
        ({"settings": {"Length": "3 days"}}, "Settings!B7", "End is given too"),
        ({"settings": {"Day hours": date(2025, 7, 22)}}, "Settings!B7", "07:00-22:00"),
        ({"settings": {"Time zone": "Mars"}}, "Settings!B7", "no time zone"),
        ({"settings": {"Format": 3, "New thing": 1}}, "Settings!B2", "Update xlhydro"),
        ({"settings": {"End": date(2120, 1, 1), "Step": "15min"}}, "Settings!B5", "The limit is"),
        ({"Plants": None}, "Plants", "is missing"),
        ({"Settings": None}, "Settings", "is missing"),
        ({"Reservoirs": [["Reservoir", "Start"], ["Lake", 5]]}, "Reservoirs!A1", '"Max" is missing'),
    ],
)
def test_one_fault_gets_one_message(changes, place, words):
    where, _, message = only_problem(river(**changes)).partition(": ")
    assert where == place and words in message


def test_all_problems_come_at_once():
    sheets = river(
        settings={"Solver": "x"}, lake={"Max": "x"}, plant={"Peaking": "?"}, Rules=rule(Object="x")
    )
    sheets.rows["Prices"][2][1] = "x"
    sheets.rows["Prices"][4][1] = None
    del sheets.rows["Inflows"][-1]
    places = {problem.partition(":")[0] for problem in problems(sheets)}
    assert places == {
        "Settings!B7",
        "Reservoirs!D2",
        "Plants!E2",
        "Rules!A2",
        "Prices!B3",
        "Prices!B5",
        "Inflows!B7",
    }


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Inflows": series({"Lake [m3/s]": [100_000] * 7})}, "1,000 times the capacity"),
        ({"Inflows": series({"Lake [m3/s]": [0.04] * 7})}, "under 0.2 %"),
        ({"Inflows": series({"Lake [m3/s]": [40] * 6 + [-9999]})}, "code for no value"),
        ({"Prices": series({"Price [EUR/MWh]": [0.045] * 7})}, "0.045 EUR/MWh"),
        ({"plant": {"Energy equivalent [kWh/m3]": 500}}, "more than any plant"),
        ({"lake": {"Max": 1e8}}, "years"),
        ({"lake": {"Start": 500}}, "outside its limits"),
        ({"Rules": rule(Value=500)}, "above the Max"),
        ({"Reservoirs": [LAKE, LAKE | {"Reservoir": "Pond"}]}, "no plant draws from Pond"),
        ({"Rulez": rule()}, 'name it "Rules"'),
    ],
)
def test_likely_slips_are_warned_of(changes, words):
    assert words in notes(river(**changes).case(), warning=True)


def test_in_history_a_reservoir_stands_for_its_only_plant():
    record = read_history(river(History=series({"Lake discharge [m3/s]": [10, 20]})).book())
    assert record.series["Station", "discharge"].values.tolist() == [10, 20]
