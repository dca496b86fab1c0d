"""The whole study of a co-owned river."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from xlhydro.model.replay.steps import case_in_steps, in_steps
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.owners import Owner, Sweep
from xlhydro.river.scenarios import Ensemble
from xlhydro.studies.hours import unseen_breaches
from xlhydro.studies.owners.accounts import Loan, Separate, go_separately, loans_of
from xlhydro.studies.owners.fairness import Comparison, compare
from xlhydro.studies.owners.variations import Figures, Swept, over_scenarios, over_sweeps
from xlhydro.studies.owners.wishes import OperatorsPlan, operators_plan
from xlhydro.studies.plan import best_plan
from xlhydro.studies.runs import Runner
from xlhydro.studies.scenarios.cases import scenario_cases


@dataclass(frozen=True, eq=False)
class Asked:
    """What is to be studied beyond each owner's own plan."""

    wishes_mm3: Floats | None = None
    sweeps: Sequence[Sweep] = ()
    ensemble: Ensemble | None = None


@dataclass(frozen=True, eq=False)
class OwnerStudy:
    case: Case  # as it is shown, in the planner's steps
    separate: Separate
    loans: Sequence[Loan]
    comparison: Comparison
    operator: OperatorsPlan | None
    scenarios: Mapping[str, Figures]
    sweeps: Sequence[Swept]
    failures: Sequence[str]  # a sentence for each failed run

    @property
    def names(self) -> list[str]:
        return [account.owner.name for account in self.separate.accounts]


def study_owners(
    case: Case,
    owners: Sequence[Owner],
    asked: Asked,
    runner: Runner,
    tell: Callable[[str], None] = lambda _: None,
) -> OwnerStudy:
    tell("Finding the joint plan")
    joint = best_plan(case)
    separate = go_separately(case, owners, joint, lambda count: tell(f"The owners plan, round {count}"))
    shown, fair = separate.in_steps(), compare(separate)
    operator = None if asked.wishes_mm3 is None else operators_plan(shown, asked.wishes_mm3)
    cases = scenario_cases(case, asked.ensemble) if asked.ensemble else {}
    scenarios = over_scenarios(cases, owners, joint.basis, runner)
    sweeps, failures = over_sweeps(cases or {"": case}, owners, asked.sweeps, joint.basis, runner)
    hours = unseen_breaches(separate.summed, "the sum of the owners' plans")
    return OwnerStudy(
        case_in_steps(replace(case, notes=(*case.notes, *hours))),
        shown,
        loans_of(separate),
        replace(fair, joint=in_steps(fair.joint), summed=shown.summed),
        operator,
        scenarios.results,
        sweeps,
        [*scenarios.failures, *failures],
    )
