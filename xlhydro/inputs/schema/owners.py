"""The sheets and settings of co-owners and scenarios."""

from xlhydro.inputs.schema import series
from xlhydro.inputs.schema.spec import Field, InputSheet, Type
from xlhydro.river.owners import Varied
from xlhydro.river.units import VOLUME_UNITS

OWN_YEAR, FORECAST = "own", "forecast"

_PRICES = tuple(
    column
    for sheet in series.SHEETS
    if sheet.name == "Prices"
    for column in sheet.columns[1:]
    if column.name != "Spill penalty"
)
_OWNER = Field("Owner", Type.TEXT, "An owner from the sheet Owners.", required=True, names=("Owners",),
               carries_down=True)  # fmt: skip

_OWNERS = (
    Field("Owner", Type.TEXT, "The owner's name. An owner may have several rows.", required=True,
          carries_down=True),
    Field("Object", Type.TEXT,
          "Blank: the whole river. A name means both the reservoir and the plant of that name, and its row "
          "goes before the whole river's.", names=("Reservoirs", "Plants")),
    Field("Share", Type.SHARE,
          "Such as 0.59 or 59 %. Each object's shares add up to 100 %. Blank: as for the whole river."),
    Field("Start", Type.AMOUNT,
          "The owner's water at the start, in the reservoir's unit. Blank: its share of what is left."),
    Field("May borrow discharge", Type.FLAG,
          "Yes: the owner may use the others' idle turbines. Blank: as for the whole river, or no."),
)  # fmt: skip

_WISHES = (
    _OWNER,
    Field("Reservoir", Type.TEXT, "The reservoir.", required=True, names=("Reservoirs",), carries_down=True),
    Field("Date", Type.DATE, "The day at whose end the level is wished. A straight line joins the dates.",
          required=True),
    Field("Level", Type.AMOUNT, "The wished level of the whole reservoir.", required=True,
          aliases=("Volume",)),
    Field("Unit", Type.UNIT, "The unit of Level. Blank: the reservoir's.", default="", choices=VOLUME_UNITS),
)  # fmt: skip

_SWEEPS = (
    _OWNER,
    Field("Vary", Type.CHOICE,
          "start: the owner's water at the start, while the others keep theirs. "
          "share: its share, while the others split the rest as before.",
          required=True, choices=tuple(map(str, Varied))),
    Field("Object", Type.TEXT, "For start, a reservoir. For share, blank means the whole river.",
          names=("Reservoirs", "Plants")),
    Field("From", Type.AMOUNT, "The first value: in the reservoir's unit, or a share such as 20 %.",
          required=True),
    Field("To", Type.AMOUNT, "The last value.", required=True),
    Field("Points", Type.INTEGER, "How many values to try. Blank: 5.", default=5, minimum=2, maximum=100),
)  # fmt: skip

SHEETS = (
    InputSheet("Owners", "Who owns the river, if more than one does.", _OWNERS),
    InputSheet(
        "Owner prices",
        "Price forecasts of the owners who have their own: one block of rows for each.",
        (series.DATE, _OWNER, *_PRICES),
    ),
    InputSheet(
        "Wishes", "The levels that the owners wish for, from which the operator's plan is made.", _WISHES
    ),
    InputSheet("Sweeps", "What an owner would get with another start volume or share.", _SWEEPS),
    InputSheet(
        "Scenarios",
        "Named forecasts, one block of rows for each. With none, the scenarios are the years in Records.",
        (
            series.DATE,
            Field("Scenario", Type.TEXT, "The forecast's name.", required=True, carries_down=True),
            *_PRICES,
        ),
        other_columns="Local inflow, as on the sheet Inflows. What a scenario leaves blank throughout "
        "comes from Inflows and Prices.",
    ),
)

SETTINGS = (
    Field("Scenario prices", Type.CHOICE,
          "own: a scenario has its own prices where Records or Scenarios gives them. "
          "forecast: all use the plan's.", default=OWN_YEAR, choices=(OWN_YEAR, FORECAST)),
    Field("Dry end filling", Type.SHARE,
          "The share of the energy that the reservoirs can store which is left at the end of the driest "
          "scenario, such as 40 %. Blank: all scenarios end as Reservoirs says."),
    Field("Wet end filling", Type.SHARE, "The same for the wettest scenario, such as 90 %."),
    Field("Curve points", Type.INTEGER,
          "At how many start volumes each water-value curve is found. 0: no curves.",
          default=5, minimum=0, maximum=101),
    Field("Curve scenarios", Type.INTEGER,
          "How many scenarios, from dry to wet, the water-value curves are a mean of. "
          "Blank: all for a small model, fewer for a large one.", minimum=1),
    Field("Owner scenarios", Type.FLAG,
          "Yes: Owners also plans every scenario, for each owner's mean water value.", default=False),
)  # fmt: skip
