from datetime import date

import numpy as np

from tests.tiny import near
from xlhydro.river.calendar import Horizon
from xlhydro.river.series import PriceSeries, Series

MIDNIGHT = np.datetime64("2027-01-04T00:00:00")
DAY = Horizon(date(2027, 1, 4), date(2027, 1, 4))


def times(*hours):
    return MIDNIGHT + np.array(hours) * np.timedelta64(3600, "s")


def test_finer_data_is_averaged_by_time():
    # (6 x 10 + 18 x 50) / 24 = 40
    assert Series(times(0, 6, 24), np.array([10.0, 50.0])).mean_over(times(0, 24)) == near([40])


def test_coarser_data_is_held():
    assert Series(times(0, 48, 96), np.array([1.0, 3.0])).mean_over(times(12, 36, 60, 84)) == near([1, 2, 3])


def test_time_that_is_not_covered_has_no_mean():
    means = Series(times(24, 48, 72), np.array([1.0, np.nan])).mean_over(times(0, 24, 48, 72, 96))
    assert np.isnan(means).tolist() == [True, False, True, True]


def test_hourly_prices_become_a_day_and_a_night_price():
    # The price is the hour's number. Day: the mean of 7 to 21. Night: (0 + ... + 6 + 22 + 23) / 9.
    hourly = Series(times(*range(25)), np.arange(24.0))
    prices = PriceSeries(hourly, hourly).over(DAY)
    assert [prices.per_mwh[0][0], prices.per_mwh[-1][0], prices.mean(DAY)[0]] == near([14, 66 / 9, 11.5])


def test_an_hour_takes_the_day_price_or_the_night_price():
    day, night = (Series(times(0, 24), np.array([price])) for price in (50.0, 20.0))
    hours = Horizon(DAY.first_day, DAY.last_day, "hour")
    assert PriceSeries(day, night).over(hours).mean(hours) == near([20] * 7 + [50] * 15 + [20] * 2)
