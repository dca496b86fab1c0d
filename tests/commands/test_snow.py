import json
from dataclasses import replace

import numpy as np
import pytest

from tests import books, tiny, uncertain
from xlhydro.cli import main
from xlhydro.errors import InputError
from xlhydro.inputs.sheets.policy import snow_options
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import run_study
from xlhydro.jobs.uncertain import read_question, years_like_this_spring
from xlhydro.river.curves import Curve
from xlhydro.river.rules import Kind
from xlhydro.river.series import History, Series
from xlhydro.studies.runs import Runner
from xlhydro.studies.snow.sizes import resized
from xlhydro.studies.snow.study import study_snow
from xlhydro.workbook.saved import SavedWorkbook

PLAIN = dict.fromkeys(
    ["Snow classes to compare", "Snow errors to compare", "Reservoir sizes to compare"], "none"
)


def snow(sheets):
    return run_study("snow", sheets, workers=1).json


def plain_worth(question):
    plain = replace(question.snow, other_classes=(), other_errors=(), other_sizes=())
    study = study_snow(replace(question, snow=plain), Runner())
    return study.worths[study.base]


@pytest.fixture(scope="module")
def bulken(shared):
    return read_question(Book(SavedWorkbook(shared / "cases/bulken.xlsx")))


def test_on_bulken_it_agrees_with_the_reference(bulken):
    worth = plain_worth(bulken)
    assert worth.information_value == pytest.approx(0.24e6, abs=0.07e6)
    assert worth.standard_error == pytest.approx(0.07e6, abs=0.02e6)


def test_bulkens_readings_are_worth_nothing_when_shuffled_between_years(bulken):
    days = np.array([f"{year}-04-01" for year in range(1961, 2021)], dtype="datetime64[s]")
    series = bulken.history.series["Vosso", "snow"]
    readings = np.random.default_rng(0).permutation(series.values[np.searchsorted(series.edges, days[:-1])])
    worth = plain_worth(replace(bulken, history=History(series={("Vosso", "snow"): Series(days, readings)})))
    assert abs(worth.information_value) <= 2 * worth.standard_error


def test_shuffled_readings_are_worth_nothing_and_are_not_clipped():
    true = uncertain.melt_record()[0]
    found = [
        snow(uncertain.book(PLAIN, snow=np.random.default_rng(seed).permutation(true))) for seed in range(4)
    ]
    assert all(abs(each["information_value"]) <= 2.5 * each["standard_error"] for each in found)
    assert min(each["information_value"] for each in found) < 0


def test_snow_is_worth_nothing_to_a_lake_that_can_neither_fill_nor_run_empty():
    found = snow(uncertain.book(PLAIN, {"Max": 20_000, "Start": 10_000}))
    assert found["correlation"] > 0.9
    assert found["information_value"] == pytest.approx(0, abs=1e-3)


def test_it_says_which_survey_pays_and_how_the_worth_changes(tmp_path, capsys):
    surveys = [
        {"Method": "Guess", "Cost [EUR]": 0, "Reading error": "100 %"},
        {"Method": "Pillow", "Cost [EUR]": 1000, "Reading error": "5 %"},
        {"Method": "Laser", "Cost [EUR]": 10_000_000, "Reading error": 0},
    ]
    settings = {
        "Snow classes to compare": "2, 6",
        "Snow errors to compare": 30,
        "Reservoir sizes to compare": "5000 %",
    }
    path = uncertain.book(settings, Surveys=surveys).save(tmp_path / "lake.xlsx")
    assert main(["snow", str(path), "--json", "--workers", "1"]) == 0
    found = json.loads(capsys.readouterr().out)
    value = found["information_value"]
    by = {
        f: {each[f]: each["information_value"] for each in found[f"by_{f}"]}
        for f in ("classes", "error", "size")
    }
    assert value == pytest.approx(found["posterior_value"] - found["prior_value"])
    assert value > 2 * found["standard_error"]
    assert by["classes"][2] < by["classes"][6]
    assert value == by["error"][0] > by["error"][0.3] > by["error"][1]
    assert by["size"] == {1: value, 50: pytest.approx(0, abs=1e-3)}
    assert found["best_survey"] == "Pillow"
    assert found["melt_weeks"] >= 9
    assert all(SavedWorkbook(path).result_grid(f"Snow {name}") for name in ("value", "years", "log"))


