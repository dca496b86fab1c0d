"""What a study's sheets tell of its assumptions and doubts."""

from datetime import timedelta

import pytest

from tests import books, histories
from xlhydro.jobs.job import run_study
from xlhydro.reports.sheets import Text, Tone


def test_the_log_of_compare_has_the_flow_that_the_plan_by_the_hour_started_from():
    """That of the first hour, and not the week's mean of 40."""
    river = books.river(
        settings={"Format": 2, "Step": "week"},
        Plants=[
            books.PLANT | {"Flows to": "Tail", "Delay [h]": 2},
            books.PLANT | {"Plant": "Tail", "Draws from": None},
        ],
        Inflows=books.series({"Lake [m3/s]": [10] + [45] * 6}),
        Cases=[{"Case": "Dear", "Object": "river", "Input": "price factor", "Value": 2}],
    )
    [log] = run_study("compare", river, workers=1).report.sheets[1].blocks
    told = [text for text in log.columns[2].values if "natural flow" in text or "Dear" in text]
    assert told == ["Blank for Station: taken as its first step's natural flow, 10 m3/s."]


def test_the_first_sheet_of_outages_has_the_warnings_and_the_risk_across_scenarios():
    """In the wet forecast two days bring 17 Mm3, which the lake has no room for at any time."""
    days = [books.START + timedelta(day) for day in range(7)]
    job = {"Outage": "Job", "Plant": "Station", "From": days[0], "To": days[6] + timedelta(7), "Length": 2}
    river = books.river(
        Outages=[job],
        Rules=[{"Object": "Station", "Rule": "max spill", "Value": 0}],
        lake={"Min": 45, "Max": 60, "End": None},
        Scenarios=[
            ["Scenario", "Date", "Lake [m3/s]"],
            *([n, day, q] for n, q in (("dry", 0), ("wet", 100)) for day in days),
        ],
    )
    texts = [b for b in run_study("outages", river, workers=1).report.sheets[0].blocks if isinstance(b, Text)]
    assert [text.tone for text in texts] == [Tone.PLAIN, Tone.WARNING, Tone.WARNING]
    assert texts[1].text.endswith("besides penalties, and even then it adds a breach in 1 of 2 scenarios.")
    assert "could end after this plan does" in texts[2].text


@pytest.mark.parametrize("study", ["scenarios", "hindsight", "backtest"])
@pytest.mark.parametrize(("within", "tone"), [("hours", Tone.GOOD), ("day and night", Tone.WARNING)])
def test_a_banner_is_green_only_if_the_hours_keep_the_limits(study, within, tone):
    """By day and night a min flow is kept as the day's mean, so the plant stands still in the cheap night."""
    given = {"Within step": within, "Curve points": 0, "Backtest forecast": "perfect"}
    rules, peaking = [{"Object": "Station", "Rule": "min flow", "Value": 10}], {"Peaking": "yes"}
    prices = {"Day price [EUR/MWh]": [60] * 7, "Night price [EUR/MWh]": [20] * 7}
    if study == "scenarios":
        rows = ([f"S{n}", books.START + timedelta(day), 30 + n] for n in range(10) for day in range(7))
        forecasts = [["Scenario", "Date", "Lake [m3/s]"], *rows]
        river = books.river(
            7, given, plant=peaking, Rules=rules, Prices=books.series(prices), Scenarios=forecasts
        )
    else:
        record = prices | {"Lake volume [Mm3]": [300] * 8, "Station discharge [m3/s]": [40] * 7}
        river = histories.lake_book(record, 7, settings=given, plant=peaking, Rules=rules)
    options = {} if study == "hindsight" else {"workers": 1}
    banner = run_study(study, river, **options).report.sheets[0].blocks[0]
    assert (banner.tone, "limits would be broken" in banner.text) == (tone, tone is Tone.WARNING)
