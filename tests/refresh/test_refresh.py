import os
import signal
import sys
import threading
from datetime import date, datetime, timedelta
from itertools import count

import pytest

from tests.books import LAKE, PLANT, START, river, series
from xlhydro import cli
from xlhydro.inputs.sheets import horizon
from xlhydro.refresh import backups, run
from xlhydro.refresh.journal import Status
from xlhydro.refresh.run import refresh
from xlhydro.workbook.results import table_columns
from xlhydro.workbook.saved import SavedWorkbook

WEDNESDAY = START + timedelta(2)
DAY_OF_INFLOW_MM3 = 40 * 0.0864


@pytest.fixture(autouse=True)
def _wednesday(monkeypatch):
    monkeypatch.setattr(horizon, "today", lambda zone: WEDNESDAY)


def rolling(path, readings, start="today", settings=None, **more):
    """A week from `start`, with readings of the lake by their time."""
    history = [["Date", "Lake volume [Mm3]"], *map(list, readings.items())] if readings else None
    settings = {"Start": start, "End": None, "Length": "7 days"} | (settings or {})
    return river(28, settings, History=history, **more).save(path)


def planned(path):
    """The days of the plan, and the volume that it must have started from by the water balance."""
    columns = table_columns(SavedWorkbook(path).result_grid("Schedule"), "Date")
    released_mm3 = (columns["Station discharge [m3/s]"][0] + columns["Station spill [m3/s]"][0]) * 0.0864
    return columns["Date"], pytest.approx(columns["Lake volume [Mm3]"][0] - DAY_OF_INFLOW_MM3 + released_mm3)


def backups_of(path):
    return sorted((path.parent / backups.FOLDER).glob("[!.]*"))


@pytest.mark.parametrize(("start", "first"), [("today", WEDNESDAY), ("next monday", date(2025, 1, 13))])
def test_the_horizon_rolls_and_starts_from_the_latest_reading(tmp_path, start, first):
    readings = {START: 70, START + timedelta(1): 64, WEDNESDAY: None}
    path = rolling(tmp_path / "a.xlsx", readings, start, {"Max reading age": 6}, lake={"Start": None})
    assert refresh(path).status is Status.OK
    assert planned(path) == ([first + timedelta(day) for day in range(7)], 64)


@pytest.mark.parametrize(
    ("readings", "volume", "warning"),
    [
        ({START - timedelta(1): 61}, 61, None),
        ({START - timedelta(2): 61}, 61, "4 days old"),
        ({START: 61, datetime(2025, 1, 8, 6): 62}, 62, None),
        ({datetime(2025, 1, 8): 61, datetime(2025, 1, 8, 1): 62, datetime(2025, 1, 8, 2): 63}, 61, None),
        ({START: 61, WEDNESDAY + timedelta(1): 62}, 61, None),
        ({WEDNESDAY: 610}, 610, "far outside"),
        ({WEDNESDAY + timedelta(1): 62}, 50, "no reading of Lake"),
        ({}, 50, "no reading of Lake"),
    ],
)
def test_which_reading_is_used_and_when_it_is_doubted(tmp_path, readings, volume, warning):
    path = rolling(tmp_path / "a.xlsx", readings)
    entry = refresh(path)
    assert planned(path)[1] == volume
    told = [text for text in entry.messages if text.startswith("Warning")]
    assert sum(warning in text for text in told) == 1 if warning else not told
    if warning:
        assert warning in str(SavedWorkbook(path).result_grid("Log").rows)


def test_a_level_is_a_reading_too_and_each_reservoir_has_its_own(tmp_path):
    path = river(
        Reservoirs=[LAKE, LAKE | {"Reservoir": "Tarn"}],
        Plants=[PLANT | {"Flows to": "Tarn"}, PLANT | {"Plant": "Mill", "Draws from": "Tarn"}],
        Level_curves=[["Reservoir", "Level [m]", "Volume [Mm3]"], ["Lake", 100, 0], ["Lake", 110, 100]],
        History=series({"Lake level [m]": [107.5]}),
    ).save(tmp_path / "a.xlsx")
    assert refresh(path).status is Status.OK
    assert planned(path)[1] == 75


def test_a_few_backups_are_kept_and_no_other_file_is_touched(tmp_path):
    path = river(settings={"Backups": 2}).save(tmp_path / "a (1).xlsx")
    (tmp_path / backups.FOLDER).mkdir()
    others = [
        tmp_path / backups.FOLDER / name for name in ("a (1) 1 keep.xlsx", "b 2020-01-01 06.00.00.000.xlsx")
    ]
    versions = []
    for other in others:
        other.touch()
    for _ in range(3):
        versions.append(path.read_bytes())
        refresh(path)
    assert [each.read_bytes() for each in backups_of(path) if each not in others] == versions[1:]
    assert all(other.exists() for other in others)


