"""Numbers, dates, units and time zones as people write them."""

from datetime import date, datetime

import numpy as np
import pytest

from xlhydro.grids import NOT_CALCULATED, CellError
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.clocks import read_zone
from xlhydro.inputs.cells.dates import read_day, read_moment, read_moments
from xlhydro.inputs.cells.numbers import read_number, read_numbers
from xlhydro.inputs.cells.words import Unreadable
from xlhydro.river.rules import MonthDay


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12,5", 12.5), (" 12.5 ", 12.5), ("0,201", 0.201), ("−3,5", -3.5), ("1e3", 1000), ("1,5E+03", 1500),
        ("1 200", 1200), ("1\u00a0200,5", 1200.5), ("1,200.5", 1200.5), ("1.200,5", 1200.5), ("1'200", 1200),
        ("1234,567", 1234.567), (".5", 0.5),
    ],
)  # fmt: skip
def test_numbers_as_text(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize(
    "cell",
    ["1,200", "1.200", "108.709.999", "70.57.00", "12 5", "inf", "nan", "1_000", "1e400", "abc", True,
     date(2025, 5, 12), CellError("#N/A"), NOT_CALCULATED],
)  # fmt: skip
def test_what_is_no_number_or_could_be_two_is_refused(cell):
    with pytest.raises(Unreadable):
        read_number(cell)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,200", "3,5"], [1.2, 3.5]),
        (["1,200", "3.5"], [1200, 3.5]),
        (["1,200", "1,200,000"], [1200, 1_200_000]),
        (["1.200", "2.300,5"], [1200, 2300.5]),
    ],
)
def test_a_column_settles_its_decimal_mark(cells, numbers):
    values, faults = read_numbers(cells)
    assert values.tolist() == numbers and not faults


def test_a_column_with_both_marks_settles_nothing():
    assert list(read_numbers(["1,200", "3,5", "3.5", 1.0, True])[1]) == [0, 4]


def test_no_value_is_a_gap_but_an_uncalculated_formula_is_a_fault():
    values, faults = read_numbers(["N/A", "-", "", None, CellError("#N/A"), NOT_CALCULATED])
    assert np.isnan(values).all() and list(faults) == [5]


@pytest.mark.parametrize(
    "text",
    ["2025-06-13", "2025/6/13", "13.6.2025", "13. 6. 2025", "13.06.25", "13/06/2025", "6/13/2025", "6/13/25",
     "13-06-2025", "13 Jun 2025", "13-JUN-25", "June 13, 2025", "13. juni 2025", "13. kesäkuuta 2025",
     "pe 13.6.2025", "Friday, June 13, 2025", "20250613", 20250613.0],
)  # fmt: skip
def test_dates_as_text(text):
    assert read_moment(text) == datetime(2025, 6, 13)


@pytest.mark.parametrize(
    "cell",
    ["2025-06-13T14:15:00.000Z", "13.6.2025 14.15", "13.6.2025 klo 14.15", "6/13/2025 2:15 PM",
     datetime(2025, 6, 13, 14, 14, 59, 997000)],
)  # fmt: skip
def test_times_of_day(cell):
    assert read_moment(cell) == datetime(2025, 6, 13, 14, 15)


def test_midnight_and_noon():
    texts = ("6/13/2025 12:00 AM", "6/13/2025 12:00 PM", "2025-06-13 24:00")
    assert [read_moment(text) for text in texts] == [
        datetime(2025, 6, 13),
        datetime(2025, 6, 13, 12),
        datetime(2025, 6, 14),
    ]


@pytest.mark.parametrize(
    "cell", ["01/02/2025", "2025-02-30", "2025-06-13 25:00", 45821.0, "soon", "0025-01-01"]
)
def test_what_is_no_date_or_could_be_two_is_refused(cell):
    with pytest.raises(Unreadable):
        read_moment(cell)


def test_a_column_settles_the_order_of_day_and_month():
    assert str(read_moments(["01/02/2025", "13/02/2025"]).local[0]) == "2025-02-01T00:00:00"
    assert str(read_moments(["01/02/2025", "01/13/2025"]).local[0]) == "2025-01-02T00:00:00"
    assert str(read_moments(["01/02/2025 23:00", "02/02/2025 00:00"]).local[0]) == "2025-02-01T23:00:00"
    assert len(read_moments(["01/02/2025", "01/03/2025", "01/04/2025"]).faults) == 3
    assert list(read_moments(["13/01/2025", "14/01/2025", "01/15/2025"]).faults) == [2]


@pytest.mark.parametrize(
    "text", ["06-01", "6-1", "1.6.", "01.06", "1 Jun", "Jun 1", "1. juni", "1-Jun", "June 1st"]
)
def test_days_of_every_year(text):
    assert read_day(text) == MonthDay(6, 1)


@pytest.mark.parametrize("cell", ["6/1", "20-06", "02-30", 1.6])
def test_doubtful_days_of_the_year_are_refused(cell):
    with pytest.raises(Unreadable):
        read_day(cell)


@pytest.mark.parametrize(
    ("unit", "to", "currency", "factor"),
    [
        ("M³/S", "m3/s", "", 1), ("Mm3/week", "m3/s", "", 1e6 / 604_800), ("Mm3/d", "m3/s", "", 1e6 / 86_400),
        ("cfs", "m3/s", "", 0.028316846592), ("acre-ft", "Mm3", "", 0.00123348183754752),
        ("min", "h", "", 1 / 60),
        ("c/kWh", "¤/MWh", "EUR", 10), ("snt/kWh", "¤/MWh", "EUR", 10), ("öre/kWh", "¤/MWh", "SEK", 10),
        ("øre/kWh", "¤/MWh", "NOK", 10), ("€/MWh", "¤/MWh", "EUR", 1), ("NOK/kWh", "¤/MWh", "NOK", 1000),
        ("EUR/m3", "¤/Mm3", "EUR", 1e6), ("EUR/year", "¤", "EUR", 1),
    ],
)  # fmt: skip
def test_units(unit, to, currency, factor):
    assert units.factor(unit, to, currency) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("unit", "to"),
    [("SEK/MWh", "¤/MWh"), ("öre/kWh", "¤/MWh"), ("EUR/MWh", "¤/Mm3"), ("cfs", "¤/MWh"), ("MW", "m3/s")],
)
def test_units_that_do_not_fit_a_workbook_in_euros(unit, to):
    with pytest.raises(Unreadable):
        units.factor(unit, to, "EUR")


def test_time_zones():
    typed = ("europe/helsinki", "Oslo", "CET/CEST", "UTC+2", "america/los_angeles")
    assert list(map(read_zone, typed)) == [
        "Europe/Helsinki",
        "Europe/Oslo",
        "CET",
        "Etc/GMT-2",
        "America/Los_Angeles",
    ]
    with pytest.raises(Unreadable, match="Europe/Helsinki"):
        read_zone("Europe/Helsinky")
    with pytest.raises(Unreadable):
        read_zone("../../etc/passwd")
