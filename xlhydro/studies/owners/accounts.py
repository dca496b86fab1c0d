"""Each owner's account: its water, its energy, its water values, and what it borrowed from whom."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import Replay, energy_mwh
from xlhydro.model.replay.steps import Steps, in_steps
from xlhydro.model.tariff import tariff_of
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import tightest
from xlhydro.river.owners import Owner, fractions
from xlhydro.river.rules import Kind
from xlhydro.studies.owners.parties import at_own_prices, local_values_per_mwh, parties_of, passing_between
from xlhydro.studies.owners.rounds import Ending, plan_in_turn
from xlhydro.studies.plan import Plan

ROOM, TURBINES = "room", "turbines"
_FEES = 1e-4  # of the money that changes hands
_ROUNDING = 1e-6  # of a reservoir or a plant


@dataclass(frozen=True, eq=False)
class Account:
    owner: Owner
    # At the owner's prices. Discharge and energy are its part of each plant's, whoever's water that was.
    played: Replay
    released_m3s: Floats  # [plant, part, step]: its own water through the turbines
    water_value_per_mm3: Floats  # [reservoir, step]; NaN where it has no share
    penalty_driven: Flags  # values beyond all that water can earn
    local_value_per_mwh: Floats


@dataclass(frozen=True, eq=False)
class Loan:
    borrower: str
    lender: str
    object: str
    what: str
    amount: Floats  # by step: Mm3 of room, or m3/s of turbines


@dataclass(frozen=True, eq=False)
class Separate:
    """The river when each owner plans for itself."""

    accounts: Sequence[Account]
    summed: Replay  # on the physical river
    joint: Plan  # to set that against
    rounds: int
    ending: Ending
    is_clean: bool  # whether each plan's replay agrees with its solver

    @property
    def converged(self) -> bool:
        return self.ending is Ending.SETTLED

    def in_steps(self) -> "Separate":
        """For showing."""
        case = self.summed.case
        if case.steps is case.horizon:
            return self
        steps = Steps(case)
        accounts = [
            Account(
                each.owner,
                in_steps(each.played),
                steps.mean_by_part(each.released_m3s),
                steps.mean(each.water_value_per_mm3),
                steps.any(each.penalty_driven),
                steps.mean(each.local_value_per_mwh),
            )
            for each in self.accounts
        ]
        return replace(self, accounts=accounts, summed=in_steps(self.summed))


def go_separately(
    case: Case, owners: Sequence[Owner], joint: Plan, on_round: Callable[[int], None] | None = None
) -> Separate:
    parties = parties_of(owners, case)
    planners = [party.owner for party in parties]
    rounds = plan_in_turn(case, planners, joint, on_round)
    passing = passing_between(planners, case.river)
    released = [plan.replay.operation.discharge_m3s for plan in rounds.plans]
    discharge, energy = (
        np.einsum("ftp,fpds->tpds", passing.output, amounts)
        for amounts in (released, [_output_mwh(plan, rounds.summed) for plan in rounds.plans])
    )
    accounts = {}
    for at, (party, plan) in enumerate(zip(parties, rounds.plans, strict=True)):
        operation = replace(plan.replay.operation, discharge_m3s=discharge[at])
        received_m3s = plan.case.inflow_m3s - case.inflow_m3s * party.owner.node_share[:, None]
        arrivals = plan.replay.arrivals_m3s + received_m3s
        played = replace(plan.replay, operation=operation, energy_mwh=energy[at], arrivals_m3s=arrivals)
        driven = np.abs(plan.water_value_per_mm3) > tariff_of(plan.case).top_value * (1 + 1e-6)
        local = local_values_per_mwh(
            case.river, plan.water_value_per_mm3, passing.water[at, at], passing.output[at, at]
        )
        for index, part in party.members.items():
            start_mm3, stations = party.owner.start_mm3 * part, party.owner.own_stations
            owner = replace(owners[index], start_mm3=start_mm3, own_stations=stations)
            has_share = owner.node_share[: len(case.river.reservoirs), None] > 0
            accounts[index] = Account(
                owner,
                _part_of(played, part, _account_case(case, owner)),
                released[at] * part,
                np.where(has_share, plan.water_value_per_mm3, np.nan),
                driven & has_share,
                np.where(has_share, local, np.nan),
            )
    return Separate(
        [accounts[at] for at in sorted(accounts)],
        rounds.summed,
        rounds.joint,
        rounds.count,
        rounds.ending,
        all(map(_is_clean, rounds.plans)),
    )


def _is_clean(plan: Plan) -> bool:
    """The solver's objective holds the tiny fee on loans, of which the replay knows nothing."""
    residuals = plan.residuals
    if abs(residuals.objective_share) <= _FEES:
        residuals = replace(residuals, objective_share=0.0)
    return residuals.are_clean(plan.case.river)


def _output_mwh(plan: Plan, summed: Replay) -> Floats:
    """What an owner's water makes on its part of the curves, at the head that the river really has."""
    own = plan.case
    real = replace(summed.case, turbine_share=own.turbine_share, own_capacity_m3s=own.own_capacity_m3s)
    return energy_mwh(real, plan.replay.operation, summed.volume_mm3)[0]


