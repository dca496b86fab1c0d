"""Prices and Inflows: how long a row lasts, gaps and clock changes."""

from datetime import date, datetime, time, timedelta

import pytest

from tests.books import PLANT, START, river, series
from tests.inputs.complaints import notes, only_problem, problems
from xlhydro.grids import NOT_CALCULATED, CellError
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.workbook.saved import SavedWorkbook


def prices(*rows):
    """Rows of days after the start, and price."""
    midnight = datetime(2025, 1, 6)
    return [["Date", "Price [EUR/MWh]"], *([midnight + timedelta(day), price] for day, price in rows)]


def one_day(day, hours, zone="Europe/Oslo"):
    rows = [["Date", "Price [EUR/MWh]"], *([datetime(*day.timetuple()[:3], h), p] for h, p in hours)]
    settings = {"Start": day, "End": day, "Step": "hour", "Time zone": zone}
    return river(settings=settings, Prices=rows, Inflows=series({"Lake [m3/s]": [1, 1]}, day))


def test_the_three_forms_of_price():
    def day_and_night(columns):
        read = river(1, Prices=series(columns)).case().prices
        return read.per_mwh[0][0], read.per_mwh[-1][0]

    assert day_and_night({"Price [EUR/MWh]": [40], "Day price [EUR/MWh]": [None]}) == (40, 40)
    assert day_and_night({"Price [EUR/MWh]": [40], "Day factor": [1.25], "Night factor": [0.5]}) == (50, 20)
    assert day_and_night({"Day price [c/kWh]": [5], "Night price [EUR/MWh]": [20]}) == (50, 20)


def test_finer_rows_are_averaged_and_coarser_ones_held():
    case = river(2, Prices=series({"Price [EUR/MWh]": range(48)}, hours=1)).case()
    assert case.prices.per_mwh[0] == pytest.approx([14, 38])  # the mean of the hours 7 to 21
    case = river(14, Inflows=series({"Lake [Mm3/week]": [0.6048, 1.2096]}, hours=168)).case()
    assert case.inflow_m3s[0] == pytest.approx([1] * 7 + [2] * 7)


def test_rows_may_turn_from_days_to_weeks_or_be_uneven():
    rows = prices(*((day, 1) for day in range(5)), (5, 2), (12, 3), (19, 4))
    assert river(26, Prices=rows).case().prices.per_mwh[0].tolist() == [1] * 5 + [2] * 7 + [3] * 7 + [4] * 7
    assert river(6, Prices=prices((0, 1), (1, 2), (4, 3), (5, 4))).case().prices.per_mwh[0].tolist() == [
        1,
        2,
        2,
        2,
        3,
        4,
    ]


@pytest.mark.parametrize(
    "days",
    [(0, 7, 14, 15, 16, 17), (0, 7, 8, 9, 10, 11), (0, 1, 2, 3, 4, 6, 8), (0, 5, 7, 12, 14, 19, 21, 26, 28)],
)
def test_a_row_lasts_until_the_next(days):
    case = river(days[-1] + 1, Prices=prices(*zip(days, days, strict=True))).case()
    held = [max(day for day in days if day <= today) for today in range(days[-1] + 1)]
    assert case.prices.per_mwh[0] == pytest.approx(held)


def test_rows_may_alternate_between_day_and_night():
    rows = prices(*((day + hour / 24, hour) for day in range(-1, 8) for hour in (6, 22)))
    read = river(settings={"Day hours": "06-22"}, Prices=rows).case().prices
    assert read.per_mwh[0] == pytest.approx([6] * 7) and read.per_mwh[-1] == pytest.approx([22] * 7)


def test_a_row_that_holds_for_oddly_long_is_warned_of():
    case = river(Prices=prices((0, 1), (1, 2), (2, 3), (3, 4), (50, 5))).case()
    assert case.prices.per_mwh[0][-1] == 4 and "Prices!A5" in notes(case, warning=True)


def test_the_last_month_is_a_whole_month():
    rows = [["Date", "Price [EUR/MWh]"], [date(2025, 1, 1), 1], [date(2025, 2, 1), 2], [date(2025, 3, 1), 3]]
    assert river(85, Prices=rows).case().prices.per_mwh[0][-1] == 3  # 31 March


@pytest.mark.parametrize("lost", [2, 3, 4, 5, 6])
def test_a_missing_row_is_a_gap(lost):
    sheets = river()
    del sheets.rows["Prices"][lost]
    problem = only_problem(sheets)
    assert problem.startswith(f"Prices!B{lost + 1}:") and str(START + timedelta(lost - 1)) in problem


@pytest.mark.parametrize(
    ("cell", "words"),
    [(None, "is blank"), (CellError("#N/A"), "#N/A"), (NOT_CALCULATED, "no saved value"), ("n/a", '"n/a"'),
     (date(2025, 5, 12), "Excel may have changed")],
)  # fmt: skip
def test_no_value_is_never_zero(cell, words):
    sheets = river()
    sheets.rows["Inflows"][3][1] = cell
    problem = only_problem(sheets)
    assert problem.startswith("Inflows!B4:") and words in problem


def test_a_gap_outside_the_plan_is_no_obstacle():
    assert river(2, Prices=prices((0, 1), (1, 2), (2, CellError("#N/A")))).case().prices.per_mwh[
        0
    ].tolist() == [
        1,
        2,
    ]


