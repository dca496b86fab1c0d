"""`xlhydro import`, and what a merge does to a workbook."""

import json
import random
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from tests.books import PLANT, START, river, series
from tests.office import package_errors, parts
from xlhydro.cli import main
from xlhydro.errors import InputError
from xlhydro.inputs.merge.importing import SeriesNeeded
from xlhydro.inputs.sheets.inflows import inflows_of
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case, read_history, read_prices
from xlhydro.jobs.importing import preview
from xlhydro.river.calendar import to_local
from xlhydro.workbook.saved import SavedWorkbook

MIDNIGHT = datetime(2025, 1, 6)
TWO_NODES = [PLANT | {"Flows to": "Weir"}, {"Plant": "Weir"}]


@pytest.fixture
def download(tmp_path):
    def write(header, values, first=MIDNIGHT, hours=24, date_header="Date"):
        lines = [f"{first + timedelta(hours=hours * at)};{value}" for at, value in enumerate(values)]
        (tmp_path / "file.csv").write_text("\n".join([f"{date_header};{header}", *lines]))
        return tmp_path / "file.csv"

    return write


def merged(sheets, path, name=""):
    """The sheets in memory, after the import."""
    for patch in preview(path, sheets, name).merge.patches:
        rows = sheets.rows.setdefault(patch.sheet, [])
        for at, cells in enumerate(patch.rows, patch.row):
            rows += [[] for _ in range(at + 1 - len(rows))]
            rows[at] += [None] * (patch.column + len(cells) - len(rows[at]))
            rows[at][patch.column : patch.column + len(cells)] = cells
    return sheets


def test_it_shows_what_it_understood(download, capsys):
    path = download("Price (EUR/MWh)", [10, "N/A", 40], hours=1, date_header="Time (CET)")
    assert main(["import", str(path)]) == 0
    shown = capsys.readouterr().out
    assert all(
        fact in shown for fact in ("EUR/MWh", "CET", "2025-01-06 01:00 to 2025-01-06 02:00", "an hour")
    )
    assert main(["import", str(path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["unit"], result["mean"], result["hours"]) == ("EUR/MWh", 25, 2)


def test_a_merge_changes_one_sheet_and_a_second_nothing(download, tmp_path):
    book = river(Notes=[["mine"]]).save(tmp_path / "plan.xlsx")
    before, command = (
        parts(book),
        ["import", str(download("c/kWh", [9] * 3, MIDNIGHT + timedelta(5))), "--into", str(book)],
    )
    assert main(command) == 0
    assert read_prices(Book(SavedWorkbook(book))).day.values.tolist() == [10, 20, 30, 40, 50, 90, 90, 90]
    after, saved = parts(book), book.read_bytes()
    assert [name for name in before if "worksheets/" in name and before[name] != after[name]] == [
        "xl/worksheets/sheet4.xml"
    ]
    assert not package_errors(book)
    assert main(command) == 0 and book.read_bytes() == saved


def test_another_currency_is_refused_and_nothing_written(download, tmp_path, capsys):
    book = river().save(tmp_path / "plan.xlsx")
    saved = book.read_bytes()
    assert main(["import", str(download("SEK/MWh", [1, 2])), "--into", str(book)]) == 2
    assert "Currency in Settings is EUR" in capsys.readouterr().err and book.read_bytes() == saved


def test_rows_with_formulas_are_not_moved(download, tmp_path):
    path = river().save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    book["Prices"]["D2"] = "=B2*2"
    book.save(path)
    assert (
        main(["import", str(download("EUR/MWh", [1, 2], MIDNIGHT - timedelta(2))), "--into", str(path)]) == 0
    )
    sheet = openpyxl.load_workbook(path)["Prices"]
    assert (sheet["B2"].value, sheet["D2"].value) == (10, "=B2*2")
    assert read_prices(Book(SavedWorkbook(path))).day.values.tolist()[:3] == [1, 2, 10]


def test_other_columns_titles_and_remarks_keep_their_meaning(download):
    inflows = series({"Lake [Mm3/day]": [0.864] * 7, "Weir [m3/s]": range(7), "Note": ["ice", *[None] * 6]})
    inflows[0] += [None, "Mine"]
    sheets = river(Plants=TWO_NODES, Inflows=[["Forecast"], *inflows, [], ["From the hydrologist"]])
    merged(sheets, download("Lake (m3/s)", [20, 30, 40], MIDNIGHT - timedelta(hours=12), hours=12))
    np.testing.assert_allclose(sheets.case().inflow_m3s, [[35, *[10] * 6], range(7)])
    rows = sheets.rows["Inflows"]
    assert (rows[0], rows[1][-1], rows[3][3], rows[10]) == (
        ["Forecast"],
        "Mine",
        "ice",
        ["From the hydrologist"],
    )


def test_a_flow_needs_a_name_where_there_are_several_nodes(download):
    sheets, path = river(Plants=TWO_NODES), download("Q [cfs]", [100] * 7)
    with pytest.raises(SeriesNeeded) as caught:
        preview(path, sheets)
    assert "Weir" in caught.value.choices
    assert merged(sheets, path, "weir").case().inflow_m3s[1] == pytest.approx([2.8316846592] * 7)


def test_history_is_added_where_it_is_missing(download):
    sheets = merged(river(), download("Lake volume [Mm3]", [5, 6], hours=48))
    merged(sheets, download("Energy [MWh]", [24, 48, 72, 96]), "Station production")
    merged(sheets, download("Power [MW]", [7, 7], MIDNIGHT + timedelta(1), hours=6), "Station production")
    record = read_history(sheets.book()).series
    volume, days = record["Lake", "volume"], np.arange("2025-01-06", "2025-01-11", dtype="datetime64[D]")
    assert volume.edges[:-1][~np.isnan(volume.values)].tolist() == [MIDNIGHT, MIDNIGHT + timedelta(2)]
    assert record["Station", "production"].mean_over(days.astype("datetime64[s]")) == pytest.approx(
        [1, 4.5, 3, 4]
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"Day price [EUR/MWh]": [50, 50], "Night price [EUR/MWh]": [20, 20]},
        {"Price [EUR/MWh]": [40, 40], "Day factor": [1.25, 1.25], "Night factor": [0.5, 0.5]},
    ],
)
def test_hourly_prices_go_into_any_form_of_the_sheet(download, columns):
    prices = merged(river(2, Prices=series(columns)), download("EUR/MWh", range(24), hours=1)).case().prices
    assert (prices.per_mwh[0], prices.per_mwh[-1]) == (pytest.approx([14, 50]), pytest.approx([66 / 9, 20]))


