"""Writing into an open workbook, on the Excel in memory."""

from copy import deepcopy
from dataclasses import replace
from datetime import date, timedelta
from itertools import count

import numpy as np
import pytest

from tests.excel import Excel, contents, copying
from tests.machines import home  # noqa: F401
from tests.workbook.samples import one_table, planner_book, report
from xlhydro.errors import XlhydroError
from xlhydro.grids import Patch
from xlhydro.reports.sheets import Column
from xlhydro.workbook.desktop import patching, swapping
from xlhydro.workbook.desktop.undoing import HalfWritten
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.saved import SavedWorkbook

RESULTS = ["Summary", "Schedule", "Charts", "Chart data"]


def named(plain):
    """With a defined name for each column of Schedule."""
    summary, schedule, charts = plain.sheets
    return replace(plain, sheets=[summary, replace(schedule, prefix="Schedule"), charts])


OLD, NEW = named(report(steps=6, revenue=1.0)), named(report(steps=4, revenue=2.0, swing=45))
FEWER = replace(OLD, sheets=OLD.sheets[:2])


@pytest.fixture
def excel():
    with Excel() as excel:
        excel.app.enable_events = False  # as a button has it while it writes
        yield excel


def opened(excel, folder, *reports, **options):
    """A workbook that the saved route has written these into."""
    path = planner_book(folder / f"{len(list(folder.glob('*.xlsx')))}.xlsx", **options)
    for each in reports:
        SavedWorkbook(path).write(each)
    return excel.open(path)


def values(book):
    return {sheet.name: sheet.values for sheet in book.impl._data.sheets}


def names(book):
    return {name: each["refers_to"] for name, each in book.impl._data.names.items()}


def whole(book):
    view = ("SplitRow", "SplitColumn", "FreezePanes")
    return {
        sheet.name: (
            *(sheet.values, sheet.formulas, sheet.formats, sheet.merges, sheet.charts, sheet.visible),
            [look for look in sheet.looks if look[1] == "fill"],
            [sheet.settings.get(name) for name in view if sheet.visible],
            sheet.names.get("xlhydro_result"),
        )
        for sheet in book.impl._data.sheets
    }


def refusing(*names):
    return lambda name: name in names


@pytest.mark.parametrize("before", [(), (OLD,), (FEWER,), (report(steps=3, unit="h"),)])
@pytest.mark.parametrize("options", [{}, {"date_1904": True}])
def test_both_routes_give_the_same_sheets(excel, tmp_path, home, before, options):  # noqa: F811
    saved, book = (
        opened(excel, tmp_path, *before, NEW, **options),
        opened(excel, tmp_path, *before, **options),
    )
    assert LiveWorkbook(book).write(NEW).messages == ()
    assert whole(book) == whole(saved) and len(excel.data(book, "Charts").charts) == 4
    assert names(book) == names(saved) and names(book)["Schedule_Date"] == "='Schedule'!$A$5:$A$8"
    assert book.sheets.active.name == "Prices" and len(excel.app.books) == 2
    assert not list(home.rglob("*.xlsx")) and excel.app.api.CopyObjectsWithCells is True


@pytest.mark.parametrize("renames", [False, True])
def test_the_planners_formulas_and_charts_outlast_reruns(excel, tmp_path, renames):
    book, excel.renames_charts = opened(excel, tmp_path, OLD), renames
    book.sheets["Prices"].range("D1").formula = "=Schedule!B6"
    book.sheets["Schedule"].name = "My schedule"
    book.sheets["Chart data"].name = "Numbers"
    excel.data(book, "Charts").charts.insert(1, mine := {"name": "Mine", "ranges": "Prices!B2:B3"})
    sheets = list(book.impl._data.sheets)
    for each in (NEW, OLD):
        LiveWorkbook(book).write(each)
    first, *ours = excel.data(book, "Charts").charts
    assert first == mine and len(ours) == 4 and all(each["ranges"].startswith("'Numbers'!") for each in ours)
    LiveWorkbook(book).write(FEWER)
    assert book.impl._data.sheets == sheets and excel.data(book, "Charts").charts == [mine]
    assert excel.data(book, "Prices").formulas == {(1, 4): "=Schedule!B6"}