def test_short_gaps_are_filled_on_request_and_logged():
    rows = prices((0, 10), (1, None), (2, 30), (3, None), (4, None), (5, 60), (6, 70))
    assert "2025-01-09 to 2025-01-10" in only_problem(river(settings={"Fill gaps": 24}, Prices=rows))
    case = river(settings={"Fill gaps": "2 days"}, Prices=rows).case()
    assert case.prices.per_mwh[0] == pytest.approx([10, 20, 30, 40, 50, 60, 70])
    assert "2025-01-07, 2025-01-09 to 2025-01-10" in notes(case)


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"Prices": prices((0, 1), (1, 2), (1, 2), (7, 3))}, "Prices!A4", "comes twice"),
        ({"Prices": prices((1, 1), (8, 2))}, "Prices!B2", "begins at 2025-01-07"),
        ({"Prices": prices((0, 1))}, "Prices!B2", "does not cover 2025-01-07 to 2025-01-12"),
        ({"Prices": series({"Price [NOK/MWh]": [1] * 7})}, "Prices!B1", "Currency in Settings is EUR"),
        ({"Prices": series({"Day price": [1] * 7})}, "Prices!B1", '"Night price" has no values'),
        ({"Prices": series({"Price": [1] * 7, "Spill penalti": [1] * 7})}, "Prices!C1", "Did you mean"),
        ({"Prices": [["Date", "Price"]]}, "Prices!A1", "no prices"),
        ({"Prices": [["Date", "Price"], [START, 1], [None, 2]]}, "Prices!A3", "is blank"),
        ({"Inflows": series({"Lakke [m3/s]": [1] * 7})}, "Inflows!B1", 'Did you mean "Lake"?'),
        ({"Inflows": series({"Station [m3/s]": [1] * 7})}, "Inflows!B1", 'Name that reservoir, "Lake"'),
        ({"Inflows": series({"Lake [m3/s]": [1] * 7, "lake [cfs]": [1] * 7})}, "Inflows!C1", "already"),
        ({"Inflows": None}, "Inflows", "is missing"),
    ],
)
def test_faults_of_series(changes, place, words):
    where, _, message = only_problem(river(**changes)).partition(": ")
    assert where == place and words in message


def test_a_long_run_of_faults_is_counted():
    told = problems(river(100, Prices=series({"Price": ["x"] * 100})))
    assert len(told) <= 12 and "90 more" in told[10]


def test_a_node_without_a_column_has_no_inflow():
    case = river(Plants=[PLANT | {"Flows to": "Weir"}, {"Plant": "Weir"}]).case()
    assert not case.inflow_m3s[1].any() and "Weir has no inflow column" in notes(case)


def test_the_autumn_hour_comes_twice_in_either_order_of_rows():
    hours = list(zip([0, 1, 2, *range(2, 24)], range(25), strict=True))
    for rows in (hours, hours[::-1]):
        assert one_day(date(2025, 10, 26), rows).case().prices.per_mwh[0].tolist() == list(range(25))
    assert "set the Time zone" in only_problem(one_day(date(2025, 10, 26), hours, zone=None))


def test_an_autumn_hour_that_is_given_once_holds_for_both():
    case = one_day(date(2025, 10, 26), [(hour, hour) for hour in range(24)]).case()
    assert case.prices.per_mwh[0].tolist() == [0, 1, 2, *range(2, 24)] and "Prices!A4" in notes(
        case, warning=True
    )


def test_the_spring_hour_may_be_absent_or_blank_but_hold_no_value():
    day, hours = date(2025, 3, 30), [(hour, hour) for hour in range(24)]
    for rows in (hours[:2] + hours[3:], [*hours[:2], (2, None), *hours[3:]]):
        assert one_day(day, rows).case().prices.per_mwh[0].tolist() == [0, 1, *range(3, 24)]
    assert "the clock skips" in only_problem(one_day(day, hours))


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        (["Date", "Hour"], lambda hour: [START, hour + 1]),
        (["Date", "Time"], lambda hour: [START, time(hour)]),
        (["Date", "Hours"], lambda hour: ["6.1.2025", f"{hour:02} - {(hour + 1) % 24:02}"]),
        (["MTU (CET/CEST)"], lambda hour: [f"06.01.2025 {hour:02}:00 - 06.01.2025 {hour + 1:02}:00"]),
    ],
)
def test_a_pasted_download(header, stamp):
    rows = [[*header, "Day-ahead Price [EUR/MWh]", "Currency"], *([*stamp(h), h, "EUR"] for h in range(24))]
    sheets = river(1, {"Step": "hour"}, Prices=rows, Inflows=series({"Lake [m3/s]": [1, 1]}))
    assert sheets.case().prices.per_mwh[0].tolist() == list(range(24))
    rows[5][-1] = "SEK"
    assert "SEK" in only_problem(sheets)
    rows[5][-1], rows[5][-3] = "EUR", "5 o'clock"
    assert "6: " in only_problem(sheets)


def test_a_date_column_may_name_its_own_clock():
    rows = series({"Price [EUR/MWh]": range(24)}, datetime(2025, 1, 5, 22), hours=1)
    rows[0][0] = "Date [UTC]"
    settings = {"Step": "hour", "Time zone": "Europe/Helsinki"}
    sheets = river(1, settings, Prices=rows, Inflows=series({"Lake [m3/s]": [1, 1]}))
    assert sheets.case().prices.per_mwh[0].tolist() == list(range(24))


def test_the_shared_cases_read_without_a_warning(shared):
    for path in [
        *shared.glob("cases/owners/*.xlsx"),
        *shared.glob("cases/s*.xlsx"),
        shared / "cases/bulken.xlsx",
    ]:
        warnings = notes(read_case(Book(SavedWorkbook(path))), warning=True).splitlines()
        # Sira's two pumps do use less than their water makes on its way back.
        assert len(warnings) == (2 if path.name.startswith("sira") else 0)
        assert all(line.startswith("Pumps!") for line in warnings)
