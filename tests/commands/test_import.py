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
from xlhydro.jobs.ensemble import read_scenarios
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


def test_monthly_volumes_become_mean_flows(tmp_path):
    # January has 2,678,400 seconds and February 2,419,200.
    for unit in ("Mm3", "hm3/month"):
        (tmp_path / "f.csv").write_text(f"Date,Q [{unit}]\n2025-01-31,26.784\n2025-02-28,48.384\n")
        record = read_history(merged(river(), tmp_path / "f.csv", "Records Lake inflow").book())
        assert record.series["Lake", "inflow"].values == pytest.approx([10, 20])


def test_on_a_sheet_a_flow_at_a_months_end_is_the_months_and_a_reading_the_days(download):
    days = [date(2024, 1, 31), date(2024, 2, 29), date(2024, 3, 31)]
    sheets = river(Records=[["Date", "Lake inflow [m3/s]", "Lake volume [Mm3]"], *([d, 5, 50] for d in days)])
    record = read_history(book := sheets.book()).series
    assert record["Lake", "inflow"].edges[[0, -1]].tolist() == [datetime(2024, 1, 1), datetime(2024, 4, 1)]
    assert record["Lake", "volume"].edges[0] == np.datetime64(days[0])
    assert any("ends of months" in note.text for note in book.notes)
    with pytest.raises(InputError, match="both readings and flows"):
        preview(download("m3/s", [1, 2]), sheets, "Records Lake inflow")


@pytest.mark.parametrize("dates", [["Jan-25", "Feb-25"], [date(2025, 1, 31), date(2025, 2, 28)]])
def test_a_merge_keeps_the_meaning_of_products_and_month_ends(download, dates):
    sheets = river(Prices=[["Date", "Price [EUR/MWh]"], [dates[0], 30], [dates[1], 60]])
    price = read_prices(merged(sheets, download("EUR/MWh", [10, 20])).book()).day
    edges = np.array(["2025-01-01", "2025-01-06", "2025-01-08", "2025-02-01", "2025-03-01"], "datetime64[s]")
    assert price.mean_over(edges) == pytest.approx([30, 15, 30, 60])


def test_a_reading_at_a_months_end_keeps_its_date(tmp_path):
    (tmp_path / "f.csv").write_text("Date,Lake volume [Mm3]\n2024-01-31,50\n2024-02-29,60\n")
    assert merged(river(), tmp_path / "f.csv").rows["Records"][1] == [date(2024, 1, 31), 50]


def test_products_go_into_forwards_and_new_quotes_replace_old(tmp_path):
    (tmp_path / "f.csv").write_text("Product,Price (c/kWh)\nQ1-27,5\nCal-27,4\n")
    sheets = merged(river(), tmp_path / "f.csv")
    (tmp_path / "f.csv").write_text("Product,Price (EUR/MWh)\nJan-27,60\nYR-27,41\n")
    assert merged(sheets, tmp_path / "f.csv").rows["Forwards"] == [
        ["Product", "Price [EUR/MWh]"], ["Q1-27", 50], ["Cal-27", 41], ["Jan-27", 60],
    ]  # fmt: skip


RESERVES = [
    {"Product": name, "Plant": "Station", "Direction": "up", "Max [MW]": 5} for name in ("FCR-N", "FCR-D up")
]


def test_reserve_prices_go_into_their_columns(download):
    path = download("spot (EUR/MWh);fcr_n (EUR/MW);FCR-D up (EUR/MW);FCR-D down (EUR/MW)", ["1;2;3;4"] * 7)
    prices = merged(river(Reserves=RESERVES), path).case().prices
    assert {name: each.mean() for (_, name), each in prices.others.items()} == {"FCR-N": 2, "FCR-D up": 3}
    assert prices.per_mwh[0].tolist() == [10, 20, 30, 40, 50, 60, 70]


def test_a_reserve_price_is_never_taken_for_the_price_of_energy(download):
    with pytest.raises(SeriesNeeded, match="sheet Reserves"):
        preview(download("FCR-N (EUR/MW)", [1, 2]), river())
    with pytest.raises(InputError, match="price of a reserve"):
        preview(download("FCR-N (EUR/MW)", [1, 2]), river(), "Price")


@pytest.mark.parametrize(
    ("header", "row", "name", "members"),
    [
        ("ens01 [m3/s];ens02 [m3/s];mean [m3/s]", "10;30;20", "Lake", ["ens01", "ens02"]),
        (
            "Control [m3/s];Member 1 [m3/s];Member 2 [m3/s]",
            "10;30;30",
            "Lake",
            ["Control", "Member 1", "Member 2"],
        ),
        ("Dry [m3/s];Wet [m3/s];P50 [m3/s]", "10;30;20", "Scenarios Lake", ["Dry", "Wet"]),
        ("member;Q [m3/s]", "0;10\n{day};1;30", "Lake", ["Member 0", "Member 1"]),
    ],
)
def test_an_ensembles_members_become_scenarios(tmp_path, header, row, name, members):
    days = [START + timedelta(at) for at in range(7)]
    (tmp_path / "f.csv").write_text(f"Date;{header}\n" + "".join(f"{d};{row.format(day=d)}\n" for d in days))
    sheets = merged(river(Plants=TWO_NODES), tmp_path / "f.csv", name)
    merged(sheets, tmp_path / "f.csv", "Scenarios Weir")
    scenarios = read_scenarios(sheets.book())[1].scenarios
    assert [each.name for each in scenarios] == members
    assert [each.inflow_m3s.mean(axis=1).tolist() for each in scenarios[:2]] == [[10, 10], [30, 30]]


@pytest.mark.parametrize(
    ("header", "value", "first", "name", "words"),
    [
        ("Q [m3/s]", 1400, MIDNIGHT, "Lake", "35 times what the workbook has for the same time"),
        ("Q [m3/s]", 4000, MIDNIGHT - timedelta(99), "Records Lake", "40 times the capacity"),
        ("Price [EUR/MWh]", 0.04, MIDNIGHT, "Price", "% of what the workbook has"),
        ("Q [m3/s]", 40, MIDNIGHT - timedelta(365), "Lake", "none of the planned days"),
        ("Q [m3/s]", 40, datetime(2125, 1, 1), "Records Lake", "yet to come"),
        ("Q [m3/s]", 70, MIDNIGHT, "Lake", ""),
    ],
)
def test_a_series_is_set_against_the_workbook(download, header, value, first, name, words):
    warnings = preview(download(header, [value] * 7, first), river(), name).warnings
    assert len(warnings) == bool(words) and words in "".join(warnings)


@pytest.mark.parametrize(
    ("header", "name"),
    [("V [Mm3]", "Lake volume"), ("Q [m3/s]", "Station discharge"), ("MW", "Station production")],
)
def test_what_the_river_has_no_room_for_is_refused(download, header, name):
    with pytest.raises(InputError, match="has room for"):
        preview(download(header, [5000, 6000]), river(), name)
