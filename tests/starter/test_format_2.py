"""The first template of format 2, filled in. Never rebuild it: planners keep such files.

A day at full load is 8.64 Mm3 and 4,320 MWh. The week's inflow is 2.8 such days, and the reading on Records,
which goes before Start, holds one more. The min flow takes 0.1 in every hour of every day: it is run at the
prices 10 and 20, and spilled in the outage at 60. The other 3.5 go to the quote of 70, to 50, to 40 and half
to 30. So 3.7 days are sold, less a fee of 2.
"""

from pathlib import Path

import pytest

from xlhydro.jobs.job import run_study
from xlhydro.workbook.saved import SavedWorkbook

FROZEN = Path(__file__).parents[1] / "fixtures" / "format-2.xlsx"
SALES = 70 + 50 + 40 + 0.5 * 30 + 0.1 * (10 + 20)


def test_a_workbook_of_format_2_still_gives_its_plan():
    plan = run_study("optimize", SavedWorkbook(FROZEN), hourly=True).json
    assert plan["revenue"] == pytest.approx(4320 * (SALES - 2 * 3.7))
    hours = plan["hourly"]["plants"]["Station"]
    assert len(hours["discharge_m3s"]) == 7 * 24
    assert min(hours["discharge_m3s"] + hours["spill_m3s"] + hours["bypass_m3s"]) == pytest.approx(10)


def test_its_case_still_means_the_same():
    cases = run_study("compare", SavedWorkbook(FROZEN), workers=1).json["cases"]
    assert cases["No fee"]["revenue"] == pytest.approx(4320 * SALES)
