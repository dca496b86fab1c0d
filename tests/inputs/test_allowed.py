"""Workbooks that look odd but are allowed, and what the planner is told about them."""

from datetime import date

import pytest

from tests.books import PLANT, river, series
from tests.inputs.complaints import notes
from xlhydro.grids import NOT_CALCULATED


@pytest.mark.parametrize("name", ["Sources", "Pumps"])
def test_a_list_of_the_planners_own_may_bear_the_name_of_an_optional_sheet(name):
    case = river(**{name: [["My notes"], ["Checked", 2019]]}).case()
    assert f'"{name}" has no column' in notes(case, warning=True)


def test_a_gate_has_no_power_to_lose_by_spill():
    gate = {"Plant": "Gate", "Draws from": "Lake", "Spill loss [MW per m3/s]": 0.1}
    case = river(Plants=[PLANT, gate]).case()
    assert case.river.plant("Gate").spill_loss_mw_per_m3s == 0 and "Plants!E3" in notes(case, warning=True)


def test_a_target_without_a_last_day_is_for_one_day():
    day = date(2025, 1, 8)
    target = {"Object": "Lake", "Rule": "target level", "From": day, "Value": 40, "Unit": "Mm3"}
    (rule,) = river(Rules=[target]).case().river.rules
    assert rule.first == rule.last == day


def test_months_may_be_written_with_a_slash():
    rows = [["Date", "Price [EUR/MWh]"], ["1/2025", 1], ["02/2025", 2]]
    assert river(28, Prices=rows).case().prices.per_mwh[0].tolist() == [1] * 26 + [2] * 2


@pytest.mark.parametrize(("headers", "cell"), [([None], "C1"), ([None, NOT_CALCULATED], "D1")])
def test_numbers_without_a_name_are_not_passed_over_in_silence(headers, cell):
    rows = series({"Lake [m3/s]": [40] * 7})
    rows = [rows[0] + headers, *(row + [None] * (len(headers) - 1) + [5] for row in rows[1:])]
    assert f"Inflows!{cell}" in notes(river(Inflows=rows).case(), warning=True)
