import re
import tracemalloc
from datetime import date, datetime
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest

from tests.office import parts
from tests.workbook.samples import edited, planner_book, report
from xlhydro.errors import InputError
from xlhydro.grids import NOT_CALCULATED, CellError
from xlhydro.workbook import limits
from xlhydro.workbook.saved import SavedWorkbook

SHEET = "xl/worksheets/sheet1.xml"
PRICES = [["Date", "Price"], [date(2025, 1, 1), 30.5], [date(2025, 1, 2), 41]]


def refusal(path, output=None):
    with pytest.raises(InputError) as raised:
        SavedWorkbook(path, output).grid("Prices")
    (problem,) = raised.value.problems
    return str(problem)


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_are_read_in_either_date_system(tmp_path, from_1904):
    path = planner_book(
        tmp_path / "a.xlsx", lambda _, s: s.write("A4", datetime(2025, 1, 2, 1)), date_1904=from_1904
    )
    assert SavedWorkbook(path).grid("Prices").rows == [*PRICES, [datetime(2025, 1, 2, 1), ""]]


def formulas(_, sheet):
    sheet.write_formula("C1", "=NA()", None, "#N/A")
    sheet.write_formula("C2", "=B2*2", None, 61)
    sheet.write_formula("C3", "=B2-B2", None, 0)
    sheet.write_formula("E5", "=B3", None, "")


def without_addresses(xml):
    return re.sub(r' r="([A-C]?[1-3])"', "", xml)


def far_away(xml):
    return xml.replace("D9", "XFD1048576").replace('r="9"', 'r="1048576"')


def with_prefix(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


@pytest.mark.parametrize("spelling", [str, without_addresses, with_prefix, lambda xml: xml.replace('"', "'")])
def test_errors_and_formulas_without_a_value_are_never_blank(tmp_path, spelling):
    path = edited(planner_book(tmp_path / "a.xlsx", formulas), {SHEET: spelling})
    rows = SavedWorkbook(path).grid("Prices").rows
    assert [row[2] for row in rows[:3]] == [CellError("#N/A"), 61, 0]
    assert rows[4][4] == NOT_CALCULATED


def test_a_formula_that_gives_empty_text_is_blank(tmp_path):
    cell = '<c r="C3" t="str"><f>""</f><v></v></c></row></sheetData>'
    path = edited(
        planner_book(tmp_path / "a.xlsx"), {SHEET: lambda xml: xml.replace("</row></sheetData>", cell)}
    )
    assert not any(SavedWorkbook(path).grid("Prices").rows[2][2:])


def test_the_zero_that_xlsxwriter_puts_for_a_formula_is_no_value(tmp_path):
    path = planner_book(tmp_path / "a.xlsx", lambda _, sheet: sheet.write("B3", "=B2+1"))
    assert SavedWorkbook(path).grid("Prices").rows[2][1] == NOT_CALCULATED


def test_a_formula_saved_by_openpyxl_has_no_value(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "=1+1"
    book.save(tmp_path / "a.xlsx")
    assert SavedWorkbook(tmp_path / "a.xlsx").grid("Sheet").rows == [[NOT_CALCULATED]]


def test_result_sheets_and_chart_sheets_are_no_inputs(tmp_path):
    def chart_sheet(book, _):
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Prices!$B$2:$B$3"})
        book.add_chartsheet("Picture").set_chart(chart)

    path = planner_book(tmp_path / "a.xlsx", chart_sheet)
    SavedWorkbook(path).write(report())
    assert SavedWorkbook(path).sheet_names() == ["Prices"]


OLD_OFFICE = bytes.fromhex("d0cf11e0a1b11ae1")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not an Excel workbook"),
        (b"Date;Price\n", "not an Excel workbook"),
        (OLD_OFFICE + "Workbook".encode("utf-16-le"), "old .xls format"),
        (OLD_OFFICE + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"PK\3\4 and no more", "damaged"),
        (b"PK\5\6" + bytes(18), "not an .xlsx or .xlsm"),
    ],
)
def test_what_is_no_workbook_gets_a_sentence(tmp_path, content, words):
    (tmp_path / "a.xlsx").write_bytes(content)
    assert words in refusal(tmp_path / "a.xlsx")


