from datetime import date, timedelta

import pytest

from tests import books
from tests.books import START
from xlhydro.errors import InputError
from xlhydro.jobs.scenarios import case_and_ensemble


def history(first=date(2001, 1, 1), days=3 * 365, prices_from=None):
    """The inflow is the year's number since 2000, and the price ten times that."""
    years = [(first + timedelta(day)).year for day in range(days)]
    prices = [10.0 * (year - 2000) if prices_from and year >= prices_from else None for year in years]
    return books.series(
        {"Lake inflow [m3/s]": [year - 2000.0 for year in years], "Price [EUR/MWh]": prices}, first
    )


def read(**sheets):
    case, ensemble = case_and_ensemble(books.river(**sheets).book())
    return {each.name: each for each in ensemble.scenarios}, [
        note.text for note in case.notes if note.warning
    ]


def forecasts(**members):
    rows = [
        [name, START + timedelta(day), flow, price]
        for name, (flow, price, days) in members.items()
        for day in range(days)
    ]
    return [["Scenario", "Date", "Lake [Mm3/day]", "Price [EUR/MWh]"], *rows]


def test_each_year_of_history_is_a_scenario_with_its_prices_where_it_has_any():
    found, warnings = read(History=history(prices_from=2003))
    assert {name: each.inflow_m3s.mean() for name, each in found.items()} == {"2001": 1, "2002": 2, "2003": 3}
    assert (found["2002"].prices, found["2003"].prices.per_mwh[0]) == (None, pytest.approx([30] * 7))
    assert any("1 of 3 scenarios have their own prices" in text for text in warnings)


def test_all_may_be_held_to_the_forecast_prices():
    found, _ = read(History=history(prices_from=2001), settings={"Scenario prices": "forecast"})
    assert [each.prices for each in found.values()] == [None] * 3


def test_a_horizon_across_new_year_goes_on_into_the_next_record_year():
    first = date(2025, 12, 30)
    found, _ = read(
        History=history(),
        settings={"Start": first, "End": first + timedelta(3)},
        Prices=books.series({"Price [EUR/MWh]": [10] * 4}, first),
        Inflows=books.series({"Lake [m3/s]": [40] * 4}, first),
    )
    assert {n: each.inflow_m3s[0].tolist() for n, each in found.items()} == {
        "2001": [1, 1, 2, 2],
        "2002": [2, 2, 3, 3],
    }


def test_a_year_with_a_long_gap_is_left_out_by_name_unless_such_gaps_are_filled():
    rows = history()
    for row in rows[365 + 8 : 365 + 15]:
        row[1] = None
    assert list(read(History=rows)[0]) == ["2001", "2002", "2003"]
    rows[365 + 15][1] = None
    found, warnings = read(History=rows)
    assert list(found) == ["2001", "2003"]
    assert any(text.startswith("Left out for gaps in the recorded inflow: 2002.") for text in warnings)
    assert list(read(History=rows, settings={"Fill gaps": 192})[0]) == ["2001", "2002", "2003"]


def test_a_catchment_with_no_record_keeps_its_forecast_with_a_warning():
    plants = [books.PLANT | {"Flows to": "Mill"}, books.PLANT | {"Plant": "Mill", "Draws from": None}]
    inflows = books.series({"Lake [m3/s]": [40] * 7, "Mill [m3/s]": [5] * 7})
    found, warnings = read(History=history(), Plants=plants, Inflows=inflows)
    assert found["2002"].inflow_m3s[:, 0] == pytest.approx([2, 5])
    assert any("no inflow of Mill" in text for text in warnings)


def test_named_forecasts_go_before_history_and_take_what_they_lack_from_the_case():
    found, _ = read(
        History=history(), Scenarios=forecasts(wet=(8.64, 5, 7), dry=(0.864, None, 7), dear=(None, 90, 7))
    )
    assert {name: each.inflow_m3s.mean() for name, each in found.items()} == pytest.approx(
        {"wet": 100, "dry": 10, "dear": 40}
    )
    assert (found["dry"].prices, found["dear"].prices.per_mwh[-1]) == (None, pytest.approx([90] * 7))


def test_forecasts_may_be_sorted_by_date():
    header, *rows = forecasts(wet=(8.64, 5, 7), dry=(0.864, 6, 7))
    found, _ = read(Scenarios=[header, *sorted(rows, key=lambda row: row[1])])
    assert found["dry"].inflow_m3s[0] == pytest.approx([10] * 7)


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({}, 'Records: There are no scenarios. Add a column such as "Lake inflow [m3/s]"'),
        ({"History": history(date(2001, 3, 1), 30)}, "No year has inflow for 7 days from 01-06"),
        (
            {"Scenarios": forecasts(wet=(1, None, 7), dry=(1, None, 4))},
            'Scenarios!C12: The inflow of Lake for "dry" ends',
        ),
        ({"Scenarios": forecasts(**{"": (1, None, 7)})}, 'Scenarios!A2: "Scenario" is blank'),
        ({"History": history(), "settings": {"Dry end filling": 0.4}}, 'but "Wet end filling" is blank'),
    ],
)
def test_a_fault_is_named(sheets, expected):
    with pytest.raises(InputError) as caught:
        read(**sheets)
    assert expected in str(caught.value)


def test_prices_and_inflows_may_be_absent_when_no_scenario_needs_them():
    sheets = books.river(History=history(prices_from=2001), Prices=None, Inflows=None)
    case, ensemble = case_and_ensemble(sheets.book())
    assert [each.inflow_m3s.mean() for each in ensemble.scenarios] == [1, 2, 3]
    assert case.inflow_m3s[0] == pytest.approx([2] * 7)
    assert case.prices.per_mwh[0] == pytest.approx([20] * 7)


@pytest.mark.parametrize(
    ("absent", "sheets"),
    [
        ("Prices", {"History": history(prices_from=2002)}),
        ("Prices", {"History": history(prices_from=2001), "settings": {"Scenario prices": "forecast"}}),
        ("Inflows", {"Scenarios": forecasts(wet=(8.64, 5, 7), dear=(None, 90, 7))}),
        ("Inflows", {"Scenarios": forecasts(dear=(None, 90, 7))}),
    ],
)
def test_what_a_scenario_lacks_is_never_taken_as_zero(absent, sheets):
    with pytest.raises(InputError, match=f'The sheet "{absent}" is missing'):
        read(**sheets, **{absent: None})


def test_a_record_without_29_february_keeps_its_leap_years():
    header, *rows = history(date(2003, 1, 1))
    first = date(2027, 2, 26)
    found, _ = read(
        History=[header, *(row for row in rows if f"{row[0]:%m-%d}" != "02-29")],
        settings={"Start": first, "End": first + timedelta(6)},
        Prices=books.series({"Price [EUR/MWh]": [10] * 7}, first),
        Inflows=None,
    )
    assert {name: each.inflow_m3s.mean() for name, each in found.items()} == {"2003": 3, "2004": 4, "2005": 5}
