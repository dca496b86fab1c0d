"""Slips of the hand get a warning that names their cell, and what only looks like one gets none."""

import re
from datetime import date

import pytest

from tests.books import PLANT, START, river, series
from xlhydro.errors import InputError

LEVELS = {"Min": 142, "Max": 146, "Start": 145, "End": 145}
CURVE = [{"Reservoir": "Lake", "Level [m]": m, "Volume [Mm3]": v} for m, v in ((142, 0), (146, 160))]
WEIR = {"Plant": "Weir", "Flows to": "sea", "Max discharge [m3/s]": 100, "Head [m]": 20}


def warnings(sheets):
    return [note.text for note in sheets.case().notes if note.warning]


def inflows(*values):
    return river(Inflows=series({"Lake [m3/s]": values}))


def prices(values, hours=24):
    return river(1 if hours == 1 else 7, Prices=series({"Price [EUR/MWh]": values}, hours=hours))


def months(*years):
    rows = ([date(year, month, 1), 40] for month, year in enumerate(years, 1))
    week = {"Start": date(2025, 4, 7), "End": date(2025, 4, 13)}
    flows = series({"Lake [m3/s]": [40] * 7}, week["Start"])
    return river(settings=week, Inflows=flows, Prices=[["Date", "Price [EUR/MWh]"], *rows])


SLIPS = {
    # 9.81 m/s2 x 32 m / 3600 s = 0.0872 kWh/m3
    "Plants!D2: Station makes 0.5 kWh/m3, but 32 m of head gives at most 0.0872": river(
        plant={"Head [m]": 32}
    ),
    "Reservoirs!B2.*are metres meant": river(lake=LEVELS | {"Unit": None}),
    "Reservoirs!B2: Lake.*are metres meant": river(lake=LEVELS | {"Unit": None}, Level_curves=CURVE),
    "Plants!E2: Weir gets no water.*of Station meant to be blank": river(Plants=[PLANT, WEIR]),
    "Inflows!B5: 410 is far": inflows(40, 42, 44, 410, 39, 38, 37),
    "Inflows!B2: 400 is far": inflows(400, 42, 44, 41, 39, 38, 37),
    "Inflows!B3: 420 is far": inflows(40, 420, 44, 41, 39, 38, 37),
    "Inflows!B8: 3.7 is far": inflows(40, 42, 44, 41, 39, 38, 3.7),
    "Inflows!B4: -1 is unlike": inflows(40, 42, -1, -1, 39, 38, 37),
    "Prices!B4: 520 is far": prices([78, 74, 520, 31, 29, 55, 46]),
    "Prices!A3: 2024-02-01.*year": months(2025, 2024, 2025, 2025, 2025, 2025),
    "Prices!A3: 2026-02-01.*year": months(2025, 2026, 2025, 2025, 2025, 2025),
    "Prices!A2: 2024-01-01.*year": months(2024, 2025, 2025, 2025, 2025, 2025),
    "Prices!A7: 2024-06-01.*year": months(2025, 2025, 2025, 2025, 2025, 2024),
}


@pytest.mark.parametrize("words", SLIPS)
def test_a_slip_is_named(words):
    assert any(re.match(words, text) for text in warnings(SLIPS[words]))


@pytest.mark.parametrize(
    "sheets",
    [
        river(plant={"Head [m]": 200}),
        river(lake={"Unit": None}),
        river(Plants=[PLANT | {"Flows to": "Weir"}, WEIR]),
        inflows(10, 11, 12, 110, 60, 30, 20),  # a flood recedes
        inflows(10, 11, 12, 0, 12, 11, 10),
        prices([40] * 8 + [900] + [40] * 15, hours=1),
        prices([40, 42, 44, 3, 39, 38, 37]),  # a windy day
        river(Prices=[["Date", "Price [EUR/MWh]"], *series({"p": [40] * 7}, START)[:0:-1]]),
    ],
)
def test_no_false_alarm(sheets):
    assert warnings(sheets) == []


@pytest.mark.parametrize("size", [{"Area [km2]": 25}, {"Area [ha]": 2500}, {"Live volume [Mm3]": 100}])
def test_levels_need_only_an_area_or_a_volume(size):
    case = river(lake=LEVELS | {"Unit": "m"} | size).case()
    lake = case.river.reservoirs[0]
    assert (lake.min_mm3, lake.max_mm3, *case.start.volume_mm3) == pytest.approx((0, 100, 75))
    assert lake.level_curve(50) == pytest.approx(144)


@pytest.mark.parametrize(
    ("lake", "words"),
    [
        ({"Area [km2]": 25}, "both Min and Max as levels"),
        (LEVELS | {"Unit": "m", "Area [km2]": 0}, "more than 0"),
        (LEVELS | {"Unit": "m", "Area [km2]": 1, "Live volume [Mm3]": 4}, "Area is given too"),
        (LEVELS | {"Unit": "m"}, "give its Area or Live volume"),
    ],
)
def test_a_size_that_makes_no_curve_is_refused(lake, words):
    with pytest.raises(InputError, match=words):
        river(lake=lake).case()


def test_in_format_1_a_list_of_the_planners_own_may_bear_a_newer_sheets_name():
    own = [["Name", "Who"], ["Paint the gate", "us"]]
    assert warnings(river(Outages=own)) == [
        'The sheet "Outages" has no column "Plant", so it is taken as your own and not read.'
    ]
    with pytest.raises(InputError, match='"Plant" is missing'):
        river(settings={"Format": 2}, Outages=own).case()
