from datetime import date, datetime

import openpyxl
import pytest

from tests.excel import Excel
from tests.office import package_errors, parts
from tests.workbook.samples import edited, planner_book
from xlhydro.errors import InputError
from xlhydro.grids import Patch
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.saved import SavedWorkbook

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(params=["saved", "live"])
def opened(request):
    with Excel() as excel:
        yield SavedWorkbook if request.param == "saved" else lambda path: LiveWorkbook(excel.open(path))


def patched(path, *patches):
    SavedWorkbook(path).patch(patches)
    assert package_errors(path) == []
    return openpyxl.load_workbook(path)["Prices"]


def test_only_the_given_cells_change(tmp_path, opened):
    workbook = opened(planner_book(tmp_path / "a.xlsx", lambda _, sheet: sheet.write("D3", "A note")))
    workbook.patch(
        [
            Patch("prices", 2, 1, [[None, "=1+1"]]),
            Patch("Prices", 4, 0, [[datetime(2025, 1, 3, 6), 0.1 + 0.2]]),
        ]
    )
    assert workbook.grid("Prices").rows == [
        ["Date", "Price", "", ""],
        [date(2025, 1, 1), 30.5, "", ""],
        [date(2025, 1, 2), "", "=1+1", "A note"],
        ["", "", "", ""],
        [datetime(2025, 1, 3, 6), 0.1 + 0.2, "", ""],
    ]


def test_an_old_format_cannot_change_what_a_value_is(tmp_path, opened):
    def fill(book, sheet):
        sheet.write("B2", 1, book.add_format({"num_format": '0.0 "days"'}))

    workbook = opened(planner_book(tmp_path / "a.xlsx", fill))
    workbook.patch([Patch("Prices", 1, 0, [[45000, date(2025, 2, 1)]])])
    assert workbook.grid("Prices").rows[1] == [45000, date(2025, 2, 1)]


def test_a_missing_sheet_is_added_as_the_planners(tmp_path, opened):
    workbook = opened(planner_book(tmp_path / "a.xlsx"))
    workbook.patch([Patch("Inflows", 0, 0, [["Date", "Lake"], [date(2025, 1, 1), 5]])])
    assert workbook.sheet_names() == ["Prices", "Inflows"]
    assert workbook.grid("Inflows").rows == [["Date", "Lake"], [date(2025, 1, 1), 5]]


def test_a_missing_sheet_is_added_once(tmp_path, opened):
    workbook = opened(planner_book(tmp_path / "a.xlsx"))
    for row in range(2):
        workbook.patch([Patch("Records", row, 0, [[row]])])
    _, tab = workbook.sheet_names()
    assert (tab, workbook.grid(tab).rows) == ("Records", [[0], [1]])


def test_sheets_with_formulas_are_told_from_those_without(tmp_path, opened):
    path = planner_book(tmp_path / "a.xlsx", lambda book, _: book.add_worksheet("Mine").write("B2", "=1+1"))
    workbook = opened(path)
    assert [workbook.has_formulas(name) for name in workbook.open_other(path).sheet_names()] == [False, True]


def test_more_rows_than_excel_has_are_refused(tmp_path, opened):
    with pytest.raises(InputError, match="1,048,577 rows"):
        opened(planner_book(tmp_path / "a.xlsx")).patch([Patch("Prices", 1_048_575, 0, [[1], [2]])])


def test_cells_keep_their_look_and_new_ones_take_it_up(tmp_path):
    def fill(book, sheet):
        sheet.write("B3", 41, book.add_format({"num_format": "0.00", "bold": True}))
        book.add_worksheet("Mine").write("A1", "x")

    path = planner_book(tmp_path / "a.xlsx", fill, date_1904=True)
    before = parts(path)
    sheet = patched(path, Patch("Prices", 2, 0, [[date(2025, 2, 1), 1], [date(2025, 2, 2), 2]]))
    assert [(cell.value, cell.number_format) for cell in sheet[4]] == [
        (datetime(2025, 2, 2), "dd.mm.yyyy"),
        (2, "0.00"),
    ]
    assert (sheet["B3"].font.b, sheet.dimensions) == (True, "A1:B4")
    assert {name for name, part in parts(path).items() if part != before[name]} == {SHEET}


def with_table(tmp_path):
    def fill(_, sheet):
        sheet.add_table("A1:B3", {"columns": [{"header": "Date"}, {"header": "Price"}]})

    return planner_book(tmp_path / "a.xlsx", fill)


GROWTH = [
    Patch("Prices", 0, 1, [["Day price", "Night & price"]]),
    Patch("Prices", 3, 0, [[date(2025, 1, 3), 1, 2]]),
]


def test_an_excel_table_grows_and_agrees_with_its_header(tmp_path):
    (table,) = patched(with_table(tmp_path), *GROWTH).tables.values()
    assert (table.ref, table.autoFilter.ref) == ("A1:C4", "A1:C4")
    assert table.column_names == ["Date", "Day price", "Night & price"]


def test_a_live_excel_table_grows(tmp_path):
    with Excel() as excel:
        book = excel.open(with_table(tmp_path))
        LiveWorkbook(book).patch(GROWTH)
        assert book.sheets["Prices"].tables[0].range.address == "$A$1:$C$4"


def test_a_tables_header_is_never_blank_or_doubled(tmp_path):
    sheet = patched(with_table(tmp_path), Patch("Prices", 0, 0, [[None, "date"]]))
    assert [cell.value for cell in sheet[1]] == sheet.tables["Table1"].column_names == ["Date", "date2"]


def test_a_filled_down_formula_outlives_its_first_cell(tmp_path):
    def filled_down(xml):
        formula = 'LOG10(B2)+$B$2+SUM(B:B,Q1!A$1)&amp;"B2"'
        first = f'<c r="C2"><f t="shared" ref="C2:C3" si="0">{formula}</f><v>1</v></c></row><row r="3"'
        second = '<c r="C3"><f t="shared" si="0"/><v>2</v></c></row></sheetData>'
        return xml.replace('</row><row r="3"', first).replace("</row></sheetData>", second)

    sheet = patched(
        edited(planner_book(tmp_path / "a.xlsx"), {SHEET: filled_down}), Patch("Prices", 1, 2, [[5]])
    )
    assert (sheet["C2"].value, sheet["C3"].value) == (5, '=LOG10(B3)+$B$2+SUM(B:B,Q1!A$1)&"B2"')


def test_a_part_of_an_array_formula_is_not_overwritten(tmp_path):
    path = planner_book(tmp_path / "a.xlsx", lambda _, sheet: sheet.write_array_formula("C2:C3", "{=B2:B3}"))
    with pytest.raises(InputError, match=r"Prices!C2: .* array formula in C2:C3"):
        SavedWorkbook(path).patch([Patch("Prices", 2, 2, [[5]])])