def test_a_sheet_with_a_pivot_table_of_the_planners_is_left_to_them(excel, tmp_path):
    book = opened(excel, tmp_path, OLD)
    excel.data(book, "Schedule").pivot_tables.append("theirs")
    kept = dict(values(book)["Schedule"])
    assert "holds a table of yours" in LiveWorkbook(book).write(NEW).messages[0]
    assert (
        values(book)["Schedule"] == kept and LiveWorkbook(book).result_tab("Schedule") == "Schedule (xlhydro)"
    )
    assert "Schedule" in LiveWorkbook(book).sheet_names()


def trials(excel, book, refuses_from, write=lambda workbook: workbook.write(NEW)):
    """The same write again and again, with the refusals moved on by one call. Gives each error, or None."""
    start = deepcopy(book.impl._data)
    for first in count(1):
        book.impl._data, book.app.impl._books[:] = deepcopy(start), [book.impl]
        excel.refuses, excel._settings["CopyObjectsWithCells"] = refusing(), True
        workbook, excel.calls = LiveWorkbook(book), 0
        excel.refuses = lambda name, first=first: refuses_from(name, excel.calls - first)
        try:
            write(workbook)
        except (OSError, XlhydroError) as error:
            yield error
        else:
            yield None
        if excel.calls < first:
            return


@pytest.fixture
def _one_reading(monkeypatch):
    """Each trial's temporary workbook is the same but for its name, and reading it is most of the time."""
    load, kept = contents.load, {}

    def load_once(path):
        if "copies" not in str(path):
            return load(path)
        if not kept:
            kept.update(book=load(path))
        book, stem = deepcopy(kept["book"]), kept["book"].path.stem
        book.path = type(book.path)(path)
        for sheet in book.sheets:
            sheet.name = sheet.name.replace(stem, book.path.stem)
        return book

    monkeypatch.setattr(contents, "load", load_once)


@pytest.mark.usefixtures("_one_reading")
@pytest.mark.parametrize(
    ("refuses_from", "with_macros"),
    [
        pytest.param(lambda name, after: after == 0, True, id="one call"),
        pytest.param(lambda name, after: after == 0, False, id="one call, with no macros"),
        pytest.param(
            lambda name, after: after >= 0 and ".copy" in name, False, id="all copying from a call on"
        ),
        pytest.param(lambda name, after: after == 0 or ".copy" in name, True, id="all copying and one call"),
    ],
)
def test_whichever_call_is_refused_the_old_plan_or_the_new_one_is_left(
    excel, tmp_path, refuses_from, with_macros
):
    excel.macros = excel.macros if with_macros else {}
    # Two sheets are rewritten and two are added.
    done, book = opened(excel, tmp_path, FEWER, NEW), opened(excel, tmp_path, FEWER)
    old, new, errors = deepcopy((values(book), names(book))), (values(done), names(done)), []
    for error in trials(excel, book, refuses_from):
        errors.append(error)
        assert (values(book), names(book)) == (old if error else new), len(errors)
        assert not copying.links(book.impl._data) and book.app.impl._books == [book.impl]
        assert all("xlhydro_result" in sheet.names for sheet in book.impl._data.sheets[1:])
    assert len(errors) > 40 and None in errors


@pytest.mark.usefixtures("_one_reading")
def test_an_excel_that_stops_for_good_leaves_a_mixture_only_under_a_warning(excel, tmp_path):
    new, book = values(opened(excel, tmp_path, OLD, NEW)), opened(excel, tmp_path, OLD)
    old, mixtures = deepcopy(values(book)), 0
    for error in trials(excel, book, lambda name, after: after >= 0):
        if values(book) not in (old, new):
            mixtures += 1
            assert isinstance(error, HalfWritten) and values(book)["Summary"][1, 1] == swapping.HALF_WRITTEN
    assert mixtures


def test_after_plain_values_the_next_run_brings_the_looks_back(excel, tmp_path):
    saved, book = opened(excel, tmp_path, FEWER, NEW), opened(excel, tmp_path, FEWER)
    excel.refuses = refusing("Books.open")
    assert "plain values" in LiveWorkbook(book).write(NEW).messages[0]
    assert LiveWorkbook(book).result_grid("Schedule") == LiveWorkbook(saved).result_grid("Schedule")
    excel.refuses = refusing()
    assert LiveWorkbook(book).write(NEW).messages == () and whole(book) == whole(saved)


