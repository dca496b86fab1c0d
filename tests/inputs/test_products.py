"""The names of forward products. The days are those of the calendar, and of ISO 8601 for weeks."""

from datetime import date

import pytest

from tests.books import Sheets
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.products import read_product
from xlhydro.inputs.cells.words import Unreadable
from xlhydro.inputs.series.dated import dated_table
from xlhydro.inputs.tables.book import Book

SPELLINGS = {
    ("2027-01-01", "2027-01-31"): ["Jan-27", "JAN 27", "Jan27", "January 2027", "M01-27", "2027-01",
                                   "ENOMJAN-27", "Jan/27", "janv.-27", date(2027, 1, 1)],
    ("2028-02-01", "2028-02-29"): ["Feb-28", "févr-28", "Base Feb-28"],
    ("2027-03-01", "2027-03-31"): ["Mar-27", "Mrz 27", "MMAR-27"],
    ("2027-04-01", "2027-06-30"): ["Q2-27", "Q2 2027", "q2/27", "2Q27", "2027Q2", "2027-Q2", "ENOFUTBLQ2-27"],
    ("2027-10-01", "2027-12-31"): ["Q4-27", "Q427", "4. Quartal 2027"],
    ("2028-01-01", "2028-12-31"): ["Cal-28", "CAL28", "Cal 2028", "YR-28", "ENOYR-28", "Year 2028", 2028.0],
    ("2027-02-01", "2027-02-07"): ["W05-27", "W5 2027", "Wk05-27", "Week 5/27", "2027-W05", "KW 05/27"],
    ("2026-12-28", "2027-01-03"): ["W53-26"],
    ("2027-04-01", "2027-09-30"): ["Sum-27", "Summer 2027"],
    ("2027-10-01", "2028-03-31"): ["Win-27", "Winter 27/28"],
}  # fmt: skip


@pytest.mark.parametrize("days", SPELLINGS)
def test_a_product_delivers_on_its_days(days):
    for cell in SPELLINGS[days]:
        assert tuple(map(str, read_product(cell))) == days, cell


@pytest.mark.parametrize(
    "cell", ["Q5-27", "W53-27", "M13-27", "Peak Jan-27", "jui-27", 27, date(2026, 1, 27)]
)
def test_what_names_no_period_is_refused(cell):
    with pytest.raises(Unreadable, match="Jan-27"):
        read_product(cell)


def prices(*dates):
    rows = [["Date", "Price [EUR/MWh]"], *([day, 10 + at] for at, day in enumerate(dates))]
    book = Book(Sheets({"Settings": [["Setting", "Value"], ["Time zone", "UTC"]], "Prices": rows}))
    return book, dated_table(book, "Prices").declared("Price")


def test_products_in_the_date_column_last_as_long_as_they_deliver():
    book, price = prices(date(2027, 1, 1), "Feb-27", "Q2-27", "Cal-28")
    days = ["2027-01-01", "2027-02-01", "2027-03-01", "2027-04-01", "2027-07-01", "2028-01-01", "2029-01-01"]
    assert not book.problems and price.edges.astype("datetime64[D]").astype(str).tolist() == days
    assert price.values == pytest.approx([10, 11, float("nan"), 12, float("nan"), 13], nan_ok=True)


@pytest.mark.parametrize(
    ("dates", "words"),
    [
        (("Jan-27", "Q1-27"), "sheet Forwards"),
        (("Q1-27", "Feb-27"), "sheet Forwards"),
        (("Jan-25", "Jan-26", "Jan-27"), "a day without its year"),
    ],
)
def test_products_that_cannot_be_one_series_are_refused(dates, words):
    assert words in str(prices(*dates)[0].problems[0])


@pytest.mark.parametrize(
    ("unit", "worth"),
    [("EUR/MW/h", 1), ("€/MW", 1), ("EUR/MW per hour", 1), ("EUR/MW,h", 1), ("EUR/MWh", 1), ("ct/kW/h", 10)],
)
def test_the_price_of_a_reserve_is_by_the_megawatt_and_hour(unit, worth):
    assert units.factor(unit, "¤/MW/h", "EUR") == pytest.approx(worth)
    assert units.is_reserve_price(unit) != units.is_price(unit)
