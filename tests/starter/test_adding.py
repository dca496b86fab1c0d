"""`xlhydro add` and `xlhydro upgrade`."""

import json
import shutil
from datetime import timedelta

import openpyxl
import pytest

from tests import books
from tests.office import package_errors
from tests.starter.filled import assert_plan
from tests.starter.test_format_1 import FROZEN
from tests.starter.test_template import HEADER, check_at, under
from xlhydro.cli import main
from xlhydro.inputs import schema
from xlhydro.inputs.tables.book import Book
from xlhydro.starter.topics import needs_of_studies
from xlhydro.workbook.saved import SavedWorkbook


def run(*arguments):
    return main(list(map(str, arguments)))


def cells(path):
    book = openpyxl.load_workbook(path)
    found = ((sheet.title, cell) for sheet in book for row in sheet.iter_rows() for cell in row)
    return {(tab, cell.coordinate): cell.value for tab, cell in found if cell.value is not None}


def planned(path, capfd):
    capfd.readouterr()
    assert run("optimize", path, "--json") == 0
    return json.loads(capfd.readouterr().out)


def test_all_that_can_be_added_to_a_bare_workbook_changes_no_cell_and_no_plan(tmp_path, capfd):
    path = books.river().save(tmp_path / "river.xlsx")
    plan, before = planned(path, capfd), cells(path)
    assert run("add", path, *schema.SHEETS, *schema.SETTINGS) == 0
    assert cells(path).items() >= before.items()
    book, tabs = Book(SavedWorkbook(path)), openpyxl.load_workbook(path).sheetnames
    assert all(map(book.tab, schema.SHEETS))
    assert all(map(book.setting_cell, schema.SETTINGS))
    assert tabs.index("Surveys") < tabs.index("Summary")
    assert package_errors(path) == []
    again = planned(path, capfd)
    assert (again["objective"], again["warnings"]) == (plan["objective"], [])


def test_a_sheet_comes_with_its_help_its_drop_downs_and_the_workbooks_currency(tmp_path):
    path = books.river(settings={"Currency": "NOK"}).save(tmp_path / "river.xlsx")
    assert run("add", path, "pumps", "Surveys") == 0
    book = openpyxl.load_workbook(path)
    check = check_at(book["Pumps"], under(book["Pumps"], "Pumps to"))
    assert (check.formula1, check.prompt) == (
        "'Reservoirs'!$A$2:$A$201",
        "The reservoir that it fills. Required.",
    )
    assert book["Pumps"].cell(HEADER, 1).font.b
    assert book["Surveys"].cell(HEADER, 2).value == "Cost [NOK]"


def test_every_setting_is_the_plans_own_or_comes_with_a_study(tmp_path):
    assert run("new", path := tmp_path / "plan.xlsx") == 0
    assert run("add", path, *needs_of_studies()) == 0
    assert all(map(Book(SavedWorkbook(path)).setting_cell, schema.SETTINGS))


def test_what_is_there_is_left_alone(tmp_path, capfd):
    path = books.river(History=books.series({"Lake inflow [m3/s]": [1.0]})).save(tmp_path / "river.xlsx")
    before = path.read_bytes()
    assert run("add", path, "Records") == 0
    assert "see the sheet History" in capfd.readouterr().out
    assert path.read_bytes() == before


@pytest.mark.parametrize(("name", "told"), [("Pmups", 'Did you mean "Pumps"?'), ("Pumps", "left alone")])
def test_a_refusal_changes_nothing(name, told, tmp_path, capfd):
    path = books.river(Pumps=[["Spare parts"], ["Impeller"]]).save(tmp_path / "river.xlsx")
    before = path.read_bytes()
    assert run("add", path, "Rules", name) == 2
    assert told in capfd.readouterr().err
    assert path.read_bytes() == before


def test_an_upgrade_changes_one_cell_and_lists_the_settings_that_undo_it(tmp_path, capfd):
    path = shutil.copy(FROZEN, tmp_path / "old.xlsx")
    before = cells(path)
    assert run("upgrade", path) == 0
    after = cells(path)
    assert [(value, after[at]) for at, value in before.items() if after[at] != value] == [(1, 2)]
    row = Book(SavedWorkbook(path)).setting_cell("Within step")
    book = openpyxl.load_workbook(path)
    book["Settings"][row] = "day and night"
    book.save(path)
    assert_plan(path, tmp_path / "result.xlsx", capfd)
    once = path.read_bytes()
    assert run("upgrade", path) == 0
    assert path.read_bytes() == once


def test_an_upgrade_tells_what_changes_in_the_plan(tmp_path, capfd):
    """The reading has 8.64 Mm3 more than Start: one more day of running, 0.2 of it at 50 and 0.8 at 40."""
    readings = books.series({"Lake volume [Mm3]": [58.64] * 2}, books.START - timedelta(1))
    path = books.river(settings={"Format": None}, History=readings).save(tmp_path / "river.xlsx")
    before = path.read_bytes()
    assert run("upgrade", path, "--output", new := tmp_path / "new.xlsx") == 0
    assert f"Revenue goes from {4320 * 170:,} to {4320 * 212:,} EUR" in capfd.readouterr().out
    assert planned(new, capfd)["revenue"] == pytest.approx(4320 * 212)
    assert path.read_bytes() == before


def test_a_workbook_that_does_not_plan_yet_is_upgraded_all_the_same(tmp_path, capfd):
    path = books.river(Prices=None).save(tmp_path / "river.xlsx")
    assert run("upgrade", path) == 0
    assert "cannot be compared" in capfd.readouterr().out
    assert Book(SavedWorkbook(path)).setting("Format") == 2
