"""A known value for each unit, worked out from its definition.

A foot is 0.3048 m, an acre 43,560 square feet, a day 86,400 s, and a DU is 1 m3/s for a day.
"""

import pytest

from tests.books import river, series
from xlhydro.inputs.cells import units
from xlhydro.jobs.case import read_history

ONE_IS = {
    "m3/s": {"Mm3/day": 11.574074074, "Mm3/week": 1.653439153, "DU/day": 1, "cfs": 0.028316846592,
             "kcfs": 28.316846592, "l/s": 0.001, "m3/h": 0.000277777778},
    "Mm3": {"m3": 0.000001, "dam3": 0.001, "DU": 0.0864, "acre-ft": 0.001233481838, "TAF": 1.233481838},
    "MWh": {"kWh": 0.001, "GWh": 1000},
    "MW": {"kW": 0.001, "GW": 1000, "MWh/h": 1, "MWh/day": 0.041666666667, "GWh/day": 41.666666667,
           "GWh/week": 5.952380952},
    "h": {"min": 0.016666666667, "days": 24, "weeks": 168},
    "m": {"cm": 0.01, "mm": 0.001, "ft": 0.3048},
    "kWh/m3": {"GWh/Mm3": 1, "MWh/Mm3": 0.001, "MW per m3/s": 0.277777777778, "kW per m3/s": 0.000277777778},
    "m3/s/day": {"m3/s/h": 24, "cfs/day": 0.028316846592, "cfs/h": 0.679604318208},
    "km2": {"ha": 0.01, "m2": 0.000001, "acres": 0.0040468564224},
    "m/day": {"cm/day": 0.01, "ft/day": 0.3048},
}  # fmt: skip


@pytest.mark.parametrize("base", ONE_IS)
def test_each_unit_has_its_known_value(base):
    assert {unit: units.factor(unit, base) for unit in ONE_IS[base]} == pytest.approx(ONE_IS[base], rel=1e-8)


def test_no_unit_is_left_out():
    assert {unit for kind in units._KINDS for unit in kind} == {u for b in ONE_IS for u in (b, *ONE_IS[b])}


@pytest.mark.parametrize(
    ("unit", "currency", "per_mwh"),
    [
        ("€/MWh", "EUR", 1), ("EUR/kWh", "EUR", 1000), ("EUR/GWh", "EUR", 0.001), ("c/kWh", "EUR", 10),
        ("snt/kWh", "EUR", 10), ("öre/kWh", "SEK", 10), ("øre/kWh", "NOK", 10), ("kr/MWh", "DKK", 1),
        ("$/MWh", "CAD", 1), ("¢/kWh", "USD", 10), ("£/MWh", "GBP", 1),
    ],
)  # fmt: skip
def test_each_price_has_its_known_value(unit, currency, per_mwh):
    sheets = river(settings={"Currency": currency}, Prices=series({f"Price [{unit}]": [1] * 7}))
    assert sheets.case().prices.per_mwh == pytest.approx(per_mwh)


@pytest.mark.parametrize(
    ("unit", "start", "mm3"),
    [("DU", 100, 8.64), ("acre-ft", 1000, 1.233481838), ("TAF", 10, 12.33481838), ("%", 40, 40),
     ("GWh", 10, 20), ("m", 105, 50), ("ft", 350, 66.8)],
)  # fmt: skip
def test_a_reservoirs_content_in_each_unit(unit, start, mm3):
    curve = [{"Reservoir": "Lake", "Level [m]": m, "Volume [Mm3]": v} for m, v in ((100, 0), (110, 100))]
    case = river(lake={"Start": f"{start} {unit}"}, Level_curves=curve).case()
    assert case.start.volume_mm3 == pytest.approx((mm3,))


@pytest.mark.parametrize(("unit", "mw"), [("GWh/week", 5.952380952), ("GWh", 41.666666667), ("kW", 0.001)])
def test_recorded_production_in_each_kind_of_unit(unit, mw):
    record = read_history(river(Records=series({f"Station production [{unit}]": [1, 1]})).book())
    assert record.series["Station", "production"].values == pytest.approx(mw)


def test_a_row_of_units_may_give_the_currency_alone():
    header, *rows = series({"Price": [30] * 7})
    assert river(Prices=[header, [None, "€"], *rows]).case().prices.per_mwh == pytest.approx(30)
