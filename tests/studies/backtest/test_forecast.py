from datetime import date

import numpy as np
from pytest import approx

from tests import books
from xlhydro.river.calendar import Horizon
from xlhydro.river.series import History, PriceSeries, Series
from xlhydro.studies.backtest.forecast import Forecaster, honest_forecasts

DAYS = Horizon(date(2021, 1, 1), date(2023, 12, 31))
CASE = books.river(settings={"Start": date(2023, 3, 1), "End": date(2023, 3, 31)}, Prices=None, Inflows=None)
TODAY = 730 + 59


def first_forecast(inflow, price, **method):
    flat = books.series({"Price [EUR/MWh]": [1] * 31}, date(2023, 3, 1))
    case = books.Sheets(CASE.rows | {"Prices": flat, "Inflows": [["Date", "Lake"], *flat[1:]]}).case()
    history, price = (
        History(None, {("Lake", "inflow"): Series(DAYS.edges, inflow)}),
        Series(DAYS.edges, price),
    )
    return next(honest_forecasts(case, case.river, history, PriceSeries(price, price), Forecaster(**method)))


def test_the_mean_of_earlier_years_is_nudged_by_the_last_week():
    by_year = np.repeat([10.0, 30.0, 500.0], 365)
    by_year[TODAY - 7 : TODAY] = 28
    forecast = first_forecast(by_year, 2 * by_year, inflow_half_life_days=5, price_half_life_days=20)
    assert forecast.inflow_m3s[0, [4, 9]] == approx([20 + 8 / 2, 20 + 8 / 4])
    assert forecast.prices.per_mwh[0][19] == approx(40 + 16 / 2)
    assert first_forecast(by_year, by_year, years=1, inflow_half_life_days=0).inflow_m3s == approx(30)


def test_prices_keep_their_weekdays():
    is_sunday = DAYS.days.astype(int) % 7 == 3
    forecast = first_forecast(np.ones(1095), 50.0 - 30 * is_sunday)
    assert forecast.prices.per_mwh[0] == approx([20 if day % 7 == 5 else 50 for day in range(1, 32)])
