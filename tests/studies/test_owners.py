"""The owners' method on rivers that can be worked out by hand. One Mm3 earns 1,000 times the price."""

from dataclasses import replace

import numpy as np
import pytest

from tests import tiny
from tests.co_owners import owner, separately
from tests.tiny import MM3_A_DAY, case, lake, near, plant, rule
from xlhydro.errors import InputError
from xlhydro.river.case import Cuts
from xlhydro.river.curves import Curve
from xlhydro.river.network import EndRule, Head, Pump
from xlhydro.river.owners import Sweep, Varied
from xlhydro.river.rules import Kind
from xlhydro.studies.owners import rounds
from xlhydro.studies.owners.accounts import loans_of
from xlhydro.studies.owners.fairness import compare
from xlhydro.studies.owners.lending import Goods
from xlhydro.studies.owners.split import split_of
from xlhydro.studies.owners.study import Asked, study_owners
from xlhydro.studies.owners.variations import varied
from xlhydro.studies.runs import Runner


def volumes(found, index=0):
    return np.array([account.played.volume_mm3[index] for account in found.accounts])


def revenues(found):
    return [account.played.revenue / 1000 for account in found.accounts]


def loans(found):
    return {(loan.borrower, loan.lender, loan.what): loan.amount for loan in loans_of(found)}


def test_an_owner_stores_in_the_room_that_the_other_leaves():
    # Each gets 1 on day 1. B then has 2 of its 5, so A can keep 8 of its 9 for the better price.
    river = case([lake(), plant(most=40)], [10, 50], 9, {"R": [2, 0]})
    found = separately(river, owner(river, "A", 0.5, 8), owner(river, "B", 0.5, 1))
    assert found.converged
    assert volumes(found) == near([[8, 0], [2, 0]])
    assert revenues(found) == near([1 * 10 + 8 * 50, 2 * 50])
    assert [a.water_value_per_mm3[0, 0] for a in found.accounts] == near([10_000, 50_000])
    assert loans(found) == {("A", "B", "room"): near([3, 0])}


@pytest.mark.parametrize("order", [1, -1])
def test_an_own_share_never_shrinks_because_another_has_borrowed_it(order):
    river = case([lake(), plant(most=40)], [10, 50], 9, {"R": [8, 0]})
    found = separately(river, *[owner(river, "A", 0.5, 8), owner(river, "B", 0.5, 1)][::order])
    assert volumes(found) == near([[5, 0], [5, 0]])


@pytest.mark.parametrize(("borrows", "earned"), [(False, 2 * 50 + 2 * 10), (True, 3 * 50 + 1 * 10)])
def test_idle_turbines_are_lent_only_where_the_agreement_allows(borrows, earned):
    river = case([lake(), plant(most=4)], [50, 10], 5)
    found = separately(river, owner(river, "A", 0.5, 4, borrows), owner(river, "B", 0.5, 1))
    assert revenues(found) == near([earned, 50])
    assert loans(found) == ({("A", "B", "turbines"): near([MM3_A_DAY, 0])} if borrows else {})


def test_day_and_night_are_lent_apart():
    # B has water for the day hours alone (0.5 x 2.4 x 15 / 24), so only its night is idle.
    river = case([lake(), plant(most=2.4, peaking=True)], [50], 5.75, night=[20])
    found = separately(river, owner(river, "A", 0.5, 5, True), owner(river, "B", 0.5, 0.75))
    assert found.accounts[0].released_m3s[0, :, 0] / MM3_A_DAY == near([1.2, 2.4])


def test_a_share_of_a_curve_keeps_its_efficiency():
    # A quarter of the plant makes 1 kWh/m3 up to 0.5 and 0.5 kWh/m3 up to 1.
    river = case([lake(), plant(points=[(2, 2), (4, 3)])], [10], 2)
    found = separately(river, owner(river, "A", 0.25, 1), owner(river, "B", 0.75, 1))
    assert revenues(found) == near([7.5, 10])


def test_an_owner_at_its_best_point_lends_only_the_poor_end_of_the_curve():
    river = case([lake(), plant(points=[(2, 2), (4, 3)])], [10], 6)
    found = separately(river, owner(river, "A", 0.5, 5, True), owner(river, "B", 0.5, 1))
    assert revenues(found) == near([1 * 10 + 2 * 5, 10])
    assert found.summed.revenue == near(30_000)


