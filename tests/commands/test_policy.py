import json
from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np
import pytest

from tests import books, uncertain
from xlhydro.cli import main
from xlhydro.errors import InputError
from xlhydro.jobs.check import check_workbook
from xlhydro.jobs.job import run_study
from xlhydro.jobs.uncertain import read_question, with_end_value
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy import methods
from xlhydro.studies.policy.study import study_policy
from xlhydro.studies.runs import Runner
from xlhydro.workbook.saved import SavedWorkbook

WEEK = timedelta(weeks=1)


def study(sheets):
    """With few paths for the outlook, which is where the time goes."""
    question = read_question(sheets.book())
    return study_policy(
        replace(question, method=replace(question.method, outlook_paths=60, folds=2)), Runner()
    )


def problems(sheets):
    with pytest.raises(InputError) as error:
        run_study("policy", sheets, workers=1)
    return [str(problem) for problem in error.value.problems]


def test_on_bulken_it_meets_the_reference(shared):
    found = run_study("policy", SavedWorkbook(shared / "cases/bulken.xlsx"), workers=1).json
    assert found["perfect_value"] == pytest.approx(49.63e6, abs=0.01e6)
    assert found["mean_forecast_value"] == pytest.approx(48.32e6, abs=0.03e6)
    assert found["policy_value"] >= 0.98 * found["perfect_value"]


def test_a_cascade_gets_its_sheets_and_json_and_the_same_from_two_processes(tmp_path, capsys):
    path, found = uncertain.cascade().save(tmp_path / "river.xlsx"), []
    for workers in "12":
        assert main(["policy", str(path), "--json", "--workers", workers]) == 0
        found.append(json.loads(capsys.readouterr().out))
    assert found[0] == found[1]
    result, written = found[0], SavedWorkbook(path)
    assert max(result["mean_forecast_value"], result["policy_value"]) <= result["perfect_value"]
    assert result["sddp"]["interval"][0] <= result["sddp"]["bound"]
    assert np.shape(result["reservoirs"]["Pond"]["water_value_per_mm3"]) == (6, 11)
    assert any("only 9 usable years" in warning for warning in result["warnings"])
    for name in ("", " water values", " weeks", " years", " inflow", " log"):
        assert written.result_grid(f"Policy{name}")


def test_a_lake_with_no_limit_in_reach_runs_when_the_price_beats_its_end_value():
    """20,000 a Mm3 at 0.5 kWh/m3 is 40 a MWh, so there is nothing to foresee."""
    found = study(uncertain.book(lake={"Max": 20_000, "Start": 10_000}))
    assert found.policy.value == pytest.approx(found.perfect.value)
    assert found.advice.played.discharge_m3s[0] == pytest.approx([0], abs=1e-6)  # at a price of 20
    assert found.outlook.water_value_per_mm3[0, :, 2:9] == pytest.approx(np.full((12, 7), 20_000), rel=1e-3)
    assert [hazard.chance for hazard in found.outlook.hazards] == [0]


def test_the_risks_are_those_of_the_inflow_when_there_is_no_choice():
    """With no room to store, a week spills above 100 m3/s and breaks its min flow below 20."""
    rules = [{"Object": "Station", "Rule": "min flow", "Value": 20, "Unit": "m3/s"}]
    sheets = uncertain.book({"Inflow model": "Gaussian"}, {"Max": 0.001, "Start": 0}, Rules=rules)
    found, inflow = study(sheets), uncertain.melt_record()[1]
    breach, spill = found.outlook.hazards
    assert (breach.rule, spill.rule) == ("min flow", "")
    assert spill.chance_by_week[1:] == pytest.approx((inflow > 100).mean(axis=0)[1:], abs=0.17)
    assert breach.chance_by_week[1:] == pytest.approx((inflow < 20).mean(axis=0)[1:], abs=0.2)


def test_no_year_is_judged_by_a_policy_that_saw_it(monkeypatch):
    """One year's flood lifts the mean of every model that knows of it."""
    inflow, means = uncertain.melt_record(8)[1], []
    inflow[0] *= 50

    def spy(weekly, paths, *more, **named):
        means.append(paths.inflow_m3s[:, 1:].mean())
        return methods.trained(weekly, paths, *more, **named)

    monkeypatch.setattr("xlhydro.studies.policy.study.trained", spy)
    study(uncertain.book(History=uncertain.history({"Lake inflow [m3/s]": inflow})))
    from_today, first_half, second_half = means
    assert first_half == pytest.approx(inflow[4:, 1:].mean(), rel=0.1)
    assert min(from_today, second_half) > 3 * first_half


def test_much_snow_lowers_the_water_value_and_a_doubtful_reading_less_so():
    readings = [
        {"Snow reading": 250},
        {},
        {"Snow reading": 750, "Snow reading error": 0.5},
        {"Snow reading": 750},
    ]
    values = [study(uncertain.book(each)).outlook.water_value_per_mm3[0, 3, 5] for each in readings]
    assert values == sorted(set(values), reverse=True)