def test_no_backups_if_none_are_wanted(tmp_path):
    path = river(settings={"Backups": 0}).save(tmp_path / "a.xlsx")
    assert refresh(path).status is Status.OK and not backups_of(path)


def test_output_gets_the_plan_and_the_workbook_is_left_alone(tmp_path):
    path, copy = rolling(tmp_path / "a.xlsx", {WEDNESDAY: 61}), tmp_path / "out/b.xlsx"
    before = path.read_bytes()
    assert cli.main(["refresh", str(path), "--output", str(copy)]) == 2
    copy.parent.mkdir()
    assert cli.main(["refresh", str(path), "--output", str(copy)]) == 0
    assert cli.main(["refresh", str(path), str(copy), "--output", str(copy)]) == 2
    assert planned(copy)[1] == 61 and path.read_bytes() == before
    assert {each.name for each in tmp_path.rglob("*")} == {"a.xlsx", "out", "b.xlsx"}


def test_wildcards_that_the_shell_left_are_expanded(tmp_path, capsys):
    (folder := tmp_path / "plans [new]").mkdir()
    paths = [river().save(folder / name) for name in ("b1.xlsx", "b2.xlsx", "c.xlsm")]
    (folder / "~$gone.xlsx").touch()
    assert cli.main(["refresh", str(folder / "*.xlsx"), str(folder / "b?.xlsx")]) == 0
    assert [SavedWorkbook(path).result_grid("Schedule") is not None for path in paths] == [True, True, False]
    assert capsys.readouterr().out.count(".xlsx: ok") == 2
    assert cli.main(["refresh", str(folder / "d*.xlsx")]) == 2


def test_read_only_workbooks_and_backups_do_not_fail_later_runs(tmp_path):
    path = river(settings={"Backups": 1}).save(tmp_path / "a.xlsx")
    path.chmod(0o444)
    assert refresh(path).status is Status.FAILED and not backups_of(path)
    path.chmod(0o644)
    (old := tmp_path / backups.FOLDER / "a 2020-01-01 06.00.00.000.xlsx").touch(0o444)
    assert refresh(path).status is Status.OK and not old.exists()


def test_one_bad_workbook_does_not_stop_the_others(tmp_path, home, capsys):
    bad = river(lake={"Max": "full"}, Prices=None).save(tmp_path / "b.xlsx")
    (broken := tmp_path / "c.xlsx").write_text("no zip")
    good, before = river().save(tmp_path / "ä & d.xlsx"), bad.read_bytes()
    books = [bad, broken, tmp_path / "gone/e.xlsx", good]
    assert cli.main(["refresh", *map(str, books)]) == 2
    assert bad.read_bytes() == before and not backups_of(bad)[:-1] and planned(good)[1] == 50
    lines = [line.split("\t") for line in (home / ".xlhydro/refresh.log").read_text("utf-8").splitlines()]
    assert [line[1:3] for line in lines] == [["bad input", str(book)] for book in books[:3]] + [
        ["ok", str(good)]
    ]
    assert all(place in lines[0][3] for place in ("Reservoirs!D2", "Prices"))
    assert "Reservoirs!D2" in capsys.readouterr().err


def banner(path):
    texts = [str(cell) for row in SavedWorkbook(path).result_grid("Summary").rows for cell in row]
    return next((text for text in texts if text.startswith("Out of date")), "")


@pytest.mark.parametrize("into", ["a.xlsx", "copy.xlsx"])
def test_after_a_failure_the_old_plan_says_so_until_a_refresh_works(tmp_path, monkeypatch, into):
    path, target = rolling(tmp_path / "a.xlsx", {WEDNESDAY: 61}), tmp_path / into
    assert refresh(path, target).status is Status.OK and not banner(target)
    plan, inputs, kept = planned(target)[0], SavedWorkbook(path).grid("Prices"), backups_of(path)
    with monkeypatch.context() as later:  # when the prices have run out
        later.setattr(horizon, "today", lambda zone: WEDNESDAY + timedelta(60))
        for _ in range(2):
            entry = refresh(path, target)
    assert entry.status is Status.BAD_INPUT and "marked out of date" in entry.messages[-1]
    assert banner(target).count("failed") == 1 and entry.messages[0][:20] in banner(target)
    assert (planned(target)[0], SavedWorkbook(path).grid("Prices").rows) == (plan, inputs.rows)
    assert backups_of(path) == kept
    assert refresh(path, target).status is Status.OK and not banner(target)


