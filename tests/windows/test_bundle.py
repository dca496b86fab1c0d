"""The bundle, as a planner installs, upgrades and removes it, in this order. XLHYDRO_BUNDLE names the zip."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests import books
from tests.windows.desktop import Desktop
from xlhydro.workbook.saved import SavedWorkbook

pytestmark = pytest.mark.skipif("XLHYDRO_BUNDLE" not in os.environ, reason="XLHYDRO_BUNDLE is not set")


class Planner:
    """A user with no Python, on whose machine another program has set Python's variables."""

    def __init__(self, home):
        self.home, self.unpacked = home, home / "Nedlastinger/xlhydro (1)"
        self.local = home / "AppData/Local"
        self.command = self.local / "Microsoft/WindowsApps/xlhydro.exe"
        self.python = self.local / "xlhydro/env/python.exe"
        (self.local / "Temp").mkdir(parents=True)
        folders = {"USERPROFILE": home, "LOCALAPPDATA": self.local, "APPDATA": home / "AppData/Roaming"}
        folders |= {"TEMP": self.local / "Temp", "TMP": self.local / "Temp", "PYTHONHOME": home}
        self.variables = {name: str(folder) for name, folder in folders.items()}
        self.variables["PATH"] = rf"{os.environ['SYSTEMROOT']}\system32;{self.command.parent}"

    def run(self, line, status=0):
        """As typed in a Command Prompt. The line break is for `pause`."""
        options = {"env": os.environ | self.variables, "input": b"\r\n", "capture_output": True}
        done = subprocess.run(line, shell=True, cwd=self.home, timeout=900, **options)
        printed, complaints = (text.decode("utf-8", "replace") for text in (done.stdout, done.stderr))
        assert done.returncode == status, printed + complaints
        return complaints if status else printed

    def double_click(self, name, status=0):
        return self.run(f'"{self.unpacked / name}.cmd"', status)

    def files(self):
        found = set()
        for folder, within, names in os.walk(self.home):
            within[:] = [name for name in within if name != self.unpacked.name]
            found |= {Path(folder, name).relative_to(self.home).as_posix() for name in names}
        return found


@pytest.fixture(scope="module")
def planner(tmp_path_factory):
    """Upgraded from what the installer of a checkout leaves."""
    planner = Planner(tmp_path_factory.mktemp("u") / "Åsa Öberg-Næss")
    with ZipFile(os.environ["XLHYDRO_BUNDLE"]) as bundle:
        bundle.extractall(planner.unpacked)
    for old in ("xlhydro/env/Scripts/python.exe", "xlhydro/uv/uv.exe"):
        (planner.local / old).parent.mkdir(parents=True)
        (planner.local / old).touch()
    planner.printed = planner.double_click("Install xlhydro")
    yield planner
    shutil.rmtree(planner.home, ignore_errors=True)


def test_the_zip_is_small_and_has_the_licences_but_no_paid_code():
    path = Path(os.environ["XLHYDRO_BUNDLE"])
    with ZipFile(path) as bundle:
        names = bundle.namelist()
    assert path.stat().st_size < 80e6 and max(map(len, names)) < 150
    assert not [name for name in names if "xlwings/pro" in name or "xlwingslib" in name]
    licensed = {name.split("/")[3] for name in names if ".dist-info/" in name and "licen" in name.lower()}
    assert {each.split("-")[0] for each in licensed} >= {"xlhydro", "xlwings", "highspy", "numpy", "pandas"}
    assert any(name.startswith("program/licences/python-") for name in names)


def test_it_installs_over_an_earlier_version_and_leaves_nothing_of_that(planner):
    assert [path.name for path in (planner.local / "xlhydro").iterdir()] == ["env"]
    assert not (planner.local / "xlhydro/env/Scripts").exists()
    assert {name for name in planner.files() if not name.startswith("AppData/Local/xlhydro/env/")} == {
        ".xlhydro/xlhydro.conf",
        "AppData/Local/Microsoft/WindowsApps/xlhydro.exe",
        "AppData/Roaming/Microsoft/Excel/XLSTART/xlhydro.xlam",
    }
    checks = [line.split()[:2] for line in planner.printed.splitlines()]
    assert all(["ok", topic] in checks for topic in ("Packages", "Add-in", "Config", "Interpreter", "DLL"))


def test_the_command_plans_the_demo(planner):
    assert "Planned" in planner.run("xlhydro demo")
    assert SavedWorkbook(planner.home / "xlhydro-demo.xlsx").result_grid("Schedule")


def test_a_workbook_that_asks_for_cbc_is_planned_with_a_warning(planner):
    books.river(settings={"Solver": "CBC"}).save(planner.home / "cbc.xlsx")
    (warning,) = json.loads(planner.run("xlhydro optimize cbc.xlsx --json"))["warnings"]
    assert "HiGHS is used" in warning and "pulp[cbc]" in warning and "Åsa Öberg-Næss" in warning
    can_fetch = f'call "{planner.python}" -c "import pip, ssl; ssl.create_default_context()"'
    planner.run(can_fetch)


def test_the_button_and_a_function_work_and_an_open_excel_stops_an_upgrade(planner, monkeypatch):
    for name, value in planner.variables.items():
        monkeypatch.setenv(name, value)
    with Desktop(planner.python) as desktop:
        book = desktop.open(books.river().save(planner.home / "river.xlsx"))
        desktop.run_macro("HydroOptimize")
        assert desktop.formula("HYDRO_REVENUE") == pytest.approx(desktop.fact(book, "Revenue"))
        assert "Close Excel" in desktop.meanwhile(lambda: planner.double_click("Install xlhydro", status=1))


def test_a_damaged_download_changes_nothing(planner):
    solver = next((planner.unpacked / "program/Lib/site-packages/highspy").glob("*.pyd"))
    before = planner.files()
    solver.rename(aside := solver.with_suffix(".gone"))
    try:
        assert "nothing is changed" in planner.double_click("Install xlhydro", status=1)
    finally:
        aside.rename(solver)
    assert planner.files() == before


def test_it_removes_itself_and_says_so_only_when_that_is_true(planner):
    assert "Removed" in planner.run("xlhydro addin remove")
    assert not (planner.local / "xlhydro").exists() and not planner.command.exists()
    deadline = time.monotonic() + 60
    while list(planner.local.glob(".xlhydro-*")) and time.monotonic() < deadline:
        time.sleep(0.2)
    assert {name for name in planner.files() if not name.endswith((".xlsx", ".log"))} == set()
    assert "not installed" in planner.double_click("Remove xlhydro")
