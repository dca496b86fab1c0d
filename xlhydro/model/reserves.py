"""What the LP and the replay must agree on about reserves: the limits, and the price of falling short."""

from collections.abc import Iterator

import numpy as np

from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit, Measure
from xlhydro.river.markets import OBLIGATION, Reserve
from xlhydro.river.network import Plant
from xlhydro.river.series import Quoted

ENDURANCE_H = 1.0  # for how long the lake must be able to feed what is held upward
_DEARER = 1.5  # than keeping it can be, and less than a breach of the permit


def plant_of(case: Case, reserve: Reserve) -> int:
    return case.river.plant_place(reserve.plant)


def mm3_per_mwh(plant: Plant) -> float:
    return 1 / ((plant.energy_equivalent_kwh_m3 or 1.0) * units.MWH_PER_MM3_AT_1_KWH_M3)


def price_of(case: Case, reserve: Reserve) -> Floats:
    """Per MW and hour, as [part, step]."""
    unpaid = np.zeros(case.horizon.part_hours.shape)
    return case.prices.others.get((Quoted.RESERVE_PRICE, reserve.product), unpaid)


def most_mw(case: Case, reserve: Reserve) -> Floats:
    """As [part, step]. An owner has its share."""
    shares = case.turbine_share
    share = np.ones(case.horizon.part_hours.shape) if shares is None else shares[plant_of(case, reserve)]
    return reserve.max_mw * share


def obligations(case: Case) -> Iterator[tuple[Limit, Floats, list[int]]]:
    """Each as a limit for showing, as MW by [part, step], and with the reserves that count toward it."""
    reserves, hours = case.river.reserves, case.horizon.part_hours
    for (what, product), owed_mw in case.prices.others.items():
        held = [at for at, reserve in enumerate(reserves) if reserve.product == product]
        if what is Quoted.OBLIGATION and held:
            if case.turbine_share is not None and (whole := sum(reserves[at].max_mw for at in held)):
                owed_mw = owed_mw * sum(most_mw(case, reserves[at]) for at in held) / whole
            owed_mw = np.where((owed_mw > 0) & (hours > 0), owed_mw, -np.inf)
            no_bound = np.full(len(case.horizon), np.inf)
            yield Limit(product, OBLIGATION, Measure.POWER, owed_mw.max(axis=0), no_bound), owed_mw, held


def _run_mw_per_mw(case: Case, reserve: Reserve) -> float:
    """How much a plant may have to make, or leave unmade, for each MW that it holds."""
    runs = reserve.spinning or reserve.down
    return 1 + runs * case.river.plant(reserve.plant).min_load_mw / (reserve.max_mw or np.inf)


def shortfall_per_mwh(case: Case, held: list[int], top_value: float) -> float:
    """The penalty for each MW and hour of an obligation that is not held."""
    reserves = [case.river.reserves[at] for at in held]
    water = (_run_mw_per_mw(case, each) * mm3_per_mwh(case.river.plant(each.plant)) for each in reserves)
    return _DEARER * top_value * max(water)


def reserve_worth_per_mwh(case: Case) -> float:
    """The most that the water of one MWh can earn on reserves, so that no breach is made to pay by them."""
    worth = 0.0
    for reserve in case.river.reserves:
        least_mw = case.river.plant(reserve.plant).min_load_mw
        # A low min load carries a large reserve, and water in the lake backs one for a whole step.
        carried = reserve.max_mw / least_mw if least_mw and reserve.spinning and not reserve.down else 1.0
        backed = float(case.horizon.hours.max()) / ENDURANCE_H if reserve.up else 1.0
        worth += max(float(price_of(case, reserve).max()), 0.0) * max(carried, backed, 1.0)
    return worth
