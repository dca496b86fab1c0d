"""The sheets and settings of hindsight, backtests and calibration."""

from xlhydro.inputs.schema.series import DATE, PER_MWH
from xlhydro.inputs.schema.spec import Field, InputSheet, Type
from xlhydro.river.calendar import STEP_HOURS

MEAN, SAVED, PERFECT = FORECASTS = ("mean", "saved", "perfect")

_SAVED = (
    DATE,
    Field("Made on", Type.DATE, "The day on which the forecast was made. Blank: as the row above.",
          required=True, carries_down=True),
    Field("Price", Type.NUMBER, "The forecast price. Give this, or a day price and a night price.", PER_MWH),
    Field("Day price", Type.NUMBER, "The forecast price in the day hours.", PER_MWH),
    Field("Night price", Type.NUMBER, "The forecast price in the night hours.", PER_MWH),
)  # fmt: skip

SHEETS: tuple[InputSheet, ...] = (
    InputSheet(
        "Operator plan",
        "Someone else's plan for the planned days, which Optimize shows beside its own.",
        (DATE,),
        other_columns="Columns named as in Records, such as P1 discharge [m3/s]. For each reservoir give the "
        "discharge or production of its plants, or else its volume or level. Spill and pumping are optional. "
        "For a peaking plant give hourly rows, or P1 day discharge [m3/s] and P1 night discharge [m3/s].",
    ),
    InputSheet(
        "Saved forecasts",
        "Forecasts as they were made in the past, one below the other, for Backtest.",
        _SAVED,
        other_columns="A column for each reservoir or run-of-river plant whose local inflow was forecast, "
        "such as R1 inflow [m3/s].",
    ),
)

SETTINGS: tuple[Field, ...] = (
    Field("History start", Type.DATE,
          "The first day of Hindsight, Backtest and Calibrate. Blank: Start if Records covers the planned "
          "days, else a year before Records ends; Calibrate takes all."),
    Field("History end", Type.DATE, "Their last day. Blank: End, or else the last day that Records covers."),
    Field("History step", Type.CHOICE,
          "The step of Hindsight and Backtest. Blank: Step, but at least a day outside the planned days.",
          choices=tuple(STEP_HOURS)),
    Field("Season starts", Type.TEXT,
          "Days such as 05-01, 10-01 on which Hindsight and Backtest start afresh from the real level. "
          "Blank: the whole period is one run.", default=""),
    Field("Observed capacity", Type.FLAG,
          "Whether Hindsight and Backtest hold each plant to the largest discharge in Records. "
          "Blank: only plants whose capacity comes from their Nameplate alone."),
    Field("Backtest forecast", Type.CHOICE,
          "What Backtest plans with: the mean of earlier years, the sheet Saved forecasts, or what really "
          "came. Blank: saved if there are any, else mean.", choices=FORECASTS),
    Field("Forecast years", Type.INTEGER, "How many earlier years go into that mean. Blank: all.", minimum=1),
    Field("Inflow half-life", Type.NUMBER,
          "How soon Backtest expects half of an unusual inflow to be gone. 0: the plain mean.",
          unit="days", default=10.0, minimum=0),
    Field("Price half-life", Type.NUMBER, "The same for an unusual price.",
          unit="days", default=60.0, minimum=0),
    Field("Margins to try", Type.TEXT,
          "The safety margins that Backtest compares with none, such as 2 %, 5 %. 0: no others.",
          default="2 %, 5 %"),
    Field("Curve segments", Type.INTEGER,
          "The most segments that Calibrate may use. Blank: as few as the data call for, up to 4.",
          minimum=1, maximum=10),
)  # fmt: skip
