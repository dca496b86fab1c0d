from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from tests import books
from tests.histories import DAY_MM3, MWH_PER_M3S_DAY, history
from xlhydro.errors import InputError
from xlhydro.jobs.beside import operator_beside, realised_beside
from xlhydro.jobs.job import run_study
from xlhydro.reports.sheets import Chart, Facts
from xlhydro.workbook.saved import SavedWorkbook

FLOW = np.array([10, 20, 30, 40, 50, 60, 70.0])
PRICES = 10.0 * np.arange(1, 8)


def beside(columns, start=books.START, **more):
    sheets = books.river(Operator_plan=history(columns, start), **more)
    book = sheets.book()
    return operator_beside(book, sheets.case()), book


@pytest.mark.parametrize(
    "columns",
    [
        {"Station discharge [m3/s]": FLOW},
        {"Station production [MWh]": FLOW * MWH_PER_M3S_DAY},
        {"Lake volume [Mm3]": 50 + np.append(0, (40 - FLOW).cumsum()) * DAY_MM3},
    ],
)
def test_a_plan_of_flows_power_or_levels_passes_the_plant_below(columns):
    below = {"Plant": "Mill", "Max discharge [m3/s]": 45, "Energy equivalent [kWh/m3]": 0.5}
    played, _ = beside(columns, Plants=[books.PLANT | {"Flows to": "Mill"}, below])
    assert played.revenue == approx(PRICES @ (FLOW + FLOW.clip(0, 45)) * MWH_PER_M3S_DAY)


def test_production_is_met_at_the_head_that_the_plan_leads_to():
    curve = [{"Reservoir": "Lake", "Level [m]": m, "Volume [Mm3]": v} for m, v in ((180, 0), (220, 100))]
    plant = {"Head [m]": 200, "Tailwater level [m]": 0, "Friction loss [m]": 6}
    played, _ = beside({"Station production [MW]": [130] * 7}, plant=plant, Level_curves=curve)
    assert played.energy_mwh.sum(axis=1)[0] == approx([130 * 24] * 7)


def test_a_plan_that_runs_the_lake_dry_or_is_for_other_days_is_told_of():
    played, book = beside({"Station discharge [m3/s]": [100] * 7}, lake={"Start": 10})
    assert played.discharge_m3s.sum() == approx(7 * 40 + 10 / DAY_MM3)
    assert any("lacks the water" in note.text for note in book.notes)
    played, book = beside({"Station discharge [m3/s]": FLOW}, date(2020, 1, 1))
    assert played is None and any("other days" in note.text for note in book.notes)


@pytest.mark.parametrize(
    ("columns", "told"),
    [
        ({"Station discharge [m3/s]": FLOW[:4]}, "ends too early"),
        ({"Station spill [m3/s]": FLOW}, "Nothing says how Lake is run"),
        ({"Station discharge [m3/s]": FLOW, "Lake inflow [m3/s]": FLOW}, "inflow of Inflows"),
    ],
)
def test_a_plan_that_cannot_be_run_is_refused(columns, told):
    with pytest.raises(InputError, match=told):
        beside(columns)


def test_optimize_shows_the_realised_level_and_the_difference_in_revenue(tmp_path):
    start, readings = date(2025, 1, 1), 50 + np.arange(60.0) / 10
    readings[40] = 5
    sheets = books.river(
        settings={"Start": start, "End": date(2025, 12, 31)},
        Prices=history({"Price [EUR/MWh]": [30] * 365}, start),
        Inflows=history({"Lake [m3/s]": [40] * 365}, start),
        History=history({"Lake volume [Mm3]": readings}, start - timedelta(10)),
        Operator_plan=history({"Station discharge [m3/s]": [39] * 365}, start),
    )
    report = run_study("optimize", SavedWorkbook(sheets.save(tmp_path / "plan.xlsx"))).report
    blocks = [block for sheet in report.sheets for block in sheet.blocks]
    facts = {fact.label: fact.value for block in blocks if isinstance(block, Facts) for fact in block.facts}
    assert facts["Our revenue less theirs [EUR]"] == approx(365 * MWH_PER_M3S_DAY * 30)
    [realised] = [t for b in blocks if isinstance(b, Chart) for t in b.traces if t.name == "Realised"]
    assert realised.values[:49] == approx(51.1 + np.arange(49) / 10) and np.isnan(realised.values[49:]).all()


def test_a_fault_in_history_does_not_stop_the_plan():
    sheets = books.river(History=[["Date", "Lake volume [Mm3]"], [books.START, "high"]])
    book = sheets.book()
    assert realised_beside(book, sheets.case()) == {}
    assert any(note.warning and "History!B2" in note.text for note in book.notes)
