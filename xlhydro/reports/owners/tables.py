"""The owners' totals: what each earns, holds and borrows, and what going separately costs."""

from dataclasses import fields

import numpy as np

from xlhydro.reports.breaches import breach_table
from xlhydro.reports.common import figures, period_of, time_format
from xlhydro.reports.figures import Figure, Named
from xlhydro.reports.owners.split import owner_figures
from xlhydro.reports.sheets import Column, Format, Table
from xlhydro.studies.owners.accounts import ROOM, Balance, balance_of
from xlhydro.studies.owners.study import OwnerStudy
from xlhydro.studies.plan import water_value_per_mwh

_NO_LAKE = "The river has no reservoir."


def earnings(study: OwnerStudy) -> Named:
    owners, currency = [account.owner for account in study.separate.accounts], study.case.settings.currency
    played, prices = [account.played for account in study.separate.accounts], [each.prices for each in owners]
    return Named(
        *owner_figures(owners, study.separate.summed),
        Figure("energy_mwh", "Energy [MWh]", [float(each.energy_mwh.sum()) for each in played], Format.WHOLE),
        Figure("revenue", f"Revenue [{currency}]", [each.revenue for each in played], Format.WHOLE),
        Figure("", f"End value [{currency}]", [each.end_value for each in played], Format.WHOLE),
        Figure("", f"Penalty [{currency}]", [each.penalty for each in played], Format.WHOLE),
        Figure("objective", f"Objective [{currency}]", [each.objective for each in played], Format.WHOLE),
        Figure("", "At" * any(prices), ["own prices" if own else "Prices" for own in prices]),
    )


def holdings(study: OwnerStudy) -> list[tuple[int, int]]:
    """The places of each owner and each reservoir that it has a share of."""
    lakes = range(len(study.case.river.reservoirs))
    accounts = enumerate(study.separate.accounts)
    return [(who, at) for who, account in accounts for at in lakes if account.owner.node_share[at] > 0]


def holding_columns(study: OwnerStudy) -> list[Column]:
    rows, lakes = holdings(study), study.case.river.reservoirs
    return [
        Column("Owner", [study.names[who] for who, _ in rows]),
        Column("Reservoir", [lakes[at].name for _, at in rows]),
    ]


def first_value_table(study: OwnerStudy) -> Table:
    accounts, currency, rows = study.separate.accounts, study.case.settings.currency, holdings(study)
    values = np.array([account.water_value_per_mm3[:, 0] for account in accounts]).T
    overall = water_value_per_mwh(study.case.river, values)[0]
    local = np.array([account.local_value_per_mwh[:, 0] for account in accounts]).T
    marked = [bool(accounts[who].penalty_driven[at, 0]) for who, at in rows]
    columns = [
        *holding_columns(study),
        Column("Share", [accounts[who].owner.node_share[at] for who, at in rows], Format.PERCENT),
        figures("Start [Mm3]", [accounts[who].owner.start_mm3[at] for who, at in rows]),
        *(
            Column(header, np.array([each[at, who] for who, at in rows]), style, marked=marked)
            for header, each, style in (
                (f"Value [{currency}/Mm3]", values, Format.WHOLE),
                (f"Global [{currency}/MWh]", overall, Format.TWO),
                (f"Local [{currency}/MWh]", local, Format.TWO),
            )
        ),
    ]
    note = "Run when the price, less any fee, is above Local. Global is over all the energy down to the sea."
    note += " A penalty drives the marked values." * any(marked)
    return Table(columns, "Water values in the first step", note, if_empty=_NO_LAKE, known_by=2)


def separation_table(study: OwnerStudy) -> Table:
    currency = study.case.settings.currency
    joint, summed = (
        np.array([each.energy_mwh.sum(), each.revenue, each.end_value, each.penalty, each.objective])
        for each in (study.comparison.joint, study.comparison.summed)
    )
    money = (f"{name} [{currency}]" for name in ("Revenue", "End value", "Penalty", "Objective"))
    columns = [
        Column("Figure", ["Energy [MWh]", *money]),
        Column("Jointly", joint, Format.WHOLE),
        Column("Separately", summed, Format.WHOLE),
        Column("Difference", np.round(summed - joint, 2), Format.CHANGE),
    ]
    note = "One joint plan against the sum of the owners' plans, both on the real river and at Prices."
    return Table(columns, "What going separately costs", note, total_row=True)


def compensation(study: OwnerStudy) -> Named:
    fair, currency = study.comparison, study.case.settings.currency
    return Named(
        *owner_figures([account.owner for account in study.separate.accounts], fair.joint),
        Figure("alone", f"Alone [{currency}]", fair.alone, Format.WHOLE),
        Figure("in_joint_plan", f"Joint plan [{currency}]", fair.in_joint, Format.WHOLE),
        Figure("compensation", f"Receives [{currency}]", fair.compensation, Format.CHANGE),
        Figure("", f"After that [{currency}]", fair.in_joint + fair.compensation, Format.WHOLE),
        Figure("", f"Gain [{currency}]", fair.shares * fair.cost_of_separation, Format.WHOLE),
    )


def balance_table(study: OwnerStudy) -> Table:
    balances, rows = [balance_of(account) for account in study.separate.accounts], holdings(study)
    columns = [
        Column(
            f"{part.name.replace('_', ' ').capitalize()} [Mm3]",
            np.array([getattr(balances[who], part.name)[at] for who, at in rows]),
            Format.TWO,
        )
        for part in fields(Balance)
        if part.name != "pumped" or study.case.river.pumps
    ]
    note = "From above is the owner's own releases, and what changed hands on the way. Spill includes bypass."
    return Table([*holding_columns(study), *columns], "Volume accounts", note, if_empty=_NO_LAKE, known_by=2)


def loan_table(study: OwnerStudy) -> Table:
    loans, horizon = study.loans, study.case.horizon
    steps = [np.flatnonzero(loan.amount) for loan in loans]
    periods = [period_of(horizon, at[0], at[-1]) for at in steps]
    columns = [
        Column("Borrower", [loan.borrower for loan in loans]),
        Column("From", [loan.lender for loan in loans]),
        Column("Object", [loan.object for loan in loans]),
        Column("What", [loan.what for loan in loans]),
        Column("First", [first for first, _ in periods], time_format(horizon)),
        Column("Last", [last for _, last in periods], time_format(horizon)),
        Column("Days", [float(horizon.hours[at].sum()) / 24 for at in steps], Format.ONE),
        Column("Most", [float(loan.amount.max()) for loan in loans], Format.TWO),
        Column("Unit", ["Mm3" if loan.what == ROOM else "m3/s" for loan in loans]),
    ]
    note = "Most is the largest loan in a step: of turbines, the step's mean."
    return Table(columns, "Who borrowed what from whom", note, if_empty="Nothing is borrowed.")


def own_breach_tables(study: OwnerStudy) -> list[Table]:
    return [
        breach_table(a.played.breaches, a.played, f"Where {a.owner.name} passes its share of a limit", False)
        for a in study.separate.accounts
        if a.played.breaches
    ]
