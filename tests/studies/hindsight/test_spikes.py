from datetime import date

import numpy as np
import pytest

from tests.histories import DAY_MM3, dworshak, simulate
from xlhydro.jobs.case import read_history, read_river
from xlhydro.record.ledger import work_back
from xlhydro.record.repairs import days_of
from xlhydro.record.spikes import false_readings


def found(past, planted, every=1):
    volume = past.volume.copy()
    for day, error in planted.items():
        volume[day] += error
    total = (volume + np.append(0, past.discharge.cumsum()) * DAY_MM3)[::every]
    hours = np.full(len(total) - 1, 24.0 * every)
    return (every * np.flatnonzero(false_readings(hours, np.diff(total), 600.0, 0 * hours))).tolist()


@pytest.mark.parametrize("every", [1, 5])
def test_true_readings_are_left_alone_however_wild_the_inflow(every):
    assert not any(found(simulate(seed=seed, noise=0.5), {}, every) for seed in range(20))


@pytest.mark.parametrize(
    "planted",
    [
        {50: 60},
        {50: -60},
        {140: 90},  # at the top of the flood
        {125: -90},
        {200: 80, 205: 85},
        {200: 80, 210: 80},
        {200: 80, 205: -80},
        {200: 100, 205: 100, 210: 100},
        {200: 5000, 215: 40},
        {0: 100},
        {0: -200},
        {365: -100},
        {365: 300},
    ],
)
@pytest.mark.parametrize("every", [1, 5])
def test_planted_spikes_are_found_and_nothing_else(planted, every):
    assert found(simulate(), planted, every) == list(planted)


def test_a_flash_flood_is_no_spike():
    past = simulate()
    past.volume[250:] += 80
    assert found(past, {}) == []


def test_the_listed_spikes_of_dworshak_are_found(shared):
    book = dworshak(shared).book()
    history = read_history(book)
    repairs = work_back(read_river(book), history, days_of(history, "")).repairs
    days = {repair.at.item().date() for repair in repairs if repair.quantity == "volume"}
    winter = {date(2001, 1, 17), date(2001, 1, 27), date(2001, 2, 1), date(2001, 2, 20)}
    assert winter | {date(2002, 1, 24), date(2012, 6, 11)} <= days
    assert len(days) < 0.002 * 14_246


@pytest.mark.parametrize("error_mm3", [0, 3, -3])
def test_a_spike_in_a_short_sparse_record_is_told_from_the_season(error_mm3):
    gain = (12 + 6 * np.sin(np.arange(60) / 15)).reshape(12, 5).sum(axis=1) * DAY_MM3
    gain[5:7] += [error_mm3, -error_mm3]
    false = false_readings(np.full(12, 120.0), gain, 7.0, np.zeros(12))
    assert np.flatnonzero(false).tolist() == [6] * bool(error_mm3)


def test_the_start_of_a_lasting_flood_is_no_spike():
    gain = np.array([12, 10, 11, 12, 17, 19, 18, 15, 59, 57, 60, 56, 50, 52]) * 5 * DAY_MM3
    assert not false_readings(np.full(14, 120.0), gain, 600.0, np.zeros(14)).any()
