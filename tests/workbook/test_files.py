import errno
import os
import stat
from pathlib import Path

import pytest

from tests.workbook.samples import one_table, planner_book
from xlhydro.errors import XlhydroError
from xlhydro.grids import Patch
from xlhydro.reports.sheets import Column
from xlhydro.system import held
from xlhydro.workbook.saved import SavedWorkbook

REPORT = one_table(Column("a", [1]))
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs links and file modes")


@pytest.fixture
def path(tmp_path):
    return planner_book(tmp_path / "plan.xlsx")


def has_result(path):
    return SavedWorkbook(path).result_grid("Summary") is not None


@pytest.mark.parametrize(
    ("obstruct", "words"),
    [
        (lambda path: path.with_name("~$plan.xlsx").touch(), "is open in Excel"),
        (lambda path: path.with_name(".~lock.plan.xlsx#").touch(), "is open in LibreOffice"),
        (lambda path: path.chmod(0o444), "is read-only"),
        (
            lambda path: planner_book(path, lambda _, sheet: sheet.write("B2", 31)),
            "was changed during the run",
        ),
    ],
)
def test_a_file_that_is_not_ours_to_replace_gets_one_beside_it(path, obstruct, words):
    workbook = SavedWorkbook(path)
    obstruct(path)
    before = path.read_bytes()
    written = workbook.write(REPORT)
    assert written.path == path.with_name("plan (xlhydro).xlsx")
    assert written.messages == (
        f"plan.xlsx {words}, so it is left as it is. The result is in {written.path}.",
    )
    assert path.read_bytes() == before
    assert has_result(written.path)
    assert written.path.stat().st_mode & stat.S_IWUSR


def test_a_file_that_was_moved_is_not_brought_back(path):
    workbook = SavedWorkbook(path)
    path.unlink()
    assert "was moved or deleted" in workbook.write(REPORT).messages[0]
    assert not path.exists()


def test_a_file_that_windows_holds_gets_one_beside_it(path, monkeypatch):
    def replace(draft, target, real=Path.replace):
        if target == path:
            raise PermissionError
        return real(draft, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(held, "PATIENCE_S", 0.1)
    assert "is open in another program" in SavedWorkbook(path).write(REPORT).messages[0]
    assert {each.name for each in path.parent.iterdir()} == {"plan.xlsx", "plan (xlhydro).xlsx"}


def test_an_earlier_file_beside_it_is_not_overwritten_and_one_run_keeps_to_one(path):
    path.chmod(0o444)
    SavedWorkbook(path).write(REPORT)
    workbook = SavedWorkbook(path)
    first, second = workbook.patch([Patch("Prices", 1, 1, [[99]])]), workbook.write(REPORT)
    assert first.path == second.path == path.with_name("plan (xlhydro 2).xlsx")
    assert SavedWorkbook(second.path).grid("Prices").rows[1][1] == 99


def test_a_full_disk_leaves_the_old_file_and_no_draft(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(XlhydroError, match="No space left"):
        SavedWorkbook(path).write(REPORT)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_the_draft_of_a_killed_run_is_swept_away_later(path):
    old, fresh = (path.with_name(f".xlhydro-{digit * 12}.tmp") for digit in "01")
    old.touch()
    fresh.touch()
    os.utime(old, (0, 0))
    SavedWorkbook(path).write(REPORT)
    assert (old.exists(), fresh.exists()) == (False, True)


@on_posix
def test_links_and_permissions_stay(path):
    link = path.with_name("link.xlsx")
    link.symlink_to(path)
    path.chmod(0o640)
    assert SavedWorkbook(link).write(REPORT).messages == ()
    assert (link.is_symlink(), has_result(path), stat.S_IMODE(path.stat().st_mode)) == (True, True, 0o640)


def test_the_copy_of_a_read_only_file_can_be_written_again(path):
    path.chmod(0o444)
    copy = path.with_name("copy.xlsx")
    for _ in range(2):
        written = SavedWorkbook(path, copy).write(REPORT)
        assert (written.path, written.messages) == (copy, ())
    assert (has_result(path), has_result(copy)) == (False, True)
