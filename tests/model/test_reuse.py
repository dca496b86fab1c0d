from dataclasses import replace

import numpy as np
import pytest

from tests.rivers import random_case
from xlhydro.model.equations.build import build
from xlhydro.model.search.reuse import reused
from xlhydro.river.case import State
from xlhydro.river.limits import Measure


def varied(case, seed):
    """Other inflow, start volumes, level limits and capacity."""
    draw = np.random.default_rng(seed)
    share = draw.uniform(0.2, 1, case.capacity_m3s.shape)
    limits = (
        replace(limit, lower=limit.lower * 0.9, upper=limit.upper * 1.1)
        if limit.measure is Measure.LEVEL
        else limit
        for limit in case.limits
    )
    return replace(
        case,
        inflow_m3s=case.inflow_m3s * draw.uniform(0.5, 2, case.inflow_m3s.shape),
        start=State(tuple(0.7 * mm3 for mm3 in case.start.volume_mm3)),
        own_limits=tuple(limits),
        turbine_share=share,
        own_capacity_m3s=case.capacity_m3s * share * 1.1,
    )


@pytest.mark.parametrize("seed", range(60))
def test_a_reused_lp_is_the_one_that_would_be_built(seed):
    case = random_case(seed, curved=seed % 2, step="day")
    dearer = replace(
        case,
        prices=replace(case.prices, per_mwh=case.prices.per_mwh * [[2], [1]][: len(case.prices.per_mwh)]),
    )
    for each in (case, varied(case, seed), dearer, case):
        ours, built = reused(each, None, lambda each=each: build(each)).arrays, build(each).arrays
        for name in (
            "gain",
            "constant",
            "lower",
            "upper",
            "row_lower",
            "row_upper",
            "rows",
            "columns",
            "factors",
        ):
            np.testing.assert_allclose(getattr(ours, name), getattr(built, name), 1e-9, 1e-12, err_msg=name)


def test_it_is_built_once_for_each_amendment():
    case, built = random_case(5, step="day", wetness=0.4), []
    case = replace(
        case, river=replace(case.river, plants=tuple(replace(p, delay_h=0) for p in case.river.plants))
    )
    for amendment, each in (("one", case), ("one", varied(case, 0)), ("other", case)):
        reused(each, amendment, lambda a=amendment, each=each: built.append(a) or build(each))
    assert built == ["one", "other"]
