"""When to take an outage. Water is counted in MWh: 100 m3/s make 100 MW, so 1 MWh is 0.0036 Mm3."""

import json
from datetime import date, datetime, timedelta

import pytest
from pytest import approx

from tests.books import LAKE, START, river, series
from xlhydro.cli import main
from xlhydro.jobs import outages
from xlhydro.jobs.markets import with_outages_placed
from xlhydro.studies.outages.study import best_starts
from xlhydro.studies.plan import best_plan

MWH = 0.0036
UNIT = {"Max discharge [m3/s]": 100, "Energy equivalent [kWh/m3]": 1 / 3.6}
RUNNER = {"Outage": "Runner", "Plant": "Station", "From": START, "To": START + timedelta(3), "Length": 2}


def four_days(outages=(RUNNER,), prices=(30, 30, 40, 40), settings=None, **sheets):
    """An empty lake of 1,200 MWh, and two days of as much inflow as the plant can take."""
    return river(
        4,
        settings,
        {"Max": 1200 * MWH, "Start": 0, "End": None},
        UNIT,
        Prices=series({"Price [EUR/MWh]": prices}),
        Inflows=series({"Lake [m3/s]": [100, 100, 0, 0]}),
        Outages=list(outages),
        **sheets,
    )


@pytest.fixture
def study(tmp_path, capsys):
    def run(sheets, status=0):
        assert main(["outages", str(sheets.save(tmp_path / "river.xlsx")), "--json"]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


@pytest.mark.parametrize("layout", [1, 2])
def test_the_dearest_days_are_best_when_the_lake_would_else_spill(study, layout):
    # 156,000 with no outage; 48,000, 120,000 and 144,000 with it.
    found = study(four_days(settings={"Format": layout}))["outages"]["Runner"]
    assert found["starts"] == ["2025-01-06", "2025-01-07", "2025-01-08"]
    assert found["costs"] == approx([108_000, 36_000, 12_000], abs=1)
    assert (found["best_start"], found["cost"]) == ("2025-01-08", approx(12_000, abs=1))


def test_a_plan_takes_the_best_start():
    case = with_outages_placed(four_days().case())
    assert best_plan(case).replay.revenue == approx(144_000)
    assert "Runner is best taken from 8 Jan 2025 to 9 Jan 2025" in case.notes[-1].text


def test_one_start_serves_all_scenarios(study):
    # If the water comes on the last two days, those starts cost 0, 96,000 and 192,000.
    rows = [["Date", "Scenario", "Lake [m3/s]"]]
    for name, flows in (("early", [100, 100, 0, 0]), ("late", [0, 0, 100, 100])):
        rows += [[START + timedelta(day), name, flow] for day, flow in enumerate(flows)]
    found = study(four_days(Scenarios=rows))
    across = found["across_scenarios"]["Runner"]
    assert across["costs"] == approx([54_000, 66_000, 102_000], abs=1)
    assert (across["best_start"], found["outages"]["Runner"]["best_start"]) == ("2025-01-06", "2025-01-08")


def test_a_forced_breach_is_shown_apart_from_lost_income(study):
    rule = {"Object": "Station", "Rule": "min discharge", "Value": 10, "From": "01-09", "To": "01-09"}
    found = study(four_days(Rules=[rule]))["outages"]["Runner"]
    assert (found["breach_risk"], found["best_start"]) == ([0, 0, 1], "2025-01-07")
    assert found["costs"][2] - found["penalties"][2] == approx(12_000, abs=1)


def test_two_jobs_take_turns_until_they_fall_together():
    """A pond of no size lies between the plants, and with one of them out its water passes both."""
    week = {"From": START, "To": START + timedelta(6), "Length": 1}
    sheets = river(
        Reservoirs=[LAKE | {"Start": 7 * 8.64, "End": 0}],
        Plants=[
            {"Plant": "Upper", "Draws from": "Lake", "Flows to": "Lower", "Max spill": 0} | UNIT,
            {"Plant": "Lower"} | UNIT,
        ],
        Inflows=series({"Lake [m3/s]": [0.0] * 7}),
        Prices=series({"Price [EUR/MWh]": [10, 50, 50, 12, 50, 50, 50]}),
        Outages=[
            {"Outage": "A", "Plant": "Lower"} | week,
            {"Outage": "B", "Plant": "Upper"} | week | {"From": START + timedelta(1)},
        ],
    )
    assert [each.since.day for each in with_outages_placed(sheets.case()).river.outages] == [9, 9]


def test_a_job_of_some_hours_finds_the_cheapest_hours_of_a_long_window():
    prices = [50.0] * 96
    prices[48:72] = [45.0] * 24
    prices[51:54] = [1.0] * 3
    sheets = four_days([RUNNER | {"Length": "3 h"}], settings={"Format": 2})
    sheets.rows |= {"Prices": series({"Price": prices}, hours=1), "Inflows": series({"Lake": [100] * 4})}
    assert with_outages_placed(sheets.case()).river.outages[0].since == datetime(2025, 1, 8, 3)


def test_a_long_window_is_tried_on_mondays_and_then_by_the_day_unless_told_otherwise(study):
    prices = [50.0 + abs(day - 45) for day in range(91)]
    job = RUNNER | {"To": START + timedelta(90), "Length": 3}
    sheets = {"Prices": series({"Price": prices}), "Inflows": series({"Lake": [100] * 91})}
    found = study(river(91, lake={"Max": 50, "Min": 50}, plant=UNIT, Outages=[job], **sheets))["outages"][
        "Runner"
    ]
    assert (found["best_start"], found["cost"]) == ("2025-02-19", approx(2400 * 152))
    assert {str(START + timedelta(7 * week)) for week in range(13)} < set(found["starts"])
    weekly = study(river(91, plant=UNIT, Outages=[job | {"Start every": "1 week"}], **sheets))
    assert weekly["outages"]["Runner"]["starts"] == [str(START + timedelta(7 * week)) for week in range(13)]


def test_starts_outside_the_plan_are_not_taken_as_free(study):
    found = study(four_days([RUNNER | {"From": date(2024, 12, 1), "To": date(2025, 3, 1)}]))
    assert len(found["outages"]["Runner"]["starts"]) == 3
    assert any("only starts that end in it" in warning for warning in found["warnings"])


def test_with_no_date_to_choose_the_planner_is_told_what_to_add(study):
    assert "Outages!E2" in study(four_days([RUNNER | {"Length": None}]), status=2)
    assert "does not fit" in study(
        four_days([RUNNER | {"From": date(2026, 1, 1), "To": date(2026, 2, 1)}]), 2
    )


@pytest.mark.parametrize(("misled_by", "warned"), [((30, 30, 40, 40), False), ((1, 1, 400, 400), True)])
def test_a_best_start_that_optimize_would_pass_over_is_told(study, monkeypatch, misled_by, warned):
    """At the second prices the last start is by far the dearest."""
    rough = four_days(prices=misled_by).case()
    monkeypatch.setattr(outages, "rough_starts", lambda _, runner: best_starts({"": rough}, runner))
    found = study(four_days())
    assert found["outages"]["Runner"]["best_start"] == "2025-01-08"
    assert any("Optimize looks at fewer starts" in text for text in found["warnings"]) == warned
