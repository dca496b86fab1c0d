import contextlib
from io import StringIO

import numpy as np
import pytest

import xlhydro
from xlhydro.cli import main
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case, read_history
from xlhydro.jobs.check import check_workbook
from xlhydro.river.calendar import Horizon
from xlhydro.workbook.results import fact_value
from xlhydro.workbook.saved import SavedWorkbook


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """`xlhydro demo` with no path, in a folder that has one already."""
    folder, printed = tmp_path_factory.mktemp("demo"), StringIO()
    (folder / "xlhydro-demo.xlsx").write_bytes(b"changed by the planner")
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        assert main(["demo"]) == 0
    return folder.resolve() / "xlhydro-demo-2.xlsx", printed.getvalue()


@pytest.fixture(scope="module")
def book(run):
    return Book(SavedWorkbook(run[0]))


def test_the_demo_is_solved_with_no_breach_and_says_where_it_is(run):
    path, printed = run
    assert path.with_name("xlhydro-demo.xlsx").read_bytes() == b"changed by the planner"
    assert all(text in printed for text in ("synthetic", "all limits are kept", str(path)))
    assert "Warning" not in printed
    revenue = fact_value(SavedWorkbook(path).result_grid("Summary"), "Revenue [EUR]")
    assert f"{revenue:,.0f}" in printed


def test_the_inputs_of_every_study_pass_their_checks(run):
    assert list(check_workbook(SavedWorkbook(run[0])).warnings) == []


def test_it_is_a_year_of_eight_plants_and_three_reservoirs(book):
    case = read_case(book)
    assert (len(case.steps), len(case.river.plants), len(case.river.reservoirs)) == (365, 8, 3)


def test_it_is_planned_by_the_hour_and_uses_each_market(book):
    case, river = read_case(book), xlhydro.read(book.grids.path)
    assert (river.settings["Format"], len(case.horizon)) == (2, 8760)
    assert river.prices.loc["2026-04-01", "Price [EUR/MWh]"].nunique() > 20
    quote = river.forwards.set_index("Product").loc["Q1-27", "Price [EUR/MWh]"]
    in_2027 = case.horizon.starts >= np.datetime64("2027-01-01")
    assert case.prices.mean(case.horizon)[in_2027].mean() == pytest.approx(quote)
    assert river.outages["Length [days]"].count() == len(river.reserves) == 1
    assert river.plants["Fee [EUR/MWh]"].any()


def test_the_record_is_nordic(book):
    """A spring flood, a low winter, and snow that foretells the flood."""
    series = read_history(book).series
    inflow, snow = series["Ymesjön", "inflow"], series["Ymesjön", "snow"]
    months = np.arange("2002-01", "2026-02", dtype="datetime64[M]").astype("datetime64[s]")
    by_month = inflow.mean_over(months).reshape(-1, 12)
    assert by_month.mean(axis=0).argmax() in (4, 5)
    assert by_month[:, 4].mean() > 8 * by_month[:, 1].mean()
    read = np.isfinite(snow.values)
    in_april = snow.values[read][np.searchsorted(snow.edges[:-1][read], months[3::12]) - 1]
    assert 0.6 < np.corrcoef(in_april, by_month[:, 3:7].mean(axis=1))[0, 1] < 0.95


def test_the_readings_add_up(book):
    """Over the last year, inflow less the water that the production took is the change in the lake."""
    case, series = read_case(book), read_history(book).series
    today, curve = case.horizon.first_day, case.river.plant("Ymefors").curve
    year = Horizon(today.replace(year=today.year - 1), today, zone=case.horizon.zone)
    inflow, power = (
        series[key].mean_over(year.edges[:-1]) for key in [("Ymesjön", "inflow"), ("Ymefors", "production")]
    )
    volume = series["Ymesjön", "volume"].mean_over(year.edges)
    gained_mm3 = (inflow - curve.inverse(power)) @ year.hours[:-1] * 0.0036
    assert volume[-1] - volume[0] == pytest.approx(gained_mm3, abs=3)  # of 1,100 Mm3 that pass
    assert volume[-1] == pytest.approx(case.start.volume_mm3[0], abs=0.3)