def test_risk_aversion_keeps_more_water_against_a_drought():
    rules = [{"Object": "Station", "Rule": "min flow", "Value": 25, "Unit": "m3/s", "Penalty": 30_000}]
    prices = books.series({"Price [EUR/MWh]": [60.0, 20, 20, 20]}, uncertain.START, 168)
    history = uncertain.history({"Lake inflow [m3/s]": np.random.default_rng(0).lognormal(3, 0.6, (30, 4))})
    sheets = (
        uncertain.book(
            {"Risk aversion": aversion},
            {"Start": 30, "End value [EUR/Mm3]": 0},
            weeks=4,
            Rules=rules,
            Prices=prices,
            History=history,
        )
        for aversion in (0.01, 0.9)
    )
    bold, careful = (study(each) for each in sheets)
    assert careful.advice.played.volume_mm3[0, 0] > bold.advice.played.volume_mm3[0, 0] + 5
    assert careful.outlook.hazards[0].chance < bold.outlook.hazards[0].chance


def test_the_seed_changes_the_paths():
    first, other = (study(uncertain.book({"Seed": seed})).outlook.values for seed in (1, 2))
    assert not np.isclose(first, other).any()


def test_beyond_prices_a_week_has_the_price_of_a_year_before():
    sheets = uncertain.book({"Policy end": uncertain.START + 60 * WEEK - timedelta(1)}, weeks=52)
    question = read_question(sheets.book())
    assert question.case.prices.per_mwh[0][52:] == pytest.approx(sheets.case().prices.per_mwh[0][:8])
    assert any("56 days of the policy lie beyond Prices" in note.text for note in question.notes)


@pytest.mark.parametrize(
    "make", [partial(uncertain.book, plant={"Max discharge [m3/s]": 70}), uncertain.cascade]
)
def test_a_short_plan_that_ends_on_the_policy_begins_like_the_long_plan(make):
    """Every year is the same, so the policy knows all that the long plan does."""
    whole = make(weeks=8, years=4)
    inflow = {
        f"{node} inflow [m3/s]": np.tile(flow, (4, 1))
        for node, flow in zip(whole.case().river.nodes, whole.case().inflow_m3s, strict=True)
    }
    settings = {
        "End": uncertain.START + 2 * WEEK - timedelta(1),
        "Policy end": whole.case().horizon.last_day,
        "End value from": "policy",
    }
    sheets = make(settings, weeks=8, years=4, History=uncertain.history(inflow))
    short, long = best_plan(with_end_value(sheets.book(), sheets.case())), best_plan(whole.case())
    assert short.replay.volume_mm3[0] == pytest.approx(long.replay.volume_mm3[0, :2], abs=4)
    assert abs(best_plan(sheets.case()).replay.volume_mm3[0, -1] - long.replay.volume_mm3[0, 1]) > 20


def test_optimize_ends_on_the_policy_only_when_asked(tmp_path):
    lake = {"End": 190, "End rule": "exactly"}
    ends = [
        run_study(
            "optimize", SavedWorkbook(uncertain.book(each, lake, weeks=52).save(tmp_path / "book.xlsx"))
        ).json["reservoirs"]["Lake"]["volume_mm3"][-1]
        for each in (
            {"End": uncertain.START + 2 * WEEK},
            {"End": uncertain.START + 2 * WEEK, "End value from": "policy"},
        )
    ]
    assert ends[0] > 160 > ends[1]  # the melt is about to come


def test_check_does_not_hold_a_long_plan_to_the_limit_of_a_policy():
    assert check_workbook(books.river(2000)).headline


def test_a_catchment_that_is_dry_this_week_needs_its_record_too():
    inflows = books.series(
        {"Lake [m3/s]": [20.0] * 6, "Pond [m3/s]": [0.0] + [4.0] * 5}, uncertain.START, 168
    )
    sheets = uncertain.cascade(
        Inflows=inflows, History=uncertain.history({"Lake inflow [m3/s]": np.ones((9, 6))})
    )
    assert "Pond has no inflow record" in problems(sheets)[0]


def test_bad_settings_are_all_named_at_once():
    settings = {
        "Policy end": uncertain.START - WEEK,
        "Snow classes to compare": "3; many",
        "Release levels": 1,
    }
    surveys = [{"Method": "Sticks", "Cost": 1}, {"Method": "sticks", "Cost": 2}]
    sheets = uncertain.book(settings, Surveys=surveys)
    found = problems(sheets)
    assert sorted(text.split('"')[1] for text in found) == ["Method", *sorted(settings)]
    assert all("!" in text.partition(":")[0] for text in found)
    with pytest.raises(InputError) as error:
        check_workbook(sheets)
    assert len(error.value.problems) == 4


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (lambda: uncertain.book(History=None), 'The sheet "Records" is missing'),
        (lambda: uncertain.book(years=3), "Too few years"),
        (lambda: uncertain.book({"Policy end": uncertain.START + 20 * WEEK}), "a price for 2025-06-24"),
        (lambda: uncertain.book({"Policy end": uncertain.START + 300 * WEEK}), "261 weeks ahead at most"),
        (
            lambda: uncertain.book({"Snow reading": 5, "Snow date": "08-01"}),
            "Snow on 1 August is 0 in every year",
        ),
        (
            lambda: uncertain.cascade(History=uncertain.history({"Lake inflow [m3/s]": np.ones((9, 6))})),
            'Add a column "Pond inflow [m3/s]"',
        ),
    ],
)
def test_what_is_lacking_is_named(sheets, message):
    assert message in problems(sheets())[0]
