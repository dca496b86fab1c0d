"""What goes into a policy beside the record, and the cuts that come out of it."""

import csv
import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.optimize import linprog

import xlhydro
from tests import books, uncertain
from tests.commands.test_policy import WEEK, problems, study
from tests.commands.test_snow import PLAIN
from xlhydro.cli import main
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import run_study
from xlhydro.jobs.uncertain import read_question
from xlhydro.reports.policy import tables
from xlhydro.reports.policy.report import policy_report
from xlhydro.reports.sheets import Text, Tone
from xlhydro.studies.policy.methods import trained
from xlhydro.studies.policy.question import knowledge_of
from xlhydro.studies.policy.study import Sources, study_policy
from xlhydro.studies.runs import Runner
from xlhydro.workbook.saved import SavedWorkbook

MM3 = 168 * 0.0036  # in a week of 1 m3/s


def weekly(header, values):
    return books.series({header: [float(each) for each in values]}, uncertain.START, 168)


def paths_of(sheets):
    question = read_question(sheets.book())
    return knowledge_of(question, uncertain.START, question.forecast_m3s).paths(question.options, 1000)


def exported(sheets, tmp_path, capsys):
    path = sheets.save(tmp_path / "river.xlsx")
    assert (
        main(["policy", str(path), "--json", "--workers", "1", "--export-cuts", str(tmp_path / "c.csv")]) == 0
    )
    with (tmp_path / "c.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return json.loads(capsys.readouterr().out), header, np.array(rows, float)


def test_the_cuts_of_two_later_weeks_at_60_and_30_sell_half_a_load_at_45(tmp_path, capsys):
    """A full week is 100 x MM3 of water, at 500 MWh each. The lake holds one and a half."""
    sheets = uncertain.book(
        lake={"Start": 150 * MM3, "End value [EUR/Mm3]": 0},
        weeks=3,
        Prices=weekly("Price [EUR/MWh]", [45, 60, 30]),
        Inflows=weekly("Lake [m3/s]", [0]),
        History=uncertain.history({"Lake inflow [m3/s]": np.zeros((5, 3))}),
    )
    found, header, rows = exported(sheets, tmp_path, capsys)
    assert header == ["week", "state", "constant [EUR]", "Lake [EUR/Mm3]"]
    constant, slope = rows[rows[:, 0] == 1, 2:].T
    for load, money in [(50, 3000), (100, 6000), (150, 7500), (250, 9000)]:
        assert (constant + slope * load * MM3).min() == pytest.approx(money * 500 * MM3, rel=0.005)
    assert found["this_week"]["Station"]["discharge_m3s"] == pytest.approx(50, abs=1.5)
    assert len(xlhydro.policy(tmp_path / "river.xlsx", workers=1).cuts) == len(rows)


def test_a_short_plan_that_ends_on_the_exported_cuts_makes_the_policys_own_release(tmp_path, capsys):
    sheets = uncertain.cascade(Prices=weekly("Price [EUR/MWh]", [47, 30, 60, 35, 70, 50]))
    found, _, rows = exported(sheets, tmp_path, capsys)
    cuts, question = rows[rows[:, 0] == 1], read_question(sheets.book())
    case, (constant, lake, pond) = question.case, cuts[:, 2:].T
    # In Mm3: discharge and spill at Station and at Mill, and then the future. Water under way is Pond's.
    left = np.array([[-1, -1, 0, 0, 0], [1, 1, -1, -1, 0]])
    at_hand, late = np.add(case.start.volume_mm3, case.inflow_m3s[:, 0] * MM3), np.array([1, 1, 0, 0, 0]) / 14
    at_hand[1] += 20 * 12 * 0.0036
    stored = left - np.outer([0, 1], late)
    tops = [each.max_mm3 for each in case.river.reservoirs]
    short = linprog(
        [-47 * 500, 0, -47 * 500, 0, -1],
        np.vstack([np.eye(5)[4] - np.column_stack([lake, pond]) @ left, -stored, stored]),
        np.concatenate([constant + np.column_stack([lake, pond]) @ at_hand, at_hand, tops - at_hand]),
        bounds=[(0, 100 * MM3), (0, None)] * 2 + [(None, None)],
    )
    paths = knowledge_of(question, uncertain.START, question.forecast_m3s).paths(question.options, 1000)
    laid_out = question.weekly(question.record)
    own = trained(laid_out, paths, question.options, question.method).follow(paths.only(slice(1)))[0]
    advised = [found["this_week"][plant]["discharge_m3s"] for plant in ("Station", "Mill")]
    assert 1 < advised[1] < 99
    assert short.x[[0, 2]] / MM3 == pytest.approx(advised, abs=1e-3)
    assert laid_out.operation(own).discharge_m3s[:, 0, 0][0] == pytest.approx(advised[0], abs=1)


@pytest.mark.parametrize("name", ["river.xlsx", "nowhere/cuts.csv"])
def test_cuts_go_over_no_workbook_and_into_no_missing_folder(name, tmp_path):
    with pytest.raises(xlhydro.InputError, match="--export-cuts"):
        run_study("policy", uncertain.book(), export_cuts=tmp_path / name)


def test_one_week_of_inflows_is_enough():
    short = uncertain.book(Inflows=weekly("Lake [m3/s]", [uncertain.melt_record()[1][:, 0].mean()]))
    assert paths_of(short).inflow_m3s == pytest.approx(paths_of(uncertain.book()).inflow_m3s)


def test_the_forecast_is_trusted_for_its_weeks_and_must_cover_them():
    inflows = weekly("Lake [m3/s]", [20, 90, 5])
    inflow = paths_of(uncertain.book({"Forecast weeks": 3}, Inflows=inflows)).inflow_m3s[:, :, 0]
    assert inflow[:, :3] == pytest.approx(np.tile([20, 90, 5], (1000, 1)))
    assert inflow[:, 3].std() > 10
    assert "Inflows" in problems(uncertain.book({"Forecast weeks": 4}, Inflows=inflows))[0]
    beyond = {
        "Forecast weeks": 5,
        "End": uncertain.START + 3 * WEEK,
        "Policy end": uncertain.START + 9 * WEEK,
    }
    assert "which lies in week 4" in problems(uncertain.book(beyond))[0]


def test_a_flood_in_the_forecast_makes_room_this_week():
    inflows = weekly("Lake [m3/s]", [20, 250, 250, 20])
    lake = {"Start": 100, "End value [EUR/Mm3]": 30_000}
    dry = uncertain.history({"Lake inflow [m3/s]": np.random.default_rng(0).lognormal(3, 0.2, (9, 4))})
    blind, warned = (
        study(uncertain.book({"Forecast weeks": weeks}, lake, weeks=4, Inflows=inflows, History=dry))
        for weeks in (1, 3)
    )
    assert [each.advice.played.discharge_m3s[0, 0] for each in (blind, warned)] == pytest.approx([0, 100])
    assert [row["forecast_weeks"] for row in tables.knowledge(warned)] == [1, 3]


def test_the_members_of_an_ensemble_are_equally_likely_after_this_week():
    members = [["Scenario", "Date", "Lake [m3/s]"]] + [
        [name, uncertain.START + week * WEEK, flow]
        for name, flows in (("Low", [1, 10, 12]), ("High", [2, 80, 60]))
        for week, flow in enumerate(flows)
    ]
    sheets = uncertain.book({"Forecast weeks": 3}, Inflows=weekly("Lake [m3/s]", [20]), Scenarios=members)
    found, counts = np.unique(paths_of(sheets).inflow_m3s[:, :3, 0].round(6), axis=0, return_counts=True)
    assert (found.tolist(), counts.tolist()) == ([[20, 10, 12], [20, 80, 60]], [500, 500])


def test_a_week_knows_the_snow_that_has_been_read_by_its_first_day():
    """The record's snow melts by a sixth in each of the weeks 4 to 9."""
    question = read_question(uncertain.book({"Snow reading": 500}).book())
    record = knowledge_of(question, uncertain.START).record
    left = np.clip(1 - (np.arange(12) - 3) / 6, 0, 1)
    assert record.weekly_snow == pytest.approx(np.outer(uncertain.melt_record()[0], left))


def test_on_bulken_snow_and_a_months_forecast_reach_99_percent(shared):
    question = read_question(Book(SavedWorkbook(shared / "cases/bulken.xlsx")))
    options, method = (
        replace(question.options, forecast_weeks=4),
        replace(question.method, outlook_paths=10, folds=3),
    )
    question = replace(question, options=options, method=method, snow=replace(question.snow, reading=500.0))
    found = study_policy(question, Runner())
    assert found.informed[Sources(snow=True)].value.mean() >= 48.91e6  # three classes, by grid programming
    assert found.informed[Sources(True, 4)].value.mean() >= 0.99 * 49.63e6


def test_uncertain_prices_are_off_unless_asked_for_and_are_judged_on_other_years():
    history = uncertain.history({"Lake inflow [m3/s]": uncertain.melt_record(8, 4)[1]})
    swings = np.random.default_rng(0).lognormal(3.5, 0.4, len(history) - 1)
    history = [
        [*row, price] for row, price in zip(history, ["Price [EUR/MWh]", *swings.tolist()], strict=True)
    ]
    off, on = (
        run_study("policy", uncertain.book(each, weeks=4, History=history), workers=1)
        for each in ({}, {"Price states": 3, "Policy iterations": 10})
    )
    assert (off.json["price_states"], on.json["price_states"]) == (1, 3)
    assert sum(row["level"] * row["chance"] for row in on.json["price_levels"]) == pytest.approx(1)
    assert {row["price_year"] for row in on.tables["by_year"]()} <= set(map(str, range(1982, 1989)))
    assert on.json["policy_value"] <= on.json["perfect_value"] != off.json["perfect_value"]


def test_a_rule_after_end_is_not_called_idle_where_a_policy_sees_it(tmp_path):
    end = uncertain.START + 2 * WEEK - timedelta(1)
    rule = {"Object": "Station", "Rule": "max discharge", "Value": 0, "Unit": "m3/s"}
    rules = [rule | {"From": end + WEEK, "To": end + 3 * WEEK}]
    for study_name, source, idle in [
        ("optimize", "policy", False),
        ("optimize", None, True),
        ("policy", None, False),
    ]:
        settings = {"End": end, "Policy end": end + 4 * WEEK, "End value from": source}
        warnings = run_study(
            study_name,
            SavedWorkbook(uncertain.book(settings, years=5, Rules=rules).save(tmp_path / "b.xlsx")),
        ).warnings
        assert any("outside this plan" in text for text in warnings) == idle


def test_no_banner_is_green_above_a_risk_of_a_breach_and_the_unavoidable_are_counted():
    """With no room to store, every week below 15 m3/s breaks the rule, whoever plans."""
    rules = [{"Object": "Station", "Rule": "min flow", "Value": 15, "Unit": "m3/s"}]
    found = study(uncertain.book(lake={"Max": 0.001, "Start": 0}, Rules=rules))
    banners = [each for each in policy_report(found).sheets[0].blocks if isinstance(each, Text)]
    assert [each.tone for each in banners] == [Tone.WARNING] * 2
    dry_years = (uncertain.melt_record()[1] < 15).any(axis=1).sum()
    assert [(row["unavoidable"], row["chosen"]) for row in tables.breaches(found)] == [(dry_years, 0)]


def test_in_format_2_this_week_is_a_plan_by_the_hour():
    prices = books.series({"Price [EUR/MWh]": [10.0, 10.0, 10.0, 100.0] * 42 * 4}, uncertain.START, 1)
    lake = {"Max": 2000, "Start": 1000}
    sheets = uncertain.book({"Format": 2}, lake, {"Peaking": "yes"}, years=5, weeks=4, Prices=prices)
    found = run_study("policy", sheets, workers=1)
    assert found.json["hourly"]["plants"]["Station"]["discharge_m3s"] == pytest.approx([0, 0, 0, 100] * 42)
    assert found.json["this_week"]["Station"]["discharge_m3s"] == pytest.approx(25)
    assert "Policy hours" in [sheet.name for sheet in found.report.sheets]
    sheets = uncertain.book({"Format": 2} | PLAIN, lake, {"Peaking": "yes"}, years=5, weeks=4, Prices=prices)
    assert run_study("snow", sheets, workers=1).json["prior_value"] == pytest.approx(
        found.json["policy_value"]
    )


def test_in_format_2_the_end_value_sees_the_dear_hours_of_later_weeks(tmp_path):
    """This week pays 60. Next week's mean is 32.5, but a quarter of its hours pay 100, for 25 m3/s."""
    hours = [60.0] * 168 + [10.0, 10.0, 10.0, 100.0] * 42
    settings = {"Format": 2, "End": uncertain.START + WEEK - timedelta(1), "End value from": "policy"}
    sheets = uncertain.book(
        settings | {"Policy end": uncertain.START + 2 * WEEK - timedelta(1)},
        {"Start": 40 * MM3, "End value [EUR/Mm3]": 0},
        {"Peaking": "yes"},
        Prices=books.series({"Price [EUR/MWh]": hours}, uncertain.START, 1),
        Inflows=weekly("Lake [m3/s]", [0]),
        History=uncertain.history({"Lake inflow [m3/s]": np.zeros((5, 3))}),
    )
    found = run_study("optimize", SavedWorkbook(sheets.save(tmp_path / "b.xlsx"))).json
    assert found["reservoirs"]["Lake"]["volume_mm3"][-1] == pytest.approx(25 * MM3, abs=2)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("policy", {"Risk tail": 0.2, "End level penalty": 90, "Policy gap": 0.02}),
        ("snow", {"Snow reading": 400, "Forecast weeks": 2, "Price states": 3}),
        ("optimize", {"Forecast weeks": 2, "Policy iterations": 5}),
    ],
)
def test_a_setting_with_nothing_to_do_is_logged(name, settings, tmp_path):
    ends = {"End": uncertain.START + WEEK, "Policy end": uncertain.START + 2 * WEEK}
    path = uncertain.book(settings | ends | {"End value from": "policy"} | PLAIN, years=5, weeks=3).save(
        tmp_path / "b.xlsx"
    )
    sheets = run_study(name, SavedWorkbook(path)).report.sheets
    log = next(sheet for sheet in sheets if sheet.name.lower().endswith("log")).blocks
    said = " ".join(str(cell) for block in log for c in getattr(block, "columns", ()) for cell in c.values)
    assert [each for each in settings if f'"{each}" is not used' not in said] == []


