"""The sheets that hold time series, or say where to fetch them."""

from xlhydro.inputs.schema.spec import MONEY, Field, InputSheet, Type

PER_MWH = f"{MONEY}/MWh"
OWN_SHEET, HISTORICAL_MEAN = "sheet", "historical mean"
DAY_FIRST, MONTH_FIRST = "day first", "month first"
DECIMAL_MARKS = {"comma": ",", "point": "."}
QUANTITIES = ("inflow", "volume", "level", "discharge", "spill", "production", "pumping", "snow")

DATE = Field(
    "Date",
    Type.MOMENT,
    "When the row starts, with a time of day if needed. It lasts until the next row.",
    required=True,
    aliases=(
        "Time",
        "Date and time",
        "Datetime",
        "Timestamp",
        "Dato",
        "Datum",
        "Päivä",
        "Pvm",
        "Aika",
        "MTU",
    ),
)

_PRICES = (
    DATE,
    Field("Price", Type.NUMBER, "The price at all hours. "
          "Give this, or a day price and a night price.", PER_MWH,
          aliases=("Spot price", "Day-ahead price")),
    Field("Day factor", Type.NUMBER, "Price times this is the price in the day hours."),
    Field("Night factor", Type.NUMBER, "Price times this is the price in the night hours."),
    Field("Day price", Type.NUMBER, "The price in the day hours.", PER_MWH),
    Field("Night price", Type.NUMBER, "The price in the night hours.", PER_MWH),
    Field("Spill penalty", Type.NUMBER, "As the setting of that name, but by date.", PER_MWH, minimum=0),
)  # fmt: skip

_SOURCES = (
    Field("Series", Type.TEXT,
          "What the file gives: Price, a column of Inflows such as R1, or one of Records such as "
          "Records R1 level. Of several rows for one series, the first that has a value holds.",
          required=True, carries_down=True),
    Field("File", Type.TEXT,
          "A file or a pattern such as downloads/price*.csv, from the workbook's folder; the newest match is "
          "read. Or sheet, for the workbook's own column, or historical mean.",
          required=True, choices=(OWN_SHEET, HISTORICAL_MEAN), aliases=("Source", "Pattern", "Path")),
    Field("Column", Type.TEXT, "The column or area to read, if the file holds several.", default=""),
    Field("Unit", Type.TEXT, "The file's unit, if it does not state one.", default=""),
    Field("Time zone", Type.TEXT, "The file's clock, if it does not state one. Blank: the workbook's.",
          default=""),
    Field("Scale", Type.NUMBER, "A factor on the values, "
          "such as from a gauge to your catchment.", default=1.0),
    Field("Date order", Type.CHOICE, "How to read 01/02/2025, if the file does not show it.",
          default="", choices=(DAY_FIRST, MONTH_FIRST)),
    Field("Decimal mark", Type.CHOICE, "How to read 1,200, if the file does not show it.",
          default="", choices=tuple(DECIMAL_MARKS)),
    Field("Stamps", Type.CHOICE,
          "Whether a time in the file starts or ends its period, if the file does not show it.",
          default="", choices=("start", "end")),
    Field("Active", Type.FLAG, "No turns the row off. Blank: yes.", default=True),
)  # fmt: skip

SHEETS = (
    InputSheet(
        "Prices",
        "The price forecast. It must cover the planned days, unless Forwards do.",
        _PRICES,
        required=True,
        aliases=("Price",),
        other_columns="Optional: the price of each price area, such as SE2 price [EUR/MWh], and the price or "
        "the obligation of each reserve product, such as FCR-N price [EUR/MW/h] or FCR-N obligation [MW].",
    ),
    InputSheet(
        "Inflows",
        "The inflow forecast. It must cover the planned days.",
        (DATE,),
        required=True,
        aliases=("Inflow",),
        other_columns="One column for each reservoir or run-of-river plant, such as R1 [m3/s]: "
        "its local inflow only, without what comes from the plants above.",
    ),
    InputSheet(
        "Records",
        "What really happened. Cells may be blank.",
        (DATE, Field("Price", Type.NUMBER, "The price that was paid.", PER_MWH), *_PRICES[2:6]),
        other_columns="Columns named object, quantity and unit, such as R1 level [m]. The quantities are "
        f"{', '.join(QUANTITIES)}. A volume or level is the reading at the start of its date. "
        "The prices of areas and reserves, and obligations, may stand here as on Prices.",
        former_name="History",  # which an English Excel keeps for itself
    ),
    InputSheet("Sources", "Files that are read afresh at each run, in place of pasted series.", _SOURCES),
)
