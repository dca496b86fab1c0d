"""Two plants behind one line, with two owners."""

import pytest

from tests.books import PLANT, river
from xlhydro.jobs.job import run_study
from xlhydro.workbook.saved import SavedWorkbook


@pytest.mark.parametrize("of_lower", [0.6, 0.2, 0.0])
def test_the_owners_fill_the_line_and_keep_it_whoever_owns_the_lower_plant(of_lower, tmp_path):
    """Each has water to spare, and its share of the line takes more than its share of Upper makes."""
    upper = PLANT | {"Connection": "Line", "Flows to": "Pond"}
    sheets = river(
        2,
        Reservoirs=[
            {"Reservoir": name, "Unit": "Mm3", "Min": 0, "Max": 100, "Start": 50, "End": 0}
            for name in ("Lake", "Pond")
        ],
        Plants=[upper, upper | {"Plant": "Lower", "Draws from": "Pond", "Flows to": None}],
        Rules=[{"Object": "Line", "Rule": "max power", "Value": 200}],
        Owners=[
            {"Owner": "X", "Share": 0.6},
            {"Owner": "Y", "Share": 0.4},
            {"Owner": "X", "Object": "Lower", "Share": of_lower},
            {"Owner": "Y", "Object": "Lower", "Share": 1 - of_lower},
        ],
    )
    found = run_study("owners", SavedWorkbook(sheets.save(tmp_path / "river.xlsx")), workers=1)
    full_line = 200 * 24 * (10 + 20)
    assert not found.json["breaches"]
    assert found.json["joint_objective"] == pytest.approx(full_line)
    assert found.json["objective"] == pytest.approx(full_line)
