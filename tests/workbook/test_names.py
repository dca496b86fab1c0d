"""Defined names, hidden sheets and the order of the tabs."""

from dataclasses import replace

import openpyxl

from tests.office import package_errors
from tests.workbook.samples import planner_book, report
from xlhydro.reports.sheets import Name
from xlhydro.workbook.saved import SavedWorkbook


def named(steps=40, **changes):
    plain = report(steps)
    return replace(plain, sheets=[replace(sheet, prefix="Plan") for sheet in plain.sheets], **changes)


def names(path):
    return {name: each.attr_text for name, each in openpyxl.load_workbook(path).defined_names.items()}


def test_names_follow_a_longer_series_and_go_when_the_report_drops_them(tmp_path):
    path = planner_book(tmp_path / "a.xlsx")
    SavedWorkbook(path).write(named(40, names=[Name("Twice", "2*'Summary'!$B$7")]))
    assert names(path)["Plan_Price_per_MWh"] == "'Schedule'!$D$5:$D$44"
    assert (names(path)["Plan_Revenue"], names(path)["Twice"]) == ("'Summary'!$B$7", "2*'Summary'!$B$7")
    SavedWorkbook(path).write(named(50))
    assert names(path)["Plan_Lake_volume_Mm3"] == "'Schedule'!$B$5:$B$54"
    assert "Twice" not in names(path)
    assert not package_errors(path)


def test_the_planners_own_name_and_tab_are_left_alone(tmp_path):
    def fill(book, sheet):
        book.define_name("PLAN_REVENUE", "=Prices!$B$2")
        book.add_worksheet("Schedule")

    path = planner_book(tmp_path / "a.xlsx", fill)
    written = SavedWorkbook(path).write(named())
    assert 'The name "PLAN_REVENUE" is one of yours, so it is left as it is.' in written.messages
    assert (names(path)["PLAN_REVENUE"], "Plan_Revenue" in names(path)) == ("Prices!$B$2", False)
    assert names(path)["Plan_Date"] == "'Schedule (xlhydro)'!$A$5:$A$44"


def test_a_sheet_that_is_put_in_front_leaves_local_names_and_the_active_sheet_where_they_were(tmp_path):
    path = planner_book(tmp_path / "a.xlsx", lambda book, _: book.define_name("Prices!Peak", "=Prices!$B$3"))
    SavedWorkbook(path).write(named(in_front=True, colour="2A9D8F"))
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Summary", "Prices", "Schedule", "Charts", "Chart data"]
    assert (book.active.title, list(book["Prices"].defined_names)) == ("Prices", ["Peak"])
    assert [sheet.title for sheet in book if sheet.sheet_state == "hidden"] == ["Chart data"]
    assert book["Charts"].sheet_properties.tabColor.rgb == "FF2A9D8F"
    assert SavedWorkbook(path).sheet_names() == ["Prices"]
