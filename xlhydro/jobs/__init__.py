"""For each study: a workbook and typed options in, an outcome out. Every door comes through here.

A study has a module of its name with `run(job, options) -> Outcome` and its `Options`. It is loaded only when
it runs. The command line and the ribbon are both made from `STUDIES`.
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Study:
    name: str
    tip: str
    label: str  # of its ribbon button
    icon: str  # Office's imageMso

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__name__}.{self.name}")


STUDIES = (
    Study("optimize", "Find the best plan and write it into the workbook.", "Optimize", "MacroPlay"),
    Study("scenarios", "Plan for each inflow year or forecast.", "Scenarios", "WhatIfAnalysisMenu"),
    Study("outages", "Find when an outage costs least.", "Outages", "DateAndTimeInsert"),
    Study("compare", "Set the what-ifs on Cases side by side.", "Compare", "ReviewCompareTwoVersions"),
    Study("owners", "Find each co-owner's own plan and water value.", "Owners", "MeetingsWorkspace"),
    Study("hindsight", "Find what the past could have earned.", "Hindsight", "ReviewTrackChanges"),
    Study("backtest", "Re-plan past weeks with only what was known then.", "Backtest", "Repeat"),
    Study("calibrate", "Fit power curves to measured discharge and power.", "Calibrate", "ChartTrendline"),
    Study("policy", "Plan this week for uncertain inflow.", "Policy", "ChartTypeLineInsertGallery"),
    Study("snow", "Find what a snow survey is worth.", "Snow", "ChartTypeAreaInsertGallery"),
)  # fmt: skip
