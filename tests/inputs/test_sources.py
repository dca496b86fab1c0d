"""Series that are read from files at each run, and chained."""

import os
from datetime import date, timedelta

import pytest

from tests.books import START, Sheets, river, series
from tests.inputs.complaints import notes, only_problem
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case, read_history
from xlhydro.workbook.saved import SavedWorkbook


def write(path, header, values, first=START, days=1, age=0):
    path.parent.mkdir(exist_ok=True)
    lines = [f"{first + timedelta(days * at)},{value}" for at, value in enumerate(values)]
    path.write_text("\n".join([f"Date,{header}", *lines]))
    os.utime(path, (1e9 - age, 1e9 - age))


def test_the_newest_match_wins_and_needs_no_sheet(tmp_path):
    for name, price, age in (
        ("spot b.csv", 1, 9),
        ("SPOT a.csv", 2, 5),
        ("spot c.csv.part", 3, 0),
        ("~$spot", 4, 0),
    ):
        write(tmp_path / "in" / name, "Price [c/kWh]", [price] * 7, age=age)
    case = river(folder=tmp_path, Prices=None, Sources=[{"Series": "price", "File": "in\\*spot*"}]).case()
    assert case.prices.per_mwh[0].tolist() == [20] * 7 and "SPOT a.csv" in notes(case)


def test_a_chain_of_forecast_curve_sheet_and_historical_mean(tmp_path):
    write(tmp_path / "short.csv", "EUR/MWh", [1, "N/A", 3])
    write(tmp_path / "curve.csv", "EUR/MWh", [10, 20], days=2)
    past = series({"Price [EUR/MWh]": [100] * 365 + [200] * 365}, date(2022, 1, 1))
    sources = [{"Series": "Price", "File": file} for file in ("short.csv", "curve.csv", "Historical mean")]
    own = series({"Price [EUR/MWh]": [50] * 5})
    case = river(folder=tmp_path, Sources=sources, History=past, Prices=own).case()
    assert case.prices.per_mwh[0] == pytest.approx([1, 10, 3, 20, 50, 150, 150])
    for told in (
        "Price: short.csv covers 2025-01-06, 2025-01-08.",
        "Price: curve.csv covers 2025-01-07, 2025-01-09.",
        "Price: the sheet Prices covers 2025-01-10.",
        "Price: the historical mean covers 2025-01-11 to 2025-01-12.",
    ):
        assert told in notes(case)


def test_the_sheet_may_come_first_and_a_gauge_be_scaled(tmp_path):
    write(tmp_path / "gauge.csv", "Q [l/s]", [2000] * 7)
    sources = [{"Series": "Lake", "File": "sheet"}, {"File": "gauge.csv", "Scale": 3}]
    case = river(folder=tmp_path, Sources=sources, Inflows=series({"Lake [m3/s]": [40, 41]})).case()
    assert case.inflow_m3s[0].tolist() == [40, 41, 6, 6, 6, 6, 6]


def test_the_historical_mean_keeps_day_and_night_apart():
    past = series({"Price [EUR/MWh]": [*[10] * 7, *[50] * 15, 10, 10] * 7}, date(2024, 1, 6), hours=1)
    prices = (
        river(Prices=None, History=past, Sources=[{"Series": "Price", "File": "historical mean"}])
        .case()
        .prices
    )
    assert (prices.per_mwh[0], prices.per_mwh[-1]) == (pytest.approx([50] * 7), pytest.approx([10] * 7))


def test_readings_from_a_file_join_those_of_history(tmp_path):
    write(tmp_path / "lake.csv", "Volume [DU]", [100, 200], days=2)
    past = series({"Lake volume [Mm3]": [1, 2]}, START)
    book = river(
        folder=tmp_path, History=past, Sources=[{"Series": "Lake volume", "File": "lake.csv"}]
    ).book()
    assert read_history(book).series["Lake", "volume"].values[:3] == pytest.approx([8.64, 2, 17.28])


def test_a_saved_workbook_finds_an_excel_file_beside_it(tmp_path):
    Sheets({"Data": series({"Flow [m3/s]": [5] * 7})}).save(tmp_path / "flow.xlsx")
    path = river(Sources=[{"Series": "Lake", "File": "flow.xlsx"}]).save(tmp_path / "plan.xlsx")
    assert read_case(Book(SavedWorkbook(path))).inflow_m3s[0].tolist() == [5] * 7


def test_a_file_that_is_out_of_date_is_warned_of(tmp_path):
    write(tmp_path / "old.csv", "EUR/MWh", [1, 2], first=date(2024, 1, 1))
    case = river(folder=tmp_path, Sources=[{"Series": "Price", "File": "old.csv"}]).case()
    assert "out of date" in notes(case, warning=True)


@pytest.mark.parametrize(
    "file",
    ["https://host.invalid/a.csv", "file://host.invalid/a.csv", r"\\host.invalid\share\a.csv",
     "//host.invalid/a/b",
     r"\\?\UNC\host.invalid\a", r"\??\UNC\host.invalid\a", "smb:host.invalid", "/net/host.invalid/a.csv",
     "../" * 30 + "net/host.invalid/a.csv"],
)  # fmt: skip
def test_the_network_is_refused_before_any_file_is_touched(tmp_path, monkeypatch, file):
    if os.name == "nt" and "net/" in file:
        pytest.skip("Windows mounts nothing there")
    for name in ("iterdir", "stat", "open"):
        monkeypatch.setattr(type(tmp_path), name, lambda *_, **__: pytest.fail("a file was touched"))
    problem = only_problem(river(folder=tmp_path, Sources=[{"Series": "Price", "File": file}]))
    monkeypatch.undo()
    assert problem.startswith("Sources!B2:") and "never the network" in problem


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"File": "none*.csv"}, "no such file"),
        ({"File": "*/a.csv"}, "only in the file's own name"),
        ({"Series": "Prise"}, 'Did you mean "Price"?'),
        ({"Column": None}, 'Pick one with "Column" in Sources'),
        ({"Column": "B"}, "Currency in Settings is EUR"),
        ({"Series": "Lake"}, "unit does not fit"),
        ({"File": "historical mean", "Column": None}, "Records has no record"),
        ({"Time zone": "Mars"}, "no time zone"),
    ],
)
def test_faults_of_a_source(tmp_path, cells, words):
    write(tmp_path / "a.csv", "A [EUR/MWh],B [SEK/MWh],C [EUR/MWh]", ["1,2,3"] * 7)
    source = {"Series": "Price", "File": "a.csv", "Column": "A"} | cells
    problem = only_problem(river(folder=tmp_path, Sources=[source]))
    assert problem.startswith("Sources!") and words in problem


def test_sources_that_end_too_early(tmp_path):
    write(tmp_path / "a.csv", "EUR/MWh", [1, 2])
    sheets = river(folder=tmp_path, Prices=None, Sources=[{"Series": "Price", "File": "a.csv"}])
    assert "does not cover 2025-01-08 to 2025-01-12" in only_problem(sheets)
