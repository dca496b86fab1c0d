"""What a breach of a waterway, a connection, an obligation or a `fill first` is called, and its cause.

The lake holds 50 of 100 Mm3, and the station makes 1.8 MW of each m3/s.
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tests.books import START, river, series
from tests.histories import FIRST, lake_book, study
from xlhydro.jobs.job import run_study
from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import replay
from xlhydro.reports.breaches import breach_sentence
from xlhydro.studies.plan import best_plan
from xlhydro.workbook.saved import SavedWorkbook

FREE = {"End": 0}
OVERFLOW = {"Spillway": "overflow"}
# 20 m3/s at any level that two days can reach.
CURVE = [{"Plant": "Station", "Volume": v, "Max discharge": q} for v, q in ((0, 0), (10, 20), (100, 20))]


def rule(kind, value, of="Station", **more):
    return [{"Object": of, "Rule": kind, "Value": value} | more]


OBLIGED = {
    "Prices": series({"Price [EUR/MWh]": [10, 20], "FCR obligation [MW]": [15, 15]}),
    "Reserves": [{"Product": "FCR", "Plant": "Station", "Direction": "up", "Max [MW]": 10}],
}
PLANNED = [
    (
        {"plant": {"Min discharge": 50, "Connection": "Line"}, "Rules": rule("max power", 80, "Line")},
        "Line is up to 10 MW above its max power",
        "a min discharge",
    ),
    (OBLIGED, "FCR is up to 5 MW below its obligation", "Max on Reserves is too low"),
    (
        {"Rules": rule("fill first", 90, "Lake", Penalty=1)},
        "Lake releases up to 100 m3/s too much before it has filled to its fill first level",
        "keeping it costs more than its penalty of 1",
    ),
    (
        {"plant": OVERFLOW, "Rules": rule("min flow", 120)},
        "Station is up to 20 m3/s below its min flow",
        "its turbines can take no more, and its overflow spills only when Lake is full",
    ),
    (
        {
            "plant": OVERFLOW,
            "Rules": rule("min flow", 20),
            "Outages": [{"Outage": "Job", "Plant": "Station", "From": START, "To": START + timedelta(1)}],
        },
        "Station is up to 20 m3/s below its min flow",
        "an outage holds back its turbines, and its overflow",
    ),
    (
        {"plant": {"Max spill": 0}, "Capacity_curves": CURVE, "Rules": rule("min flow", 50)},
        "Station is up to 30 m3/s below its min flow",
        "its capacity curve lets no more through at this level, and it may not spill the rest",
    ),
    (  # 20 m3/s too many for two days is 3.456 Mm3
        {"plant": OVERFLOW | {"Max discharge [m3/s]": 20}, "Rules": rule("max level", 50, "Lake")},
        "Lake is up to 3.46 Mm3 above its max level",
        "an overflow spills only at Max",
    ),
]


@pytest.mark.parametrize("layout", [1, 2])
@pytest.mark.parametrize(("sheets", "what", "why"), PLANNED)
def test_a_limit_that_cannot_be_kept_is_named_with_its_cause(layout, sheets, what, why):
    played = best_plan(river(2, {"Format": layout}, FREE, **sheets).case()).in_steps().replay
    (told,) = (breach_sentence(breach, played) for breach in played.breaches)
    assert told.startswith(f"{what} from 6 Jan 2025")
    assert why in told.partition(": ")[2]


@pytest.mark.parametrize(
    ("sheets", "flow", "what"),
    [
        (
            {"plant": OVERFLOW},
            "spill_m3s",
            "Station spills 100 m3/s over an overflow that the water does not",
        ),
        ({"Capacity_curves": CURVE}, "discharge_m3s", "Station is 80 m3/s above its capacity curve on 6 Jan"),
        # 60 m3/s net for a day is 5.184 Mm3
        (
            {"Rules": rule("fill first", 50, "Lake")},
            "discharge_m3s",
            "Lake is 5.18 Mm3 back below its fill first",
        ),
    ],
)
def test_what_no_plan_would_do_is_named_too(sheets, flow, what):
    case = river(1, lake=FREE, **sheets).case()
    idle = Operation.idle(case)
    played = replay(case, replace(idle, **{flow: np.full_like(getattr(idle, flow), 100.0)}))
    (told,) = (breach_sentence(breach, played) for breach in played.breaches)
    assert told.startswith(what)


@pytest.mark.parametrize(("layout", "warned"), [(1, True), (2, False)])
def test_compare_warns_of_a_case_whose_nights_are_dry(layout, warned, tmp_path):
    """By day and night a min flow is kept as a mean, so all the water goes by day."""
    sheets = river(
        1,
        {"Format": layout},
        plant={"Peaking": "yes"},
        Prices=series({"Day price [EUR/MWh]": [50], "Night price [EUR/MWh]": [10]}),
        Rules=rule("min flow", 0),
        Cases=[{"Case": "Permit", "Object": "Station", "Input": "min flow", "Value": 10}],
    )
    found = run_study("compare", SavedWorkbook(sheets.save(tmp_path / "river.xlsx")), workers=1)
    told = [text for text in found.warnings if "would break the min flow of Station" in text]
    assert [text.split(":")[0] for text in told] == ["Permit"] * warned
    assert ("limits would be broken" in found.report.sheets[0].blocks[0].text) == warned


def test_a_backtest_keeps_the_day_hours_to_a_capacity_curve():
    """The plan expects water and runs by day alone. None comes, so the lake is lower than it thought."""
    curve = [{"Plant": "Station", "Volume [Mm3]": v, "Max discharge [m3/s]": 2 * v} for v in (0, 50)]
    saved = [["Made on", "Date", "Lake [m3/s]"], *([FIRST, FIRST + timedelta(day), 40] for day in range(7))]
    columns = {
        "Day price [EUR/MWh]": [40] * 7,
        "Night price [EUR/MWh]": [1] * 7,
        "Lake inflow [m3/s]": [0] * 7,
    }
    sheets = lake_book(
        columns,
        7,
        lake={"Max": 50, "Start": 50},
        plant={"Peaking": "yes"},
        Capacity_curves=curve,
        Saved_forecasts=saved,
    )
    assert "capacity curve" not in [breach["rule"] for breach in study("backtest", sheets).json["breaches"]]
