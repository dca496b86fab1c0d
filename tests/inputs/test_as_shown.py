"""Cells mean what they show: Excel stores a typed 50 % as 0.5, and a typed 06-01 as a date."""

from datetime import date

import openpyxl
import pytest

from tests.books import PLANT, river, series
from tests.inputs.complaints import notes
from xlhydro.errors import InputError
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.river.rules import MonthDay
from xlhydro.workbook.saved import SavedWorkbook


@pytest.fixture
def read(tmp_path):
    def read(sheets, formats=None, merges=()):
        path = sheets.save(tmp_path / "plan.xlsx")
        book = openpyxl.load_workbook(path)
        for place, code in (formats or {}).items():
            sheet, cell = place.split("!")
            book[sheet][cell].number_format = code
        for sheet, cells in (place.split("!") for place in merges):
            book[sheet].merge_cells(cells)
        book.save(path)
        return read_case(Book(SavedWorkbook(path)))

    return read


def ruled(**cells):
    rule = {"Object": "Lake", "Rule": "max level", "From": "01-01", "To": "12-31", "Value": 9, "Unit": "Mm3"}
    return river(lake={"Max": 200}, Rules=[rule | cells])


@pytest.mark.parametrize(("code", "mm3"), [("0%", 100), ("0.0\\ %", 100), ('0.0" %"', 0.5), ("0.00", 0.5)])
def test_an_end_shown_in_per_cent_is_a_share_of_max(read, code, mm3):
    case = read(river(lake={"Max": 200, "End": 0.5}), {"Reservoirs!F2": code})
    assert case.river.reservoirs[0].end_mm3 == mm3


@pytest.mark.parametrize(
    ("rule", "value", "code", "mm3"),
    [("max level", 0.59, "0%", 118), ("max level", 1, "0%", 200), ("max rise", 0.005, "0.0%", 1),
     ("max rise", 0.5, "General", 1), ("min level", 1, "General", 2)],
)  # fmt: skip
def test_a_rule_in_per_cent(read, rule, value, code, mm3):
    case = read(ruled(Rule=rule, Value=value, Unit="% of Max"), {"Rules!E2": code})
    assert case.river.rules[0].value == pytest.approx(mm3)
    assert ("Rules!E2" in notes(case, warning=True)) == (code == "General")


def test_a_plain_fraction_is_no_max_level_in_per_cent(read):
    with pytest.raises(InputError, match=r"0\.59 % or 59 %"):
        read(ruled(Value=0.59, Unit="% of Max"))


def test_a_row_in_per_cent_has_its_max_in_mm3():
    case = river(lake={"Unit": "% of Max", "Max": 200, "End": 25}).case()
    assert case.river.reservoirs[0].end_mm3 == 50 and "Reservoirs!D2" in notes(case, warning=True)


def test_a_series_in_per_cent(read):
    prices = series({"Price [EUR/MWh]": [40], "Day factor [%]": [1.25], "Night factor [%]": [50]})
    case = read(river(1, Prices=prices), {"Prices!C2": "0%"})
    assert (case.prices.per_mwh[0][0], case.prices.per_mwh[-1][0]) == pytest.approx((50, 20))


@pytest.mark.parametrize("code", ["d-mmm", "d\\.m\\.", "mm-dd"])
def test_dates_that_show_no_year_hold_every_year(read, code):
    sheets = ruled(From=date(2023, 11, 1), To=date(2023, 3, 31))
    case = read(sheets, {"Rules!C2": code, "Rules!D2": code})
    assert (case.river.rules[0].first, case.river.rules[0].last) == (MonthDay(11, 1), MonthDay(3, 31))
    assert "Rules!C2" in notes(case, warning=True)


@pytest.mark.parametrize(("code", "repeats"), [("d-mmm", "once"), ("d-mmm-yy", None), ("mm-dd-yy", None)])
def test_other_dates_hold_once(read, code, repeats):
    day = date(2025, 1, 8)
    case = read(ruled(From=day, To=day, Repeats=repeats), {"Rules!C2": code, "Rules!D2": code})
    assert case.river.rules[0].first == day


@pytest.mark.parametrize(
    ("top", "lower", "across"),
    [
        (["Inflow [DU/day]"], ["Lake"], []),
        (["Lake"], ["[Mm3/day]"], []),
        (["Inflow [Mm3/day]", None], ["Lake", "Weir"], ["Inflows!B1:C1"]),
    ],
)
def test_a_date_header_merged_down_beside_two_header_rows(read, top, lower, across):
    flow = 40 if "DU" in top[0] else 3.456
    body = series({name: [flow] * 7 for name in lower})[1:]
    sheets = river(Plants=[PLANT, {"Plant": "Weir"}], Inflows=[["Date", *top], [None, *lower], *body])
    assert read(sheets, merges=["Inflows!A1:A2", *across]).inflow_m3s[0] == pytest.approx([40] * 7)


@pytest.mark.parametrize("header", ["#REF!", "=Z1"])
def test_a_header_without_a_value_does_not_drop_its_column(tmp_path, header):
    book = openpyxl.load_workbook(river().save(tmp_path / "plan.xlsx"))
    book["Plants"]["D1"] = header  # the energy equivalent, without which the plant is a gate
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match="Plants!D1"):
        read_case(Book(SavedWorkbook(tmp_path / "plan.xlsx")))
