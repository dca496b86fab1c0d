"""The double-click scripts and the Python script that both of them run."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.machines import AWKWARD
from xlhydro.addin.packaged import packaged
from xlhydro.system.machine import this_machine

INSTALL = packaged("install")
BOOTSTRAP = runpy.run_path(str(INSTALL / "bootstrap.py"))


def stand_in_wheel(folder, mark):
    """A package named xlhydro, with no dependencies, that notes how it is called."""
    main = (
        "import json, pathlib, sys\n"
        "with (pathlib.Path.home() / 'calls').open('a') as calls:\n"
        f"    print(json.dumps([{mark!r}, sys.prefix, *sys.argv[1:]]), file=calls)\n"
    )
    parts = {
        "xlhydro/__main__.py": main,
        "xlhydro-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: xlhydro\nVersion: 1\n",
        "xlhydro-1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "xlhydro-1.dist-info/RECORD": "",
    }
    with ZipFile(wheel := folder / "xlhydro-1-py3-none-any.whl", "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return wheel


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
def test_the_macos_installer_installs_and_then_upgrades_with_no_index(tmp_path):
    home = tmp_path / AWKWARD
    scripts = shutil.copytree(INSTALL, home / "Downloads/xlhydro (1)/install")
    tools = tmp_path / "bin"  # with no curl, so that nothing can be fetched
    tools.mkdir()
    (tools / "python3").symlink_to(Path(sys.executable).resolve())
    (tools / "dirname").symlink_to(shutil.which("dirname"))
    variables = {"HOME": str(home), "PATH": str(tools), "PIP_NO_INDEX": "1", "PYTHONUTF8": "1"}
    for mark in ("first", "second"):
        wheel = stand_in_wheel(home, mark)
        subprocess.run([scripts / "install-macos.command", wheel], env=variables, check=True)
    environment = str(home / ".xlhydro/env")
    assert list(map(json.loads, (home / "calls").read_text().splitlines())) == [
        [mark, environment, *call]
        for mark in ("first", "second")
        for call in (["addin", "install"], ["doctor"])
    ]


def test_pip_is_always_given_a_place_and_never_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    requirement = BOOTSTRAP["requirement"]
    for name in ("xlhydro", "xlhydro==0.1.0", "xlhydro-1-py3-none-any.whl", "--index-url=x"):
        with pytest.raises(SystemExit, match="neither a copy of xlhydro nor a wheel"):
            requirement(name)
    (tmp_path / "xlhydro").mkdir()
    (tmp_path / "xlhydro/pyproject.toml").touch()
    assert requirement("xlhydro") == str(tmp_path / "xlhydro")
    assert requirement("git+file:///srv/xlhydro") == "xlhydro @ git+file:///srv/xlhydro"


def test_the_installer_and_the_package_agree_on_the_environment():
    assert BOOTSTRAP["environment"]() == this_machine().environment


def test_the_windows_installer_is_sound_as_far_as_text_shows():
    script = (INSTALL / "install-windows.cmd").read_bytes().decode("ascii")
    assert not re.search("(?<!\r)\n", script)
    assert set(re.findall(r"goto (\w+)", script)) == set(re.findall(r"(?m)^:(\w+)", script))
    outside_quotes = re.sub(r'"[^"\n]*"', "", script)
    assert not re.search("%~dp0|%LOCALAPPDATA%|%UV_|%USERNAME%|%SUITS%", outside_quotes)
    test = re.search(r'"SUITS=(.*)"', script)[1]
    assert subprocess.run([sys.executable, "-I", "-c", test]).returncode == 0


def test_the_macos_installer_can_be_double_clicked():
    assert os.access(INSTALL / "install-macos.command", os.X_OK)
