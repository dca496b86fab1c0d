"""Seeded random rivers, for property tests.

`random_case(seed)` is one LP whose optimum is exact. `random_case(seed, curved=True)` may also have what is
only approached by repeated solves: negative prices, spill loss, head, changes in metres, pumps and margins.
"""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from tests.tiny import prices_by_part
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case, Settings, State
from xlhydro.river.curves import Curve
from xlhydro.river.network import EndRule, Head, Plant, Pump, Reservoir, River
from xlhydro.river.rules import CHANGE_KINDS, LEVEL_KINDS, RESERVOIR_KINDS, Kind, MonthDay, Rule
from xlhydro.river.series import Prices

# Just before the clock changes, a leap day and a new year.
_FIRST_DAYS = (date(2027, 3, 27), date(2027, 10, 30), date(2028, 2, 27), date(2027, 12, 30))
_DAYS_BY_STEP = {"15min": (1, 2), "hour": (1, 4), "day": (1, 25), "week": (1, 100)}


def random_case(
    seed, curved=False, step=None, days=None, size_m3s=None, wetness=None, rules=None, **settings
):
    """What is not given is drawn: a brook or a great river, in a drought or a flood, with 0 to 6 rules.

    `wetness` is the inflow as a share of the turbines' capacity. `settings` are those of the Case.
    """
    draw = _Draw(seed, curved)
    step = step or draw.pick("day", "day", "day", "week", "week", "hour", "hour", "15min")
    first = draw.pick(*_FIRST_DAYS)
    last = first + timedelta((days or int(draw.random.integers(*_DAYS_BY_STEP[step]))) - 1)
    horizon = Horizon(first, last, step, draw.pick("", "Europe/Oslo"), draw.pick((7, 22), (7, 22), (22, 6)))
    draw.size_m3s = size_m3s or draw.pick(0.02, 1, 50, 50, 300, 20_000)
    draw.size_mm3 = draw.size_m3s * 0.0036 * horizon.hours.sum()
    river = draw.river(horizon, int(draw.random.integers(7)) if rules is None else rules)
    wetness = draw.pick(0, 0.05, 0.4, 0.4, 0.8, 5, 50) if wetness is None else wetness
    shape = len(river.nodes), len(horizon)
    inflow = wetness * draw.random.lognormal(-0.3, 0.8, shape) / len(river.nodes) ** 0.5
    if draw.chance(0.15):
        inflow -= draw.random.uniform(0, 0.2, shape)  # evaporation, or inflow worked back from readings
    start = tuple(draw.pick(0, 1, *draw.random.random(4)) * lake.max_mm3 for lake in river.reservoirs)
    prices = draw.prices(horizon)
    drawn = {
        "spill_penalty_per_mwh": draw.pick(None, None, 0.0, 0.1 * float(np.abs(prices.per_mwh[0]).mean())),
        "safety_margin": draw.pick(0.0, 0.0, 0.0, 0.1) if curved else 0.0,
    }
    return Case(river, horizon, prices, inflow * draw.size_m3s, State(start), Settings(**drawn | settings))


