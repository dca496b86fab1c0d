"""The owners' plans step by step, in columns headed `<owner> <object> <quantity> [unit]`."""

from collections.abc import Iterator

import numpy as np

from xlhydro.reports.common import date_column, figures
from xlhydro.reports.schedule import schedule_columns
from xlhydro.reports.sheets import Column, Format, Table
from xlhydro.river import units
from xlhydro.studies.owners.accounts import ROOM, Account
from xlhydro.studies.owners.study import OwnerStudy
from xlhydro.studies.owners.wishes import OperatorsPlan
from xlhydro.studies.plan import water_value_per_mwh


def schedule_table(study: OwnerStudy) -> Table:
    columns = [date_column(study.case.horizon)]
    for account in study.separate.accounts:
        name = account.owner.name
        columns += _account_columns(account)
        for loan in (loan for loan in study.loans if loan.borrower == name):
            unit = "Mm3" if loan.what == ROOM else "m3/s"
            columns.append(
                figures(f"{name} {loan.object} {loan.what} from {loan.lender} [{unit}]", loan.amount, name)
            )
    return Table(columns)


def _account_columns(account: Account) -> Iterator[Column]:
    owner, played = account.owner, account.played
    case, operation, name = played.case, played.operation, owner.name
    river, currency = case.river, case.settings.currency
    yield Column(f"{name} price [{currency}/MWh]", case.prices.mean(case.horizon), Format.TWO, name)
    yield figures(f"{name} energy [MWh]", played.energy_mwh.sum(axis=(0, 1)), name)
    revenue = played.step_revenue
    yield Column(f"{name} revenue [{currency}]", revenue, Format.WHOLE, name)
    for lake, share, volume in zip(river.reservoirs, owner.node_share, played.volume_mm3, strict=False):
        if share:
            yield figures(f"{name} {lake.name} volume [Mm3]", volume, name)
    for at, plant in enumerate(river.plants):
        flows = {"discharge": played.discharge_m3s[at]}
        if plant.peaking and case.horizon.splits_day_and_night:
            flows |= dict(zip(("day discharge", "night discharge"), operation.discharge_m3s[at], strict=True))
        water_share = owner.turbine_share(river)[at]
        if not np.isclose(water_share, owner.plant_share[at]):
            flows["own water"] = case.horizon.mean(account.released_m3s[at])
        flows["spill"] = operation.spill_m3s[at]
        if operation.bypass_m3s[at].any():
            flows["bypass"] = operation.bypass_m3s[at]
        if owner.node_share[river.nodes[plant.intake]] or owner.plant_share[at]:
            yield from (
                figures(f"{name} {plant.name} {what} [m3/s]", flow, name) for what, flow in flows.items()
            )
    for pump, pumped in zip(river.pumps, case.horizon.mean(operation.pumped_m3s), strict=True):
        yield figures(f"{name} {pump.name} pumped [m3/s]", pumped, name)


def value_table(study: OwnerStudy) -> Table:
    river, currency = study.case.river, study.case.settings.currency
    columns = [date_column(study.case.horizon)]
    for account in study.separate.accounts:
        name, values = account.owner.name, account.water_value_per_mm3
        overall, local = water_value_per_mwh(river, values)[0], account.local_value_per_mwh
        columns += [
            Column(f"{name} {lake.name} {what}", each[at], style, name, account.penalty_driven[at])
            for at, lake in enumerate(river.reservoirs)
            if account.owner.node_share[at]
            for what, each, style in (
                (f"water value [{currency}/Mm3]", values, Format.WHOLE),
                (f"global [{currency}/MWh]", overall, Format.TWO),
                (f"local [{currency}/MWh]", local, Format.TWO),
            )
        ]
    return Table(columns)


def operator_table(operator: OperatorsPlan) -> Table:
    date, *rest = schedule_columns(operator.played)
    river, wished = operator.played.case.river, []
    for lake, wish, volume in zip(
        river.reservoirs, operator.mean_wish_mm3, operator.played.volume_mm3, strict=True
    ):
        if np.isfinite(wish).any():
            wished.append(figures(f"{lake.name} mean wish [Mm3]", wish, lake.name))
            if lake.level_curve:
                level = river.volume_in(lake, wish, units.METRES)
                wished.append(Column(f"{lake.name} mean wish [m]", level, Format.TWO, lake.name))
            off = np.round(volume - wish, 6)
            wished.append(Column(f"{lake.name} off the wish [Mm3]", off, Format.CHANGE_ONE, lake.name))
    return Table([date, *wished, *rest])