def test_a_wrong_path_gets_a_sentence(tmp_path):
    path = planner_book(tmp_path / "a.xlsx")
    assert "There is no workbook" in refusal(tmp_path / "b.xlsx")
    assert "is a folder" in refusal(tmp_path)
    assert "ends in .xlsx or .xlsm" in refusal(path, tmp_path / "b.csv")
    assert "does not exist" in refusal(path, tmp_path / "missing" / "b.xlsx")


def test_damage_anywhere_is_refused_or_harmless(tmp_path):
    path = planner_book(tmp_path / "a.xlsx")
    whole, refused = path.read_bytes(), 0
    for at in range(0, len(whole), 19):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        try:
            assert SavedWorkbook(path).grid("Prices").rows == PRICES
        except InputError:
            refused += 1
    assert refused > 50


def test_a_sheet_that_stops_short_is_damaged(tmp_path):
    path = edited(planner_book(tmp_path / "a.xlsx"), {SHEET: lambda xml: xml[: xml.index('<row r="3"')]})
    assert "damaged" in refusal(path)


@pytest.mark.parametrize("spelling", [str, without_addresses, with_prefix])
def test_a_lone_far_cell_is_refused_by_its_address(tmp_path, spelling):
    path = planner_book(tmp_path / "a.xlsx", lambda _, sheet: sheet.write("D9", 1))
    edited(path, {SHEET: far_away})
    assert refusal(edited(path, {SHEET: spelling})).startswith("Prices!XFD1048576: ")


@pytest.mark.parametrize(
    ("column", "row"), [("J", 1_000_001), ("CZ", 96_154), ("DH", 89_286), ("ZZ", 14_246)]
)
def test_the_first_row_past_ten_million_cells_is_refused(tmp_path, column, row):
    path = planner_book(tmp_path / "a.xlsx", lambda _, sheet: sheet.write(f"{column}{row}", 1))
    assert refusal(path).startswith(f"Prices!{column}{row}: ")


def test_a_far_cell_with_only_a_format_does_no_harm(tmp_path):
    def bold_corner(book, sheet):
        sheet.write_blank("D9", None, book.add_format({"bold": True}))

    path = edited(planner_book(tmp_path / "a.xlsx", bold_corner), {SHEET: far_away})
    assert SavedWorkbook(path).grid("Prices").rows == PRICES


@pytest.mark.parametrize("limit", ["UNPACKED_BYTES", "PART_BYTES"])
def test_a_part_past_a_limit_is_not_unpacked(tmp_path, monkeypatch, limit):
    padding = " " * (20 * limits.MB)
    path = edited(planner_book(tmp_path / "a.xlsx"), {"xl/sharedStrings.xml": lambda xml: xml + padding})
    monkeypatch.setattr(limits, limit, 10 * limits.MB)
    tracemalloc.start()
    message = refusal(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "unpacks to 20 MB, and the limit is 10 MB" in message
    assert peak < 2 * limits.MB


def test_a_file_past_the_limits_is_refused(tmp_path, monkeypatch):
    path = planner_book(tmp_path / "a.xlsx")
    with ZipFile(path, "a", ZIP_DEFLATED) as archive:
        for number in range(30):
            archive.writestr(f"extra/{number}", "")
    monkeypatch.setattr(limits, "PARTS", 30)
    assert "over 30 parts" in refusal(path)
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + limits.MB)
    assert "is 201 MB, and the limit is 200 MB" in refusal(path)


@pytest.mark.parametrize("cells", ['<c r="A{0}" s="1"/><c r="B{0}" s="1" t="n"></c>', ""])
def test_formatted_empty_rows_are_not_held_in_memory_and_stay_in_the_file(tmp_path, cells):
    row = '<row r="{0}" s="1" customFormat="1" ht="14" customHeight="1"' + (
        f">{cells}</row>" if cells else "/>"
    )
    rows = "".join(map(row.format, range(4, 300_000)))
    path = planner_book(tmp_path / "a.xlsx", lambda _, sheet: sheet.merge_range("D2:D3", "Both"))
    expected = SavedWorkbook(path).grid("Prices").rows
    edited(path, {SHEET: lambda xml: xml.replace("</sheetData>", rows + "</sheetData>")})
    before, workbook = parts(path)[SHEET], SavedWorkbook(path)
    tracemalloc.start()
    assert (workbook.grid("Prices").rows, workbook.has_formulas("Prices")) == (expected, False)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < len(rows) / 2
    workbook.write(report())
    assert parts(path)[SHEET] == before
