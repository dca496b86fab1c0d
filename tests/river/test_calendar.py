from datetime import date

import numpy as np
import pytest

from xlhydro.river.calendar import Horizon

OSLO = "Europe/Oslo"
# In Oslo the clock goes from 02 to 03 on 28 March 2027, and from 03 back to 02 on 31 October 2027.
SPRING, AUTUMN = date(2027, 3, 28), date(2027, 10, 31)


def test_without_a_zone_every_day_has_24_hours():
    assert Horizon(date(2027, 3, 27), date(2027, 3, 29)).hours.tolist() == [24, 24, 24]


def test_days_have_23_and_25_hours_at_the_clock_changes():
    assert Horizon(date(2027, 3, 27), date(2027, 3, 29), zone=OSLO).hours.tolist() == [24, 23, 24]
    assert Horizon(date(2027, 10, 30), date(2027, 11, 1), zone=OSLO).hours.tolist() == [24, 25, 24]


@pytest.mark.parametrize(
    ("day", "step", "count"),
    [(SPRING, "hour", 23), (AUTUMN, "hour", 25), (SPRING, "15min", 92), (AUTUMN, "15min", 100)],
)
def test_short_steps_fill_the_day_of_a_clock_change(day, step, count):
    horizon = Horizon(day, day, step, OSLO)
    assert len(horizon) == count
    assert set(horizon.last_day_of_step.tolist()) == {0}


def test_the_local_clock_skips_and_repeats_an_hour():
    def first_hours(day):
        return [start.hour for start in Horizon(day, day, "hour", OSLO).starts[:5].tolist()]

    assert first_hours(SPRING) == [0, 1, 3, 4, 5]
    assert first_hours(AUTUMN) == [0, 1, 2, 2, 3]


def test_a_clock_that_changes_at_midnight():
    # Santiago goes from 24:00 back to 23:00 on 4 April 2026, and from 00:00 to 01:00 on 6 September.
    zone = "America/Santiago"
    assert Horizon(date(2026, 4, 3), date(2026, 4, 5), zone=zone).hours.tolist() == [24, 25, 24]
    assert Horizon(date(2026, 9, 5), date(2026, 9, 7), zone=zone).hours.tolist() == [24, 23, 24]


def test_weeks_count_from_the_start_and_the_last_may_be_short():
    horizon = Horizon(date(2027, 1, 6), date(2027, 1, 22), "week")  # a Wednesday, and 17 days
    assert horizon.hours.tolist() == [168, 168, 72]
    assert [start.day for start in horizon.starts.tolist()] == [6, 13, 20]
    assert horizon.last_day_of_step.tolist() == [6, 13, 16]


def test_a_week_with_a_clock_change_has_167_hours():
    assert Horizon(date(2027, 3, 22), date(2027, 4, 4), "week", OSLO).hours.tolist() == [167, 168]


def test_a_leap_year_has_366_days():
    assert len(Horizon(date(2028, 1, 1), date(2028, 12, 31))) == 366


@pytest.mark.parametrize(
    ("day", "day_hours", "expected"),
    [
        (date(2027, 1, 1), (7, 22), [15, 9]),
        (SPRING, (7, 22), [15, 8]),  # the hour is lost at night
        (AUTUMN, (7, 22), [15, 10]),
        (SPRING, (0, 12), [11, 12]),
        (date(2027, 1, 1), (22, 6), [8, 16]),  # wraps midnight
        (date(2027, 1, 1), (0, 24), [24, 0]),
        (date(2027, 1, 1), (6.5, 22), [15.5, 8.5]),
    ],
)
def test_day_and_night_hours(day, day_hours, expected):
    assert Horizon(day, day, "day", OSLO, day_hours).part_hours[:, 0].tolist() == expected


def test_the_day_of_hourly_steps_runs_from_07_up_to_22():
    in_day = Horizon(SPRING, SPRING, "hour").day_share
    assert np.flatnonzero(in_day).tolist() == list(range(7, 22))
