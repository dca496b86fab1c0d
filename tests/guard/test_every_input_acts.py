"""For each field and each study: a figure moves, or the Log says that it is not used, or it is another's."""

import re
from datetime import date

import numpy as np
import pytest

from tests.guard.books import DAYS, day, workbook
from tests.guard.probes import NO_FIGURE, PROBES, READ_AS
from xlhydro.inputs import schema
from xlhydro.jobs import STUDIES
from xlhydro.jobs.job import ManyRuns, run_study
from xlhydro.reports.sheets import Table
from xlhydro.studies.policy import methods
from xlhydro.studies.policy import study as policy_study

UNUSED = re.compile(r"not used|not read|does not act|do not act|acts in this week only")
_before = {}


def test_every_field_has_a_probe_or_a_reason():
    fields = {("Settings", name) for name in schema.SETTINGS}
    fields |= {(sheet.name, column.name) for sheet in schema.SHEETS.values() for column in sheet.columns[1:]}
    assert not fields - PROBES.keys() - NO_FIGURE.keys()
    assert not NO_FIGURE.keys() - fields


def test_every_study_is_probed():
    probed = {study for probe in PROBES.values() for study in probe.studies}
    assert not {study.name for study in STUDIES} - probed - READ_AS.keys()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("downloads")
    for name, flow in (("flow.csv", 30), ("other.csv", 35)):
        rows = (
            f"{day(at // 4):%d.%m.%Y} {at % 4 * 6:02}:00;{flow + at % 5},5;20" for at in range(-8, 8 * DAYS)
        )
        (path / name).write_text("\n".join(["Time;A;B", *rows]), encoding="utf-8")
    return path


@pytest.fixture(autouse=True)
def small_policies(monkeypatch):
    """A policy is judged and shown on a few paths only, or it would take most of the time."""
    whole = methods.Method
    monkeypatch.setattr(methods, "Method", lambda name, reason, *_: whole(name, reason, 2, 3))
    monkeypatch.setattr(policy_study, "_STATISTICS_PATHS", 50)


def _figures(value):
    if isinstance(value, dict):
        return [
            figure
            for key, each in value.items()
            if key not in ("replay", "seconds")
            for figure in _figures(each)
        ]
    if isinstance(value, list | tuple):
        return [figure for each in value for figure in _figures(each)]
    if value is None or isinstance(value, str | date):
        return []
    numbers = np.asarray(value)
    return np.nan_to_num(numbers.astype(float)).ravel().tolist() if numbers.dtype.kind in "fiub" else []


def _run(name, folder, *changes):
    module = next(study for study in STUDIES if study.name == name).module
    options = {"workers": 1} if issubclass(module.Options, ManyRuns) else {}
    outcome = run_study(name, workbook(*changes, folder=folder), **options)
    tables = [block for sheet in outcome.report.sheets for block in sheet.blocks if isinstance(block, Table)]
    logs = [
        table.columns for table in tables if [c.header for c in table.columns] == ["Kind", "Topic", "Text"]
    ]
    lines = [
        f"{topic}: {text}" for log in logs for topic, text in zip(log[1].values, log[2].values, strict=True)
    ]
    return np.array(_figures(outcome.json)), lines


@pytest.mark.parametrize(
    ("sheet", "name", "study"), [(*key, study) for key, probe in PROBES.items() for study in probe.studies]
)
def test_a_figure_moves_or_the_log_says_why_not(sheet, name, study, folder):
    probe = PROBES[sheet, name]
    key = study, repr(probe.given)
    if key not in _before:
        _before[key] = _run(study, folder, probe.given)[0]
    before, (after, log) = _before[key], _run(study, folder, probe.given, probe.change)
    moves = before.shape != after.shape or not np.allclose(before, after, rtol=1e-6, atol=1e-6)
    names = [name.casefold(), *[sheet.casefold()] * (sheet != "Settings")]
    # The Log may name a choice, such as overflow, in place of its column.
    cells = (each for each in probe.change.values() if isinstance(each, dict))
    names += [value.casefold() for each in cells for value in each.values() if isinstance(value, str)]
    assert moves or any(
        UNUSED.search(line) and any(each in line.casefold() for each in names) for line in log
    )
