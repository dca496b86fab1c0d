import sys
from datetime import date
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import openpyxl
import pytest
from xlwings import mac_dict

from tests import books
from tests.excel import Excel
from tests.workbook.samples import one_table, planner_book, report
from xlhydro.errors import InputError, XlhydroError
from xlhydro.grids import CellError
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.reports.sheets import Column, Report
from xlhydro.river.rules import MonthDay
from xlhydro.workbook.desktop import blocks, native, painting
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


@pytest.mark.parametrize("finnish", [False, True])
def test_both_routes_give_the_same_cells_and_looks(path, finnish):
    with Excel(finnish) as excel:
        book = excel.open(path)
        LiveWorkbook(book).write(report(steps=60, revenue=1.0))
        LiveWorkbook(book).write(report(unit="h"))
        SavedWorkbook(path).write(report(unit="h"))
        saved = openpyxl.load_workbook(path)
        for name in RESULTS:
            assert LiveWorkbook(book).result_grid(name) == SavedWorkbook(path).result_grid(name)
            live = excel.data(book, name)
            assert len(live.merges) == len(saved[name].merged_cells.ranges)
            for place in live.values:
                cell = saved[name].cell(*place)
                assert live.formats.get(place, "General") == cell.number_format
                assert live.look(*place, "fill") == (
                    f"#{cell.fill.fgColor.rgb[2:]}" if cell.fill.fill_type else None
                )
                assert (bool(live.look(*place, "bold")), live.look(*place, "size")) == (
                    cell.font.b,
                    cell.font.sz,
                )
                assert live.look(*place, "align") == cell.alignment.horizontal


def test_charts_get_their_block_types_and_axes(excel, path):
    book = excel.open(path)
    LiveWorkbook(book).write(report())
    lake, fan, curve, bars = excel.data(book, "Charts").charts
    assert (lake["source"], lake["x"]) == ("Chart data!$B$5:$D$45", "Chart data!$A$6:$A$45")
    assert [(each["name"], each.get("axis_group")) for each in lake["series"]] == [
        ("Volume", None), ("Max", None), ("Price", "secondary")
    ]  # fmt: skip
    assert (lake["value_axis"]["title"], lake["secondary_value_axis"]["title"]) == ("Mm3", "EUR/MWh")
    assert [each["chart_type"] for each in fan["series"]] == ["area_stacked", "area_stacked", "line"]
    assert fan["series"][0]["Format.Fill.Visible"] is False
    assert [each["chart_type"] for each in curve["series"]] == ["xy_scatter", "xy_scatter_lines_no_markers"]
    assert lake["top"] == fan["top"] < curve["top"] - lake["height"]
    assert bars["left"] > curve["left"] + curve["width"]


def test_sheets_are_rewritten_in_place_and_the_planner_stays_where_they_were(excel, path):
    book = excel.open(path)
    LiveWorkbook(book).write(report())
    sheets = [excel.data(book, name) for name in RESULTS]
    book.sheets["Charts"].charts.add(name="Mine")
    book.sheets["Chart data"].visible = False
    LiveWorkbook(book).write(Report(report().sheets[:2]))
    assert [excel.data(book, name) for name in RESULTS] == sheets
    assert [chart.name for chart in book.sheets["Charts"].charts] == ["Mine"]
    assert len(sheets[3].values) == 2  # its title, and that there is nothing
    assert book.sheets.active.name == "Prices"
    assert (sheets[1].settings["FreezePanes"], sheets[1].settings["SplitRow"]) == (True, 4)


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


def test_calls_do_not_grow_with_the_horizon(excel, tmp_path):
    def calls(steps):
        workbook = LiveWorkbook(excel.open(planner_book(tmp_path / f"{steps}.xlsx")))
        every_other = np.arange(steps) % 2 == 0
        (message,) = workbook.write(one_table(Column("a", np.ones(steps), marked=every_other))).messages
        assert "only the first 100 marked periods" in message
        assert len(workbook.result_grid("Summary").rows) == steps + 3
        return excel.calls

    assert calls(365) == calls(8760) < 800


def appearance(excel, book):
    traits = ("bold", "size", "align", "font_color", "fill", "column_width", "row_height")
    sheets = [excel.data(book, name) for name in RESULTS]
    looks = [
        {(place, trait): sheet.look(*place, trait) for place in sheet.values for trait in traits}
        for sheet in sheets
    ]
    return [(sheet.values, sheet.formats, sheet.merges, sheet.charts) for sheet in sheets], looks


def next_week():
    """Other values, widths, highlights and scales in the same layout."""
    return report(revenue=1e18, swing=45)


@pytest.mark.parametrize(
    "meddle",
    [
        lambda book: None,
        lambda book: book.sheets["Charts"].charts[1].delete(),
        lambda book: setattr(book.sheets["Schedule"].range("A50"), "value", "A note"),
        lambda book: setattr(book.sheets["Chart data"].range("AZ1"), "value", "A note"),
    ],
)
def test_a_second_run_looks_like_a_first(tmp_path, meddle):
    with Excel(finnish=True) as excel:
        fresh, used = (excel.open(planner_book(tmp_path / name)) for name in ("a.xlsx", "b.xlsx"))
        LiveWorkbook(used).write(report())
        meddle(used)
        for book in (used, fresh):
            book.activate()
            LiveWorkbook(book).write(next_week())
        assert appearance(excel, used) == appearance(excel, fresh)


def test_a_run_with_the_same_layout_takes_few_calls(excel, path):
    book = excel.open(path)
    LiveWorkbook(book).write(report())
    first, excel.calls = excel.calls, 0
    LiveWorkbook(book).write(next_week())
    assert excel.calls < 200 < first / 3


def test_a_run_that_was_stopped_is_mended_by_the_next(excel, tmp_path, monkeypatch):
    fresh, used = (excel.open(planner_book(tmp_path / name)) for name in ("a.xlsx", "b.xlsx"))
    LiveWorkbook(used).write(report())
    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(painting, "paint", MagicMock(side_effect=OSError))
        LiveWorkbook(used).write(report(steps=50))
    for book in (used, fresh):
        LiveWorkbook(book).write(report())
    assert appearance(excel, used) == appearance(excel, fresh)


def test_a_missing_printer_does_not_stop_the_result(excel, path):
    excel.refused.append("PageSetup")
    workbook = LiveWorkbook(excel.open(path))
    workbook.write(report())
    assert fact_value(workbook.result_grid("Summary"), "Revenue [EUR]") == 1234567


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
