import io
import os
import re
import subprocess
import sys
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest

from tests.addin.vba_host import built, modules
from xlhydro import cli
from xlhydro.addin.functions import FUNCTIONS
from xlhydro.addin.packaged import PACKAGE, packaged
from xlhydro.jobs import STUDIES

NAMESPACE = "{http://schemas.microsoft.com/office/2009/07/customui}"
# Office drops the whole ribbon, without a word, for one attribute that its schema does not have.
CONTROL = {"id", "label", "size", "imageMso", "screentip", "supertip"}
ALLOWED = {
    "customUI": (set(), "ribbon"),
    "ribbon": (set(), "tabs"),
    "tabs": (set(), "tab"),
    "tab": ({"id", "label", "keytip"}, "group"),
    "group": ({"id", "label"}, "button", "menu"),
    "menu": (CONTROL, "button"),
    "button": (CONTROL | {"onAction"},),
}
ITEM = {"id", "label", "tag", "onAction"}  # a button in a menu may have no size


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xlhydro.xlam"
    path.write_bytes(built())
    return path


def ribbon():
    with ZipFile(io.BytesIO(built())) as archive:
        links = ElementTree.fromstring(archive.read("_rels/.rels"))
        (part,) = (
            link.get("Target")
            for link in links
            if link.get("Type").endswith("2007/relationships/ui/extensibility")
        )
        return ElementTree.fromstring(archive.read(part))


def test_the_ribbon_keeps_to_the_schema():
    tree = ribbon()
    items = [item for menu in tree.iter(f"{NAMESPACE}menu") for item in menu]
    for element in tree.iter():
        attributes, *children = ALLOWED[element.tag.removeprefix(NAMESPACE)]
        assert set(element.attrib) == (ITEM if element in items else attributes) and all(
            element.attrib.values()
        )
        assert {each.tag.removeprefix(NAMESPACE) for each in element} <= set(children)
        assert bool(len(element)) == bool(children)
    ids = [element.get("id") for element in ribbon().iter() if element.get("id")]
    assert len(set(ids)) == len(ids) and all(map(str.isidentifier, ids))


def test_the_ribbon_has_optimize_first_and_large_and_every_study():
    plan, _, studies = ribbon().iter(f"{NAMESPACE}group")
    assert [(each.get("label"), each.get("size")) for each in plan] == [
        ("Optimize", "large"),
        ("Cancel", "large"),
    ]
    assert [each.get("label") for each in studies] == [study.label for study in STUDIES[1:]]


def test_the_vba_project_has_no_compiled_code_of_any_version():
    import olefile

    with (
        ZipFile(io.BytesIO(built())) as archive,
        olefile.OleFileIO(archive.read("xl/vbaProject.bin")) as project,
    ):
        assert project.openstream("VBA/_VBA_PROJECT").read() == b"\xcc\x61\xff\xff\0\0\0"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_another_reader_finds_the_same_vba_and_an_addin(addin):
    from oletools.olevba import VBA_Parser

    found = {name.split(".")[0]: code for _, _, name, code in VBA_Parser(str(addin)).extract_macros()}
    assert found == modules()
    with ZipFile(addin) as archive:
        assert b"application/vnd.ms-excel.addin.macroEnabled.main+xml" in archive.read("[Content_Types].xml")


def test_the_package_is_valid(addin):
    from openxml_audit import OpenXmlValidator

    assert OpenXmlValidator().validate(addin).errors == []


def test_the_linter_finds_no_error_and_nothing_at_all_in_our_own_modules(addin):
    lint = [sys.executable, "-m", "pyvbaanalysis", "--whole-project", "--fail-level", "error", str(addin)]
    finished = subprocess.run(lint, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout
    # xlwings' own code has unused variables and the like.
    assert re.findall(r"(?m)^  (\w+)$", finished.stdout) == ["xlwings"], finished.stdout


def test_the_vba_keeps_within_the_limits_of_vba_and_of_the_wizard():
    for source in modules().values():
        assert max(map(len, source.splitlines())) < 1024 and source.isascii()
        assert not re.search(r"(?<!\r)\n|(.* _\r\n){25}", source)
    reserved = {"date", "input", "to", "step", "end", "type", "object", "name", "option", "string", "time"}
    for function in FUNCTIONS.values():
        assert all(
            0 < len(text) < 256 for text in (function.purpose, *(each.tip for each in function.arguments))
        )
        assert not reserved & {argument.name for argument in function.arguments}


def test_a_wheel_builds_the_same_bytes_and_has_the_manual(tmp_path):
    from hatchling.builders.wheel import WheelBuilder

    (wheel,) = WheelBuilder(str(PACKAGE.parent)).build(directory=str(tmp_path), versions=["standard"])
    with ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")
    variables = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Pacific/Auckland"}
    script = "import xlhydro.cli as c; print(c.__file__); c.main(['addin', 'build', '..'])"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=site, env=variables, text=True)
    assert printed.startswith(str(site))
    assert (tmp_path / "xlhydro.xlam").read_bytes() == built()
    assert {path.name for path in (site / "xlhydro/_docs").iterdir()} == {
        p.name for p in packaged("docs").iterdir()
    }


def test_build_does_not_overwrite_a_workbook(tmp_path):
    (book := tmp_path / "river.xlsx").write_text("mine")
    assert cli.main(["addin", "build", str(book)]) == 2
    assert book.read_text() == "mine"
