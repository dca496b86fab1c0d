"""What a report looks like in the file, as openpyxl reads it."""

import re
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pytest

from tests.office import package_errors, parts
from tests.workbook.samples import one_table, planner_book, report
from xlhydro.errors import InputError
from xlhydro.grids import CellError
from xlhydro.reports.sheets import Chart, Column, Format, Report, Sheet, Table, Text, Tone, Trace
from xlhydro.workbook.results import fact_value, table_columns
from xlhydro.workbook.saved import SavedWorkbook


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = planner_book(tmp_path_factory.mktemp("sheets") / "a.xlsx")
    SavedWorkbook(path).write(report())
    return path


@pytest.fixture(scope="module")
def book(path):
    return openpyxl.load_workbook(path)


def written(tmp_path, *columns, **options):
    path = planner_book(tmp_path / "a.xlsx", **options)
    SavedWorkbook(path).write(one_table(*columns))
    return path


def cell_with(sheet, value):
    return next(cell for row in sheet.iter_rows() for cell in row if cell.value == value)


def test_the_validator_finds_no_error(path):
    assert package_errors(path) == []


def test_results_follow_the_planners_sheets(book):
    assert book.sheetnames == ["Prices", "Summary", "Schedule", "Charts", "Chart data"]


def test_a_long_table_has_formats_a_frozen_header_and_print_titles(book):
    sheet = book["Schedule"]
    assert [cell.value for cell in sheet[5]] == [datetime(2025, 1, 1), 50, 75, 55]
    assert [cell.number_format for cell in sheet[5]] == ["yyyy-mm-dd", *["#,##0.00"] * 3]
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("A5", "$4:$4")
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert sheet["C20"].value is None  # infinity: no limit


def test_only_marked_cells_are_highlighted(book):
    # 50 + 30 sin(step / 9) passes 75 at step 9, and the limit is lifted from step 15 to 19.
    filled = [cell.row - 5 for cell in book["Schedule"]["B"][4:] if cell.fill.fill_type]
    assert filled == list(range(9, 15))


def test_columns_are_wide_enough_and_long_texts_wrap(book):
    sheet = book["Summary"]
    assert sheet.column_dimensions["B"].width > len("2025-01-01 06:30")
    cause = cell_with(sheet, "Cause").offset(row=1)
    assert cause.alignment.wrap_text
    assert sheet.row_dimensions[cause.row].height > 2 * 13
    assert cell_with(sheet, "Total").font.b


def test_text_stays_text(book):
    assert [cell_with(book["Summary"], text).data_type for text in ("=1+1", "007", "Ä & <B>")] == ["s"] * 3


def test_any_text_comes_back(tmp_path):
    texts = ["a\x00\x0bb", "_x0041_", " padded ", "two\nlines", "%s %d", "]]>", "💧", "#N/A"]
    path = written(tmp_path, Column("%s", texts), Column("x", [*texts[:-1], "\ud800\uffff"]))
    assert table_columns(SavedWorkbook(path).result_grid("Summary"), "%s")["%s"] == texts
    assert package_errors(path) == []


@pytest.mark.parametrize("from_1904", [False, True])
def test_each_kind_of_value_comes_back(tmp_path, from_1904):
    mixed = [True, np.float32(0.5), np.int64(3), float("nan"), CellError("#DIV/0!")]
    times = np.array(["2025-10-26T02:15", "NaT", "1904-03-01", "2100-01-01", "1892-01-01"], "datetime64[ns]")
    columns = Column("Mixed", mixed), Column("Times", times), Column("Hour", [time(7)] * 5)
    sheet = openpyxl.load_workbook(written(tmp_path, *columns, date_1904=from_1904))["Summary"]
    assert [cell.value for cell in sheet["A"][3:]] == [True, 0.5, 3, None, "#DIV/0!"]
    dates = [datetime(2025, 10, 26, 2, 15), None, datetime(1904, 3, 1), datetime(2100, 1, 1), "1892-01-01"]
    assert [cell.value for cell in sheet["B"][3:]] == dates
    assert sheet["C4"].value == time(7)


def test_a_big_table_keeps_fourteen_digits_in_the_right_cells(tmp_path):
    numbers = np.random.default_rng(1).lognormal(0, 9, (40, 2600))
    numbers[numbers < 1e-6] = np.nan
    path = written(tmp_path, *(Column(f"C{at}", each) for at, each in enumerate(numbers)))
    read = np.array(list(table_columns(SavedWorkbook(path).result_grid("Summary"), "C0").values()), float)
    np.testing.assert_allclose(read, numbers, rtol=1e-13)
    row = next(openpyxl.load_workbook(path, read_only=True)["Summary"].iter_rows(min_row=4, values_only=True))
    np.testing.assert_allclose(np.array(row, float), numbers[:, 0], rtol=1e-13)


def test_groups_that_the_headers_do_not_name_get_a_row(tmp_path):
    columns = [Column(header, [1], group=group) for header, group in ("aX", "bX", "cY")]
    sheet = openpyxl.load_workbook(written(tmp_path, *columns))["Summary"]
    assert [[cell.value for cell in row] for row in sheet[3:4]] == [["X", None, "Y"], ["a", "b", "c"]]


