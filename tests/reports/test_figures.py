import json

import numpy as np

from xlhydro.reports.figures import Figure, Named, Rows, Steps
from xlhydro.reports.sheets import Format

FIGURES = (
    Figure("name", "Year", ["wet", "dry"]),
    Figure("revenue", "Revenue [EUR]", np.array([2000.0, 1000.0])),
    Figure("", "Remark", ["full", None]),
    Figure("rounds", "", [3, 4]),
    Figure("end_mm3", "{} end [Mm3]", {"A": [5.0, 1.0], "B": [7.0, 2.0]}, marked={"B": [False, True]}),
    Figure("level_m", "{} level [m]", {"A": [105.0, 101.0]}),
)


def test_rows_are_their_own_json_without_what_only_the_sheet_shows():
    assert json.loads(json.dumps(Rows(*FIGURES)))[1] == {
        "name": "dry",
        "revenue": 1000,
        "rounds": 4,
        "end_mm3": {"A": 1, "B": 2},
        "level_m": {"A": 101},
    }
    assert Named(*FIGURES[:4]) == {
        "wet": {"revenue": 2000, "rounds": 3},
        "dry": {"revenue": 1000, "rounds": 4},
    }


def test_steps_give_each_object_the_series_that_it_has():
    assert Steps(*FIGURES) == {"A": {"end_mm3": [5, 1], "level_m": [105, 101]}, "B": {"end_mm3": [7, 2]}}


def test_the_sheet_keeps_each_objects_columns_together():
    columns = Rows(*FIGURES).table().columns
    assert [(column.header, column.group, column.format) for column in columns] == [
        ("Year", "", Format.TEXT),
        ("Revenue [EUR]", "", Format.WHOLE),
        ("Remark", "", Format.TEXT),
        ("A end [Mm3]", "A", Format.TWO),
        ("A level [m]", "A", Format.ONE),
        ("B end [Mm3]", "B", Format.TWO),
    ]
    assert [column.marked for column in columns[3:]] == [None, None, [False, True]]
