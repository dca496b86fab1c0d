"""Tiny rivers whose plans can be worked out by hand.

Flows are given and read back in Mm3 a day. A plant makes 1 kWh/m3 unless told otherwise, so that one Mm3 is
1,000 MWh, and earns 1,000 times the price.
"""

import math
from datetime import date, timedelta

import numpy as np
import pytest

from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case, Settings, State
from xlhydro.river.curves import Curve
from xlhydro.river.network import Plant, Reservoir, River
from xlhydro.river.rules import Rule
from xlhydro.river.series import Prices, Series
from xlhydro.studies.plan import best_plan

MM3_A_DAY = 1e6 / 86_400  # in m3/s
GWH_A_DAY = 1000 / 24  # in MW
FIRST_DAY = date(2027, 1, 4)


def near(expected, within=1e-6):
    numbers = np.asarray(expected, dtype=float)
    return pytest.approx(numbers if numbers.ndim else float(numbers), rel=within, abs=within)


def day(number):
    """The date of a day of the horizon, counted from 1."""
    return FIRST_DAY + timedelta(number - 1)


def lake(name="R", low=0.0, high=10.0, **more):
    return Reservoir(name, low, high, **more)


def plant(name="P", draws_from="R", to=None, most=1.0, kwh_m3=1.0, points=None, delay_h=0.0, **more):
    """`points` are a curve's (Mm3 a day, GWh a day), after the origin. Spill follows the discharge."""
    points = points or [(most, most * kwh_m3)]
    flows, powers = np.array([(0.0, 0.0), *points]).T
    return Plant(
        name,
        draws_from,
        to,
        **{"spills_to": to, "spill_delay_h": delay_h} | more,
        delay_h=delay_h,
        max_discharge_m3s=flows[-1] * MM3_A_DAY,
        curve=Curve(tuple(flows * MM3_A_DAY), tuple(powers * GWH_A_DAY)),
        energy_equivalent_kwh_m3=powers[-1] / flows[-1],
    )


def gate(name="G", draws_from="R", to=None, most=math.inf, **more):
    return Plant(name, draws_from, to, to, max_discharge_m3s=most * MM3_A_DAY, **more)


def rule(name, kind, value, first=None, last=None, **more):
    """On the days from `first` to `last`, counted from 1; on `first` alone; or all year."""
    days = () if first is None else (day(first), day(last or first))
    return Rule(name, kind, value, *days, **more)


def prices_by_part(horizon, day, night):
    day, night = (Series(horizon.edges, np.array(each, dtype=float)) for each in (day, night))
    return Prices(day.by_part(horizon, night))


def case(parts, prices, start=(), inflow=None, night=None, horizon=None, pumps=(), cuts=None, **settings):
    """`parts` are lakes, plants and rules in any order. With no horizon there is one day for each price."""
    lakes, plants, rules = (
        tuple(p for p in parts if isinstance(p, kind)) for kind in (Reservoir, Plant, Rule)
    )
    river = River(lakes, plants, rules, tuple(pumps))
    horizon = horizon or Horizon(FIRST_DAY, day(len(prices)))
    inflow_m3s = np.zeros((len(river.nodes), len(horizon)))
    for node, flow in (inflow or {}).items():
        inflow_m3s[river.nodes[node]] = np.multiply(flow, MM3_A_DAY)
    by_part = prices_by_part(horizon, prices, prices if night is None else night)
    volumes = tuple(np.atleast_1d(start).astype(float).tolist())
    return Case(river, horizon, by_part, inflow_m3s, State(volumes), Settings(**settings), cuts)


def by_the_hour(parts, prices, step="day", inflow=None, zone="", first_day=FIRST_DAY, **more):
    """A case with `Within step` = hours, and a price for each hour. Inflows are by the hour too."""
    horizon = Horizon(first_day, first_day + timedelta(round(len(prices) / 24) - 1), "hour", zone)
    return case(parts, prices, inflow=inflow, horizon=horizon, chosen_by=step, **more)


def plan(given):
    """The explained plan of a case, whose replay must agree with the solver."""
    found = best_plan(given, explain=True)
    assert found.is_clean, found.residuals
    return found


def solve(*arguments, **more):
    return plan(case(*arguments, **more))


def discharge(found, index=0):
    return found.replay.discharge_m3s[index] / MM3_A_DAY


def by_day_and_night(found, index=0):
    return found.replay.operation.discharge_m3s[index] / MM3_A_DAY


def spill(found, index=0):
    return found.replay.operation.spill_m3s[index] / MM3_A_DAY


def volume(found, index=0):
    return found.replay.volume_mm3[index]


def breaches(found):
    """As (object, rule, first day, last day), counted from 1."""
    return [
        (each.object, each.rule, each.first_step + 1, each.last_step + 1) for each in found.replay.breaches
    ]
