import json
import tempfile

import numpy as np
import pytest

from tests import books
from xlhydro import cli
from xlhydro.model.solvers import through_pulp
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Infeasible
from xlhydro.model.solvers.through_pulp import ThroughPulp

INF = np.inf


def programme(most=10.0, whole=None):
    """Maximise 3x + 2y - z, with 1 <= 3x + 3y <= most, x <= 2, z >= -4 by a row, and a row with no bounds."""
    entries = [(0, 0, 3.0), (2, 0, 1.0), (0, 1, 3.0), (1, 2, 1.0)]
    rows, columns, factors = map(np.array, zip(*entries, strict=True))
    bounds = ([0, 0, -INF], [2, INF, INF], [1, -4, -INF], [most, INF, INF])
    return Arrays(np.array([3.0, 2, -1]), 0, *np.array(bounds[:2]), *np.array(bounds[2:]),
                  rows, columns, factors, (), (), whole=whole)  # fmt: skip


def test_all_digits_come_back_through_a_folder_with_spaces_and_nordic_letters(tmp_path, monkeypatch):
    (folder := tmp_path / "Åsa Öberg").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    solution = ThroughPulp("CBC").solve(programme())
    assert solution.values == pytest.approx([2, 4 / 3, -4], abs=1e-13)
    assert solution.duals == pytest.approx([2 / 3, -1, 0], abs=1e-13)
    assert not list(folder.iterdir())


def test_whole_numbers():
    """y = 1 leaves room for x = 2, which gives 8. y = 2 leaves x = 4/3 - 1/30, which gives 7.9."""
    solution = ThroughPulp("CBC").solve(programme(9.9, np.array([False, True, False])))
    assert solution.values == pytest.approx([2, 1, -4])


def test_no_point_meets_the_bounds():
    lp = programme()
    lp.lower[1] = 5
    with pytest.raises(Infeasible):
        ThroughPulp("CBC").solve(lp)


def test_where_cbc_is_missing_highs_plans_and_the_warning_has_the_remedy(tmp_path, monkeypatch, capsys):
    results = []
    for solver in ("CBC", "CBC", "HiGHS"):
        path = books.river(settings={"Solver": solver}).save(tmp_path / "plan.xlsx")
        assert cli.main(["optimize", str(path), "--json"]) == 0
        results.append(json.loads(capsys.readouterr().out))
        monkeypatch.setitem(through_pulp._INTERFACES, "CBC", ())
    assert ['pip install "pulp[cbc]"' in " ".join(each["warnings"]) for each in results] == [0, 1, 0]
    assert [each["objective"] for each in results] == pytest.approx([results[0]["objective"]] * 3)
