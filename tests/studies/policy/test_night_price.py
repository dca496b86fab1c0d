"""The prices that a policy is trained on keep day and night apart."""

from datetime import timedelta

import pytest

from tests.books import START, river, series
from xlhydro.jobs.case import read_prices
from xlhydro.studies.policy.horizon import by_weeks


def test_the_night_has_the_night_price():
    sheets = river(14, Prices=series({"Day price [EUR/MWh]": [50] * 14, "Night price [EUR/MWh]": [20] * 14}))
    weekly = by_weeks(sheets.case(), START, START + timedelta(13), read_prices(sheets.book()), None)
    assert weekly.prices.per_mwh.ravel() == pytest.approx([50, 50, 20, 20])
