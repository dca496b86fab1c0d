"""The usual river earns 4,320 MWh x (70 + 60 + 0.8 x 50): see tests/commands/test_optimize.py."""

import pickle
from dataclasses import FrozenInstanceError
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import xlhydro
from tests import books
from tests.office import package_errors
from xlhydro.inputs import schema
from xlhydro.workbook.results import fact_value
from xlhydro.workbook.saved import SavedWorkbook

REVENUE = pytest.approx(4320 * 170)
DAYS = [books.START + timedelta(day) for day in range(7)]


@pytest.fixture
def read(tmp_path):
    return lambda **changes: xlhydro.read(books.river(**changes).save(tmp_path / "river.xlsx"))


def through_frames(river):
    """Made anew from nothing but what it shows."""
    names = [name for name in xlhydro.Inputs.__annotations__ if name in dir(river) and name[0] != "_"]
    frames = {name: frame for name in names if len(frame := getattr(river, name))}
    return xlhydro.Inputs(settings=river.settings, **frames)


HABITS = {
    "plain": {},
    "other units, as text": {
        "plant": {"Max discharge [m3/s]": "100,0"},
        "lake": {"Start": "50 %", "End": "50000000 m3"},
        "Inflows": [
            ["Inflows of the week"],
            ["Date", "Lake [l/s]"],
            *([f"{d:%d.%m.%Y}", "40 000"] for d in DAYS),
        ],
    },
    "a unit above the names": {
        "Inflows": [[None, "Inflow [l/s]"], ["Date", "Lake"], *([d, 4e4] for d in DAYS)]
    },
    "a product for the last row": {"Inflows": [["Date", "Lake [m3/s]"], ["W01-25", 5], ["W02-25", 40]]},
    "a lone product": {"Inflows": [["Date", "Lake [m3/s]"], ["Jan-25", 40]]},
    "offsets from UTC": {
        "settings": {"Time zone": "Europe/Oslo"},
        "Prices": [
            ["Date", "Price [EUR/MWh]"],
            *([f"{d - timedelta(1)}T23:00:00Z", 10 * n] for n, d in enumerate(DAYS, 1)),
        ],
    },
    "a length with its unit apart": {"settings": {"End": None, "Length [weeks]": 1}},
}


@pytest.mark.parametrize("habit", HABITS)
def test_the_frames_mean_what_the_sheets_meant(habit, read, tmp_path):
    river = read(**HABITS[habit])
    assert isinstance(river.inflows.index, pd.DatetimeIndex)
    again = through_frames(river)
    for each in (river, again, pickle.loads(pickle.dumps(river)), again.to_excel(tmp_path / "again.xlsx")):
        assert xlhydro.optimize(each).revenue == REVENUE


def test_a_header_in_two_rows_becomes_one(read):
    rows = [["Date", "Lake", None], [None, "volume [Mm3]", "inflow [m3/s]"], *([day, 5, 7] for day in DAYS)]
    assert read(Records=rows).records.sum().to_dict() == {"Lake volume [Mm3]": 35, "Lake inflow [m3/s]": 49}


def test_blocks_of_rows_keep_their_names_and_dates(read):
    rows = [
        [d, name if d == DAYS[0] else None, flow] for name, flow in (("dry", 9), ("wet", 50)) for d in DAYS
    ]
    frame = read(Scenarios=[["Date", "Scenario", "Lake [m3/s]"], *rows]).scenarios
    assert frame.groupby("Scenario")["Lake [m3/s]"].sum().to_dict() == {"dry": 63, "wet": 350}
    assert list(frame.index.date) == DAYS * 2


def test_the_hour_that_comes_twice_is_kept_with_or_without_a_zone(read):
    hours = pd.date_range("2025-10-26", "2025-10-27", freq="h", tz="Europe/Oslo", inclusive="left")
    day = {"Start": date(2025, 10, 26), "Length": "1 day", "Step": "hour", "Time zone": "Europe/Oslo"}
    river = read().replace(
        settings=day,
        prices=pd.Series(np.arange(25.0), hours.tz_convert("UTC"), name="Price [EUR/MWh]"),
        inflows=pd.DataFrame({"Lake [m3/s]": 40}, hours),
    )
    assert list(river.prices.index) == list(hours.tz_localize(None))
    # 25 hours of inflow run the 180 MW for the 10 dearest.
    for each in (river, through_frames(river)):
        assert xlhydro.optimize(each).revenue == pytest.approx(180 * sum(range(15, 25)))


