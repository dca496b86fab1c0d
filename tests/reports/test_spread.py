"""What the reports of scenarios, owners and the past may claim, and how much they draw."""

import numpy as np
import pytest

from tests import books, histories
from xlhydro.jobs.job import run_study
from xlhydro.reports.scenarios.spread import error_remark, spread_of
from xlhydro.reports.sheets import Chart, Table, Tone
from xlhydro.workbook.saved import SavedWorkbook


def scenarios(flows, **changes):
    rows = [
        [row[0], f"S{n}", row[1]]
        for n, flow in enumerate(flows)
        for row in books.series({"": [flow] * 7})[1:]
    ]
    return books.river(Scenarios=[["Date", "Scenario", "Lake [m3/s]"], *rows], **changes)


def blocks(outcome, kind):
    return [block for sheet in outcome.report.sheets for block in sheet.blocks if isinstance(block, kind)]


def banner(outcome):
    return outcome.report.sheets[0].blocks[0]


@pytest.mark.parametrize(("count", "has_tenths", "tone"), [(2, False, Tone.PLAIN), (10, True, Tone.GOOD)])
def test_few_scenarios_give_no_tenths_and_no_promise(count, has_tenths, tone):
    outcome = run_study("scenarios", scenarios(range(30, 30 + count)), workers=1)
    words = [column.header for table in blocks(outcome, Table) for column in table.columns]
    words += [trace.name for chart in blocks(outcome, Chart) for trace in chart.traces]
    words += [fact.label for fact in outcome.facts]
    assert any("P10" in each or "90" in each for each in words) == has_tenths
    assert banner(outcome).tone is tone


def test_the_spread_and_the_standard_error():
    """The deviation of 10, 10, 20, 30 and 30 is 10, and 10 / sqrt(5) is 4.47."""
    assert spread_of(np.arange(11.0)) == {"min": 0, "P10": 1, "median": 5, "P90": 9, "max": 10}
    assert error_remark(np.array([10.0, 10, 20, 30, 30]), True) == "Standard error 4.47, from 5 years."
    assert (
        error_remark(np.array([10.0, 10, 20, 30, 30]), False) == error_remark(np.array([1.0, 2]), True) == ""
    )


def test_the_owners_banner_is_not_green_above_a_breach_in_a_scenario():
    owners = [{"Owner": "A", "Share": 0.5}, {"Owner": "B", "Share": 0.5}]
    book = scenarios([40, 5], Owners=owners, Rules=[{"Object": "Station", "Rule": "min flow", "Value": 20}])
    assert banner(run_study("owners", book, workers=1)).tone is Tone.GOOD
    warned = banner(run_study("owners", book, workers=1, scenarios=True))
    assert (warned.tone, "broken in 1 of 2 scenarios" in warned.text) == (Tone.WARNING, True)


def test_a_year_of_production_is_drawn_by_the_week_and_a_real_breach_is_not_green():
    rule = {"Object": "Station", "Rule": "min flow", "From": "01-01", "To": "12-31", "Value": 12}
    outcome = histories.study("hindsight", histories.lake_book(histories.simulate().columns(), Rules=[rule]))
    points = {chart.title: len(chart.x) for chart in blocks(outcome, Chart)}
    assert points["Production and price, weekly means"] in (52, 53)
    assert points["Lake: volume"] == 365
    assert outcome.json["actual_breaches"]
    assert banner(outcome).tone is Tone.WARNING


def test_a_backtests_gain_has_the_standard_error_of_its_seasons():
    columns, month = histories.simulate(60).columns(), histories.FIRST.month
    one = histories.study("backtest", histories.lake_book(columns, 21), forecast="perfect")
    assert "may be luck" in one.headline
    gains = []
    for skip in (0, 7, 14):
        found = histories.study("backtest", histories.lake_book(columns, 7, skip), forecast="perfect").json
        gains.append(found["revenue"] - found["actual_revenue"])
    starts = {"Season starts": ", ".join(f"{month:02}-{histories.FIRST.day + n:02}" for n in (7, 14))}
    three = histories.study("backtest", histories.lake_book(columns, 21, settings=starts), forecast="perfect")
    assert f"standard error {np.std(gains, ddof=1) / 3**0.5:,.0f}." in three.headline


def test_only_the_largest_of_many_lakes_are_drawn():
    names = [f"L{n}" for n in range(12)]
    book = scenarios(
        [1, 2],
        settings={"Curve points": 0},
        Reservoirs=[
            books.LAKE | {"Reservoir": name, "Max": 100 + n} for n, name in enumerate(["Lake", *names])
        ],
        Plants=[books.PLANT | {"Plant": f"P{name}", "Draws from": name} for name in ["Lake", *names]],
    )
    outcome = run_study("scenarios", book, workers=1)
    assert [chart.title for chart in blocks(outcome, Chart)][2:] == [f"{name}: volume" for name in names[2:]]
    assert "10 largest of the 13" in outcome.report.sheets[1].subtitle


def test_a_warning_moves_no_figure(tmp_path):
    rows = []
    for name, more in {"clean": {}, "warned": {"Sources": [["My list"], ["a"]]}}.items():
        workbook = SavedWorkbook(scenarios([30, 40], **more).save(tmp_path / f"{name}.xlsx"))
        outcome = run_study("scenarios", workbook, workers=1)
        assert bool(outcome.warnings) == bool(more)
        workbook.write(outcome.report)
        rows.append(
            [row[0] for row in workbook.result_grid("Scenario summary").rows].index("Mean energy [MWh]")
        )
    assert rows[0] == rows[1]