@pytest.mark.parametrize(
    ("settings", "plant", "said", "tone"),
    [
        ({}, {}, "Only each week's end level and mean flows are checked.", Tone.GOOD),
        ({"Format": 2}, {}, "Not checked after this week: levels in every hour.", Tone.GOOD),
        ({"Format": 2}, {"Spillway": "overflow"}, "levels in every hour; overflows.", Tone.WARNING),
    ],
)
def test_the_banner_says_what_was_not_checked(settings, plant, said, tone):
    found = study(uncertain.book(settings, plant=plant, years=20, weeks=2))
    banners = policy_report(found).sheets[0].blocks[:2]
    assert said in banners[1].text
    assert [each.tone for each in banners] == [tone] * 2


def test_the_day_that_the_advice_runs_on_does_not_keep_next_weeks_water_twice():
    """Next week pays 60 for a full load and the last 30, so half a load is sold now at 45."""
    mill = {"Plant": "Mill", "Max discharge [m3/s]": 100, "Energy equivalent [kWh/m3]": 0.001}
    sheets = uncertain.book(
        {"Format": 2},
        {"Start": 150 * MM3, "End value [EUR/Mm3]": 0},
        weeks=3,
        Plants=[books.PLANT | {"Flows to": "Mill", "Delay [h]": 5}, mill],
        Prices=weekly("Price [EUR/MWh]", [45, 60, 30]),
        Inflows=weekly("Lake [m3/s]", [0]),
        History=uncertain.history({"Lake inflow [m3/s]": np.zeros((5, 3))}),
    )
    assert study(sheets).advice.played.discharge_m3s[0, 0] == pytest.approx(50, abs=1)
