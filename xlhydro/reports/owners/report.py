"""The owners' study as sheets, as headline figures and as JSON."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from xlhydro.reports.breaches import breach_json, breach_table
from xlhydro.reports.common import amount, counted, date_text, horizon_text, listed
from xlhydro.reports.figures import Named
from xlhydro.reports.log import case_notes, log_table
from xlhydro.reports.owners import steps, tables, variations
from xlhydro.reports.owners.charts import owner_charts
from xlhydro.reports.plan.as_json import parts_json
from xlhydro.reports.scenarios.report import driven_note
from xlhydro.reports.scenarios.spread import failure_tables
from xlhydro.reports.schedule import schedule_columns
from xlhydro.reports.sheets import Block, Fact, Facts, Format, Report, Sheet, Table, Tone
from xlhydro.reports.shown import checked_banner, lakes_remark, some_of, warning_banners
from xlhydro.river.case import Note
from xlhydro.studies.owners.accounts import ROOM
from xlhydro.studies.owners.rounds import Ending
from xlhydro.studies.owners.study import OwnerStudy

_AT_THE_END = "Volumes are at the end of the step."
_LENT = ("discharge_m3s", "room_mm3")


def owner_report(study: OwnerStudy, ran: datetime) -> Report:
    when, notes = f"{horizon_text(study.case.horizon)}. Run {date_text(ran)}.", owner_notes(study)
    summed = study.separate.summed
    is_well = study.separate.converged and not summed.breaches and not _other_breaches(study)
    tone = Tone.BAD if study.failures else Tone.GOOD if is_well else Tone.WARNING
    fairly = "If the joint plan is run, payments leave each with what it has alone and its share of the gain."
    apart = "The river's own total differs a little: see the Owner log."
    has_lakes = bool(study.case.river.reservoirs)  # without any, a table of them has no rows to keep
    summary: list[Block] = [
        checked_banner(owner_headline(study), tone, notes),
        *warning_banners(notes, "Owner log"),
        replace(
            tables.earnings(study).totalled("Each owner's own plan"), aside=apart * bool(_unheld_mwh(study))
        ),
        tables.first_value_table(study),
        tables.separation_table(study),
        tables.compensation(study).totalled("Compensation in the joint plan", fairly),
        breach_table(summed.breaches, summed, "Breaches on the physical river", with_cause=False),
        *([variations.mean_value_table(study)] if study.scenarios else []),
        *_operator_facts(study),
        *failure_tables(study.failures),
    ]
    accounts = [tables.balance_table(study), tables.loan_table(study), *tables.own_breach_tables(study)]
    sheets = [
        Sheet("Owner summary", "Co-owners", when, summary, "Owners", staying=4 * has_lakes),
        Sheet(
            "Owner charts", "The owners' plans", when + lakes_remark(study.case.river), owner_charts(study)
        ),
        Sheet("Owner accounts", "The owners' water and loans", when, accounts, staying=int(has_lakes)),
        Sheet(
            "Owner schedules", "Each owner's schedule", _AT_THE_END, [steps.schedule_table(study)], staying=1
        ),
        Sheet(
            "Owner values",
            "Each owner's water values",
            "A marked value is driven by a breach penalty, and is no market value.",
            [steps.value_table(study)],
            staying=1,
        ),
        Sheet(
            "Owner river",
            "The sum of the owners' plans",
            _AT_THE_END,
            [Table(schedule_columns(summed))],
            staying=1,
        ),
    ]
    if study.operator:
        sheets.append(
            Sheet(
                "Operator schedule",
                "The operator's plan",
                _AT_THE_END,
                [steps.operator_table(study.operator)],
                staying=1,
            )
        )
    sheets += [*variations.scenario_sheets(study), *variations.sweep_sheets(study)]
    sheets.append(Sheet("Owner log", "Log of the co-owners", when, [log_table(notes)]))
    return Report(sheets, "Owner chart data")


def _operator_facts(study: OwnerStudy) -> Iterator[Block]:
    if operator := study.operator:
        played, currency = operator.played, study.case.settings.currency
        off_mm3 = float(np.nanmax(np.abs(played.volume_mm3 - operator.mean_wish_mm3)))
        cost = study.comparison.joint.objective - played.objective
        facts = [
            Fact(f"Revenue [{currency}]", played.revenue, Format.WHOLE),
            Fact(f"Below the joint optimum [{currency}]", cost, Format.WHOLE),
            Fact("Farthest from the wish [Mm3]", off_mm3, Format.TWO),
        ]
        yield Facts(facts, "The operator's plan")
        if played.breaches:
            yield breach_table(played.breaches, played, "Breaches in the operator's plan", with_cause=False)


def owner_headline(study: OwnerStudy) -> str:
    separate, rounds = study.separate, counted(study.separate.rounds, "round")
    ending = f"settled in {rounds}" if separate.converged else f"did not settle in {rounds}"
    breaches = len(separate.summed.breaches)
    river = f"has {counted(breaches, 'breach')}" if breaches else "keeps all limits"
    more = _other_breaches(study) + f" {counted(len(study.failures), 'run')} failed." * bool(study.failures)
    owners = counted(len(study.names), "owner")
    return f"The plans of {owners} {ending}. Their sum {river} on the physical river.{more}"


def _other_breaches(study: OwnerStudy) -> str:
    breaking = sum(bool(run.breaches) for run in study.scenarios.values())
    own = len(study.operator.played.breaches) if study.operator else 0
    in_scenarios = f" Limits are broken in {breaking} of {counted(len(study.scenarios), 'scenario')}."
    return in_scenarios * bool(breaking) + f" The operator's plan has {counted(own, 'breach')}." * bool(own)


def owner_facts(study: OwnerStudy) -> list[Fact]:
    currency, fair = study.case.settings.currency, study.comparison
    return [
        *(
            Fact(f"{a.owner.name} revenue [{currency}]", a.played.revenue, Format.WHOLE)
            for a in study.separate.accounts
        ),
        Fact(f"Cost of going separately [{currency}]", fair.cost_of_separation, Format.WHOLE),
        *[Fact("Scenarios", len(study.scenarios), Format.WHOLE)] * bool(study.scenarios),
    ]


def owner_notes(study: OwnerStudy) -> list[Note]:
    warnings = (Note("Owners", text, warning=True) for text in _warnings(study))
    driven = [name for name, run in study.scenarios.items() if run.penalty_driven.any()]
    remarks = (Note("Owners", text) for text in _remarks(study))
    notes = [*warnings, *([driven_note(driven)] if driven else []), *case_notes(study.case), *remarks]
    return list(dict.fromkeys(notes))


def _warnings(study: OwnerStudy) -> Iterator[str]:
    separate = study.separate
    cut = "Loans were cut until the plans fit together, so an owner might do better than shown."
    if not separate.converged:
        why = "came back to an earlier round's" if separate.ending is Ending.CYCLE else "were still changing"
        yield f"The plans did not settle: after {counted(separate.rounds, 'round')} they {why}. {cut}"
    if breaking := [name for name, run in study.scenarios.items() if run.breaches]:
        yield f"Limits are broken in {some_of(breaking)}. The costs there include penalties."
    if unsettled := [name for name, run in study.scenarios.items() if not run.converged]:
        yield f"The plans did not settle in {some_of(unsettled)}. {cut}"
    if any(not run.converged for swept in study.sweeps for runs in swept.points for run in runs):
        yield f"The plans did not settle at some points of a sweep. {cut}"
    if short := [account.owner.name for account in separate.accounts if account.played.breaches]:
        yield f"A share of a limit is not kept by {listed(short)}. See the sheet Owner accounts."
    if study.comparison.rests_on_default_penalty:
        yield (
            "The cost of going separately and the compensation include breach penalties that are no real "
            'money. Set "Breach penalty" to what a breach costs before you use them.'
        )
    if not separate.is_clean:
        yield "The replay of an owner's plan does not agree with the solver. The figures are the replay's."


def _unheld_mwh(study: OwnerStudy) -> float:
    """What the river makes beyond the owners' accounts."""
    total = float(study.separate.summed.energy_mwh.sum())
    gap = total - sum(float(account.played.energy_mwh.sum()) for account in study.separate.accounts)
    return gap if abs(gap) > 1e-6 * max(total, 1.0) else 0.0


