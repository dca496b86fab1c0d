"""The owners' charts."""

from collections.abc import Iterator

import numpy as np

from xlhydro.reports.common import ChartTime, chosen
from xlhydro.reports.schedule import level_limits_mm3, shown_unit
from xlhydro.reports.sheets import Chart, Ink, Shape, Trace
from xlhydro.reports.shown import main_lakes, means_remark
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.studies.owners.study import OwnerStudy
from xlhydro.studies.owners.wishes import OperatorsPlan


def owner_charts(study: OwnerStudy) -> list[Chart]:
    time = ChartTime(study.case.horizon)
    charts = [_production(study), _revenue(study)]
    for index in main_lakes(study.case.river):
        charts += [_volumes(study, index, time), _water_values(study, index, time)]
    return [*charts, *(_wishes(study, study.operator, time) if study.operator else ())]


def _production(study: OwnerStudy) -> Chart:
    case, time = study.case, ChartTime(study.case.horizon, of_flows=True)
    traces = [
        Trace(
            name, time.mean(account.played.energy_mwh.sum(axis=(0, 1)) / case.horizon.hours), shape=Shape.AREA
        )
        for name, account in zip(study.names, study.separate.accounts, strict=True)
    ]
    price = Trace("Price", time.mean(case.prices.mean(case.horizon)), Ink.ACTUAL, right_axis=True)
    return Chart(
        f"Production by owner{means_remark(time)}",
        time.x,
        [*traces, price],
        "MW",
        f"{case.settings.currency}/MWh",
    )


def _revenue(study: OwnerStudy) -> Chart:
    fair = study.comparison
    traces = [
        Trace("Before compensation", fair.in_joint - fair.alone, Ink.INNER_BAND, Shape.COLUMN),
        Trace("After compensation", fair.shares * fair.cost_of_separation, Ink.ACTUAL, Shape.COLUMN),
    ]
    return Chart("Gain from the joint plan", study.names, traces, study.case.settings.currency)


def _volumes(study: OwnerStudy, index: int, time: ChartTime) -> Chart:
    lake = study.case.river.reservoirs[index]
    traces = [
        Trace(account.owner.name, time.last(account.played.volume_mm3[index]), shape=Shape.AREA)
        for account in study.separate.accounts
    ]
    traces.append(Trace("Joint plan", time.last(study.comparison.joint.volume_mm3[index]), Ink.ACTUAL))
    traces.append(Trace("Max", time.last(level_limits_mm3(study.case, lake)[1]), Ink.LIMIT))
    return Chart(f"{lake.name}: each owner's water", time.x, traces, "Mm3")


def _water_values(study: OwnerStudy, index: int, time: ChartTime) -> Chart:
    """Values that a penalty drives are left out, as they would flatten all the others."""
    river, accounts = study.case.river, study.separate.accounts
    name = river.reservoirs[index].name
    mwh_per_mm3 = river.energy_to_sea_kwh_m3(name) * units.MWH_PER_MM3_AT_1_KWH_M3
    traces = [
        Trace(
            account.owner.name,
            time.mean(
                np.where(account.penalty_driven, np.nan, account.water_value_per_mm3)[index]
                / (mwh_per_mm3 or 1)
            ),
        )
        for account in accounts
    ]
    driven = any(account.penalty_driven[index].any() for account in accounts)
    title = f"{name}: water values" + ", where no penalty drives them" * driven
    unit = f"{study.case.settings.currency}/{'MWh' if mwh_per_mm3 else 'Mm3'}"
    return Chart(title, time.x, traces, unit, from_zero=False)


def _wishes(study: OwnerStudy, operator: OperatorsPlan, time: ChartTime) -> Iterator[Chart]:
    river = study.case.river
    wished = np.flatnonzero(np.isfinite(operator.mean_wish_mm3).any(axis=1))
    for index in wished[chosen([river.reservoirs[at].max_mm3 for at in wished])]:
        unit = shown_unit(lake := river.reservoirs[index])
        lines: list[tuple[str, Floats, Ink]] = [
            *(
                (name, wishes[index], Ink.NEXT)
                for name, wishes in zip(study.names, operator.wishes_mm3, strict=True)
            ),
            ("Mean wish", operator.mean_wish_mm3[index], Ink.LIMIT),
            ("Operator's plan", operator.played.volume_mm3[index], Ink.ACTUAL),
        ]
        traces = [Trace(name, river.volume_in(lake, time.last(mm3), unit), ink) for name, mm3, ink in lines]
        title = f"{lake.name}: wishes and the operator's plan"
        yield Chart(title, time.x, traces, unit, from_zero=unit != units.METRES)