def test_an_earlier_result_is_found_again(path):
    workbook = SavedWorkbook(path)
    summary = workbook.result_grid("Summary")
    assert fact_value(summary, "Revenue [EUR]") == 1234567
    assert table_columns(summary, "Plant", "First")["First"] == [
        date(2025, 1, 2),
        None,
        date(2025, 3, 4),
        None,
    ]
    assert (table_columns(summary, "Nothing"), fact_value(summary, "Nothing")) == ({}, None)
    assert workbook.result_grid("Prices") is None


def test_each_chart_holds_a_copy_of_the_cells_that_it_names(book):
    charts = book["Charts"]._charts
    assert [(chart.anchor._from.row, chart.anchor._from.col > 0) for chart in charts] == [
        (2, False), (2, True), (20, False), (20, True)
    ]  # fmt: skip
    series = [each for chart in charts for group in chart._charts for each in group.series]
    assert len(series) == 10
    for each in series:
        reference = (each.val or each.yVal).numRef
        cells = [cell.value for (cell,) in book["Chart data"][reference.f.partition("!")[2]]]
        assert {point.idx: float(point.v) for point in reference.numCache.pt} == {
            at: value for at, value in enumerate(cells) if value is not None
        }
        assert book["Chart data"][each.tx.strRef.f.partition("!")[2]].value == each.tx.strRef.strCache.pt[0].v


def chart_part(tmp_path, chart):
    path = planner_book(tmp_path / "a.xlsx")
    SavedWorkbook(path).write(Report([Sheet("Summary", "", "", [chart])]))
    assert package_errors(path) == []
    return parts(path)["xl/charts/chart1.xml"].decode()


@pytest.mark.parametrize(
    ("count", "unit", "axis"),
    [
        (1, "D", '<c:majorUnit val="1"/><c:majorTimeUnit val="days"/>'),
        (365, "D", '<c:majorUnit val="2"/><c:majorTimeUnit val="months"/>'),
        (520, "W", '<c:majorUnit val="1"/><c:majorTimeUnit val="years"/>'),
        (168, "h", '<c:tickLblSkip val="24"/>'),  # a date axis would put a day's hours on one spot
    ],
)
def test_the_time_axis_suits_the_horizon(tmp_path, count, unit, axis):
    times = np.datetime64("2025-01-06T00") + np.arange(count) * np.timedelta64(1, unit)
    assert axis in chart_part(tmp_path, Chart("", times, [Trace("a", np.ones(count))]))


@pytest.mark.parametrize(
    ("values", "from_zero", "ends"),
    [
        ([-1e-12, 93], True, (100, 0)),
        ([421.3, 424.6], False, (425, 421)),
        ([0, 0], True, (1.2, 0)),
        ([None, 0], True, (1.2, 0)),
    ],
)
def test_the_scale_has_round_ends_around_the_data(tmp_path, values, from_zero, ends):
    xml = chart_part(tmp_path, Chart("a", ["x", "y"], [Trace("a", values)], from_zero=from_zero))
    assert tuple(map(float, re.search('<c:max val="(.*?)"/><c:min val="(.*?)"/>', xml).groups())) == ends


def test_the_right_scale_shares_the_gridlines(tmp_path):
    traces = [Trace("a", [0, 340]), Trace("b", [-5, 91], right_axis=True)]
    scales = re.findall(
        '<c:max val="(.*?)"/><c:min val="(.*?)"/>', chart_part(tmp_path, Chart("", ["x", "y"], traces))
    )
    assert np.array(scales, float).tolist() == [[350, 0], [120, -20]]  # seven steps each


def test_a_chart_has_no_more_series_than_excel_allows(tmp_path):
    path = planner_book(tmp_path / "a.xlsx")
    SavedWorkbook(path).write(
        Report([Sheet("Summary", "", "", [Chart("Years", ["x"], [Trace("a", [1])] * 300)])])
    )
    xml = parts(path)["xl/charts/chart1.xml"].decode()
    assert xml.count("<c:ser>") == 255
    assert "Years (the first 255 of 300)" in xml


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ([Column("a", np.zeros(1_048_574), Format.ONE)], "1,048,577 rows"),
        ([Column("a", [1])] * 16_385, "16,385 columns"),
    ],
)
def test_more_than_excel_holds_is_refused_and_nothing_changes(tmp_path, columns, words):
    path = planner_book(tmp_path / "a.xlsx")
    before = path.read_bytes()
    with pytest.raises(InputError, match=words):
        SavedWorkbook(path).write(Report([Sheet("Summary", "", "", [Table(columns)])]))
    assert path.read_bytes() == before


@pytest.mark.parametrize("count", [20, 24, 30, 45])
def test_a_banner_ends_on_the_first_printed_page(tmp_path, count):
    table = Table([Column(f"C{at}", ["Twelve signs"]) for at in range(count)])
    path = planner_book(tmp_path / "a.xlsx")
    SavedWorkbook(path).write(Report([Sheet("Wide", "Wide", "", [Text("Fine.", Tone.GOOD), table])]))
    sheet = openpyxl.load_workbook(path)["Wide"]
    [banner] = sheet.merged_cells.ranges
    assert 1 < banner.max_col <= count / sheet.page_setup.fitToWidth < count