class _Draw:
    def __init__(self, seed, curved):
        self.random, self.curved = np.random.default_rng(seed), curved
        self.money = self.pick(0.05, 40, 40, 40, 500, 50_000)  # a usual price
        self.size_m3s = self.size_mm3 = 1.0

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def chance(self, share):
        return bool(self.random.random() < share)

    def between(self, low, high):
        return float(self.random.uniform(low, high))

    def prices(self, horizon):
        day, night = self.random.lognormal(0, 0.4, (2, len(horizon)))
        if self.curved and self.chance(0.4):
            day, night = day - 0.8, night - 0.8
        return prices_by_part(horizon, self.money * day, self.money * night)

    def river(self, horizon, rules):
        """Each node leads only to later ones, so there is no loop."""
        nodes = [f"{'R' if self.chance(0.6) else 'P'}{at}" for at in range(self.random.integers(1, 6))]
        lakes, plants = [], []
        for at, node in enumerate(nodes):
            lake = self.lake(node) if node.startswith("R") else None
            lakes += [lake] if lake else []
            names = [f"P{at}", f"Q{at}"][: 2 if lake and self.chance(0.25) else 1]
            plants += [self.plant(name, lake, nodes[at + 1 :], horizon) for name in names]
        pumps = [self.pump(lakes, plants)] if self.curved and lakes and self.chance(0.25) else []
        drawn = [self.rule(lakes, plants, horizon) for _ in range(rules)]
        return River(tuple(lakes), tuple(plants), tuple(drawn), tuple(pumps))

    def lake(self, name):
        most = self.size_mm3 * self.pick(0.05, 0.5, 0.5, 2, 100) * self.between(0.5, 1.5)
        curve = Curve((0, 0.2 * most, 0.55 * most, most), (100, 104, 107, 110))
        end_rule, value = self.pick(*EndRule), self.pick(0, 1) * self.money * self.between(0, 1000)
        return Reservoir(
            name, self.pick(0, 0.1) * most, most, self.between(0.2, 0.9) * most, end_rule, value, curve
        )

    def plant(self, name, lake, below, horizon):
        to = self.pick(*below[:1] * 3, *below, None)
        delays_h = [self.pick(0, 0, 1, self.between(0, 3)) * float(horizon.hours[0]) for _ in range(2)]
        apart, most = self.chance(0.2), self.size_m3s * self.between(0.5, 1.5)
        routes = {
            "draws_from": lake.name if lake else None,
            "flows_to": to,
            "delay_h": delays_h[0],
            "spills_to": self.pick(*below, None) if apart else to,
            "spill_delay_h": delays_h[apart],
            "flow_before_m3s": self.pick(None, self.between(0, most)),
            "max_spill_m3s": self.pick(*[math.inf] * 4, 2 * most),
        }
        if lake and self.chance(0.15):
            return Plant(name, max_discharge_m3s=self.pick(math.inf, most), **routes)
        curve = self.curve(most)
        mw_per_m3s = curve.y[-1] / most
        head = Head(45, 60 if lake else None, self.pick(0, 2 / most**2))
        return Plant(
            name,
            min_discharge_m3s=self.pick(0, 0, 0, 0.1 * most),
            max_discharge_m3s=most,
            curve=curve,
            energy_equivalent_kwh_m3=mw_per_m3s / 3.6,
            peaking=self.chance(0.5),
            spill_loss_mw_per_m3s=0.1 * mw_per_m3s if self.curved and self.chance(0.2) else 0.0,
            head=head if self.curved and self.chance(0.15) else None,
            **routes,
        )

    def curve(self, most_m3s):
        count = self.random.integers(1, 4)
        flows = np.array([0, *np.sort(self.random.uniform(0.1, 0.9, count - 1)), 1]) * most_m3s
        slopes = self.pick(0.05, 1, 1, 8) * self.random.uniform(0.6, 1, count)
        if not (self.curved and self.chance(0.2)):
            slopes = np.sort(slopes)[::-1]
        return Curve(tuple(flows.tolist()), (0.0, *(slopes * np.diff(flows)).cumsum().tolist()))

    def pump(self, lakes, plants):
        """It uses more than its water can make on the way to the sea."""
        at = int(self.random.integers(len(lakes)))
        source = self.pick(None, *(lake.name for lake in lakes[at + 1 :]))
        use = 0.01 + 1.8 * sum(plant.energy_equivalent_kwh_m3 for plant in plants)
        return Pump("U", source, lakes[at].name, self.size_m3s * self.between(0.2, 1), use)

    def of_state(self, plant, river, horizon):
        """It may get an overflow, a capacity curve, and rules on its power, mean flow and filling."""
        days, rules = sorted(self.pick(*horizon.days.tolist()) for _ in range(2)), []
        if self.chance(0.2):
            rules.append(Rule(plant.name, Kind.MIN_MEAN_FLOW, self.between(0, 0.3) * self.size_m3s, *days))
        if plant.curve and self.chance(0.2):
            rules.append(Rule(plant.name, Kind.MAX_POWER, self.between(0.3, 1) * plant.curve.y[-1], *days))
        if not plant.draws_from:
            return plant, rules
        most = river.reservoir(plant.draws_from).max_mm3
        if self.chance(0.2):
            rules.append(Rule(plant.draws_from, Kind.FILL_FIRST, self.between(0.3, 0.9) * most, *days))
        flows = np.sort(self.random.uniform(0, 1.5, 3)) * self.size_m3s
        curve = Curve((0.2 * most, 0.6 * most, most), tuple(flows.tolist())) if self.chance(0.25) else None
        return replace(plant, overflow=self.chance(0.35), capacity_curve=curve), rules

    def rule(self, lakes, plants, horizon):
        kind = self.pick(*(kind for kind in list(Kind)[:13] if lakes or kind not in RESERVOIR_KINDS))
        days = horizon.days.tolist()
        first, last = sorted(self.pick(*days) for _ in range(2))
        if self.chance(0.5):
            first, last = (MonthDay(day.month, day.day) for day in self.pick((first, last), (last, first)))
        in_metres = kind in CHANGE_KINDS and self.curved and self.chance(0.4)
        owner = self.pick(*(lakes if kind in RESERVOIR_KINDS else plants))
        if kind in LEVEL_KINDS:
            most = owner.max_mm3
        elif kind in CHANGE_KINDS:
            most = (10 if in_metres else min(owner.max_mm3, self.size_mm3)) / len(days)
        else:
            most = self.size_m3s * (0.3 if kind.startswith("min") else 1)
        value, at_end = (
            self.pick(0, *self.random.random(7)) * most,
            self.pick(None, None, self.between(0, most)),
        )
        penalty = self.pick(None, None, None, self.money * self.between(0, 1000))
        return Rule(owner.name, kind, float(value), first, last, at_end, in_metres, penalty)