def _remarks(study: OwnerStudy) -> Iterator[str]:
    summed, accounts = study.separate.summed, study.separate.accounts
    river, operation = study.case.river, (summed.hourly or summed).operation
    if gap := _unheld_mwh(study):
        yield (
            f"The river makes {amount(abs(gap))} MWh {'more' if gap > 0 else 'less'} than the accounts "
            "hold, as each owner counts on its own part of a curve and its own spill loss. The compensation "
            "splits that by share."
        )
    if study.separate.joint.ties and len(accounts) > 1:
        yield "The joint plan has the owners' blocks of hours, so it can earn a little more than Optimize's."
    if any(plant.head and plant.head.tailwater_m is not None for plant in river.plants):
        yield "Each owner plans with the head of its own filling. Energy is reported at the real head."
    stations = np.broadcast_to(accounts[0].owner.own_stations, len(river.plants))
    if names := [plant.name for plant, is_own in zip(river.plants, stations, strict=True) if is_own]:
        yield f"{listed(names)} are not owned alike, so each owner runs its own share of each."
    for pump, pumped in zip(river.pumps, operation.pumped_m3s, strict=True):
        rivals = [river.plants.index(plant) for plant in river.rivals(pump)]
        if (np.minimum(pumped, operation.discharge_m3s[rivals].sum(axis=0)) > 1e-6).any():
            yield f"In some steps one owner runs {pump.name} and another generates. They share the hours."


