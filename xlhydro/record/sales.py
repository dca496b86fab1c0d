"""What was really made and earned: power times price row by row, which sees the timing within a step."""

import numpy as np

from xlhydro.record.ledger import Ledger
from xlhydro.record.repairs import merged_edges
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.network import Plant, Pump
from xlhydro.river.series import PriceSeries, Quoted, Series


def metered(ledger: Ledger, prices: PriceSeries, horizon: Horizon) -> tuple[Floats, Floats]:
    """Energy as [plant, step], and revenue by step less fees and pumping. NaN is what is not on record."""
    river = ledger.river
    sold_mw = {plant: ledger.power_mw[plant.name] for plant in river.plants}
    volumes = ledger.volumes_at(ledger.edges)
    kwh_m3 = {
        pump: pump.energy_use_kwh_m3 * river.lift_share(pump, (volumes[:, 1:] + volumes[:, :-1]) / 2)
        for pump in river.pumps
    }
    bought_mw = {
        pump: ledger.pumped_m3s[pump.name] * kwh_m3[pump] * units.MW_PER_M3S_AT_1_KWH_M3
        for pump in river.pumps
    }
    units_mw: list[tuple[Plant | Pump, Floats]] = [
        *sold_mw.items(),
        *((p, -mw) for p, mw in bought_mw.items()),
    ]
    revenue = np.zeros(len(horizon))
    for unit, mw in units_mw:
        area = prices.others.get((Quoted.AREA_PRICE, unit.price_area))
        parts = (area, area) if area else (prices.day, prices.night)
        cuts = merged_edges(horizon.edges, ledger.edges, *(part.edges for part in parts))
        net_mw = ledger.series(mw).mean_over(cuts)
        fee = np.abs(net_mw) * unit.fee_per_mwh
        day, night = (Series(cuts, net_mw * part.mean_over(cuts) - fee) for part in parts)
        revenue += (day.by_part(horizon, night) * horizon.part_hours).sum(axis=0)
    energy = [ledger.series(mw).mean_over(horizon.edges) * horizon.hours for mw in sold_mw.values()]
    return np.array(energy), revenue
