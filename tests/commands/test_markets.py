"""Forwards, reserves and outages, from the workbook to the JSON and the sheets."""

import json
from datetime import timedelta

import pytest
from pytest import approx

from tests.books import START, river, series
from tests.model.test_reserves import FCR, MWH, UNIT
from tests.studies.test_outages import four_days
from xlhydro.cli import main
from xlhydro.workbook.saved import SavedWorkbook

SHEETS = {"Forward curve", "Reserves held"}


@pytest.fixture
def optimize(tmp_path, capsys):
    def run(sheets):
        path = sheets.save(tmp_path / "river.xlsx")
        assert main(["optimize", str(path), "--json"]) == 0
        written = {name for name in SHEETS if SavedWorkbook(path).result_grid(name)}
        return json.loads(capsys.readouterr().out), written

    return run


def test_a_workbook_without_them_gets_no_sheet_and_no_table(optimize):
    found, sheets = optimize(river())
    assert not sheets and not found.keys() & {"forwards", "reserves", "outages"}
    assert (found["reserve_revenue"], found["fees"]) == (0, 0)


def test_a_plan_on_a_quote_with_an_obliged_reserve(optimize):
    # Water is worth 50 and sells for 70 less a fee of 2, so each of the 6 MW costs 18 and is paid 5.
    found, sheets = optimize(
        river(
            2,
            {"Format": 2},
            {"End": None, "End value [EUR/Mm3]": 50 / MWH},
            UNIT | {"Min load": 40, "Fee": 2},
            Prices=series({"FCR price [EUR/MW/h]": [5, 5], "FCR obligation [MW]": [6, 6]}),
            Forwards=[{"From": START, "To": START + timedelta(1), "Price": 70}],
            Reserves=[FCR],
        )
    )
    assert sheets == SHEETS and found["price_per_mwh"] == approx([70, 70])
    assert (found["reserve_revenue"], found["fees"]) == approx((48 * 6 * 5, 48 * 94 * 2))
    assert found["revenue"] == approx(48 * (94 * 68 + 6 * 5))
    assert found["reserve_mw"] == {"Station": {"FCR": approx([6, 6])}}
    assert found["obligations"]["FCR"]["cost_per_mw_h"] == approx(13)
    assert [row["would_earn"] for row in found["binding_rules"] if row["object"] == "FCR"] == approx(
        [48 * 13]
    )
    assert found["forwards"][0]["curve_per_mwh"] == approx(70)


def test_optimize_takes_an_outage_at_its_best_start(optimize):
    found, _ = optimize(four_days())
    assert found["revenue"] == approx(144_000)
    assert found["outages"]["Runner"]["start"].startswith("2025-01-08")