def test_inputs_never_change(read):
    river = read()
    mine = river.inflows
    other = river.replace(inflows=mine)
    mine.iloc[:] = 0
    assert river.inflows["Lake [m3/s]"].tolist() == other.inflows["Lake [m3/s]"].tolist() == [40] * 7
    with pytest.raises(FrozenInstanceError, match="replace"):
        river.inflows = mine
    with pytest.raises(TypeError):
        river.settings["Step"] = "week"


def test_a_sheet_is_replaced_or_removed_whatever_its_tab_says(read):
    river = read(History=books.series({"Lake inflow [m3/s]": [1.0, 2.0]}))
    assert river.replace(records=river.records * 2).records.iloc[:, 0].tolist() == [2, 4]
    assert river.replace(records=None).records.empty


def test_the_empty_frames_of_missing_sheets_may_be_passed_on(read):
    river = read()
    names = [name.lower().replace(" ", "_") for name in schema.SHEETS if name != "Settings"]
    plan = xlhydro.optimize(river.replace(**{name: getattr(river, name) for name in names}))
    assert (plan.revenue, plan.warnings) == (REVENUE, ())


def test_names_may_be_the_index(read):
    river = read()
    assert xlhydro.optimize(river.replace(plants=river.plants.set_index("Plant"))).revenue == REVENUE


def test_mistakes_in_the_call_are_named(read):
    with pytest.raises(TypeError, match='Did you mean "inflows"'):
        read().replace(inflow=pd.DataFrame())
    with pytest.raises(TypeError, match="must be a DataFrame"):
        read().replace(inflows=[1, 2])


@pytest.mark.parametrize(
    "fault",
    [
        {"plant": {"Max discharge [m3/s]": "much"}},
        {"settings": {"Stpe": "week"}},
        {"settings": {"Step": "month"}},
        {"Inflows": books.series({"Lake [m3/s]": [40, "much", *[40] * 5]})},
        {"Inflows": [["Date", "Lake [m3/s]"], *([d, 40] for d in DAYS), [datetime(2025, 1, 8), 0]]},
    ],
)
def test_a_fault_is_not_lost_on_the_way_through_frames(fault, read):
    river = read(**fault)
    for each in (river, through_frames(river)):
        with pytest.raises(xlhydro.InputError):
            xlhydro.check(each)


def test_a_blank_in_a_frame_is_a_gap(read):
    inflows = (river := read()).inflows
    inflows.iloc[2] = np.nan
    with pytest.raises(xlhydro.InputError, match="Inflows!B4"):
        xlhydro.optimize(river.replace(inflows=inflows))


def test_output_holds_the_changed_inputs_and_their_results(read, tmp_path):
    river = read()
    dearer = river.replace(prices=river.prices * 2)
    path = xlhydro.optimize(dearer, output=tmp_path / "dearer.xlsx").written_to
    assert fact_value(SavedWorkbook(path).result_grid("Summary"), "Revenue [EUR]") / 2 == REVENUE
    assert xlhydro.optimize(path).revenue / 2 == REVENUE
    assert (package_errors(path), xlhydro.check(path).stale) == ([], ())


def test_the_workbook_that_was_read_is_never_replaced_by_its_inputs(read, tmp_path):
    river, path = read(), tmp_path / "river.xlsx"
    before = path.read_bytes()
    for write in (river.to_excel, lambda to: xlhydro.optimize(river, output=to)):
        with pytest.raises(xlhydro.InputError, match="another name"):
            write(path)
    assert path.read_bytes() == before


def test_sources_are_read_from_the_workbooks_folder(read, tmp_path):
    (tmp_path / "flow.csv").write_text("Date,Flow [m3/s]\n" + "".join(f"{d},40\n" for d in DAYS))
    river = read(Inflows=None, Sources=[{"Series": "Lake", "File": "flow.csv"}])
    (tmp_path / "other").mkdir()
    assert xlhydro.optimize(river).revenue == REVENUE
    assert xlhydro.optimize(river, output=tmp_path / "other/plan.xlsx").revenue == REVENUE


def test_a_replaced_series_that_a_file_would_override_is_warned_of(read):
    river = read(Sources=[{"Series": "Lake", "File": "flow.csv"}])
    with pytest.warns(UserWarning, match="Sources"):
        river.replace(inflows=river.inflows * 2)
    assert xlhydro.optimize(river.replace(inflows=river.inflows, sources=None)).revenue == REVENUE
