import sys
from datetime import date
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from xlwings import mac_dict

from tests import books
from tests.excel import Excel
from tests.workbook.samples import planner_book, report
from xlhydro.errors import InputError, XlhydroError
from xlhydro.grids import CellError
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.river.rules import MonthDay
from xlhydro.workbook.desktop import blocks, native
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.results import fact_value
from xlhydro.workbook.saved import SavedWorkbook

RESULTS = ["Summary", "Schedule", "Charts", "Chart data"]


@pytest.fixture
def excel():
    with Excel() as excel:
        yield excel


@pytest.fixture
def path(tmp_path):
    return planner_book(tmp_path / "a.xlsx")


def test_reading_sees_unsaved_edits_and_errors_and_changes_nothing(excel, path):
    book = excel.open(path)
    book.sheets["Prices"].range("B2").value = [[1.23456789, "#N/A"], [True, "#SPILL!"]]
    book.sheets["Prices"].range("B2").number_format = "0.00 €"
    excel.changes = 0
    workbook = LiveWorkbook(book)
    assert workbook.grid("Prices").rows[1:] == [
        [date(2025, 1, 1), 1.23456789, CellError("#N/A")],
        [date(2025, 1, 2), True, CellError("#SPILL!")],
    ]
    assert (workbook.folder, workbook.result_grid("Summary"), excel.changes) == (path.parent, None, 0)


def test_a_book_in_the_cloud_has_no_folder(excel, path):
    book = excel.open(path)
    book.api.Path = "https://sharepoint.invalid/plans"
    assert LiveWorkbook(book).folder is None


def test_both_routes_read_merged_cells_as_a_person_does(excel, tmp_path):
    def fill(book, _):
        sheet, plain = book.add_worksheet("Rules"), book.add_format()
        for cells, text in {"A1:B1": "Title", "A2:A3": "Object", "B2:B3": "Rule", "A4:A6": "Lake"}.items():
            sheet.merge_range(cells, text, plain)
        sheet.write_column("B4", ["min", "max", "rise", "fall"])

    path = planner_book(tmp_path / "a.xlsx", fill)
    expected = [
        ["Title", ""],
        ["Object", "Rule"],
        ["", ""],
        ["Lake", "min"],
        ["Lake", "max"],
        ["Lake", "rise"],
        ["", "fall"],
    ]
    assert SavedWorkbook(path).grid("Rules").rows == expected
    assert LiveWorkbook(excel.open(path)).grid("Rules").rows == expected


def test_a_lone_far_cell_is_refused(excel, path):
    book = excel.open(path)
    book.sheets["Prices"].range("XFD1048576").value = 1
    with pytest.raises(InputError, match="Prices!XFD1048576"):
        LiveWorkbook(book).grid("Prices")


def test_each_route_takes_over_from_the_other(excel, path, tmp_path):
    SavedWorkbook(path).write(report())
    book = excel.open(path)
    assert LiveWorkbook(book).write(report(revenue=7.0)).messages == ()
    assert (book.sheet_names, len(book.sheets["Charts"].charts)) == (["Prices", *RESULTS], 4)

    book = excel.open(planner_book(tmp_path / "b.xlsx", lambda book, _: book.add_worksheet("Summary")))
    assert "Summary (xlhydro)" in LiveWorkbook(book).write(report(revenue=7.0)).messages[0]
    book.save()
    saved = SavedWorkbook(tmp_path / "b.xlsx")
    assert (saved.sheet_names(), fact_value(saved.result_grid("Summary"), "Revenue [EUR]")) == (
        ["Prices", "Summary"],
        7,
    )
    assert saved.write(report()).messages == ()


def test_protection_is_named_before_anything_changes(excel, path):
    book = excel.open(path)
    book.api.ProtectStructure = True
    with pytest.raises(XlhydroError, match="Protect Workbook"):
        LiveWorkbook(book).write(report())
    book.api.ProtectStructure = False
    LiveWorkbook(book).write(report())
    book.sheets["Schedule"].api.ProtectContents = True
    excel.changes = 0
    with pytest.raises(XlhydroError, match='"Schedule" is protected'):
        LiveWorkbook(book).write(report())
    assert excel.changes == 0


def test_our_applescript_terms_are_in_excels_dictionary():
    terms = {
        entry[0] for kind in (mac_dict.properties, mac_dict.elements, mac_dict.commands) for entry in kind
    }
    assert set(native.MAC_TERMS.values()) <= terms
    assert set(native.MAC_PARAMETERS.values()) <= {name for each in mac_dict.commands for name, _ in each[2]}
    assert set(native.CONSTANTS) <= {name for name, _ in mac_dict.enums}


def test_on_macos_settings_go_through_applescript(monkeypatch):
    monkeypatch.setattr(native, "is_mac", lambda: True)
    monkeypatch.setitem(sys.modules, "appscript", SimpleNamespace(k=SimpleNamespace(landscape="k.landscape")))
    api = MagicMock()
    native.put(api, "PageSetup.Orientation", native.Constant("landscape"))
    api.page_setup_object.page_orientation.set.assert_called_once_with("k.landscape")


def test_on_macos_a_row_comes_flat_and_an_error_as_a_missing_value(monkeypatch):
    monkeypatch.setattr(native, "is_mac", lambda: True)
    sheet = SimpleNamespace(range=lambda _: SimpleNamespace(raw_value=["", 3, object()]))
    assert blocks.read_block(sheet, 0, 0, 1, 3) == [["", 3.0, CellError("an error value")]]


@pytest.mark.parametrize(("code", "is_yearly"), [("d-mmm", True), ("d.m.yyyy", False)])
def test_cells_mean_what_they_show(tmp_path, code, is_yearly):
    days = {"From": date(2025, 1, 1), "To": date(2025, 1, 31)}
    rule = {"Object": "Lake", "Rule": "max level", **days, "Value": 190, "Unit": "Mm3"}
    path = books.river(lake={"Max": 200, "End": 0.5}, Rules=[rule]).save(tmp_path / "plan.xlsx")
    with Excel(finnish=True) as excel:
        book = excel.open(path)
        excel.data(book, "Reservoirs").formats[2, 6] = "0 %"
        excel.data(book, "Rules").formats.update({(2, 3): code, (2, 4): code})
        river = read_case(Book(LiveWorkbook(book))).river
    assert river.reservoirs[0].end_mm3 == 100
    assert (river.rules[0].first == MonthDay(1, 1)) is is_yearly


@pytest.mark.parametrize(("code", "english"), [("p.k.vvvv", "d.k.yyyy"), ("P.KKK", "d.kkk"), ("0 %", "0 %")])
def test_a_finnish_excel_has_its_own_letters_for_day_and_year(path, code, english):
    with Excel(finnish=True) as excel:
        book = excel.open(path)
        excel.data(book, "Prices").formats[9, 9] = code
        assert LiveWorkbook(book).grid("Prices").number_format(8, 8) == english
