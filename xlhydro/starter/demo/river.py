"""An invented river: two mountain lakes on their own branches, which meet in a third above four plants."""

from xlhydro.river import units
from xlhydro.river.curves import Curve
from xlhydro.river.network import Plant, Reservoir, River
from xlhydro.starter.contents import Columns, by_column
from xlhydro.starter.demo.nature import Catchment

YME, MIMER, IDUN = "Ymesjön", "Mimersjön", "Idunsjön"
# Efficiency by share of full load. The best point is below full load, so the last water earns less.
_EFFICIENCIES = {0.7: 0.915, 0.85: 0.905, 1.0: 0.88}


def _lake(name: str, min_mm3: float, curve: dict[float, float]) -> Reservoir:
    return Reservoir(name, min_mm3, max(curve), level_curve=Curve(tuple(curve), tuple(curve.values())))


def _plant(
    name: str, lake: str | None, to: str | None, delay_h: float, most_m3s: float, head_m: float
) -> Plant:
    flows = [round(share * most_m3s) for share in _EFFICIENCIES]
    powers = [
        round(flow * units.energy_equivalent_kwh_m3(head_m, efficiency) * units.MW_PER_M3S_AT_1_KWH_M3, 1)
        for flow, efficiency in zip(flows, _EFFICIENCIES.values(), strict=True)
    ]
    curve = Curve((0, *flows), (0, *powers))
    return Plant(
        name, lake, to, to, delay_h, delay_h, max_discharge_m3s=most_m3s, curve=curve, peaking=bool(lake)
    )


RIVER = River(
    (
        _lake(YME, 30, {0: 512.0, 130: 518.0, 340: 525.0, 620: 532.0}),
        _lake(MIMER, 15, {0: 438.0, 60: 441.5, 150: 445.5, 260: 449.5}),
        _lake(IDUN, 40, {0: 204.0, 90: 205.5, 195: 207.0, 310: 208.5}),
    ),
    (
        _plant("Ymefors", YME, "Skadefors", 3, 70, 164),
        _plant("Skadefors", None, IDUN, 10, 74, 96),
        _plant("Mimerfors", MIMER, "Bragefors", 2, 36, 142),
        _plant("Bragefors", None, IDUN, 14, 40, 61),
        _plant("Idunfors", IDUN, "Sagafors", 4, 150, 58),
        _plant("Sagafors", None, "Njordfors", 6, 150, 37),
        _plant("Njordfors", None, "Ranfors", 5, 160, 44),
        _plant("Ranfors", None, None, 0, 160, 23),
    ),
)
CATCHMENTS = {
    YME: Catchment(34, -0.5),
    MIMER: Catchment(17, 0.5),
    IDUN: Catchment(24, 2.0),
    "Sagafors": Catchment(9, 3.5),
}
# The plant whose discharge is metered. It has a spill loss that Plants does not know, for calibrate to find.
METERED, METERED_SPILL_LOSS_MW_PER_M3S = "Sagafors", 0.02

_FEES = {"Ymefors": 1.4, "Skadefors": 1.4}  # per MWh, for the long line from the fells

# The summer levels have a price of their own, since a dry spring cannot reach them.
_RULES = (
    (YME, "min level", "07-15", "09-30", 527.0, "m", None, 1500, "Boating and fishing"),
    (YME, "max fall", None, None, 5, "Mm3", None, None, "Shore erosion"),
    (MIMER, "min level", "07-15", "09-15", 70, "%", None, 1500, "Summer cottages"),
    (IDUN, "max level", "03-01", "04-15", 208.5, "m", 206.5, None, "Room for the spring flood"),
    (IDUN, "min level", "06-20", "08-31", 207.2, "m", None, 1500, "Summer level"),
    (IDUN, "max change", None, None, 9, "Mm3", None, None, "Nesting birds and ice roads"),
    ("Ranfors", "min flow", None, None, 25, "m3/s", None, None, "The town's water intake"),
    ("Ranfors", "min bypass", "06-01", "09-30", 4, "m3/s", None, None, "Fishway"),
    ("Njordfors", "max discharge", "11-20", "12-10", 110, "m3/s", None, None, "Lets the ice cover form"),
)
_RULE_COLUMNS = ("Object", "Rule", "From", "To", "Value", "Unit", "Value at end", "Penalty", "Notes")


def river_tables(start_mm3: list[float], end_mm3: list[float], before_m3s: list[float]) -> dict[str, Columns]:
    lakes = [
        {"Reservoir": lake.name, "Unit": "Mm3", "Min": lake.min_mm3, "Max": lake.max_mm3}
        | {"Start": start, "End": end, "End rule": "at least"}
        for lake, start, end in zip(RIVER.reservoirs, start_mm3, end_mm3, strict=True)
    ]
    plants = [
        {"Plant": plant.name, "Draws from": plant.draws_from, "Flows to": plant.flows_to}
        | {"Delay": plant.delay_h or None, "Max discharge": plant.max_discharge_m3s}
        | {"Peaking": "yes" if plant.peaking else "no", "Flow before start": before}
        | {"Fee": _FEES.get(plant.name)}
        for plant, before in zip(RIVER.plants, before_m3s, strict=True)
    ]
    curves = [
        {"Plant": plant.name, "Discharge": flow, "Power": power}
        for plant in RIVER.plants
        if plant.curve
        for flow, power in zip(plant.curve.x, plant.curve.y, strict=True)
    ]
    levels = [
        {"Reservoir": lake.name, "Level": level, "Volume": volume}
        for lake in RIVER.reservoirs
        if lake.level_curve
        for volume, level in zip(lake.level_curve.x, lake.level_curve.y, strict=True)
    ]
    rules = [dict(zip(_RULE_COLUMNS, rule, strict=True)) for rule in _RULES]
    return {
        "Reservoirs": by_column(lakes),
        "Plants": by_column(plants),
        "Curves": by_column(curves),
        "Level curves": by_column(levels),
        "Rules": by_column(rules),
    }