def owner_json(study: OwnerStudy) -> dict[str, Any]:
    separate, fair, horizon = study.separate, study.comparison, study.case.horizon
    found: dict[str, Any] = {
        "converged": separate.converged,
        "rounds": separate.rounds,
        "owners": _owners(study),
        "currency": study.case.settings.currency,
        "steps": len(horizon),
        "objective": separate.summed.objective,
        "revenue": separate.summed.revenue,
        "breaches": [breach_json(breach, horizon) for breach in separate.summed.breaches],
        "joint_objective": fair.joint.objective,
        "cost_of_separation": fair.cost_of_separation,
        "failures": study.failures,
    }
    if study.operator:
        played = study.operator.played
        lakes = zip(study.case.river.reservoirs, played.volume_mm3, study.operator.mean_wish_mm3, strict=True)
        found["operator"] = {
            "objective": played.objective,
            "revenue": played.revenue,
            "reservoirs": {
                lake.name: {"volume_mm3": mm3, "mean_wish_mm3": wish} for lake, mm3, wish in lakes
            },
            "plants": parts_json(played, played.volume_mm3 * np.nan)["plants"],
        }
    if study.scenarios:
        found["scenarios"] = {
            name: variations.figures_json(study, [run]) for name, run in study.scenarios.items()
        }
        found["scenario_mean"] = variations.figures_json(study, study.scenarios.values())
    if study.sweeps:
        found["sweeps"] = [variations.sweep_json(study, swept) for swept in study.sweeps]
    return found


def _owners(study: OwnerStudy) -> Named:
    owners = Named(*tables.earnings(study).figures, *tables.compensation(study).figures[1:])
    for (name, owner), account in zip(owners.items(), study.separate.accounts, strict=True):
        owner |= parts_json(account.played, account.water_value_per_mm3)
        for at, lake in enumerate(owner["reservoirs"].values()):
            lake["local_water_value_per_mwh"] = account.local_value_per_mwh[at]
            lake["penalty_driven"] = account.penalty_driven[at]
        owner["borrowed"] = [
            {"from": loan.lender, "object": loan.object, _LENT[loan.what == ROOM]: loan.amount}
            for loan in study.loans
            if loan.borrower == name
        ]
        owner["breaches"] = [breach_json(breach, study.case.horizon) for breach in account.played.breaches]
    return owners
