"""The size of a plan by the hour is counted in hours, whatever its step."""

import pytest

from tests.books import river
from xlhydro.errors import InputError
from xlhydro.inputs import limits


def test_a_plan_by_the_hour_is_refused_by_its_hours(monkeypatch):
    monkeypatch.setattr(limits, "OBJECT_STEPS", 100)
    assert len(river(7, {"Step": "day"}).case().horizon) == 7
    with pytest.raises(InputError, match=r"168 hours for 2 .* day and night"):
        river(7, {"Step": "day", "Within step": "hours"}).case()