@pytest.mark.parametrize(("second", "kept"), [(5, [4.5, 1.5]), (0.2, [4.8, 1.2])])
def test_room_is_split_by_share_among_those_who_want_it(second, kept):
    # C leaves 2 Mm3. A and B want it 3 to 1, unless B needs less than its 0.5.
    river = case([lake(), plant(most=400)], [10, 50], 9 + 1 + second + 4)
    owners = owner(river, "A", 0.3, 9), owner(river, "B", 0.1, 1 + second), owner(river, "C", 0.6, 4)
    assert volumes(separately(river, *owners))[:, 0] == near([*kept, 4])


def test_what_is_offered_is_what_the_others_leave_of_their_own():
    river = case([lake(), plant()], [10, 10])
    goods = Goods(
        river, [owner(river, name, share) for name, share in zip("ABC", (0.2, 0.3, 0.5), strict=True)]
    )
    use = np.array([[[0.9, 0.2]], [[0.1, 0.3]], [[0.5, 0.6]]])
    assert goods.offer(0, use) == near([[0.2, 0]])


def test_nobody_borrows_for_no_gain():
    river = case([lake(end_mm3=4, end_rule=EndRule.EXACTLY), plant(most=40)], [10] * 4, 4, {"R": 3})
    assert not loans_of(separately(river, owner(river, "A", 0.5, 3), owner(river, "B", 0.5, 1)))


def test_an_own_forecast_gives_an_own_plan_and_the_comparison_uses_the_common_one():
    river = case([lake(), plant(most=8)], [10, 50], 4)
    found = separately(river, owner(river, "A", 0.5, prices=[60, 50]), owner(river, "B", 0.5))
    assert revenues(found) == near([2 * 60, 2 * 50])
    fair = compare(found)
    assert fair.alone == near([20_000, 100_000])
    assert fair.cost_of_separation == near(80_000)
    assert fair.compensation == near([-40_000, 40_000])


def test_compensation_pays_for_unequal_water_and_splits_the_gain_by_share():
    # Alone: A 1 x 50 + 1 x 10 with 2 left unsold, B 1 x 50. Jointly: 4 x 50 + 1 x 10, split 25 to 75.
    river = case([lake(), plant(most=4)], [50, 10], 5)
    found = separately(river, owner(river, "A", 0.25, 4), owner(river, "B", 0.75, 1))
    fair = compare(found)
    assert fair.in_joint == near([52_500, 157_500])
    assert fair.in_joint + fair.compensation == near([60_000 + 25_000, 50_000 + 75_000])


def test_a_share_of_a_limit_that_the_river_keeps_costs_nothing_in_the_compensation():
    river = case([lake(low=4), plant(most=40)], [10], 8)
    found = separately(river, owner(river, "A", 0.5, 1), owner(river, "B", 0.5, 7))
    assert [breach.rule for breach in found.accounts[0].played.breaches] == ["min level"]
    # B goes down to its own 2, and A lacks 1 of its 2: the lake is 1 short, and that is A's doing.
    fair = compare(found)
    assert fair.rests_on_default_penalty
    assert fair.alone == near([-found.summed.penalty, 50_000])
    dear = replace(river, river=replace(river.river, reservoirs=(lake(low=4, end_value_per_mm3=20_000),)))
    found = separately(dear, owner(dear, "A", 0.5, 1), owner(dear, "B", 0.5, 7))
    assert compare(found).alone == near([20_000, 140_000])


def test_water_changes_hands_where_a_share_falls():
    # A's share falls from 0.8 to 0.2, so it keeps a quarter of its 6 Mm3. They arrive a day later.
    parts = [
        lake("U"),
        lake("L"),
        plant("P", "U", "L", 40, delay_h=24, flow_before_m3s=0),
        plant("Q", "L", most=40),
    ]
    river = case(parts, [10, 20], [7, 0])
    found = separately(river, owner(river, "A", [0.8, 0.2], [6, 0]), owner(river, "B", [0.2, 0.8], [1, 0]))
    assert revenues(found) == near([6 * 20, 1 * 10 + 1 * 20])  # to A the lower plant is not worth going early
    river = case(parts, [19, 20], [7, 0])
    found = separately(river, owner(river, "A", [0.8, 0.2], [6, 0]), owner(river, "B", [0.2, 0.8], [1, 0]))
    assert revenues(found) == near([6 * 19 + 1.5 * 20, 1 * 19 + 5.5 * 20])
    assert [a.water_value_per_mm3[0, 0] for a in found.accounts] == near([24_000, 39_000])