@pytest.mark.parametrize(
    ("day", "zone", "expected"),
    [
        (date(2025, 10, 26), "Europe/Helsinki", list(range(1, 26))),
        (date(2025, 10, 26), None, [2, 3, 4.5, *range(6, 27)]),
        (date(2025, 3, 30), None, [3, 4, 4, *range(5, 26)]),
    ],
)
def test_clock_changes(tmp_path, day, zone, expected):
    first = np.datetime64(day - timedelta(1)) + np.timedelta64(20, "h")
    stamps = to_local(first + np.arange(30).astype("timedelta64[h]"), "CET")
    (tmp_path / "f.csv").write_text(
        "Time (CET),EUR/MWh\n" + "".join(f"{t},{n}\n" for n, t in enumerate(stamps))
    )
    settings = {"Start": day, "End": day, "Step": "hour", "Time zone": zone}
    sheets = river(settings=settings, Prices=None, Inflows=series({"Lake [m3/s]": [1, 1]}, day))
    assert merged(sheets, tmp_path / "f.csv").case().prices.per_mwh[0].tolist() == expected


def test_a_year_of_52_weeks_leaves_no_hole(tmp_path):
    (tmp_path / "f.csv").write_text("Year,Week,Q [m3/s]\n2020,52,1\n2021,1,2\n")
    record = read_history(merged(river(), tmp_path / "f.csv", "History Lake").book())
    assert record.series["Lake", "inflow"].values.tolist() == [1, 1, 2]


def test_a_sheet_with_a_column_of_hours_is_not_merged_into(download):
    sheets = river(Prices=[["Date", "Hours", "Price"], [START, "00 - 01", 5], [START, "01 - 02", 6]])
    with pytest.raises(InputError, match="starting time"):
        preview(download("EUR/MWh", [1, 2]), sheets)


def test_a_sheet_with_faulty_dates_is_not_merged_into(download):
    sheets = river()
    sheets.rows["Prices"][3][0] = START
    with pytest.raises(InputError, match="Prices!A4"):
        preview(download("EUR/MWh", [1, 2]), sheets)


@pytest.mark.parametrize("seed", range(30))
def test_merges_in_a_row_read_back_as_the_latest_value_for_each_hour(download, seed):
    chance, sheets = random.Random(seed), river(Plants=TWO_NODES)
    edges = np.datetime64(MIDNIGHT, "s") + np.arange(-240, 1500).astype("timedelta64[h]")
    expected = {node: np.full(len(edges) - 1, np.nan) for node in ("Lake", "Weir")}
    expected["Lake"][240 : 240 + 168] = 40
    for _ in range(3):
        node, hours, start = (
            chance.choice(list(expected)),
            chance.choice([1, 6, 24, 168]),
            24 * chance.randint(-5, 12),
        )
        values = [chance.randint(1, 99) for _ in range(chance.randint(2, 6 if hours > 24 else 30))]
        merged(sheets, download("m3/s", values, MIDNIGHT + timedelta(hours=start), hours), node)
        expected[node][240 + start :][: hours * len(values)] = np.repeat(values, hours)
    for node, read in inflows_of(sheets.book()).items():
        np.testing.assert_allclose(read.mean_over(edges), expected[node])


def test_a_real_export_goes_into_a_real_case(shared, tmp_path):
    book = tmp_path / "plan.xlsx"
    book.write_bytes((shared / "cases/bulken.xlsx").read_bytes())
    before = read_case(Book(SavedWorkbook(book))).prices.per_mwh[0]
    assert (
        main(["import", str(shared / "data/exports/entsoe_new_FI_2024_hourly.csv"), "--into", str(book)]) == 0
    )
    after = read_case(Book(SavedWorkbook(book))).prices.per_mwh[0]
    assert (after[:39] != before[:39]).all() and after[40:] == pytest.approx(before[40:])
