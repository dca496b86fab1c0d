import numpy as np
import pytest

from tests.tiny import lake, near, plant
from xlhydro.river import units
from xlhydro.river.curves import Curve
from xlhydro.river.network import River

BENT = Curve((0, 10, 20), (0, 30, 40))


def test_a_curve_is_straight_between_and_beyond_its_points():
    assert BENT([-1, 5, 15, 22]) == near([-3, 15, 35, 42])
    assert BENT.inverse([-3, 15, 35, 42]) == near([-1, 5, 15, 22])


def test_the_envelope_passes_over_a_poor_start():
    # The point (5, 5) lies under the chord from the origin to (10, 30).
    assert Curve((0, 5, 10, 20), (0, 5, 30, 40)).envelope == BENT
    assert BENT.envelope == BENT


@pytest.mark.parametrize("seed", range(10))
def test_the_envelope_is_the_highest_chord(seed):
    random = np.random.default_rng(seed)
    x, y = (np.append(0, random.uniform(0.1, 1, 7).cumsum()) for _ in range(2))
    chords = [np.interp(x, x[[a, b]], y[[a, b]], left=0, right=0) for a in range(8) for b in range(a + 1, 8)]
    assert Curve(tuple(x), tuple(y)).envelope(x) == near(np.max(chords, axis=0))


def test_a_curve_cut_at_a_capacity():
    assert BENT.up_to(15) == Curve((0, 10, 15), (0, 30, 35))
    assert BENT.up_to(10) == Curve((0, 10), (0, 30))


@pytest.mark.parametrize(
    ("unit", "m3s"),
    [("m3/s", 1), ("Mm3/day", 11.574074), ("Mm3/week", 1.6534392), ("DU/day", 1), ("cfs", 0.028316847)],
)
def test_flow_units(unit, m3s):
    assert units.M3S_PER_FLOW_UNIT[unit] == pytest.approx(m3s, rel=1e-7)


@pytest.mark.parametrize(
    ("amount", "unit", "mm3"),
    [
        (3, "Mm3", 3),
        (3e6, "m3", 3),
        (100, "DU", 8.64),
        (1000, "acre-ft", 1.2334818),  # an acre-foot is 1,233.4818 m3
        (6, "GWh", 4),  # 1 + 0.5 kWh/m3 down to the sea
        (25, "%", 5),  # of Max, not of the range above Min
        (103, "m", 14),  # half way from (8 Mm3, 102 m) to (20 Mm3, 104 m)
    ],
)
def test_volume_units(amount, unit, mm3):
    upper = lake(low=4, high=20, level_curve=Curve((0, 8, 20), (100, 102, 104)))
    river = River((upper,), (plant(to="Q"), plant("Q", None, kwh_m3=0.5)))
    assert river.volume_mm3(upper, amount, unit) == near(mm3)
    assert river.volume_in(upper, mm3, unit) == near(amount)


def test_the_energy_equivalent_of_a_head():
    # 1,000 kg x 9.81 m/s2 x 100 m x 0.9 = 882,900 J
    assert units.energy_equivalent_kwh_m3(100, 0.9) == pytest.approx(882_900 / 3.6e6)
