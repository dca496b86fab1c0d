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
