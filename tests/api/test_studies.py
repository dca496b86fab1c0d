"""Each study gives in Python what it prints as JSON, with the types that it declares."""

import json
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import xlhydro
from tests import books, histories, uncertain
from xlhydro.cli import main

OWNERS = [{"Owner": "A", "Share": 0.75}, {"Owner": "B", "Share": 0.25}]
JOB = {"Outage": "Paint", "Plant": "Station", "From": "2025-01-09", "To": "2025-01-12", "Length [days]": 1}
YEARS = [
    ["Date", "Scenario", "Lake [m3/s]"],
    *(
        [row[0], name, row[1]]
        for name, flow in (("dry", 20), ("wet", 40))
        for row in books.series({"": [flow] * 7})[1:]
    ),
]
PAST = histories.simulate(42)
METERS = {"Station discharge [m3/s]": PAST.discharge}
BOOKS = {
    "optimize": lambda: books.river(settings={"Format": 2}, Owners=OWNERS),
    "outages": lambda: books.river(Outages=[JOB]),
    "compare": lambda: books.river(
        Cases=[{"Case": "Dry", "Object": "river", "Input": "inflow factor", "Value": 0.5}]
    ),
    "scenarios": lambda: books.river(Scenarios=YEARS),
    "owners": lambda: books.river(Owners=OWNERS),
    "hindsight": lambda: histories.lake_book(PAST.columns(), 28),
    "backtest": lambda: histories.lake_book(PAST.columns(), 14, 14),
    "calibrate": lambda: histories.lake_book(PAST.columns() | METERS, 42),
    "policy": lambda: uncertain.book({"Inflow paths": 500}, weeks=4),
    "snow": lambda: uncertain.book(
        {"Inflow paths": 500}
        | dict.fromkeys(
            ("Snow classes to compare", "Snow errors to compare", "Reservoir sizes to compare"), "none"
        ),
        weeks=6,
    ),
}


@pytest.fixture
def run(tmp_path):
    def run(study, **options):
        return getattr(xlhydro, study)(xlhydro.read(BOOKS[study]().save(tmp_path / "river.xlsx")), **options)

    return run


@pytest.mark.parametrize("study", BOOKS)
def test_it_gives_the_commands_json_and_leaves_nothing_behind(study, run, tmp_path, capfd, monkeypatch):
    monkeypatch.setenv("XLHYDRO_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    result = run(study)
    assert [each.name for each in Path().iterdir()] == ["river.xlsx"]
    assert main([study, "river.xlsx", "--json"]) == 0
    printed = json.loads(capfd.readouterr().out)
    assert json.loads(result.to_json()) == printed | {"output": None}
    single = {key: value for key, value in printed.items() if isinstance(value, float | int)}
    assert {key: getattr(result, key) for key in single} == single
    for field in fields(result):
        assert isinstance(getattr(result, field.name), getattr(field.type, "__origin__", field.type)), (
            field.name
        )
    assert list(result.log.columns) == ["Kind", "Topic", "Text"]


def test_a_plans_series_are_by_time_and_name(run):
    """The lake gains 3.456 Mm3 a day until the plant starts, and the plant takes 8.64 on a full day."""
    plan = run("optimize")
    volume = plan.reservoirs["volume_mm3"].unstack("name")["Lake"]
    assert (plan.plants.index.names, volume.index[0]) == (["time", "name"], pd.Timestamp(books.START))
    assert volume.to_numpy() == pytest.approx(
        50 + 3.456 * np.arange(1, 8) - 8.64 * np.array([0, 0, 0, 0, 0.8, 1.8, 2.8])
    )
    assert plan.owners["revenue"].to_dict() == pytest.approx({"A": 4320 * 127.5, "B": 4320 * 42.5})
    assert plan.pumps.empty
    with pytest.raises(KeyError, match='Did you mean "Schedule"'):
        plan.table("Shedule")


def test_scenarios_are_rows(run):
    """Half the inflow runs the dearest day and 0.4 of the next."""
    found = run("scenarios", workers=1)
    assert found.scenarios["revenue"].to_dict() == pytest.approx({"dry": 4320 * 94, "wet": 4320 * 170})
    assert found.scenarios["water_value_per_mm3.Lake"].tolist() == pytest.approx([30_000, 25_000])
    assert found.water_value_per_mm3["Lake"] == pytest.approx(27_500)
    assert (found.broken_rules.empty, list(found.broken_rules)) == (True, ["object", "rule", "scenarios"])


def test_each_start_of_an_outage_has_its_cost(run):
    """The water of the day that is lost goes to the 0.2 day that is left at 50, and then to the day at 40."""
    found = run("outages")
    assert found.outages.loc["Paint", "best_start"] == pd.Timestamp("2025-01-09")
    assert found.costs.loc["Paint", "cost"].tolist() == pytest.approx([0, 4320 * 8, 4320 * 18, 4320 * 28])


def test_cases_are_rows(run):
    assert run("compare").cases["revenue"].to_dict() == pytest.approx({"Base": 4320 * 170, "Dry": 4320 * 94})


def test_the_hours_add_up_to_the_plan(run):
    hours = run("optimize", hourly=True).hourly.plants
    assert (len(hours), hours["energy_mwh"].sum()) == (7 * 24, pytest.approx(2.8 * 4320))


def test_a_policys_larger_tables_are_made_on_demand(run):
    found = run("policy")
    assert list(found.levels.index.get_level_values("time").diff()[1:].days) == [7] * 3
    assert (len(found.by_year), found.lakes_now.loc["Lake", "start_mm3"]) == (40, 150)
    assert set(found.cuts["week"]) == {1, 2, 3}  # what the last week leaves has its End value


def test_results_are_stale_for_other_inputs(tmp_path):
    path = books.river().save(tmp_path / "river.xlsx")
    river = xlhydro.read(xlhydro.optimize(path, output=path).written_to)
    assert xlhydro.check(river).stale == ()
    assert xlhydro.check(river.replace(prices=river.prices * 2)).stale == ("optimize",)


def test_each_owner_has_a_plan(run):
    assert run("owners").plans["B"].plants["energy_mwh"].sum() == pytest.approx(0.25 * 2.8 * 4320)


def test_hindsight_gives_back_the_inflow_that_made_the_record(run):
    assert run("hindsight").inflow_m3s["Lake"].to_numpy() == pytest.approx(PAST.inflow[:28])


def test_fitted_curves_keep_those_of_the_other_plants(tmp_path):
    plants = [books.PLANT, {"Plant": "Mill", "Draws from": "Lake"}]
    curve = [{"Plant": "Mill", "Discharge [l/s]": 2000, "Power [kW]": 500}]
    book = histories.lake_book(PAST.columns() | METERS, 42, Plants=plants, Curves=curve)
    curves = xlhydro.calibrate(book.save(tmp_path / "river.xlsx")).curves
    assert list(curves) == ["Plant", "Discharge [m3/s]", "Power [MW]"]
    assert curves.iloc[0].tolist() == ["Mill", 2, 0.5]
    assert curves.iloc[-1].tolist() == ["Station", 100, pytest.approx(180)]


@pytest.mark.parametrize("options", [{"workers": 0}, {"forecast": "best"}])
def test_a_wrong_option_is_refused(run, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        run("backtest", **options)
