"""Each later study's button, on a small river, against the file route."""

from datetime import timedelta

import pytest

from tests import books, histories, uncertain
from tests.addin.test_buttons import assert_same_cells, click
from tests.studies.test_outages import four_days
from xlhydro.addin import actions
from xlhydro.jobs import STUDIES
from xlhydro.jobs.job import ManyRuns, run_study
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.saved import SavedWorkbook

OWNERS = [{"Owner": name, "Object": "Lake", "Share": 0.5} for name in "AB"]
FORECASTS = [
    ["Scenario", "Date", "Lake [m3/s]"],
    *(
        [name, books.START + timedelta(day), flow]
        for name, flow in (("dry", 20), ("wet", 50))
        for day in range(7)
    ),
]
BRIEF = dict.fromkeys(
    ["Snow classes to compare", "Snow errors to compare", "Reservoir sizes to compare"], "none"
)


def past(days):
    played = histories.simulate(365 + 60)
    columns = played.columns() | {"Station discharge [m3/s]": played.discharge}
    return histories.lake_book(columns, days, skip=365)


RIVERS = {
    "compare": lambda: books.river(
        Cases=[{"Case": "Dry", "Object": "river", "Input": "inflow factor", "Value": 0.5}]
    ),
    "outages": four_days,
    "scenarios": lambda: books.river(Scenarios=FORECASTS),
    "owners": lambda: books.river(Owners=OWNERS),
    "hindsight": lambda: past(28),
    "backtest": lambda: past(14),
    "calibrate": lambda: past(28),
    "policy": lambda: uncertain.book({"Inflow paths": 500}, years=10, weeks=6),
    "snow": lambda: uncertain.book(BRIEF | {"Inflow paths": 500}, years=20, weeks=6),
}


@pytest.mark.parametrize("study", STUDIES[1:], ids=lambda study: study.name)
def test_the_button_gives_cell_for_cell_what_the_file_route_gives(excel, tmp_path, home, monkeypatch, study):
    path, reports = RIVERS[study.name]().save(tmp_path / "a.xlsx"), []

    alone = {"workers": 1} if issubclass(study.module.Options, ManyRuns) else {}

    def run_once(*arguments):
        reports.append((outcome := run_study(*arguments, **alone)).report)
        return outcome

    monkeypatch.setattr(actions, "run_study", run_once)
    click(study.name.title(), book := excel.open(path))
    assert not excel.alerts and not (home / ".xlhydro/addin.log").exists()
    assert book.sheets.active.name == reports[0].sheets[0].name
    SavedWorkbook(path).write(reports[0])
    live, saved = LiveWorkbook(book), SavedWorkbook(path)
    for name in (*(sheet.name for sheet in reports[0].sheets), reports[0].chart_data):
        assert_same_cells(live.result_grid(name), saved.result_grid(name))