def test_water_on_its_way_at_the_end_changes_hands_too():
    parts = [lake("U"), lake("L", end_value_per_mm3=1000), plant("Q", "L")]
    river = case([*parts, plant("P", "U", "L", 40, delay_h=48, flow_before_m3s=0)], [10], [4, 0])
    found = separately(river, owner(river, "A", [0.5, 0.25]), owner(river, "B", [0.5, 0.75]))
    assert [account.played.end_value for account in found.accounts] == near([1000, 3000])


def test_a_plants_output_goes_by_its_own_shares_whoever_owns_the_water():
    river = case([lake(), plant(most=8)], [10], 4)
    owners = owner(river, "A", 0.5, 3, plants=[0.25]), owner(river, "B", 0.5, 1, plants=[0.75])
    found = separately(river, *owners)
    assert revenues(found) == near([15, 25])
    assert split_of(owners, found.summed).revenue == near([10_000, 30_000])


def test_an_owner_with_no_share_of_a_reservoir_has_no_water_value_there():
    river = case([lake("U"), lake("L"), plant("P", "U", "L", 8), plant("Q", "L", most=8)], [10], [4, 0])
    found = separately(river, owner(river, "A", [1, 0]), owner(river, "B", [0, 1]))
    assert revenues(found) == near([40, 40])
    assert np.isnan([a.water_value_per_mm3[:, 0] for a in found.accounts]).tolist() == [[0, 1], [1, 0]]


def test_each_owner_pumps_with_its_share_of_the_pump():
    river = case([lake(), plant(most=40)], [10, 50], 1, pumps=[Pump("U", None, "R", 4 * MM3_A_DAY, 1.25)])
    found = separately(river, owner(river, "A", 0.25, 1), owner(river, "B", 0.75, 0))
    assert revenues(found) == near([2 * 50 - 1 * 12.5, 3 * 50 - 3 * 12.5])


def test_energy_is_reported_at_the_real_head():
    # The lake falls from 108 to 106 m, a mean head of 7 m of the nominal 10, whatever each owner holds.
    parts = [lake(level_curve=Curve((0, 10), (100, 110))), plant(most=2, head=Head(10, 100))]
    river = case(parts, [10], 8)
    found = separately(river, owner(river, "A", 0.5, 5), owner(river, "B", 0.5, 3))
    assert revenues(found) == near([7, 7])


def test_a_change_limit_in_metres_holds_on_the_real_lake():
    curve = Curve((0, 2, 10), (100, 104, 108))
    parts = [lake(level_curve=curve), plant(most=40), rule("R", Kind.MAX_FALL, 1.0, in_metres=True)]
    river = case(parts, [10, 20, 30, 40], 6)
    found = separately(river, owner(river, "A", 0.5, 5.5), owner(river, "B", 0.5, 0.5))
    falls = -np.diff(curve(np.append(6, found.summed.volume_mm3)))
    assert found.summed.volume_mm3[0, -1] < 2  # down where the lake is narrow
    assert falls.max() <= 1 + 1e-5
    assert not found.summed.breaches


def test_a_value_of_the_end_volumes_is_shared_out_or_refused():
    # The first 4 Mm3 that are left are worth 30 each and the rest nothing, so each owner keeps its 2.
    parts, cuts = [lake(), plant(most=40)], Cuts(np.array([0, 120_000.0]), np.array([[30_000.0], [0]]))
    river = case(parts, [10], 8, cuts=cuts)
    assert volumes(separately(river, owner(river, "A", 0.5, 5), owner(river, "B", 0.5, 3))) == near(
        [[2], [2]]
    )
    river = case(
        [*parts, lake("S"), tiny.gate("G", "S")], [10], [8, 0], cuts=Cuts(np.zeros(1), np.ones((1, 2)))
    )
    with pytest.raises(InputError, match="End value from"):
        separately(river, owner(river, "A", [0.5, 0.2]), owner(river, "B", [0.5, 0.8]))


