"""`xlhydro check`."""

import json

import pytest

from tests.books import river, series
from xlhydro.cli import main
from xlhydro.errors import InputError
from xlhydro.jobs.check import check_workbook


def test_a_sound_workbook_is_described_and_left_alone(tmp_path, capsys):
    path = river(lake={"Start": 500}).save(tmp_path / "plan.xlsx")
    saved = path.read_bytes()
    assert main(["check", str(path)]) == 0 and path.read_bytes() == saved
    out, err = capsys.readouterr()
    assert (
        "1 reservoir and 1 plant, from 2025-01-06 to 2025-01-12 in 7 steps" in out and "Reservoirs!E2" in err
    )


def test_problems_on_the_sheets_of_all_studies_come_together(tmp_path, capsys):
    sheets = river(
        plant={"Draws from": "Lak"},
        History=series({"Pond level [m]": [1, 2]}),
        Owners=[{"Owner": "A", "Share": "half"}],
    )
    assert main(["check", str(sheets.save(tmp_path / "plan.xlsx")), "--json"]) == 2
    places = {
        (problem["sheet"], problem["cell"]) for problem in json.loads(capsys.readouterr().out)["problems"]
    }
    assert places >= {("Plants", "B2"), ("History", "B1"), ("Owners", "B2")}


def test_a_study_that_the_workbook_does_not_ask_for_has_no_say():
    assert "2,000 steps" in check_workbook(river(2000)).headline


def test_a_record_alone_is_enough_but_nothing_is_not():
    record = series({"Lake volume [Mm3]": [1, 2]})
    sheets = river(settings={"Start": None, "End": None}, Prices=None, Inflows=None, History=record)
    assert "no Prices" in check_workbook(sheets).headline
    with pytest.raises(InputError, match="Prices"):
        check_workbook(river(Prices=None, Inflows=None))
