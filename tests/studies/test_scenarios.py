"""One Mm3 earns 1,000 times the price."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from tests.tiny import MM3_A_DAY, case, lake, near, plant, rule
from xlhydro.errors import SolverError, XlhydroError
from xlhydro.record.years import laid_over
from xlhydro.river.calendar import Horizon, to_utc
from xlhydro.river.network import EndRule
from xlhydro.river.rules import Kind
from xlhydro.river.scenarios import Ensemble, Scenario
from xlhydro.river.series import Series
from xlhydro.studies.runs import Runner
from xlhydro.studies.scenarios import plans
from xlhydro.studies.scenarios.cases import damped_volumes_mm3, degrees_of_regulation, scenario_cases
from xlhydro.studies.scenarios.study import study_scenarios


def ensemble(first_day_mm3, steps=2, **more):
    inflows = {
        name: np.append(mm3, np.zeros(steps - 1))[None] * MM3_A_DAY for name, mm3 in first_day_mm3.items()
    }
    return Ensemble(tuple(Scenario(*each) for each in inflows.items()), "History", np.array([20.0]), **more)


def sira_kvina(*rules):
    """From M. Busuttil, MSc thesis, NTNU, 2010."""
    lakes = [lake("Roskrepp", high=684.1), lake("Kvinen", high=104.1)]
    plants = [plant("A", "Roskrepp", "Kvinen", kwh_m3=0.201), plant("B", "Kvinen", kwh_m3=0.285)]
    return case([*lakes, *plants, *rules], [10], [0, 0])


def test_equal_damping_gives_the_published_volumes():
    assert damped_volumes_mm3(sira_kvina(), np.array([1.23, 0.45]), 0.63) == pytest.approx(
        [462.5, 11.9], abs=0.05
    )


@pytest.mark.parametrize(
    ("filling", "rules", "kvinen"), [(0.4, [], 0), (0.63, [rule("Kvinen", Kind.MIN_LEVEL, 50)], 50)]
)
def test_a_reservoir_at_its_limit_leaves_the_rest_to_the_others(filling, rules, kvinen):
    roskrepp = (filling * (684.1 * 0.486 + 104.1 * 0.285) - kvinen * 0.285) / 0.486
    assert damped_volumes_mm3(sira_kvina(*rules), np.array([1.23, 0.45]), filling) == near([roskrepp, kvinen])


@pytest.mark.parametrize(("filling", "volumes"), [(0, [0, 0]), (1, [684.1, 104.1])])
def test_damping_reaches_empty_and_full_even_with_a_lake_that_has_no_inflow(filling, volumes):
    assert damped_volumes_mm3(sira_kvina(), np.array([np.inf, 0.45]), filling) == near(volumes, 1e-5)


def test_a_reservoir_handles_its_own_inflow_and_what_those_above_cannot_hold():
    parts = [lake("U"), lake("L", high=30), plant("P", "U", "M"), plant("M", None, "L"), plant("Q", "L")]
    river = case(parts, [10], [0, 0]).river
    assert degrees_of_regulation(river, np.array([5.0, 10, 5])) == near([2, 30 / 15])
    assert degrees_of_regulation(river, np.array([25.0, 10, 5])) == near([0.4, 30 / 30])


def test_the_end_target_slides_from_the_driest_scenario_to_the_wettest():
    given = ensemble({"dry": 1, "wet": 5, "middle": 2}, end_filling=(0.4, 0.8), left_out=frozenset({"wet"}))
    cases = scenario_cases(case([lake(), plant()], [10, 10], 5), given)
    ends = {name: each.river.reservoirs[0] for name, each in cases.items()}
    assert {name: end.end_mm3 for name, end in ends.items()} == {"dry": near(4), "middle": near(5)}
    assert ends["dry"].end_rule is EndRule.AT_LEAST


def test_each_scenario_has_its_own_optimum_and_water_value():
    study = study_scenarios(
        case([lake(), plant(most=2)], [10, 50], 0), ensemble({"a": 1, "b": 3, "c": 5}), Runner()
    )
    assert study.each("revenue") == near([50_000, 110_000, 120_000])
    assert study.each("water_value_per_mm3") == near([[50_000, 10_000, 0]])


def test_a_curve_is_the_mean_value_at_each_start_volume():
    river = case([lake(high=4), plant(most=2)], [10, 50], 0)
    [curve] = study_scenarios(river, ensemble({"dry": 0.5, "wet": 1.5}), Runner(), 5).curves.curves
    assert curve.start_mm3 == near([0, 1, 2, 3, 4])
    assert curve.water_value_per_mm3[0].mean(axis=1) / 1000 == near([50, 30, 10, 5, 0])


def test_a_few_curve_scenarios_are_spread_from_dry_to_wet():
    given = ensemble({f"s{mm3}": mm3 for mm3 in (8, 0, 3, 5, 1, 7, 2, 6, 4)})
    study = study_scenarios(case([lake(), plant()], [10, 50], 0), given, Runner(), 2, 3)
    assert study.curves.scenarios == ["s1", "s4", "s7"]


def test_broken_rules_and_the_values_that_they_drive_are_marked():
    river = case([lake(), plant(most=2), rule("P", Kind.MIN_FLOW, MM3_A_DAY)], [10, 50], 0)
    study = study_scenarios(river, ensemble({"dry": 0, "wet": 3}), Runner())
    assert study.digests["dry"].broken == {("P", "min flow"): plans.Broken(2, near(MM3_A_DAY), "m3/s")}
    assert not study.digests["wet"].broken
    assert study.each("penalty_driven").tolist() == [[True, False]]


def test_a_scenario_that_fails_is_named_and_with_none_left_the_study_fails(monkeypatch):
    real = plans.best_plan

    def fails_in_a_flood(given, *arguments, **more):
        if given.inflow_m3s.max() > 4 * MM3_A_DAY:
            raise SolverError("no optimum")
        return real(given, *arguments, **more)

    monkeypatch.setattr(plans, "best_plan", fails_in_a_flood)
    river = case([lake(), plant(most=2)], [10, 50], 0)
    study = study_scenarios(river, ensemble({"a": 1, "flood": 50, "c": 3}), Runner(), 2)
    assert (list(study.digests), study.failures) == (["a", "c"], ["flood gave no result: no optimum"])
    with pytest.raises(XlhydroError, match="flood"):
        study_scenarios(river, ensemble({"flood": 50}), Runner())


def days_counted(zone=""):
    """Each day's value is its number, from 1 January 2003."""
    days = np.arange("2003-01-01", "2006-01-02", dtype="datetime64[D]")
    return Series(to_utc(days, zone), np.arange(len(days) - 1.0))


