"""The whole study: every scenario's plan, and the water-value curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlhydro.model.replay.steps import case_in_steps
from xlhydro.river.case import Case, Note
from xlhydro.river.scenarios import Ensemble
from xlhydro.studies.runs import Runner
from xlhydro.studies.scenarios.cases import scenario_cases
from xlhydro.studies.scenarios.curves import Curves, value_curves
from xlhydro.studies.scenarios.plans import Digest, plan_scenarios


@dataclass(frozen=True, eq=False)
class ScenarioStudy:
    case: Case  # as it is shown, in the planner's steps
    ensemble: Ensemble
    digests: Mapping[str, Digest]  # of those that gave a result
    failed: Mapping[str, str]
    curves: Curves
    failures: Sequence[str]  # a sentence for each failed run, those of the curves too

    def each(self, figure: str) -> NDArray[Any]:
        """One field of the digests, with the scenarios along the last axis."""
        return np.stack([getattr(digest, figure) for digest in self.digests.values()], axis=-1)


def study_scenarios(
    case: Case, ensemble: Ensemble, runner: Runner, curve_points: int = 0, curve_scenarios: int | None = None
) -> ScenarioStudy:
    cases = scenario_cases(case, ensemble)
    runs = plan_scenarios(cases, runner)
    digests = runs.results or runs.all()
    curves = value_curves(cases, digests, curve_points, curve_scenarios, runner)
    case = replace(case, notes=(*case.notes, *(note for each in digests.values() for note in each.notes)))
    if curves.is_rough:
        text = (
            "To save time, the water-value curves keep close to the scenario's own heads and pumping hours."
        )
        case = replace(
            case, notes=(*case.notes, Note("Curves", f"{text} They may be off by a few per cent."))
        )
    failures = [*runs.failures, *curves.failures]
    return ScenarioStudy(case_in_steps(case), ensemble, digests, runs.failed, curves, failures)
