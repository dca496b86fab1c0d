"""The buttons that add to a workbook, or take results out of it."""

import pytest

from tests.addin.test_buttons import assert_same_cells, click, said
from tests.books import river
from tests.excel import copying
from xlhydro import cli
from xlhydro.addin.ribbon import BUTTONS
from xlhydro.inputs.tables.book import Book
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.saved import SavedWorkbook


def assert_same_inputs(book, path):
    live, saved = LiveWorkbook(book), SavedWorkbook(path)
    assert live.sheet_names() == saved.sheet_names()
    for tab in saved.sheet_names():
        assert_same_cells(live.grid(tab), saved.grid(tab))


@pytest.mark.parametrize("copies", [True, False])
@pytest.mark.parametrize("item", ["Rules", "snow"])
def test_add_sheet_adds_what_the_command_adds(excel, tmp_path, item, copies):
    book = excel.open(path := river().save(tmp_path / "a.xlsx"))
    excel.refuses = lambda name: name == "Sheet.copy" and not copies
    click("Add", book, item=item)
    assert cli.main(["add", str(path), item]) == 0
    assert_same_inputs(book, path)
    assert said(excel).startswith("Added the sheet") and ("no formats" in said(excel)) is not copies
    assert bool(excel.data(book, book.sheets.active.name).looks) or not copies
    assert len(excel.app.books) == 1 and not copying.links(book.impl._data)


def test_each_item_of_the_menu_can_be_added(excel, tmp_path):
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    for _, item in next(button.items for button in BUTTONS if button.items):
        click("Add", book, item=item)
        assert excel.alerts.pop()["mode"] == "info", item


def test_upgrade_tells_what_changes_and_asks_first(excel, tmp_path):
    book = excel.open(path := river(settings={"Format": 1}).save(tmp_path / "a.xlsx"))
    excel.answers[:] = ["no"]
    click("Upgrade", book)
    assert "Revenue" in said(excel) and Book(LiveWorkbook(book)).setting("Format") == 1
    excel.answers[:] = ["yes"]
    click("Upgrade", book)
    assert cli.main(["upgrade", str(path)]) == 0 and Book(LiveWorkbook(book)).setting("Format") == 2
    assert_same_inputs(book, path)
    click("Upgrade", book)
    assert said(excel).endswith("is in format 2 already.")


def test_remove_results_asks_first_and_spares_what_a_formula_reads(excel, tmp_path):
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    tabs = book.sheet_names
    click("Optimize", book)
    planned, cell = book.sheet_names, book.sheets["Plants"].range("Z9")
    excel.macros["xlhydro.xlam!AskForText"] = lambda _: "1"
    for answer, formula in (("no", ""), ("yes", "=2*Plan_Revenue"), ("yes", "='Water values'!C5")):
        excel.answers[:], cell.formula = [answer], formula
        click("Remove", book)
        assert book.sheet_names == planned and ("reads these results" in excel.alerts[-1]["prompt"]) == bool(
            formula
        )
    excel.answers[:], cell.formula = ["yes"], ""
    click("Remove", book)
    assert book.sheet_names == tabs and not book.impl._data.names
    click("Remove", book)
    assert said(excel).endswith("has no results to remove.")


def test_check_tells_of_stale_results_and_writes_nothing(excel, tmp_path):
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    click("Optimize", book)
    click("Check", book)
    assert "out of date" not in said(excel)
    book.sheets["Prices"].range("B2").value = 11.0
    before = [dict(sheet.values) for sheet in book.impl._data.sheets]
    click("Check", book)
    assert "optimize are out of date: Prices has changed" in said(excel)
    assert [sheet.values for sheet in book.impl._data.sheets] == before