@pytest.mark.parametrize(
    ("first", "year", "number"),
    [(date(2027, 12, 30), 2003, 363), (date(2028, 2, 29), 2003, 59), (date(2027, 2, 27), 2004, 365 + 57)],
)
def test_a_record_year_runs_on_day_by_day_from_the_same_date(first, year, number):
    horizon = Horizon(first, date.fromordinal(first.toordinal() + 3))
    assert laid_over(days_counted(), horizon, year).mean_over(horizon.edges) == near(number + np.arange(4))


@pytest.mark.parametrize("step", ["day", "hour"])
def test_days_stay_whole_although_the_clocks_changed_on_other_dates(step):
    horizon = Horizon(date(2027, 3, 27), date(2027, 3, 31), step, "Europe/Oslo")
    found = laid_over(days_counted("Europe/Oslo"), horizon, 2003).mean_over(horizon.edges)
    assert found == near(85 + horizon.first_day_of_step)


def test_a_year_that_the_record_does_not_cover_has_gaps():
    horizon = Horizon(date(2027, 12, 30), date(2028, 1, 2))
    found = [
        laid_over(days_counted(), horizon, year).mean_over(horizon.edges) for year in (2001, 2002, 2005, 2009)
    ]
    assert np.isnan(found).sum(axis=1).tolist() == [4, 2, 2, 4]


def test_scenario_prices_keep_the_cases_spill_penalty():
    river = case([lake(), plant()], [10, 50], 0)
    river = replace(river, prices=replace(river.prices, spill_penalty=np.ones(2)))
    own = Scenario("a", river.inflow_m3s, replace(river.prices, per_mwh=np.zeros((2, 2)), spill_penalty=None))
    prices = scenario_cases(river, Ensemble((own,), "History", np.ones(1)))["a"].prices
    assert (prices.per_mwh[0].tolist(), prices.spill_penalty.tolist()) == ([0, 0], [1, 1])
