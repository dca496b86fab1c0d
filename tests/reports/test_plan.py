"""What the plan's report says. The usual river is that of tests/commands/test_optimize.py."""

import json
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from tests import books
from tests.books import LAKE, PLANT
from xlhydro.cli import main
from xlhydro.reports.log import warning_texts
from xlhydro.river.case import Note
from xlhydro.workbook.results import fact_value, table_columns
from xlhydro.workbook.saved import SavedWorkbook

MIN_FLOW = {"Object": "Station", "Rule": "min flow", "Value": 20, "Unit": "m3/s"}


@pytest.fixture
def plan(capsys, tmp_path):
    """Plans a river, and gives its JSON and its workbook."""

    def run(river, *flags):
        assert main(["optimize", str(river.save(tmp_path / "plan.xlsx")), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out), SavedWorkbook(tmp_path / "plan.xlsx")

    return run


def marked(workbook, sheet):
    cells = (
        cell for row in openpyxl.load_workbook(workbook.path)[sheet].iter_rows(min_row=5) for cell in row
    )
    return {cell.coordinate: cell.value for cell in cells if cell.fill.fgColor.rgb == "FFFBE3E0"}


def order(workbook):
    """By object and quantity, its days."""
    found, name = {}, None
    for first, what, *days in workbook.result_grid("Order").rows:
        name = first or name
        found[name, what] = [each for each in days if each != ""]
    return found


def one_day(**settings):
    """Water for 900 MWh at 100 MW, and prices of 20, 100, 10 and 70 for six hours each."""
    return books.river(
        1,
        settings=settings,
        lake={"Start": 3.24, "End": 0},
        plant={"Energy equivalent [kWh/m3]": 1 / 3.6, "Peaking": "yes"},
        Prices=books.series({"Price [EUR/MWh]": [20.0] * 6 + [100.0] * 6 + [10.0] * 6 + [70.0] * 6}, hours=1),
        Inflows=books.series({"Lake [m3/s]": [0.0, 0.0]}),
    )


def test_the_json_has_prices_starts_and_the_rules_that_bind(plan):
    found, _ = plan(books.river())
    assert found["price_per_mwh"] == pytest.approx([10, 20, 30, 40, 50, 60, 70])
    assert (found["reservoirs"]["Lake"]["start_mm3"], found["reserve_revenue"], found["fees"]) == (50, 0, 0)
    rule = {"object": "Station", "rule": "max discharge", "first": "2025-01-11", "last": "2025-01-12"}
    assert rule | {"would_earn": pytest.approx(43.2 * 30)} in found["binding_rules"]
    assert "hourly" not in found


def test_the_hours_are_in_the_json_and_on_a_sheet(plan):
    found, workbook = plan(one_day(Format=2), "--hourly")
    hours = found["hourly"]
    energy = hours["plants"]["Station"]["energy_mwh"]
    assert (energy[6:12], sum(energy[18:]), sum(energy)) == (
        pytest.approx([100] * 6),
        *map(pytest.approx, (300, 900)),
    )
    assert (hours["dates"][7], hours["reservoirs"]["Lake"]["volume_mm3"][11]) == (
        "2025-01-06T07:00:00",
        pytest.approx(1.08),
    )
    assert table_columns(workbook.result_grid("Hours"), "Date")["Station power [MW]"] == pytest.approx(energy)
    assert order(workbook)["Station", "   in the highest hour"] == pytest.approx([100])


def test_quarter_hours_are_summed_into_hours(plan):
    found, _ = plan(one_day(Step="15min"), "--hourly")
    station = found["hourly"]["plants"]["Station"]
    assert (
        len(found["hourly"]["dates"]),
        station["discharge_m3s"][8],
        station["energy_mwh"][8],
    ) == pytest.approx((24, 100, 100))


def test_the_sheet_of_hours_stops_after_two_weeks(plan):
    _, workbook = plan(books.river(20, settings={"Format": 2, "Step": "week"}))
    assert table_columns(workbook.result_grid("Hours"), "Date")["Date"][-1] == datetime(2025, 1, 19, 23)
    assert len(order(workbook)["Station", "Discharge [m3/s]"]) == 7


def test_dry_nights_take_the_green_off_the_banner(plan):
    river = one_day()
    river.rows["Rules"] = books.table(MIN_FLOW)
    found, workbook = plan(river)
    [warning] = [each for each in found["warnings"] if "Within step" in each]
    assert "Station is up to 20 m3/s below its min flow" in warning and found["breaches"] == []
    assert workbook.result_grid("Summary").rows[3][0] == warning
    assert warning in table_columns(workbook.result_grid("Log"), "Text")["Text"]
    assert table_columns(workbook.result_grid("Penalties"), "Times")["Days"] == [1]
    assert "Station: min flow (by the hour)" in marked(workbook, "Targets").values()


def test_the_order_has_the_week_by_day_and_plant(plan):
    _, workbook = plan(books.river())
    rows = order(workbook)
    assert rows["Station", "Discharge [m3/s]"] == pytest.approx([0, 0, 0, 0, 80, 100, 100])
    assert rows["Station", "Power [MW]"] == pytest.approx([0, 0, 0, 0, 144, 180, 180])
    assert rows["Lake", "Level to reach [Mm3], within 0.00 to 100.00"][3] == pytest.approx(50 + 4 * 3.456)
    assert rows["Lake", "Water value [EUR/MWh]"] == pytest.approx([50] * 7)
    setup = openpyxl.load_workbook(workbook.path)["Order"].page_setup
    assert (setup.fitToWidth, setup.fitToHeight, marked(workbook, "Order")) == (1, 1, {})


def test_an_outage_is_on_the_order(plan):
    day = date(2025, 1, 12)
    outage = {"Outage": "Seal", "Plant": "Station", "From": day, "To": day, "Lost [%]": 40}
    rows = order(plan(books.river(Outages=[outage]))[1])
    assert rows["Station", "Capacity [m3/s]"] == pytest.approx([100] * 6 + [60])
    assert "Outage: Station has lost 40 % from 12 Jan 2025 00:00 to 13 Jan 2025 00:00 (Seal)." in str(rows)


def test_a_breach_is_marked_on_the_order_and_on_targets(plan):
    rule = MIN_FLOW | {"From": date(2025, 1, 7), "To": date(2025, 1, 7), "Value": 60, "Penalty": 1}
    river = books.river(14, lake={"Max": 0.001, "Start": 0, "End": None}, Rules=[rule])
    _, workbook = plan(river)
    assert list(marked(workbook, "Order")) == ["D8"]  # Tuesday's discharge
    assert "Breach: Station is 20 m3/s below its min flow on 7 Jan 2025." in str(
        workbook.result_grid("Order").rows
    )
    assert marked(workbook, "Targets") == {"D6": pytest.approx(40, abs=0.01), "E6": "Station: min flow"}


def test_an_end_that_forces_spill_is_named(plan):
    # 50 Mm3 must go with 24.192 of inflow, and the turbines pass 60.48.
    found, _ = plan(books.river(lake={"End": 0, "End rule": "exactly"}))
    assert [each[:62] for each in found["warnings"]] == [
        "Station spills 13.7 Mm3 that Lake has room for, to come down t"
    ]


def test_an_end_value_that_draws_water_down_the_spillway_is_named(plan):
    # Of 50 Mm3 and 24.192 of inflow the turbines pass 60.48. The rest is worth something only in the pond.
    pond = books.LAKE | {"Reservoir": "Pond", "Max": 200, "End": None, "End value [EUR/Mm3]": 1000}
    plants = [books.PLANT | {"Flows to": "Pond"}, books.PLANT | {"Plant": "Mill", "Draws from": "Pond"}]
    inflows = books.series({"Lake [m3/s]": [40.0] * 7, "Pond [m3/s]": [0.0] * 7})
    found, _ = plan(books.river(Reservoirs=[books.LAKE | {"End": 0}, pond], Plants=plants, Inflows=inflows))
    assert [each.split(". ")[0] for each in found["warnings"]] == [
        "Station spills 13.7 Mm3 that Lake has room for, and Pond below it has the higher End value"
    ]


def test_a_flood_over_a_full_lake_is_not_blamed_on_its_end(plan):
    river = books.river(
        lake={"Start": 100, "End": 100, "End rule": "exactly"}, plant={"Max discharge [m3/s]": 10}
    )
    found, _ = plan(river)
    assert sum(found["plants"]["Station"]["spill_m3s"]) == pytest.approx(7 * 30)
    assert found["warnings"] == []


def test_the_summary_speaks_in_the_reservoirs_own_unit(plan):
    curve = [
        {"Reservoir": "Lake", "Level [m]": level, "Volume [Mm3]": mm3}
        for level, mm3 in ((100, 0), (110, 100))
    ]
    lake = {"Unit": "m", "Min": 100, "Max": 110, "Start": 105, "End": 105}
    _, workbook = plan(books.river(lake=lake, Level_curves=curve))
    row = table_columns(workbook.result_grid("Summary"), "Reservoir")
    assert row["Start [m]"] + row["Highest [m]"] == pytest.approx([105, 105 + 4 * 0.3456])
    assert row["Starts from"] == ["Start (Reservoirs!E2)"]


@pytest.mark.parametrize(
    ("since", "realised"), [(date(2025, 1, 1), 5 * 24 * 10 * 30), (date(2025, 1, 2), None)]
)
def test_the_year_is_what_is_on_record_and_what_is_planned(plan, since, realised):
    record = books.series({"Price [EUR/MWh]": [30.0] * 9, "Station production [MW]": [10.0] * 9}, since)
    summary = plan(books.river(Records=record))[1].result_grid("Summary")
    assert fact_value(summary, "Year's revenue [EUR]") == (realised and pytest.approx(realised + 4320 * 170))


def test_a_plan_over_new_year_adds_only_its_days_of_the_old_year(plan):
    start, flat = date(2025, 12, 30), {"Price [EUR/MWh]": [10.0] * 370}
    river = books.river(
        settings={"Start": start, "End": start + timedelta(6)},
        lake={"Max": 0.000001, "Start": 0, "End": None},
        Prices=books.series(flat, start),
        Inflows=books.series({"Lake [m3/s]": [40.0] * 7}, start),
        Records=books.series(flat | {"Station production [MW]": [72.0] * 370}, date(2025, 1, 1)),
    )
    assert fact_value(plan(river)[1].result_grid("Summary"), "Year's energy [MWh]") == pytest.approx(
        72 * 8760
    )


def test_the_drawing_shows_a_missing_link(plan):
    tail = {"Plant": "Tail", "Max discharge [m3/s]": 50, "Energy equivalent [kWh/m3]": 0.1}
    for flows_to, outlets, dry in (("Tail", 1, 0), (None, 2, 1)):
        drawn = str(
            plan(books.river(Plants=[PLANT | {"Flows to": flows_to}, tail]))[1].result_grid("River").rows
        )
        assert (drawn.count("'Out of the river'"), drawn.count("No water comes here")) == (outlets, dry)


def test_a_large_river_has_charts_of_its_largest(plan):
    lakes = [LAKE | {"Reservoir": f"L{at}", "Max": 100 + at} for at in range(30)]
    plants = [PLANT | {"Plant": f"P{at}", "Draws from": f"L{at}"} for at in range(30)]
    inflows = books.series({f"L{at} [m3/s]": [at + 1.0] * 7 for at in range(30)})
    _, workbook = plan(books.river(Reservoirs=lakes, Plants=plants, Inflows=inflows))
    titles = [cell.partition(":")[0] for cell in workbook.result_grid("Chart data").rows[3] if ":" in cell]
    assert len(table_columns(workbook.result_grid("Order"), "Plant")["Plant"]) == 31  # one row each, and all
    assert titles == [f"{kind}{at}" for kind in "LP" for at in range(20, 30)]


def test_notes_that_are_alike_are_grouped_and_lose_no_name():
    notes = [
        Note("Flow", f"Plants!C{at}: Upper P{at} has {at}.5 m3/s too little.", True) for at in range(2, 9)
    ]
    one, other = warning_texts([*notes, Note("Flow", "Something else.", True)])
    assert one.startswith(notes[0].text) and one.endswith("Plants!C8, Upper P8, 8.5.")
    assert (other, len(warning_texts(notes[:3]))) == ("Something else.", 3)


def test_a_year_of_days_is_drawn_by_the_week(plan):
    _, workbook = plan(books.river(364))
    weekly = [row[1] for row in workbook.result_grid("Chart data").rows[5:] if row[1] != ""]
    assert (len(weekly), sum(weekly) / 52) == (52, pytest.approx(72))
