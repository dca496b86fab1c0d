"""What a policy does from today on: this week's release, water values, levels and risks."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.river.arrays import Floats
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
    example: Replay  # one of the paths; its first week is that of them all
    water_value_now_per_mm3: Floats  # [reservoir]
    water_value_per_mm3: Floats  # [reservoir, week, filling], with all reservoirs at that filling
    volume_mm3: Floats  # [percentile, reservoir, week]
    hazards: tuple[Hazard, ...]
    values: Floats  # [path]
    checks: tuple[Check, ...]


def outlook_of(weekly: Weekly, policy: Policy, inflow_m3s: Floats) -> Outlook:
    """On paths [path, week, node] that the policy was not trained on."""
    volumes = at_fillings(weekly, np.clip(FILLINGS, _INSIDE, 1 - _INSIDE)[:, None])
    policy.refine(volumes)
    table = np.array([policy.worth(week, volumes)[1] for week in range(len(weekly))]).transpose(2, 0, 1)
    now = policy.worth(0, np.array([weekly.case.start.volume_mm3]))[1][0]
    replays = list(map(weekly.replay, policy.follow(inflow_m3s), inflow_m3s))
    return Outlook(
        replays[0],
        now,
        table,
        np.percentile([each.volume_mm3 for each in replays], PERCENTILES, axis=0),
        (*_breaches(weekly, replays), *_spills(weekly, replays)),
        np.array([each.objective for each in replays]),
        tuple(policy.checks),
    )


def _spills(weekly: Weekly, replays: list[Replay]) -> list[Hazard]:
    hazards = []
    for index, plant in enumerate(weekly.case.river.plants):
        spill = np.array([each.operation.spill_m3s[index] for each in replays])
        spills = spill > _LEAST_SPILL_M3S
        paths = spills.any(axis=1)
        size = float((spill[paths] @ weekly.mm3_per_m3s).mean()) if paths.any() else 0.0
        hazards.append(Hazard(plant.name, "", float(paths.mean()), spills.mean(axis=0), size, "Mm3"))
    return hazards


def _breaches(weekly: Weekly, replays: list[Replay]) -> list[Hazard]:
    """The likeliest first."""
    amounts: dict[tuple[str, str, str], Floats] = defaultdict(lambda: np.zeros((len(replays), len(weekly))))
    for path, played in enumerate(replays):
        for breach in played.breaches:
            weeks = amounts[breach.object, breach.rule, breach.unit][
                path, breach.first_step : breach.last_step + 1
            ]
            np.maximum(weeks, breach.worst, out=weeks)
    hazards = []
    for (name, rule, unit), amount in amounts.items():
        worst = amount.max(axis=1)
        chance, size = float((worst > 0).mean()), float(worst[worst > 0].mean())
        hazards.append(Hazard(name, rule, chance, (amount > 0).mean(axis=0), size, unit))
    return sorted(hazards, key=lambda hazard: -hazard.chance)