def _account_case(case: Case, owner: Owner) -> Case:
    """What an account's figures are read against. An owner's volume has no level."""
    lakes = tuple(
        replace(lake, level_curve=None, unit="Mm3" if lake.unit == units.METRES else lake.unit)
        for lake in case.river.reservoirs
    )
    return replace(
        at_own_prices(case, owner), river=replace(case.river, reservoirs=lakes), own_limits=case.limits
    )


def _part_of(played: Replay, part: float, case: Case) -> Replay:
    breaches, strays = (
        tuple(
            replace(each, cost=each.cost * part, worst=each.worst * part if "m3" in each.unit else each.worst)
            for each in found
            if part
        )
        for found in (played.breaches, played.strays)
    )
    amounts: dict[str, Any] = {
        field.name: value * part
        for field in fields(Replay)
        if isinstance(value := getattr(played, field.name), np.ndarray | float)
    }
    operation = Operation(*(getattr(played.operation, field.name) * part for field in fields(Operation)))
    return replace(played, case=case, operation=operation, breaches=breaches, strays=strays, **amounts)


def loans_of(separate: Separate) -> list[Loan]:
    """What an owner uses beyond its share comes from the others in proportion to what each leaves idle.

    Of plans by the hour it gives each step's most room, and its mean of the turbines.
    """
    case, accounts = separate.summed.case, separate.accounts
    river, names = case.river, [account.owner.name for account in accounts]

    def between(name: str, what: str, use: Floats, shares: Floats, whole: Floats) -> Iterator[Loan]:
        bounded = np.isfinite(whole)
        beyond = (use - np.multiply.outer(shares, np.where(bounded, whole, 0.0))) * bounded
        beyond *= np.abs(beyond) > _ROUNDING * whole.max(where=bounded, initial=0.0)
        over, idle = np.maximum(beyond, 0.0), np.maximum(-beyond, 0.0)
        taken = fractions(over) * np.minimum(over.sum(axis=0), idle.sum(axis=0))
        for borrower, amount in zip(names, taken, strict=True):
            for lender, lent in zip(names, amount * fractions(idle), strict=True):
                if lent.any():
                    yield Loan(
                        borrower, lender, name, what, lent if what == ROOM else case.horizon.mean(lent)
                    )

    loans: list[Loan] = []
    for at, lake in enumerate(river.reservoirs):
        volumes = np.array([account.played.volume_mm3[at] for account in accounts])
        room = tightest(case.limits, lake.name, Kind.MAX_LEVEL, len(case.horizon))
        loans += between(lake.name, ROOM, volumes, np.array([a.owner.node_share[at] for a in accounts]), room)
    by_plant = np.array([account.owner.turbine_share(river) for account in accounts])
    for at, plant in enumerate(river.plants):
        flows = np.array([account.released_m3s[at] for account in accounts])
        loans += between(plant.name, TURBINES, flows, by_plant[:, at], case.capacity_m3s[at])
    if case.steps is not case.horizon:
        steps = Steps(case)
        loans = [
            replace(
                loan,
                amount=np.maximum.reduceat(loan.amount, steps.first)
                if loan.what == ROOM
                else steps.mean(loan.amount),
            )
            for loan in loans
        ]
    return sorted(loans, key=lambda loan: names.index(loan.borrower))


@dataclass(frozen=True, eq=False)
class Balance:
    """An owner's water over the horizon, in Mm3 by reservoir."""

    start: Floats
    inflow: Floats
    from_above: Floats  # its own releases, and what other owners handed over
    pumped: Floats  # in, less out
    discharge: Floats
    spill: Floats  # with bypass
    end: Floats


def balance_of(account: Account) -> Balance:
    played, owner = account.played, account.owner
    river, horizon, operation = played.case.river, played.case.horizon, played.operation
    mm3_per_m3s, lakes = horizon.hours * units.MM3_PER_M3S_HOUR, [lake.name for lake in river.reservoirs]
    draws = np.reshape(
        [[plant.draws_from == name for plant in river.plants] for name in lakes],
        (len(lakes), len(river.plants)),
    )
    lifts = [[(pump.pumps_to == name) - (pump.draws_from == name) for pump in river.pumps] for name in lakes]
    local = played.case.inflow_m3s @ mm3_per_m3s * owner.node_share + operation.missing_mm3.sum(axis=1)
    pumped = np.reshape(lifts, (len(lakes), len(river.pumps))) @ (
        horizon.mean(operation.pumped_m3s) @ mm3_per_m3s
    )
    discharge = draws @ (horizon.mean(account.released_m3s) @ mm3_per_m3s)
    spill = draws @ ((operation.spill_m3s + operation.bypass_m3s) @ mm3_per_m3s)
    inflow, from_above = local[: len(lakes)], played.arrivals_m3s[: len(lakes)] @ mm3_per_m3s
    return Balance(owner.start_mm3, inflow, from_above, pumped, discharge, spill, played.volume_mm3[:, -1])