def test_a_lake_with_no_plant_settles_although_every_plan_ties():
    parts = [lake("U"), lake("L"), tiny.gate("G", "U", "L"), plant("Q", "L", most=3)]
    river = case(parts, [10, 30, 20, 30, 10, 30], [9, 4], {"U": 2, "L": 1})
    owners = owner(river, "A", 0.5, [7, 1]), owner(river, "B", 0.3, [1, 3]), owner(river, "C", 0.2, [1, 0])
    found = separately(river, *owners)
    assert found.converged
    assert found.rounds <= 4
    assert not found.summed.breaches


def test_rounds_that_come_back_to_an_earlier_state_end_as_a_cycle():
    class Swapping:
        turn = 0

        def play(self):
            self.turn += 1

        def state(self):
            return np.array([self.turn % 2])

    assert rounds._iterate(Swapping(), None) == (3, rounds.Ending.CYCLE)


def test_plans_that_did_not_settle_still_fit_the_river(monkeypatch):
    # A and B each expect the better price on another day, and C holds room that both of them want.
    monkeypatch.setattr(rounds, "MOST_ROUNDS", 1)
    river = case([lake(), plant(most=400)], [10, 50], 19)
    found = separately(river, owner(river, "C", 0.6, 4), owner(river, "A", 0.3, 9), owner(river, "B", 0.1, 6))
    assert not found.converged
    assert found.summed.volume_mm3[0, 0] == near(10)
    assert not found.summed.breaches


def operator(river, wishes, starts=(np.nan, np.nan)):
    owners = [owner(river, "A", 0.75, starts[0]), owner(river, "B", 0.25, starts[1])]
    return study_owners(river, owners, Asked(np.array(wishes, float)[:, None]), Runner()).operator.played


def test_the_operator_follows_the_share_weighted_mean_even_against_the_price():
    river = case([lake(), plant(most=40)], [10, 50, 20], 8)
    played = operator(river, [[8, 4, np.nan], [4, 8, np.nan]])
    assert played.volume_mm3[0] == near([7, 5, 0])


def test_the_operator_keeps_the_rules_before_the_wishes():
    parts = [lake(end_mm3=6, end_rule=EndRule.AT_LEAST), plant(most=40), rule("R", Kind.MAX_FALL, 1.0)]
    played = operator(case(parts, [10] * 30, 8), [[0] * 30] * 2)
    assert played.volume_mm3[0] == near([7] + [6] * 29)
    assert not played.breaches


def test_an_owner_with_no_wish_is_taken_to_wish_for_its_own_plan():
    river = case([lake(), plant(most=40)], [10, 50], 8)
    played = operator(river, [[4, np.nan], [np.nan, np.nan]], starts=(7, 1))
    assert played.volume_mm3[0, 0] == near(0.75 * 4 + 1)


def test_a_sweep_over_a_start_volume_leaves_the_others_their_water():
    river = case([lake(), plant(most=4)], [50, 10], 4)
    owners, sweep = [owner(river, "A", 0.5), owner(river, "B", 0.5)], Sweep("A", Varied.START, "R", (1, 3, 5))
    [swept] = study_owners(river, owners, Asked(sweeps=[sweep]), Runner()).sweeps
    assert [run.revenue / 1000 for [run] in swept.points] == near([[50, 100], [110, 100], [120, 100]])
    assert [run.water_value_per_mm3[0, 0] for [run] in swept.points] == near([50_000, 10_000, 0])


def test_a_sweep_over_a_share_leaves_the_others_the_rest_as_before():
    river = case([lake("U"), lake("L"), plant("U", "U", "L"), plant("L", "L")], [10], [4, 4])
    owners = [owner(river, name, share) for name, share in zip("ABC", (0.5, 0.3, 0.2), strict=True)]
    _, changed = varied(river, owners, Sweep("A", Varied.SHARE, "L", ()), 0.8)
    expected = [[0.5, 0.8], [0.3, 0.12], [0.2, 0.08]]
    assert [each.node_share for each in changed] == near(expected)
    assert [each.plant_share for each in changed] == near(expected)
