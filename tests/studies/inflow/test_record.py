from datetime import date

import numpy as np
import pytest

from tests import uncertain
from xlhydro.errors import InputError
from xlhydro.jobs import case as from_book
from xlhydro.river.calendar import Horizon
from xlhydro.river.rules import MonthDay
from xlhydro.river.series import History, Series
from xlhydro.studies.inflow.record import InflowYears, read_record
from xlhydro.studies.inflow.snow import Gauge, melt_weeks, readings_on, survey_day


def read(inflow):
    sheets = uncertain.book(History=uncertain.history({"Lake inflow [m3/s]": inflow}))
    return read_record(sheets.case(), from_book.read_record(sheets.book()))


def test_each_year_is_laid_over_the_horizon():
    inflow = uncertain.melt_record(25)[1]
    record, notes = read(inflow)
    assert record.years.tolist() == list(range(1981, 2006))
    assert record.inflow_m3s[:, :, 0] == pytest.approx(inflow)
    assert not notes


def test_short_gaps_are_bridged_and_years_with_long_ones_left_out():
    inflow = np.tile(np.arange(12.0), (25, 1))
    inflow[1, 4] = inflow[2, 4:6] = np.nan
    record, notes = read(inflow)
    assert 1983 not in record.years
    assert record.inflow_m3s[1, :, 0] == pytest.approx(np.arange(12))
    assert [note.warning for note in notes if "1983." in note.text] == [True]


def test_a_record_that_is_often_negative_is_warned_of():
    assert "25% of a catchment's recorded weeks" in read(np.tile(np.arange(-3.0, 9), (25, 1)))[1][0].text


def test_few_years_are_warned_of_and_too_few_refused():
    assert "only 6 usable years" in read(np.ones((6, 12)))[1][0].text
    with pytest.raises(InputError, match=r"Records: Too few years .*: 2\. It takes at least 4"):
        read(np.ones((2, 12)))


@pytest.mark.parametrize(("years", "span"), [(4, 1), (30, 1), (6, 2), (30, 2)])
def test_every_year_is_judged_once_by_years_that_share_no_day_with_it(years, span):
    record = InflowYears(np.arange(years), np.zeros((years, 52 * span, 1)), span=span)
    folds = record.folds(3)
    assert np.concatenate([unseen for _, unseen in folds]).tolist() == list(range(years))
    for seen, unseen in folds:
        assert len(seen) >= 3
        assert abs(seen.years[:, None] - unseen).min() == span


def snow_history(days, values):
    edges = np.array([*days, "2030-01-01"], dtype="datetime64[D]").astype("datetime64[s]")
    return History(series={("Lake", "snow"): Series(edges, np.array(values, dtype=float))})


def test_a_survey_counts_from_two_weeks_before_the_day_to_six_days_after():
    days = ["2001-03-18", "2002-03-17", "2003-04-07", "2004-04-08", "2005-03-30", "2005-04-02"]
    found = readings_on(snow_history(days, [1, 2, 3, 4, 5, 6]), date(2001, 4, 1), np.arange(5), "Europe/Oslo")
    assert found == pytest.approx([1, np.nan, 3, np.nan, 5], nan_ok=True)


@pytest.mark.parametrize(
    ("start", "given", "expected"),
    [
        (date(2025, 3, 25), None, date(2025, 3, 25)),
        (date(2025, 1, 7), None, date(2025, 4, 1)),
        (date(2025, 5, 1), MonthDay(4, 1), date(2025, 4, 1)),
        (date(2025, 10, 1), MonthDay(4, 1), date(2026, 4, 1)),
    ],
)
def test_snow_is_read_at_start_unless_its_peak_is_still_to_come(start, given, expected):
    days = np.arange("2001-01-01", "2007-01-01", dtype="datetime64[D]")
    from_peak = (
        days - (days.astype("datetime64[Y]").astype("datetime64[M]") + np.timedelta64(3, "M"))
    ).astype(int)
    history = snow_history(days, np.maximum(100 - abs(from_peak), 0))
    record = InflowYears(np.arange(2001, 2006), np.zeros((5, 52, 1)))
    assert survey_day(history, Horizon(start, start.replace(2026), "week"), record, given) == expected


def test_the_melt_ends_with_the_last_week_that_snow_feeds():
    snow, inflow = uncertain.melt_record(2000)
    assert melt_weeks(InflowYears(np.arange(2000), inflow[:, :, None], snow), np.ones(1), 1) == range(1, 9)


def test_a_reading_with_an_error_may_fall_in_another_class():
    gauge, snow = Gauge(500, 100), np.array([450.0, 600.0])
    assert gauge.class_chances(snow, 2, 0.0).tolist() == [[1, 0], [0, 1]]
    # An error of 10 % is 50 mm, so these lie one deviation below the limit and two above it.
    assert gauge.class_chances(snow, 2, 0.1)[:, 1] == pytest.approx([0.15866, 0.97725], abs=1e-5)
