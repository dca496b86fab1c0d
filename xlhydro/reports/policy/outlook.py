"""The policy from today on, as tables and charts."""

from collections.abc import Iterator

import numpy as np

from xlhydro.model.replay.steps import case_in_steps
from xlhydro.model.tariff import tariff_of
from xlhydro.reports.common import chosen, date_column, fan_traces
from xlhydro.reports.policy.tables import hazard_name, levels
from xlhydro.reports.schedule import level_limits_mm3, shown_unit
from xlhydro.reports.sheets import Chart, Column, Format, Ink, Table, Trace
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.studies.plan import water_value_per_mwh
from xlhydro.studies.policy.outlook import FILLINGS, PERCENTILES
from xlhydro.studies.policy.study import PolicyStudy

_CHARTED_FILLINGS = (1, 3, 5, 7, 9)
_CHARTED_HAZARDS = 5


def _water_values(study: PolicyStudy, lake: int) -> tuple[Floats, str, Flags]:
    """As [week, filling], their unit, and which of them only a penalty can explain."""
    case, per_mm3 = study.question.case, study.outlook.water_value_per_mm3
    per_mwh = water_value_per_mwh(case.river, per_mm3)[0][lake]
    to_sea = [case.river.energy_to_sea_kwh_m3(node) for node in case.river.nodes]
    # A lake far down the river can earn only its part of the most that any water can.
    most = tariff_of(case).top_value * (to_sea[lake] / max(to_sea) if to_sea[lake] else 1)
    driven = abs(per_mm3[lake]) > 1.01 * max(
        most, *(each.end_value_per_mm3 for each in case.river.reservoirs)
    )
    if np.isnan(per_mwh).all():
        return per_mm3[lake], f"{case.settings.currency}/Mm3", driven
    return per_mwh, f"{case.settings.currency}/MWh", driven


def water_value_table(study: PolicyStudy) -> Table:
    case = study.question.case
    price = Column(f"Price [{case.settings.currency}/MWh]", _weekly_price(study), Format.ONE)
    columns, marked = [date_column(case.steps), price], False
    for index, lake in enumerate(case.river.reservoirs):
        values, unit, driven = _water_values(study, index)
        marked |= bool(driven.any())
        columns += (
            Column(
                f"{lake.name} at {100 * filling:.0f} % [{unit}]",
                values[:, at],
                Format.ONE,
                lake.name,
                driven[:, at],
            )
            for at, filling in enumerate(FILLINGS)
        )
    note = "What more water is worth at the start of a week, at a filling from Min (0 %) to Max (100 %)."
    note += " All reservoirs are equally full." * (len(case.river.reservoirs) > 1)
    return Table(columns, note=note + " A breach penalty drives the marked values." * marked)


def _weekly_price(study: PolicyStudy) -> Floats:
    case = study.question.case
    return case.prices.moved(case.horizon, case.steps).mean(case.steps)


def weeks_table(study: PolicyStudy) -> Table:
    risks = (
        Column(f"Risk of {hazard_name(each)}", each.chance_by_week, Format.PERCENT, "Risk")
        for each in study.outlook.hazards
    )
    note = "The volume at the end of the week is below the figure on that share of simulated paths."
    return Table([*levels(study).columns(), *risks], note=note)


def charts(study: PolicyStudy) -> Iterator[Chart]:
    case = study.question.case
    river = case.river
    stored = [
        (lake.max_mm3 - lake.min_mm3) * river.energy_to_sea_kwh_m3(lake.name) for lake in river.reservoirs
    ]
    for index in chosen(stored):
        lake = river.reservoirs[index]
        yield _fan(study, index)
        values, unit, driven = _water_values(study, index)
        values = np.where(driven, np.nan, values)
        traces = [Trace(f"{100 * FILLINGS[at]:.0f} % full", values[:, at]) for at in _CHARTED_FILLINGS]
        if unit.endswith("MWh"):
            traces.insert(0, Trace("Price", _weekly_price(study), Ink.PRICE))
        gaps = " (gaps: set by a penalty)" * bool(driven[:, _CHARTED_FILLINGS].any())
        yield Chart(f"{lake.name}: water value by filling{gaps}", case.steps.starts, traces, unit)
    if hazards := [each for each in study.outlook.hazards if each.chance][:_CHARTED_HAZARDS]:
        traces = [Trace(hazard_name(each), 100 * each.chance_by_week) for each in hazards]
        title = f"Risk of {traces[0].name}, week by week" if len(traces) == 1 else "Risks, week by week"
        yield Chart(title, case.steps.starts, traces, "%")


def _fan(study: PolicyStudy, index: int) -> Chart:
    case = study.question.case
    lake = case.river.reservoirs[index]
    unit = shown_unit(lake)
    bands = case.river.volume_in(lake, study.outlook.volume_mm3[:, index], unit)
    least, most = (
        case.river.volume_in(lake, limit, unit) for limit in level_limits_mm3(case_in_steps(case), lake)
    )
    traces = [
        *fan_traces(bands, PERCENTILES),
        Trace("Max", most, Ink.LIMIT),
        Trace("Min", least, Ink.LIMIT),
    ]
    title = f"{lake.name}: {'level' if unit == units.METRES else 'volume'} under the policy"
    return Chart(title, case.steps.starts, traces, unit, from_zero=unit != units.METRES)
