"""The command line with pipes in place of a terminal."""

import os
import subprocess
import sys

from tests import books
from tests.machines import home  # noqa: F401
from xlhydro.workbook.saved import SavedWorkbook

COMMAND = [sys.executable, "-m", "xlhydro"]


def test_piped_text_is_utf_8(tmp_path):
    path = books.river(plant={"Draws from": "Čáhcejávri"}).save(tmp_path / "a.xlsx")
    done = subprocess.run([*COMMAND, "check", path], capture_output=True)
    assert done.returncode == 2 and "Čáhcejávri" in done.stderr.decode("utf-8")


def test_a_reader_that_has_left_gets_no_complaint_and_stops_no_refresh(tmp_path):
    paths = [books.river().save(tmp_path / name) for name in ("a.xlsx", "b.xlsx")]
    for arguments in (["refresh", *paths], ["optimize", paths[0], "--output", tmp_path / "c.xlsx"]):
        reader, writer = os.pipe()
        os.close(reader)
        done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE)
        os.close(writer)
        assert done.stderr == b"" and done.returncode == (arguments[0] == "optimize")
    assert all(SavedWorkbook(path).result_grid("Schedule") for path in (*paths, tmp_path / "c.xlsx"))
