"""The scenarios' charts: fans, the revenue distribution and the water-value curves."""

import numpy as np

from xlhydro.reports.common import ChartTime
from xlhydro.reports.scenarios.spread import fan_of, mean_where, spread_of
from xlhydro.reports.schedule import level_limits_mm3, level_title, shown_unit
from xlhydro.reports.sheets import Chart, Ink, Shape, Trace
from xlhydro.reports.shown import main_lakes, means_remark
from xlhydro.river import units
from xlhydro.studies.scenarios.curves import ValueCurve
from xlhydro.studies.scenarios.study import ScenarioStudy


def scenario_charts(study: ScenarioStudy) -> list[Chart]:
    time = ChartTime(study.case.horizon)
    return [
        _production(study),
        _revenue(study),
        *(_level(study, index, time) for index in main_lakes(study.case.river)),
    ]


def _production(study: ScenarioStudy) -> Chart:
    horizon = study.case.horizon
    time = ChartTime(horizon, of_flows=True)
    power_mw = np.transpose([time.mean(each / horizon.hours) for each in study.each("energy_mwh").T])
    traces = [*fan_of(spread_of(power_mw)), Trace("Mean", power_mw.mean(axis=1), Ink.SECOND)]
    return Chart(f"Production{means_remark(time)}", time.x, traces, "MW")


def _revenue(study: ScenarioStudy) -> Chart:
    revenue = np.sort(study.each("revenue"))
    scale, word = (1e6, "million ") if np.abs(revenue).max() >= 5e6 else (1.0, "")
    share = 100 * (np.arange(len(revenue)) + 0.5) / len(revenue)
    return Chart(
        "Revenue: how many scenarios earn less",
        revenue / scale,
        [Trace("Scenarios", share, Ink.MAIN, Shape.POINTS)],
        "% of scenarios",
        x_title=f"{word}{study.case.settings.currency}",
    )


def _level(study: ScenarioStudy, index: int, time: ChartTime) -> Chart:
    river = study.case.river
    lake = river.reservoirs[index]
    unit = shown_unit(lake)
    volumes = spread_of(study.each("volume_mm3")[index])
    bands = fan_of({name: river.volume_in(lake, time.last(band), unit) for name, band in volumes.items()})
    limits = [
        Trace(name, river.volume_in(lake, time.last(bound), unit), Ink.LIMIT)
        for name, bound in zip(("Min", "Max"), level_limits_mm3(study.case, lake), strict=True)
    ]
    return Chart(level_title(lake), time.x, [*bands, *limits], unit, from_zero=unit != units.METRES)


def curve_chart(study: ScenarioStudy, curve: ValueCurve) -> Chart:
    """Values that a penalty drives are left out, as they would flatten all the others."""
    mean = mean_where(curve.water_value_per_mm3[curve.reservoir], ~curve.penalty_driven)
    name = study.case.river.reservoirs[curve.reservoir].name
    title = f"{name}: water value" + ", where no penalty drives it" * bool(curve.penalty_driven.any())
    unit = f"{study.case.settings.currency}/Mm3"
    return Chart(title, curve.start_mm3, [Trace("Mean", mean, Ink.MAIN)], unit, x_title="Start volume [Mm3]")