def random_hourly_case(seed, step="day", days=None, of_state=False):
    """A branching river with ponds, delays and rules, with `Within step` = hours.

    With `of_state` it may also have the limits that follow the state of the river.
    """
    draw = _Draw(seed, curved=False)
    first = draw.pick(*_FIRST_DAYS)
    days = days or int(draw.random.integers(2, 6) if step != "week" else draw.random.integers(6, 16))
    hours = Horizon(first, first + timedelta(days - 1), "hour", draw.pick("", "Europe/Oslo"))
    draw.size_m3s = draw.pick(1, 50, 300)
    draw.size_mm3 = draw.size_m3s * 0.0036 * draw.pick(12, 48, len(hours))
    river = draw.river(hours, int(draw.random.integers(5)))
    plants = [replace(p, delay_h=p.delay_h * 5, spill_delay_h=p.spill_delay_h * 5) for p in river.plants]
    rules = [replace(rule, hour_to_hour=draw.chance(0.2)) for rule in river.rules]
    for at, plant in enumerate(plants if of_state else ()):
        plants[at], more = draw.of_state(plant, river, hours)
        rules += more
    river = replace(river, plants=tuple(plants), rules=tuple(rules))
    by_day = draw.pick(0.1, 0.4, 0.8, 2) * draw.random.lognormal(-0.3, 0.6, (len(river.nodes), days))
    inflow = by_day[:, hours.first_day_of_step] * draw.size_m3s / len(river.nodes) ** 0.5
    shape = 1 + 0.4 * np.sin(np.arange(len(hours)) * np.pi / 12)
    prices = Prices(draw.money * shape * draw.random.lognormal(0, 0.3, (1, len(hours))))
    start = tuple(draw.between(0.15, 1) * lake.max_mm3 for lake in river.reservoirs)
    return Case(river, hours, prices, inflow, State(start), Settings(chosen_by=step))
