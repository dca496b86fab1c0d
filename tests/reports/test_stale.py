"""Stale results show it: to `check`, in the workbook's own formulas, and to the next plan."""

import json
from datetime import date, datetime, timedelta

import pytest

from tests import books, office
from xlhydro.cli import main
from xlhydro.grids import Patch
from xlhydro.jobs.job import run_study
from xlhydro.workbook.saved import SavedWorkbook

KEPT = "All limits are kept."
RULE = {
    "Object": "Station",
    "Rule": "max discharge",
    "From": date(2025, 1, 7),
    "To": date(2025, 1, 8),
    "Value": 0,
}


def run(path, study="optimize"):
    workbook = SavedWorkbook(path)
    workbook.write(run_study(study, workbook).report)
    return path


def stale(capsys, path):
    assert main(["check", str(path), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["stale"]


def edited(path, *patch, name="edited"):
    return SavedWorkbook(path, path.with_stem(name)).patch([Patch(*patch)]).path


def banner(path, sheet="Summary"):
    return SavedWorkbook(path).result_grid(sheet).rows[3][0]


@pytest.fixture
def planned(tmp_path):
    river = books.river(plant={"Peaking": True}, Rules=[RULE], Mine=[["My own", 1]])
    river.rows["Prices"] = books.series(
        {"Price [EUR/MWh]": [10 + hour % 29 / 7 for hour in range(168)]}, hours=1
    )
    return run(river.save(tmp_path / "plan.xlsx"))


def test_every_sheet_has_the_run_and_the_same_fingerprint(planned):
    workbook = SavedWorkbook(planned)
    subtitles = {
        workbook.grid(tab).rows[1][0] for tab in workbook.result_tabs() if tab[-4:] not in "data puts"
    }
    assert all(f"{datetime.now().year} " in each for each in subtitles)
    assert len({each.partition("Inputs ")[2] for each in subtitles} - {""}) == 1


@pytest.mark.parametrize(
    ("patch", "is_stale"),
    [
        (("Prices", 100, 1, [[99.0]]), True),
        (("Plants", 1, 0, [["Station"]]), False),
        (("Rules", 1, 1, [["min discharge"]]), True),
        (("Settings", 6, 0, [["Safety margin", "5 %"]]), True),
        (("Settings", 6, 0, [["Backtest forecast", "perfect"]]), False),
        (("Mine", 0, 1, [[2]]), False),
        (("Pumps", 0, 0, [["Pump", "Pumps to", "Max flow", "Energy use"], ["Lift", "Lake", 1, 1]]), True),
    ],
)
def test_check_lists_a_study_once_something_that_it_reads_has_changed(capsys, planned, patch, is_stale):
    path = edited(planned, *patch)
    assert stale(capsys, path) == ["optimize"] * is_stale
    assert stale(capsys, run(path)) == []


def test_a_new_download_makes_the_results_stale(capsys, tmp_path):
    def download(price):
        rows = (f"2025-01-{day:02},{price}" for day in range(6, 13))
        (tmp_path / "prices.csv").write_text("\n".join(["Date,Price [EUR/MWh]", *rows]))

    download(10)
    river = books.river(Prices=None, Sources=[{"Series": "Price", "File": "prices.csv"}])
    path = run(river.save(tmp_path / "plan.xlsx"))
    assert stale(capsys, path) == []
    download(11)
    assert stale(capsys, path) == ["optimize"]


def test_the_next_plan_names_what_changed(planned):
    path = edited(planned, "Rules", 1, 3, [[date(2025, 1, 9)]])
    told = [row[0] for row in SavedWorkbook(run(path)).result_grid("Summary").rows[-2:]]
    assert told == [
        "These inputs have changed:",
        "Rules!D2, To of Station max discharge: was 8 Jan 2025, now 9 Jan 2025.",
    ]
    assert SavedWorkbook(run(path)).result_grid("Summary").rows[-1][0] == "No input has changed."


def test_the_next_plan_tells_of_another_start_from_the_same_inputs(tmp_path):
    path = run(
        books.river(Records=books.series({"Lake volume [Mm3]": [61.0, 62.0]})).save(tmp_path / "a.xlsx")
    )
    summary = run_study("optimize", SavedWorkbook(path), refresh=True).report.sheets[0]
    assert summary.blocks[-1].text.endswith("other volumes: Lake from 61 Mm3, not 50.")


def test_the_banner_turns_in_libreoffice_and_a_save_there_changes_nothing(
    capsys, planned, tmp_path, monkeypatch
):
    prices = SavedWorkbook(planned).grid("Prices").rows
    today = date.today()
    rolling = books.river(
        settings={"Start": "today", "End": None, "Length": "3 days"},
        Prices=books.series({"Price [EUR/MWh]": [10.0] * 9}, today - timedelta(3)),
        Inflows=books.series({"Lake [m3/s]": [40.0] * 9}, today - timedelta(3)),
    )
    odd = books.river(
        lake={"Min": "0", "End rule": " "},
        plant={"Plant": 'Å* "1";{2} 🌊', "Delay\n[h]": "0", "Connection": "long " * 60},
    )
    paths = {
        planned: KEPT,
        run(books.river(Rules=[RULE]).save(tmp_path / "mac.xlsx", date_1904=True)): KEPT,
        run(rolling.save(tmp_path / "today.xlsx")): KEPT,
        edited(planned, "Prices", 9, 1, [[prices[9][1] + 0.01]], name="cent"): "Prices has changed",
        edited(planned, "Prices", 9, 1, [[prices[10][1]], [prices[9][1]]], name="swap"): "Prices has changed",
        edited(planned, "Rules", 2, 0, [list(RULE.values())], name="added"): "Rules has changed",
        edited(planned, "Settings", 4, 1, [["week"]], name="step"): "Settings has changed",
        edited(planned, "Rules", 1, 1, [["min discharge"]], name="word"): "Rules has changed",
        edited(planned, "Rules", 2, 0, [["Station", "outage"]], name="words"): "Rules has changed",
        edited(planned, "Inflows", 0, 1, [["Lake [cfs]"]], name="unit"): "Inflows has changed",
        edited(planned, "Reservoirs", 1, 1, [[None]], name="cleared"): "Reservoirs has changed",
        edited(planned, "Rules", 1, 1, [[" Max  discharge"]], name="spaced"): KEPT,
        edited(planned, "Rules", 4, 0, [["A remark further down"]], name="remark"): KEPT,
        run(odd.save(tmp_path / "odd.xlsx")): KEPT,
    }

    paths[edited(planned, "Summary inputs", 6, 1, [["another"]], name="copy")] = "a later run"

    class Earlier(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) - timedelta(2)

    with monkeypatch.context() as clock:
        for module in ("jobs.fingerprint", "inputs.sheets.horizon"):
            clock.setattr(f"xlhydro.{module}.datetime", Earlier)
        paths[old := run(rolling.save(tmp_path / "old.xlsx"))] = "first day"
    assert stale(capsys, old) == ["optimize"]
    saved = office.convert_all(paths, "xlsx", tmp_path / "saved")
    for path, expected in zip(saved, paths.values(), strict=True):
        assert expected in banner(path), path.name
        assert banner(path, "Order").startswith("Out of date") == (expected != KEPT)
    assert stale(capsys, saved[0]) == []
    assert "Plan_Revenue" not in str(
        SavedWorkbook(saved[0]).write(run_study("optimize", SavedWorkbook(saved[0])).report)
    )


def test_a_failure_shows_on_the_banners_until_the_next_run(planned, tmp_path):
    SavedWorkbook(planned).mark_out_of_date("Summary", "The refresh failed.")
    assert banner(planned) == banner(planned, "Order") == "Out of date: The refresh failed."
    assert office.package_errors(planned) == []
    assert banner(run(planned)) == KEPT
    assert SavedWorkbook(books.river().save(tmp_path / "new.xlsx")).mark_out_of_date("Summary", "No.") is None
