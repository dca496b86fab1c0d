"""What only Windows does with files, the registry and scripts."""

import os
import subprocess
import sys
import threading
import winreg
from pathlib import Path

import pytest
import win32file

from tests import books
from tests.addin.test_installers import INSTALL
from xlhydro import cli
from xlhydro.refresh.journal import Status
from xlhydro.refresh.run import refresh
from xlhydro.system import held
from xlhydro.system.machine import read_registry
from xlhydro.workbook.desktop.onedrive import local_path
from xlhydro.workbook.saved import SavedWorkbook


def hold(path, sharing):
    return win32file.CreateFile(
        str(path), win32file.GENERIC_READ, sharing, None, win32file.OPEN_EXISTING, 0, 0
    )


def test_a_scanner_that_holds_the_workbook_for_a_moment_fails_nothing(tmp_path, monkeypatch):
    path, tries = books.river().save(tmp_path / "a.xlsx"), []
    scanner = hold(path, win32file.FILE_SHARE_READ)

    def replace(draft, target, real=Path.replace):
        if target == path:
            tries.append(target)
            threading.Timer(0.3, scanner.Close).start()
        return real(draft, target)

    monkeypatch.setattr(Path, "replace", replace)
    assert refresh(path).status is Status.OK and len(tries) > 1
    assert SavedWorkbook(path).result_grid("Schedule")


@pytest.mark.parametrize("sharing", [0, win32file.FILE_SHARE_READ])
def test_a_workbook_that_stays_locked_is_a_failure_and_not_bad_input(tmp_path, monkeypatch, sharing):
    monkeypatch.setattr(held, "PATIENCE_S", 0.1)
    path = books.river().save(tmp_path / "a.xlsx")
    before, lock = path.read_bytes(), hold(path, sharing)
    entry = refresh(path)
    lock.Close()
    assert entry.status is Status.FAILED and "program" in " ".join(entry.messages)
    assert path.read_bytes() == before and not list(tmp_path.rglob(".xlhydro-*"))


def test_the_registry_is_read_without_reg():
    name = rf"Software\xlhydro-test-{os.getpid()}"
    assert read_registry(rf"HKCU\{name}") == {}
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, name) as key:
        winreg.SetValueEx(key, "VBAOff", 0, winreg.REG_DWORD, 1)
        winreg.SetValueEx(key, "", 0, winreg.REG_SZ, "Åsa")
    try:
        assert read_registry(rf"HKCU\{name}") == {"vbaoff": 1, "": "Åsa"}
    finally:
        winreg.DeleteKey(winreg.HKEY_CURRENT_USER, name)


def test_a_library_that_onedrive_syncs_is_found_through_the_registry(tmp_path):
    name = rf"Software\SyncEngines\Providers\OneDrive\xlhydro-test-{os.getpid()}"
    site = "https://kraft.example/sites/Vann/Delte dokumenter/"
    (path := tmp_path / "Elv å.xlsx").touch()
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, name) as key:
        winreg.SetValueEx(key, "UrlNamespace", 0, winreg.REG_SZ, site)
        winreg.SetValueEx(key, "MountPoint", 0, winreg.REG_SZ, str(tmp_path))
    try:
        assert local_path(site + path.name) == path
    finally:
        winreg.DeleteKey(winreg.HKEY_CURRENT_USER, name)


def test_doctor_sees_that_there_is_no_excel(capsys):
    if read_registry(r"HKLM\SOFTWARE\Classes\Excel.Application"):
        pytest.skip("Excel is installed")
    assert cli.main(["doctor"]) == 1
    assert ["FAULT", "Excel"] in [line.split()[:2] for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize(("ending", "status"), [(0, 0), (1, 1), (-1073741819, 1)])
def test_the_installer_of_a_checkout_takes_a_crash_for_a_failure(tmp_path, ending, status):
    (folder := tmp_path / "Åsa Öberg (1)").mkdir()
    (script := folder / "install.cmd").write_bytes((INSTALL / "install-windows.cmd").read_bytes())
    (folder / "bootstrap.py").write_text(f"import os; print('reached', flush=True); os._exit({ending})")
    path = rf"{Path(sys.executable).parent};{os.environ['SYSTEMROOT']}\system32"
    options = {"env": os.environ | {"PATH": path}, "input": b"\r\n", "capture_output": True}
    done = subprocess.run(f'"{script}"', shell=True, **options)
    assert (done.returncode, b"reached" in done.stdout) == (status, True)
