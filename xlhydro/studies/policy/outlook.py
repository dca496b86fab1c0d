"""What a policy does from today on: water values, levels and risks."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from xlhydro.model.replay.steps import in_steps
from xlhydro.river.arrays import Floats
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.policy.judge import real_breaches, replays
from xlhydro.studies.policy.methods import Policy, at_fillings
from xlhydro.studies.policy.sddp import Check
from xlhydro.studies.policy.weekly import Weekly

FILLINGS = np.linspace(0, 1, 11)
PERCENTILES = (5, 25, 50, 75, 95)
# At a limit the water value has two sides. This much of the range inside picks the one that can be used.
_INSIDE = 1e-3
_LEAST_SPILL_M3S = 1e-4


@dataclass(frozen=True, eq=False)
class Hazard:
    """Spill at a plant, or the breach of one rule."""

    object: str
    rule: str  # "" for spill
    chance: float  # that it happens at all
    chance_by_week: Floats
    size: float  # when it does: the mean of the volume spilled, or of the worst breach
    unit: str


@dataclass(frozen=True, eq=False)
class Outlook:
    water_value_now_per_mm3: Floats  # [reservoir]
    water_value_per_mm3: Floats  # [reservoir, week, filling], with all reservoirs at that filling
    volume_mm3: Floats  # [percentile, reservoir, week]
    hazards: tuple[Hazard, ...]
    values: Floats  # [path]
    checks: tuple[Check, ...]


def outlook_of(weekly: Weekly, policy: Policy, paths: Paths) -> Outlook:
    """On paths that the policy was not trained on."""
    volumes = at_fillings(weekly, np.clip(FILLINGS, _INSIDE, 1 - _INSIDE)[:, None])
    table = policy.refine(volumes).transpose(2, 0, 1)
    now = policy.worth(0, np.array([weekly.case.start.volume_mm3]))[1][0]
    levels, spills, values = [], [], []
    broken: dict[tuple[str, str, str], Floats] = defaultdict(lambda: np.zeros((len(paths), len(weekly))))
    for path, played in enumerate(map(in_steps, replays(weekly, policy.follow(paths), paths))):
        levels.append(played.volume_mm3)
        spills.append(played.operation.spill_m3s)
        values.append(played.objective)
        for each in real_breaches(weekly, played):
            weeks = broken[each.object, each.rule, each.unit][path, each.first_step : each.last_step + 1]
            np.maximum(weeks, each.worst, out=weeks)
    return Outlook(
        now,
        table,
        np.percentile(levels, PERCENTILES, axis=0),
        (*_breaches(broken), *_spills(weekly, np.array(spills))),
        np.array(values),
        tuple(policy.checks),
    )


def _spills(weekly: Weekly, spill_m3s: Floats) -> list[Hazard]:
    """From spill [path, plant, week]."""
    hazards = []
    for plant, spill in zip(weekly.case.river.plants, spill_m3s.transpose(1, 0, 2), strict=True):
        spills = spill > _LEAST_SPILL_M3S
        paths = spills.any(axis=1)
        size = float((spill[paths] @ weekly.mm3_per_m3s).mean()) if paths.any() else 0.0
        hazards.append(Hazard(plant.name, "", float(paths.mean()), spills.mean(axis=0), size, "Mm3"))
    return hazards


def _breaches(amounts: dict[tuple[str, str, str], Floats]) -> list[Hazard]:
    """The likeliest first, from each limit's amounts [path, week]."""
    hazards = []
    for (name, rule, unit), amount in amounts.items():
        worst = amount.max(axis=1)
        chance, size = float((worst > 0).mean()), float(worst[worst > 0].mean())
        hazards.append(Hazard(name, rule, chance, (amount > 0).mean(axis=0), size, unit))
    return sorted(hazards, key=lambda hazard: -hazard.chance)
