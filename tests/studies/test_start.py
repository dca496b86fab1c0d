"""Every study starts from the same volumes, as `Start from` says."""

from datetime import timedelta

import pytest

from tests import books
from tests.books import START
from xlhydro.errors import InputError
from xlhydro.jobs.case import read_case, read_history
from xlhydro.jobs.job import run_study
from xlhydro.jobs.start import start_of
from xlhydro.workbook.saved import SavedWorkbook

HALVES = [["Owner", "Share"], ["A", 0.5], ["B", 0.5]]
FORECASTS = [["Scenario", "Date", "Lake [m3/s]"], *(["a", START + timedelta(day), 40] for day in range(7))]
FULL_DAY_MWH, DAY_MM3 = 4320, 8.64


def river(settings, age_days=1, reading=62, **more):
    """The lake's Start and End are 50 Mm3."""
    record = [["Date", "Lake volume [Mm3]"], [START - timedelta(age_days), reading]]
    return books.river(settings=settings, Records=record, **more)


@pytest.mark.parametrize(
    ("settings", "age_days", "refresh", "volume", "warned"),
    [
        ({}, 1, False, 50, True),
        ({}, 9, False, 50, False),
        ({}, 1, True, 62, False),
        ({}, 9, True, 62, True),
        ({"Format": 2}, 3, False, 62, False),
        ({"Format": 2}, 4, False, 50, False),
        ({"Format": 2, "Max reading age": 4}, 4, False, 62, False),
        ({"Format": 2}, -1, False, 50, False),
        ({"Start from": "readings"}, 1, False, 62, False),
        ({"Start from": "readings"}, 9, True, 50, True),
        ({"Start from": "Reservoirs"}, 1, True, 50, False),
        ({"Format": 2, "Start from": "Reservoirs"}, 1, False, 50, False),
    ],
)
def test_where_the_start_comes_from(settings, age_days, refresh, volume, warned):
    book = river(settings, age_days).book()
    case = read_case(book, refresh=refresh)
    assert case.start.volume_mm3 == (volume,)
    assert any(note.warning for note in case.notes) == warned
    assert ("Records!B2" if volume == 62 else "Reservoirs!E2") in start_of(book, refresh).origins[0]


@pytest.mark.parametrize("layout", [1, 2])
def test_the_studies_agree_and_in_format_1_all_warn(layout, tmp_path):
    sheets = river({"Format": layout}, Owners=HALVES, Scenarios=FORECASTS)
    sheets = SavedWorkbook(sheets.save(tmp_path / "plan.xlsx"))
    # 40 m3/s for a week is 2.8 full days, and the 12 Mm3 above End are 1.39 more.
    dearest_days = 70 + 60 + 50 * 0.8 if layout == 1 else 70 + 60 + 50 + 40 + 30 * (12 / DAY_MM3 - 1.2)
    for study, options in (("optimize", {}), ("owners", {"workers": 1}), ("scenarios", {"workers": 1})):
        found = run_study(study, sheets, **options)
        revenue = (found.json["scenarios"]["a"] if study == "scenarios" else found.json)["revenue"]
        assert revenue == pytest.approx(FULL_DAY_MWH * dearest_days)
        assert sum("latest reading in Records is 62" in text for text in found.warnings) == (layout == 1)


def test_an_old_reading_serves_with_a_warning_where_there_is_no_start():
    case = read_case(river({"Format": 2}, 30, lake={"Start": None}).book())
    assert case.start.volume_mm3 == (62,)
    assert ["30 days old" in note.text for note in case.notes if note.warning] == [True]


def test_a_fault_in_the_record_stops_only_what_needs_the_record():
    book = river({}, reading="full").book()
    assert read_case(book).start.volume_mm3 == (50,)
    with pytest.raises(InputError, match="Records!B2"):
        read_history(book)
    with pytest.raises(InputError, match="Records!B2"):
        read_case(river({"Format": 2}, reading="full").book())


def test_the_owners_water_is_scaled_to_a_reading():
    owners = [["Owner", "Share", "Start"], ["A", 0.5, 40], ["B", 0.5, 10]]
    found = run_study("owners", river({"Format": 2}, reading=60, Owners=owners), workers=1)
    # Each gets half a day's inflow. A has so much that it runs its half on the cheapest day too.
    held = [owner["reservoirs"]["Lake"]["volume_mm3"][0] for owner in found.json["owners"].values()]
    assert held == pytest.approx([48 + 1.728 - DAY_MM3 / 2, 12 + 1.728])
    assert any("They are scaled to that" in text for text in found.warnings)
