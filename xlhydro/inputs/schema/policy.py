"""The sheets and settings of uncertain inflow and snow."""

from xlhydro.inputs.schema.spec import MONEY, Field, InputSheet, Type
from xlhydro.river.uncertainty import Distribution, PolicyOptions, Risk, SnowOptions

FROM_POLICY = "policy"
NONE = "none"

SHEETS = (
    InputSheet(
        "Surveys",
        "Ways to measure snow. The Snow study says which of them pays.",
        (
            Field("Method", Type.TEXT, "A name of your choice.", required=True),
            Field("Cost", Type.NUMBER, "What one spring's reading costs.",
                  unit=MONEY, required=True, minimum=0),
            Field("Reading error", Type.SHARE,
                  "The standard deviation of its error, as a share of the mean snow, such as 15 %.",
                  default=0.0),
        ),
    ),
)  # fmt: skip

SETTINGS = (
    Field("End value from", Type.CHOICE,
          "With policy, Optimize values the water left at End by a policy for the weeks after it.",
          default="Reservoirs", choices=("Reservoirs", FROM_POLICY)),
    Field("Policy end", Type.DATE,
          "The last day that a policy looks ahead to, on which the reservoirs' end levels then hold. "
          "Blank: End, or 52 weeks after it when the end value is from the policy."),
    Field("Forecast weeks", Type.INTEGER,
          "For how many weeks Policy trusts Inflows, or the ensemble on Scenarios, "
          "before the record takes over.",
          default=PolicyOptions.forecast_weeks, minimum=1, maximum=52),
    Field("Price states", Type.INTEGER,
          "How many price levels a policy reckons with, such as 5, fitted on the prices in Records. "
          "With 1 the forecast is taken as certain.",
          default=PolicyOptions.price_states, minimum=1, maximum=9),
    Field("End level penalty", Type.NUMBER,
          "What a policy pays for water that is missing from an end level. "
          "Blank: a little more than keeping the level costs in any recorded year.",
          unit=f"{MONEY}/MWh", minimum=0),
    Field("Inflow model", Type.CHOICE, "How simulated weekly inflow is spread around its mean.",
          default=PolicyOptions.distribution.value, choices=tuple(each.value for each in Distribution)),
    Field("Inflow paths", Type.INTEGER, "How many simulated inflow series a policy learns from.",
          default=PolicyOptions.paths, minimum=500, maximum=100_000),
    Field("Seed", Type.INTEGER, "Starts the random numbers. The same seed gives the same result.",
          default=PolicyOptions.seed, minimum=0),
    Field("Release levels", Type.INTEGER,
          "How many even steps from no release to full a policy for one reservoir chooses among.",
          default=PolicyOptions.release_levels, minimum=2, maximum=101),
    Field("Risk aversion", Type.SHARE,
          "The weight that a policy gives each week to the worst outcomes; the rest goes to the mean.",
          default=Risk.aversion),
    Field("Risk tail", Type.SHARE, "The share of a week's outcomes that count as the worst.",
          default=Risk.tail, minimum=0.01),
    Field("Policy gap", Type.SHARE,
          "A policy for a cascade stops learning when it is this close to the best that there can be.",
          default=PolicyOptions.gap, maximum=0.2),
    Field("Policy iterations", Type.INTEGER, "A policy for a cascade stops learning after this many rounds.",
          default=PolicyOptions.most_iterations, minimum=1, maximum=2000),
    Field("Snow reading", Type.NUMBER,
          "This spring's snow, in the unit of Records. Policy and Scenarios use it. Blank: not known.",
          minimum=0),
    Field("Snow date", Type.DAY,
          "The day of the year on which snow is read, such as 04-01. Blank: Start. The Snow study then "
          "takes the week of the most snow if there is little at Start."),
    Field("Snow reading error", Type.SHARE,
          "The standard deviation of a reading's error, as a share of the mean snow.",
          default=SnowOptions.error),
    Field("Snow classes", Type.INTEGER, "How many equally likely classes readings are split into.",
          default=SnowOptions.classes, minimum=2, maximum=12),
    Field("Snow classes to compare", Type.TEXT,
          "Other numbers of classes for the Snow study, such as 2; 5; 9, or none. Blank: a few."),
    Field("Snow errors to compare", Type.TEXT,
          "Other reading errors in % for the Snow study, such as 10; 25; 50, or none. Blank: a few."),
    Field("Reservoir sizes to compare", Type.TEXT,
          "Other sizes of the reservoirs in % for the Snow study, or none. Blank: 50; 200."),
)  # fmt: skip
