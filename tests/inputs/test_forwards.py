"""Forward quotes, shaped into hours."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from tests.books import START, river, series
from tests.inputs.complaints import notes, only_problem
from xlhydro.record.forwards import Quote, shaped
from xlhydro.river.calendar import Horizon
from xlhydro.river.series import Quoted
from xlhydro.studies.plan import best_plan

NEW_YEAR = date(2027, 1, 1)


def quotes(**prices):
    return [{"Product": name.replace("_", "-"), "Price [EUR/MWh]": price} for name, price in prices.items()]


def quarter(forwards, **sheets):
    """The first quarter of 2027 by the hour, in Central European Time."""
    settings = {"Start": NEW_YEAR, "End": date(2027, 3, 31), "Step": "hour", "Time zone": "Europe/Oslo"}
    sheets = {"Prices": None, "Inflows": series({"Lake [m3/s]": [40.0] * 90}, NEW_YEAR)} | sheets
    return river(settings=settings, Forwards=forwards, **sheets)


def months(prices):
    return [month.mean() for month in np.split(prices[0], [744, 744 + 672])]


def recorded(values, start=date(2025, 12, 1)):
    return series({"Price [EUR/MWh]": list(map(float, values))}, start, hours=1)


def test_a_quarter_and_two_of_its_months_give_the_third_weighed_by_the_hours_of_the_clock():
    case = quarter(quotes(Q1_27=60, Jan_27=70, Feb_27=65)).case()
    assert months(case.prices.per_mwh) == approx([70, 65, (60 * 2159 - 70 * 744 - 65 * 672) / 743])
    assert np.abs(np.diff(case.prices.per_mwh)).max() < 2  # a step of 19.5 is spread over 18 days
    assert "held flat" in notes(case, warning=True)


@pytest.mark.parametrize(("record", "revenue"), [(None, 12_000), ([10, 30, 50, 70], 18_000)])
def test_a_contract_of_60_is_worth_more_in_the_shape_of_the_record(record, revenue):
    # A quarter of a day is 100 MWh at full power, and there is water for 200 MWh.
    case = river(
        1,
        {"Step": "hour"},
        {"Start": 0.72, "End": 0},
        {"Max discharge [m3/s]": 100 / 6, "Energy equivalent [kWh/m3]": 1 / 3.6},
        Prices=None,
        Inflows=series({"Lake [m3/s]": [0.0, 0.0]}),
        Forwards=[{"From": START, "To": START, "Price": 60}],
        Records=record and recorded(np.repeat(record, 6), START - timedelta(3)),
    ).case()
    assert best_plan(case).replay.revenue == approx(revenue)


def test_quotes_fill_what_prices_leave_open_and_a_contract_in_delivery_counts_its_past():
    sheets = quarter(
        quotes(Dec_26=1, Jan_27=70, Feb_27=65, Mar_27=50),
        Prices=series({"Price [EUR/MWh]": [100.0] * 5}, date(2027, 1, 6)),
        Records=series({"Price [EUR/MWh]": [40.0] * 5}, NEW_YEAR),
    )
    sheets.rows["Settings"][2][1] = date(2027, 1, 6)
    prices = sheets.case().prices.per_mwh[0]
    assert prices[:120] == approx(100)
    assert prices[120 : 26 * 24].mean() == approx((70 * 31 - 40 * 5 - 100 * 5) / 21)


def test_the_last_open_day_of_a_contract_does_not_make_up_for_a_month_of_forecast():
    case = quarter(
        quotes(Jan_27=70, Feb_27=65, Mar_27=50), Prices=series({"Price [EUR/MWh]": [90.0] * 30}, NEW_YEAR)
    ).case()
    assert case.prices.per_mwh[0, 720:744].mean() == approx(70)
    assert "Forwards!B2: so little of Jan-27 is open" in notes(case, warning=True)


def test_a_contract_that_finer_ones_cover_is_dropped_and_the_difference_logged():
    case = quarter(quotes(Q1_27=60.5, Jan_27=60, Feb_27=60, Mar_27=60)).case()
    assert case.prices.per_mwh == approx(60)
    assert "Forwards!B2: the other quotes give Q1-27 a mean of 60.00" in notes(case)


def test_the_shape_keeps_weekdays_and_clock_hours_but_not_last_years_spike():
    hours = np.arange(140 * 24)
    past = 30.0 + 30 * ((hours % 24 == 8) & (hours // 24 % 7 == 0))  # Mondays at eight
    past[60 * 24 + 17] = 3000
    sheets = quarter(quotes(Q1_27=60), Records=recorded(past))
    sheets.rows["Settings"][-1][1] = None
    case = sheets.case()
    prices = case.prices.per_mwh[0]
    dear = [moment.item() for moment in case.horizon.starts[prices > prices.mean()]]
    assert prices.max() == approx(2 * prices.min())
    assert sum((moment.weekday(), moment.hour) == (0, 8) for moment in dear) == 13 == len(dear) - 1


def test_factors_shape_day_night_and_weekend():
    factors = {"Day factor": 1.2, "Night factor": 0.8, "Weekend factor": 0.6}
    case = quarter([quotes(Q1_27=60)[0] | factors]).case()
    friday_night, friday_noon, saturday_noon = case.prices.per_mwh[0, [2, 12, 36]]
    assert (friday_night / friday_noon, saturday_noon / friday_noon) == approx((0.8 / 1.2, 0.6 / 1.2))
    assert case.prices.per_mwh.mean() == approx(60) and not notes(case, warning=True)


def test_the_factors_on_prices_go_on_where_no_hours_are_recorded():
    table = series({"Price": [50.0] * 2, "Day factor": [1.5] * 2, "Night factor": [0.5] * 2}, NEW_YEAR)
    prices = quarter(quotes(Q1_27=60), Prices=table).case().prices.per_mwh[0]
    assert prices[12] == 75 and prices[24 * 9 + 12] == approx(3 * prices[24 * 9 + 2])


@pytest.mark.parametrize("cells", [{"Price [EUR/MWh]": 45}, {"Price [EUR/MWh]": -15, "Differential": "yes"}])
def test_an_area_is_quoted_whole_or_as_a_differential(cells):
    forwards = [*quotes(Q1_27=60), {"Product": "Q1-27", "Price area": "se2"} | cells]
    prices = quarter(forwards, plant={"Price area": "SE2"}).case().prices
    assert prices.others[Quoted.AREA_PRICE, "SE2"] == approx(45) and prices.per_mwh == approx(60)


def test_an_area_with_no_quotes_keeps_its_difference():
    table = series({"Price": [60.0] * 2, "SE2 price": [50.0] * 2}, NEW_YEAR)
    case = quarter(quotes(Q1_27=60), plant={"Price area": "SE2"}, Prices=table).case()
    assert case.prices.others[Quoted.AREA_PRICE, "SE2"] == approx(50)
    assert "-10.00 EUR/MWh" in notes(case, warning=True)


@pytest.mark.parametrize("seed", range(20))
def test_any_quotes_that_can_hold_are_repriced_whatever_the_shape(seed):
    random = np.random.default_rng(seed)
    hours = Horizon(NEW_YEAR, date(2027, 6, 30), "hour", "Europe/Helsinki")
    truth = np.repeat(random.normal(40, 40, 30), 150)[: len(hours)]
    shape = random.normal(random.choice([0, 3, 50]), 20, len(hours))
    days = [np.sort(random.choice(len(hours.midnights), 2, replace=False)) for _ in range(8)]
    given = [Quote("", *hours.midnights[ends], 0.0) for ends in days]
    given = [Quote("", q.since, q.until, truth[q.span(hours)].mean()) for q in given]
    prices, _ = shaped(given, hours, shape, np.full(len(hours), np.nan))
    assert [prices[q.span(hours)].mean() for q in given] == approx([q.price for q in given])


@pytest.mark.parametrize(
    ("forwards", "place", "words"),
    [
        (quotes(Q1_27=60, Jan_27=90, Feb_27=90, Mar_27=90), "Forwards!B2", "cannot all hold"),
        (quotes(Q1_27=60, Q1_2027=80), "Forwards!B3", "cannot all hold"),
        (quotes(Jan_27=60, Mar_27=60), "Forwards!B3", "2027-02-01 to 2027-02-28"),
        (quotes(Q4_26=60), "Forwards!B2", "Check the years"),
        (quotes(Q5_27=60), "Forwards!A2", "Write it like Jan-27"),
        (quotes(Q1_27=60, Cal_2228=60), "Forwards!A3", "Check the year"),
        ([{"From": NEW_YEAR, "To": None, "Price": 1}], "Forwards!B2", "Give both"),
    ],
)
def test_bad_quotes_are_named_by_their_cell(forwards, place, words):
    problem = only_problem(quarter(forwards))
    assert problem.startswith(place) and words in problem, problem


def test_a_years_quote_typed_as_its_first_day_is_pointed_to_forwards():
    table = [
        ["Date", "Price"],
        *([datetime(*month, 1), 50.0] for month in ((2026, 7), (2026, 10), (2027, 1))),
    ]
    sheets = quarter(None, Prices=table, Inflows=series({"Lake": [1.0] * 200}, NEW_YEAR))
    sheets.rows["Settings"][3][1] = date(2027, 6, 1)
    problem = only_problem(sheets)
    assert problem.startswith("Prices!B4") and "Cal-27" in problem and "Forwards" in problem


def test_a_file_of_quotes_goes_before_the_sheet_and_is_blamed_at_its_row_of_sources(tmp_path):
    file = tmp_path / "quotes.csv"
    file.write_text("Product,Price [EUR/MWh]\nJan-27,70\nFeb-27,65\n")
    sources = [{"Series": "Forwards", "File": file.name}]
    sheets = quarter(quotes(Feb_27=1, Mar_27=50), Sources=sources, folder=tmp_path)
    assert months(sheets.case().prices.per_mwh) == approx([70, 65, 50])
    assert only_problem(quarter(None, Sources=sources, folder=tmp_path)).startswith("Sources!B2: Feb-27")


def test_a_differential_for_the_quarter_keeps_the_months_of_the_price_that_it_is_added_to():
    epad = {"Product": "Q1-27", "Price [EUR/MWh]": -15, "Price area": "SE2", "Differential": "yes"}
    case = quarter([*quotes(Jan_27=70, Feb_27=65, Mar_27=40), epad], plant={"Price area": "SE2"}).case()
    assert months(case.prices.others[Quoted.AREA_PRICE, "SE2"]) == approx([55, 50, 25])
