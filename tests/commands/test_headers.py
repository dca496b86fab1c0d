"""A column has one header wherever the planner meets it: on an added sheet, in a DataFrame and on Cases."""

from dataclasses import replace

import pytest

import xlhydro
from tests.books import START, river, series
from xlhydro.cli import main
from xlhydro.errors import InputError
from xlhydro.reports.markets.reserves import reserve_notes
from xlhydro.studies.plan import best_plan
from xlhydro.workbook.saved import SavedWorkbook

HALF_OUT = [{"Outage": "Job", "Plant": "Station", "From": START, "To": START, "Lost [%]": 50}]
FULL_DAY = 180 * 24 * 10


def one_day(tmp_path, of, column, value, **sheets):
    cases = [{"Case": "Tried", "Object": of, "Input": column, "Value": value}]
    return river(1, lake={"End": 0}, Outages=HALF_OUT, Cases=cases, **sheets).save(tmp_path / "river.xlsx")


def test_an_added_sheet_and_its_frame_have_both_columns_of_a_loss(tmp_path):
    path = river().save(tmp_path / "river.xlsx")
    assert main(["add", str(path), "Outages"]) == 0
    wanted = {"Lost [MW]", "Lost [%]"}
    assert any(wanted <= set(row) for row in SavedWorkbook(path).grid("Outages").rows)
    assert wanted <= set(xlhydro.read(path).outages.columns)


@pytest.mark.parametrize(
    ("of", "column", "value", "share"),
    [
        ("Job", "Lost [%]", 25, 0.75),
        ("Station", "Max discharge [m3/s]", 60, 0.3),
        ("Station", "Fee [EUR/MWh]", 2, 0.4),
    ],
)
def test_a_case_may_name_a_column_by_its_whole_header(of, column, value, share, tmp_path):
    cases = xlhydro.compare(one_day(tmp_path, of, column, value), workers=1).cases
    assert cases["revenue"].tolist() == pytest.approx([0.5 * FULL_DAY, share * FULL_DAY])


def test_a_case_is_refused_a_unit_that_the_column_does_not_have(tmp_path):
    with pytest.raises(InputError, match="no input of Station"):
        xlhydro.compare(one_day(tmp_path, "Station", "Max discharge [cfs]", 60), workers=1)


def test_rounding_is_no_running_below_the_min_load():
    """Water is worth more than the price, so the plant makes just the 10 MW that it can be lowered by."""
    sheets = river(
        1,
        lake={"End": None, "End value [EUR/Mm3]": 10_000},
        Prices=series({"Price [EUR/MWh]": [10], "FCR price [EUR/MW/h]": [100]}),
        Reserves=[{"Product": "FCR", "Plant": "Station", "Direction": "down", "Max [MW]": 10}],
    )
    played = best_plan(sheets.case()).replay
    assert played.energy_mwh.sum() == pytest.approx(240)
    assert reserve_notes(replace(played, energy_mwh=played.energy_mwh - 1e-9)) == []