def test_a_name_that_excel_refuses_is_removed_and_does_not_point_at_old_cells(excel, tmp_path):
    book, excel.refuses_formula = opened(excel, tmp_path, OLD), lambda formula: "$A$" in formula
    assert "such as Schedule_Date" in LiveWorkbook(book).write(NEW).messages[0]
    assert "Schedule_Date" not in names(book) and all(each.endswith("$8") for each in names(book).values())


def test_a_link_that_cannot_be_changed_is_broken(excel, tmp_path):
    book, excel.refuses = opened(excel, tmp_path, OLD), refusing("ChangeLink")
    assert LiveWorkbook(book).write(NEW).messages == ()
    assert len(excel.data(book, "Charts").charts) == 4 and not copying.links(book.impl._data)


def test_a_missing_printer_does_not_stop_the_result(excel, tmp_path):
    saved, book = opened(excel, tmp_path, OLD, FEWER), opened(excel, tmp_path, OLD)
    excel.refuses = refusing("PageSetup")
    assert LiveWorkbook(book).write(FEWER).messages == () and values(book) == values(saved)


def test_a_value_that_excel_alters_is_noticed(excel, tmp_path, monkeypatch):
    copy = copying.copy_cells

    def careless(excel, sheet, source, onto, target):
        copy(excel, sheet, source, onto, target)
        if onto.name == "Schedule" and sheet.name == "Schedule":
            onto.values[7, 2] += 1e-6

    saved, book = opened(excel, tmp_path, OLD, NEW), opened(excel, tmp_path, OLD)
    monkeypatch.setattr(copying, "copy_cells", careless)
    assert "plain values" in LiveWorkbook(book).write(NEW).messages[0] and values(book) == values(saved)


def test_a_filter_on_a_result_sheet_is_cleared(excel, tmp_path):
    saved, book = opened(excel, tmp_path, OLD, NEW), opened(excel, tmp_path, OLD)
    excel.data(book, "Schedule").filtered_rows = {6, 8}
    assert LiveWorkbook(book).write(NEW).messages == () and whole(book) == whole(saved)


def test_calls_do_not_grow_with_the_horizon(excel, tmp_path):
    def calls(steps):
        table = one_table(Column("a", np.ones(steps), marked=np.arange(steps) % 2 == 0))
        workbook = LiveWorkbook(opened(excel, tmp_path, table))
        assert workbook.write(table).messages == ()
        return excel.calls

    assert calls(50) == calls(2000) < 80


WEEK = [Patch("Prices", 1, 0, [[date(2025, 1, 1) + timedelta(day), 101.0 + day] for day in range(7)])]


@pytest.mark.parametrize("tables", [[], [{"area": (1, 1, 3, 2), "show_totals": False}]])
def test_nothing_is_written_into_a_filtered_input_sheet(excel, tmp_path, tables):
    book = opened(excel, tmp_path)
    excel.data(book, "Prices").filtered_rows, excel.data(book, "Prices").tables = {3}, tables
    with pytest.raises(XlhydroError, match='"Prices" is filtered'):
        LiveWorkbook(book).patch(WEEK)
    assert excel.changes == 0


def test_reading_back_catches_a_filter_that_excel_does_not_tell_of(excel, tmp_path, monkeypatch):
    book = opened(excel, tmp_path)
    LiveWorkbook(book).patch(WEEK)
    old, excel.data(book, "Prices").filtered_rows = deepcopy(values(book)), {3, 4}
    monkeypatch.setattr(patching, "refuse_filter", lambda sheet, tab: None)
    with pytest.raises(XlhydroError, match=r'Prices!B3: Excel was given "1\.0", and stored "102\.0"'):
        LiveWorkbook(book).patch([Patch("Prices", 1, 1, [[float(day)] for day in range(7)])])
    assert values(book) == old


def test_whichever_call_is_refused_an_import_is_whole_or_not_there(excel, tmp_path):
    patches = [*WEEK, Patch("Inflows", 0, 0, [["Date", "Lake"], [date(2025, 1, 1), 5.0]])]
    done, book = opened(excel, tmp_path), opened(excel, tmp_path)
    LiveWorkbook(done).patch(patches)
    book.sheets["Prices"].range("B3").formula = "=B2+1"
    old = deepcopy(values(book))
    for error in trials(excel, book, lambda name, after: after == 0, lambda each: each.patch(patches)):
        assert values(book) == (old if error else values(done))
        assert excel.data(book, "Prices").formulas == ({(3, 2): "=B2+1"} if error else {})
