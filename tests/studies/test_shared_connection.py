"""Two plants behind one line, with two owners."""

import pytest

from tests.books import PLANT, river
from xlhydro.jobs.job import run_study
from xlhydro.workbook.saved import SavedWorkbook


@pytest.mark.parametrize(("of_lower", "warned"), [(0.6, False), (0.2, True)])
def test_the_line_is_kept_and_a_cautious_share_of_it_is_told(of_lower, warned, tmp_path):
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
    assert any("room to spare" in text for text in found.warnings) == warned
    assert warned or found.json["objective"] == pytest.approx(full_line)
