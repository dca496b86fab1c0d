"""The Settings sheet, and the settings of a plan."""

from xlhydro.inputs.schema.spec import MONEY, Field, InputSheet, Type
from xlhydro.river.calendar import STEP_HOURS
from xlhydro.river.case import SOLVERS
from xlhydro.river.rules import Wetness

FORMAT = 2
HOURS, DAY_AND_NIGHT = "hours", "day and night"
READINGS, RESERVOIRS = "readings", "Reservoirs"
TODAY, NEXT_MONDAY = "today", "next monday"

SHEETS = (
    InputSheet(
        "Settings",
        "The period to plan and how to plan it, one setting a row.",
        (
            Field("Setting", Type.TEXT, "The name of the setting.", required=True),
            Field("Value", Type.TEXT, "Its value. Blank means the default.", required=True),
        ),
        required=True,
        aliases=("Setting",),
    ),
)

SETTINGS = (
    Field("Format", Type.INTEGER, "The version of the workbook's layout. Leave it as it is.",
          default=1, minimum=1),
    Field("Start", Type.DATE, "The first planned day: a date, today, or next monday.",
          required=True, choices=(TODAY, NEXT_MONDAY), aliases=("Start date",)),
    Field("End", Type.DATE, "The last planned day. Give this or Length.", aliases=("End date",)),
    Field("Length", Type.LENGTH, "In place of End: how long to plan, such as 10 days, 52 weeks or 1 year."),
    Field("Step", Type.CHOICE, "The length of one step of the plan. Weeks count from Start.",
          default="day", choices=tuple(STEP_HOURS), aliases=("Time step",)),
    Field("Within step", Type.CHOICE,
          "Hours: the plan is a schedule by the hour, and keeps every limit in every hour. Day and night: "
          "one discharge for each, and limits on the step's mean. Blank: hours, but day and night in "
          "format 1.", choices=(HOURS, DAY_AND_NIGHT)),
    Field("Start from", Type.CHOICE,
          "Where the start volumes come from. Blank: readings where one is fresh enough. In format 1, blank "
          "is Reservoirs, but readings in a refresh.", choices=(READINGS, RESERVOIRS)),
    Field("Year type", Type.CHOICE,
          "Which rules with a When of dry, normal or wet hold. Blank: as the planned days' inflow ranks "
          "among the years in Records, by thirds.", choices=tuple(map(str, Wetness))),
    Field("Currency", Type.TEXT, "The currency of all prices and results. Nothing is converted.",
          default="EUR", choices=("EUR", "NOK", "SEK", "DKK", "USD", "CAD", "CHF", "GBP", "NZD")),
    Field("Time zone", Type.TEXT,
          "The clock of all dates, such as Europe/Helsinki. Blank: every day has 24 hours.", default="",
          choices=("Europe/Helsinki", "Europe/Oslo", "Europe/Stockholm", "America/Los_Angeles", "UTC")),
    Field("Day hours", Type.HOURS, "The clock hours that count as day, as text such as 07-22.",
          default=(7.0, 22.0)),
    Field("Breach penalty", Type.NUMBER,
          "The cost of each Mm3 beyond a limit that has no Penalty of its own, per day for a level. "
          "Blank: so high that no breach pays.",
          unit=f"{MONEY}/Mm3", minimum=0),
    Field("Spill penalty", Type.NUMBER,
          "Charged on the energy that spilled water would have made. "
          "Blank: a tiny one, which makes a lake fill before it spills. 0: none.",
          unit=f"{MONEY}/MWh", minimum=0),
    Field("Solver", Type.CHOICE,
          "HiGHS is included. CBC is free, and where it is not installed HiGHS is used. "
          "Gurobi and CPLEX need your own licence.", default=SOLVERS[0], choices=SOLVERS),
    Field("Safety margin", Type.SHARE,
          "The share of each reservoir's range to keep clear inside its level limits, such as 5 %.",
          default=0.0, maximum=0.49),
    Field("Fill gaps", Type.NUMBER,
          "Gaps in prices and inflows of up to so many hours are filled by a straight line, and logged. "
          "Blank: a gap is an error. In Records, gaps of up to a week are always filled.",
          unit="h", default=0.0, minimum=0),
    Field("Max reading age", Type.NUMBER,
          "How old a reservoir reading in Records may be for a plan to start from it.",
          unit="days", default=3.0, minimum=0),
    Field("Backups", Type.INTEGER, "How many earlier copies of the workbook a refresh keeps.",
          default=5, minimum=0),
)  # fmt: skip