def test_a_failure_makes_no_copy_of_a_workbook_that_is_open(tmp_path, monkeypatch):
    path = river(settings={"Backups": 0}).save(tmp_path / "a.xlsx")
    refresh(path)
    (tmp_path / "~$a.xlsx").touch()
    monkeypatch.setattr(run, "run_study", lambda *_, **__: 1 / 0)
    assert refresh(path).status is Status.FAILED and list(tmp_path.glob("a*")) == [path]


def test_an_unforeseen_failure_is_logged_with_its_traceback(tmp_path, home, monkeypatch, capsys):
    monkeypatch.setattr(run, "run_study", lambda *_, **__: 1 / 0)
    assert cli.main(["refresh", str(river().save(tmp_path / "a.xlsx")), "gone.xlsx"]) == 1
    assert "Traceback" not in capsys.readouterr().err
    assert "ZeroDivisionError" in (home / ".xlhydro/addin.log").read_text()


def test_breaches_count_only_under_strict_and_take_one_line(tmp_path):
    path, log = river(plant={"Min discharge [m3/s]": 90}).save(tmp_path / "a.xlsx"), tmp_path / "my.log"
    assert cli.main(["refresh", str(path), "--log", str(log)]) == 0
    assert cli.main(["refresh", str(path), "--log", str(log), "--strict"]) == 3
    assert [line.split("\t")[1] for line in log.read_text("utf-8").splitlines()] == ["breaches"] * 2
    assert cli.main(["refresh", str(path), "--log", str(path)]) == 2
    assert cli.main(["refresh", str(path), "--log", str(tmp_path)]) == 1


def test_a_workbook_that_is_open_in_excel_is_left_alone_and_that_is_a_failure(tmp_path):
    path = river().save(tmp_path / "a.xlsx")
    (tmp_path / "~$a.xlsx").touch()
    before, entry = path.read_bytes(), refresh(path)
    assert entry.status is Status.FAILED and "open in Excel" in " ".join(entry.messages)
    assert path.read_bytes() == before and not backups_of(path)


def test_two_refreshes_take_turns(tmp_path):
    path = river().save(tmp_path / "a.xlsx")
    original, entries = path.read_bytes(), []
    threads = [threading.Thread(target=lambda: entries.append(refresh(path))) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [entry.status for entry in entries] == [Status.OK] * 2
    assert [each.read_bytes() == original for each in backups_of(path)] == [True, False]
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.xlsx", backups.FOLDER]


def test_a_refresh_that_waits_too_long_gives_up(tmp_path, monkeypatch):
    path = river().save(tmp_path / "a.xlsx")
    monkeypatch.setattr(backups, "PATIENCE_S", 0)
    with backups.locked(path):
        entry = refresh(path)
    assert entry.status is Status.FAILED and "Another refresh" in entry.messages[0]


def killed_at(moment, path):
    """Refresh in a child that is killed just before, or just after, one of its dealings with a file."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] != 0
    try:
        dealings = count()

        def die(*_):
            os.kill(os.getpid(), signal.SIGKILL)

        def watch(event, arguments):
            ours = event.startswith(("open", "os.")) and str(path.parent) in str(arguments[:1])
            if ours and next(dealings) == moment // 2:
                if moment % 2 == 0:
                    die()
                # The first two events are those of this hook's own return.
                events = count()
                sys.setprofile(lambda *_: next(events) >= 2 and die())

        sys.addaudithook(watch)
        refresh(path)
    finally:
        os._exit(0)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_killed_at_any_moment_it_leaves_the_old_workbook_or_the_new(tmp_path, monkeypatch):
    path = rolling(tmp_path / "a.xlsx", {WEDNESDAY: 61}, settings={"Backups": 1})
    old, study, outcomes = path.read_bytes(), run.run_study, []
    monkeypatch.setattr(
        run, "run_study", lambda *args, **more: outcomes.append(study(*args, **more)) or outcomes[0]
    )
    refresh(path)
    # A solver's threads do not survive a fork.
    monkeypatch.setattr(run, "run_study", lambda *_, **__: outcomes[0])
    monkeypatch.setattr(backups, "PATIENCE_S", 0)
    found = []
    for moment in count():
        path.write_bytes(old)
        if not killed_at(moment, path):
            break
        found.append("old" if path.read_bytes() == old else "new")
        assert found[-1] == "old" or planned(path)[1] == 61
        assert backups_of(path) and all(each.read_bytes() == old for each in backups_of(path))
    assert len(found) >= 20 and set(found) == {"old", "new"}
    assert planned(path)[1] == 61 and len(backups_of(path)) == 1
    assert not list(tmp_path.rglob(".xlhydro-*"))
