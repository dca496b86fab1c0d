"""Independent judges of a workbook: LibreOffice and a package validator.

    python -m tests.office BOOK FOLDER [SHEET...]

draws the first printed pages of each sheet as PNG files in FOLDER.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

import pytest


def convert(path, kind, folder):
    """Have LibreOffice open a file and save it as `kind` (xlsx, pdf, ...) in another folder."""
    return convert_all([path], kind, folder)[0]


def convert_all(paths, kind, folder):
    if not shutil.which("soffice"):
        if os.environ.get("CI"):
            pytest.fail("LibreOffice (soffice) is not installed")
        pytest.skip("LibreOffice (soffice) is not installed")
    with tempfile.TemporaryDirectory() as profile:
        command = ["soffice", f"-env:UserInstallation={Path(profile).as_uri()}", "--headless"]
        _always_recalculate(Path(profile))
        command += ["--convert-to", kind, "--outdir", str(folder), *map(str, paths)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    converted = [Path(folder) / f"{Path(path).stem}.{kind.partition(':')[0]}" for path in paths]
    assert all(map(Path.is_file, converted)), (
        f"LibreOffice could not open {paths}: {done.stdout}{done.stderr}"
    )
    return converted


def _always_recalculate(profile):
    """As Excel does when a file asks for it."""
    (profile / "user").mkdir()
    (profile / "user" / "registrymodifications.xcu").write_text(
        '<oor:items xmlns:oor="http://openoffice.org/2001/registry">'
        '<item oor:path="/org.openoffice.Office.Calc/Formula/Load">'
        '<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item></oor:items>'
    )


def package_errors(path):
    """What openxml-audit finds wrong with a workbook."""
    from openxml_audit import OpenXmlValidator

    errors = OpenXmlValidator().validate(path).errors
    return [f"{e.part_uri} {e.path}: {e.description}" for e in errors if e.severity.value == "error"]


def parts(path):
    """The bytes of each part of a workbook, by name."""
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def render(path, folder, sheets=(), pages=3, dpi=80):
    """PNG files of the first printed pages of these sheets, or of all that have a footer with their name."""
    pdf = convert(path, "pdf", folder)
    text = subprocess.run(["pdftotext", "-raw", pdf, "-"], capture_output=True, text=True, check=True)
    numbers = {}
    for number, page in enumerate(text.stdout.split("\f")[:-1], 1):
        footer = re.search(rf"(?m){re.escape(Path(path).name)}: (.+?)\s\d+ / \d+$", page)
        numbers.setdefault(footer[1] if footer else "other", []).append(number)
    pictures = []
    for sheet in sheets or numbers:
        for count, number in enumerate(numbers[sheet][:pages], 1):
            stem = Path(folder) / f"{sheet.replace(' ', '-')}-{count}"
            only = ["-f", str(number), "-l", str(number), "-singlefile"]
            subprocess.run(["pdftoppm", "-png", "-r", str(dpi), *only, pdf, stem], check=True)
            pictures.append(Path(f"{stem}.png"))
    return pictures


if __name__ == "__main__":
    print(*render(sys.argv[1], sys.argv[2], sys.argv[3:]), sep="\n")