@pytest.mark.parametrize(
    ("typed", "sizes"),
    [
        ("50; 200", (0.5, 2)),
        ("50 %, 75 %", (0.5, 0.75)),
        (150, (1.5,)),
        (1.5, (1.5,)),
        (2, (2,)),
        ("None", ()),
    ],
)
def test_sizes_are_read_as_they_are_typed_or_as_excel_stores_a_percentage(typed, sizes):
    assert (
        snow_options(books.river(settings={"Reservoir sizes to compare": typed}).book()).other_sizes == sizes
    )


def test_a_reading_that_comes_later_is_worth_less():
    early, late = (snow(uncertain.book(PLAIN | {"Snow date": day})) for day in ("04-01", "05-25"))
    assert late["information_value"] < early["information_value"] / 2


def test_sddp_finds_about_the_worth_that_lsmc_does():
    """A limit on level changes that never binds sends the same lake to the other method."""
    by_lsmc, by_sddp = (
        snow(uncertain.book(PLAIN | {"Policy gap": 0.001}, {"Max change": change})) for change in (None, 1000)
    )
    assert (by_lsmc["method"], by_sddp["method"]) == ("LSMC", "SDDP")
    assert by_sddp["prior_value"] == pytest.approx(by_lsmc["prior_value"], rel=0.005)
    assert by_sddp["information_value"] == pytest.approx(
        by_lsmc["information_value"], abs=by_lsmc["standard_error"]
    )


def test_a_larger_lake_has_the_same_limits_in_metres_and_in_filling():
    rules = [
        tiny.rule("R", Kind.MIN_LEVEL, 2.0, 1, 7),
        tiny.rule("R", Kind.MAX_LEVEL, 104, 1, 7, in_metres=True),
        tiny.rule("P", Kind.MIN_FLOW, 1.0),
    ]
    lake = tiny.lake(level_curve=Curve((0, 10), (100, 105)))
    plant = tiny.plant(capacity_curve=Curve((0, 10), (0, 8)))
    case = resized(uncertain.weekly_case([lake, plant, *rules], [30], start=5), 3)
    assert case.river.plants[0].capacity_curve(15) == 4  # half full, as at 5 Mm3 before
    bounds = {limit.rule: (limit.lower[0], limit.upper[0]) for limit in case.limits}
    assert (case.start.volume_mm3, bounds["min level"][0], bounds["max level"][1]) == ((15,), 6, 24)
    assert bounds["min flow"][0] == 1


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            lambda: uncertain.book(History=uncertain.history({"Lake inflow [m3/s]": np.ones((9, 12))})),
            "no record of snow",
        ),
        (lambda: uncertain.book({"Snow date": "09-01"}), "no planned week is left"),
        (lambda: uncertain.book(snow=np.array([np.nan] * 37 + [1, 2, 3])), "a snow reading near 1 April: 3"),
    ],
)
def test_what_is_lacking_is_named(sheets, message):
    with pytest.raises(InputError, match=message):
        snow(sheets())


def test_scenarios_keep_the_third_of_the_years_with_snow_like_this_springs():
    years, amounts = list(range(1981, 1993)), np.arange(100.0, 1300, 100)
    sheets = uncertain.book({"Snow reading": 840}, years=12, snow=amounts)
    alike, notes = years_like_this_spring(sheets.book(), sheets.case().horizon, years)
    assert alike == [1987, 1988, 1989, 1990]
    assert "4 of 12 years" in notes[0].text
    assert years_like_this_spring(uncertain.book().book(), sheets.case().horizon, years) == (years, [])


def test_the_manuals_example():
    """The lake's 2 Mm3 are 1,000 MWh. The melt comes in the second week, when nothing can be sold."""
    melt = np.tile([[0, 0, 0], [0, 2 / (168 * 0.0036), 0]], (10, 1))
    sheets = uncertain.book(
        PLAIN | {"Snow classes": 2, "Inflow model": "Gaussian"},
        {"Max": 2, "Start": 2, "End value [EUR/Mm3]": 0},
        weeks=3,
        Prices=books.series({"Price [EUR/MWh]": [30.0, 0.0, 50.0]}, uncertain.START, 168),
        History=uncertain.history({"Lake inflow [m3/s]": melt}, np.tile([100.0, 500.0], 10)),
    )
    found = snow(sheets)
    assert [found["prior_value"], found["posterior_value"]] == pytest.approx([55_000, 65_000])
