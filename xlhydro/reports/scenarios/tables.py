"""The scenarios' tables."""

from collections import defaultdict

import numpy as np

from xlhydro.reports.common import date_column, figures, format_for
from xlhydro.reports.figures import Figure, Named, Rows, by_name
from xlhydro.reports.scenarios.spread import FEWEST_FOR_TENTHS, spread_of, value_columns
from xlhydro.reports.sheets import Column, Format, Table
from xlhydro.studies.scenarios.curves import ValueCurve
from xlhydro.studies.scenarios.plans import Broken
from xlhydro.studies.scenarios.study import ScenarioStudy


def water_value_table(study: ScenarioStudy) -> Table:
    river, currency = study.case.river, study.case.settings.currency
    values, driven = study.each("water_value_per_mm3")[:, None], study.each("penalty_driven")[:, None]
    columns = value_columns(river, values, driven, np.ones(values.shape[:2], bool), currency)
    names = Column("Reservoir", [lake.name for lake in river.reservoirs])
    return Table([names, *columns], "Water values in the first step", if_empty="The river has no reservoir.")


def spread_table(study: ScenarioStudy) -> Table:
    currency = study.case.settings.currency
    rows = {
        f"Revenue [{currency}]": study.each("revenue"),
        f"Objective [{currency}]": study.each("objective"),
        "Energy [MWh]": study.each("energy_mwh").sum(axis=0),
        "Inflow [MWh]": study.each("inflow_gwh") * 1000,
    }
    values = np.array(list(rows.values()))
    spread = spread_of(values)
    columns = [Column(name[0].upper() + name[1:], each, Format.WHOLE) for name, each in spread.items()]
    mean = Column("Mean", values.mean(axis=1), Format.WHOLE)
    note = f"P10 and P90 take {FEWEST_FOR_TENTHS} scenarios or more." * ("P10" not in spread)
    return Table([Column("Figure", list(rows)), mean, *columns], "Spread", note)


def broken_rules(study: ScenarioStudy) -> Rows:
    """The most often broken comes first."""
    found: dict[tuple[str, str], dict[str, Broken]] = defaultdict(dict)
    for name, digest in study.digests.items():
        for rule, broken in digest.broken.items():
            found[rule][name] = broken
    rules = dict(sorted(found.items(), key=lambda item: -len(item[1])))
    worst = [max(where.values(), key=lambda broken: broken.worst) for where in rules.values()]
    days = [float(np.mean([broken.days for broken in where.values()])) for where in rules.values()]
    return Rows(
        Figure("object", "Object", [name for name, _ in rules]),
        Figure("rule", "Rule", [rule for _, rule in rules]),
        Figure("scenarios", "", [list(where) for where in rules.values()]),
        Figure("", "Scenarios", [len(where) for where in rules.values()], Format.WHOLE),
        Figure("", "Share", [len(where) / len(study.digests) for where in rules.values()], Format.PERCENT),
        Figure("", "Days, when broken", days, Format.ONE),
        Figure("", "Worst", [broken.worst for broken in worst], Format.THREE),
        Figure("", "Unit", [broken.unit for broken in worst]),
    )


def runs(study: ScenarioStudy) -> Named:
    currency, counts = study.case.settings.currency, [len(each.broken) for each in study.digests.values()]
    lakes, each = study.case.river.reservoirs, study.each
    values, driven = by_name(lakes, each("water_value_per_mm3")), by_name(lakes, each("penalty_driven"))
    broken = [", ".join(map(" ".join, digest.broken)) for digest in study.digests.values()]
    return Named(
        Figure("scenario", "Scenario", list(study.digests)),
        Figure("", "Inflow [GWh]", each("inflow_gwh")),
        Figure("", f"Mean price [{currency}/MWh]", each("mean_price"), Format.TWO),
        Figure("energy_mwh", "Energy [MWh]", each("energy_mwh").sum(axis=0)),
        Figure("", "Spill [Mm3]", each("spill_mm3")),
        Figure("revenue", f"Revenue [{currency}]", each("revenue"), Format.WHOLE),
        Figure("", f"End value [{currency}]", each("end_value"), Format.WHOLE),
        Figure("", f"Penalty [{currency}]", each("penalty"), Format.WHOLE),
        Figure("objective", f"Objective [{currency}]", each("objective"), Format.WHOLE),
        Figure("", "Rules broken", counts, Format.WHOLE, [count > 0 for count in counts]),
        Figure("water_value_per_mm3", f"{{}} water value [{currency}/Mm3]", values, Format.WHOLE, driven),
        Figure("end_volume_mm3", "{} end volume [Mm3]", by_name(lakes, each("volume_mm3")[:, -1])),
        Figure("penalty_driven", "", driven),
        Figure("", "What is broken" * any(counts), broken),
    )


def step_table(study: ScenarioStudy) -> Table:
    horizon = study.case.horizon
    series = {("Production", "MW"): study.each("energy_mwh") / horizon.hours[:, None]}
    for lake, volumes in zip(study.case.river.reservoirs, study.each("volume_mm3"), strict=True):
        series[f"{lake.name} volume", "Mm3"] = volumes
    columns = [date_column(horizon)]
    for (name, unit), values in series.items():
        spread = {"mean": values.mean(axis=1), **spread_of(values)}
        style = format_for(spread["max"])
        columns += [Column(f"{name} {what} [{unit}]", each, style, name) for what, each in spread.items()]
    return Table(columns)


def curve_table(study: ScenarioStudy, curve: ValueCurve) -> Table:
    river, values = study.case.river, curve.water_value_per_mm3
    lake = river.reservoirs[curve.reservoir]
    rows, driven = np.zeros(values.shape[:2], bool), np.broadcast_to(curve.penalty_driven, values.shape)
    rows[curve.reservoir] = True
    level = lake.level_curve(curve.start_mm3) if lake.level_curve else np.full(len(curve.start_mm3), np.nan)
    has_levels = any(each.level_curve for each in river.reservoirs)
    columns = [
        figures("Start volume [Mm3]", curve.start_mm3),
        Column("Filling", (curve.start_mm3 - lake.min_mm3) / (lake.max_mm3 - lake.min_mm3), Format.PERCENT),
        *[Column("Level [m]", level, Format.TWO)] * has_levels,
        *value_columns(river, values, driven, rows, study.case.settings.currency),
    ]
    return Table(columns, lake.name)
