"""The sheets of forward quotes, reserves and outages."""

from xlhydro.inputs.schema.spec import MONEY, Field, InputSheet, Type

UP, DOWN, BOTH = "up", "down", "both"

_FORWARDS = (
    Field("Product", Type.TEXT,
          "The contract, such as Jan-27, Q2-27, Cal-28 or W05-27. Give this, or From and To.",
          aliases=("Contract",)),
    Field("From", Type.MOMENT, "The first day of delivery."),
    Field("To", Type.MOMENT, "The last day of delivery."),
    Field("Price", Type.NUMBER, "The quote: the mean price over all hours of delivery.",
          unit=f"{MONEY}/MWh", required=True, aliases=("Quote",)),
    Field("Price area", Type.TEXT, "The area that it is the price of. Blank: the column Price.",
          default="", aliases=("Area",)),
    Field("Differential", Type.FLAG,
          "Yes: the quote is the area's difference from the price with no area, as an EPAD is. Blank: no.",
          default=False),
    Field("Day factor", Type.NUMBER,
          "With Night factor, the shape of this contract's days. Blank: that of the hours on Records.",
          minimum=0.01),
    Field("Night factor", Type.NUMBER, "As Day factor, for the night hours.", minimum=0.01),
    Field("Weekend factor", Type.NUMBER, "As Day factor, for all hours of Saturday and Sunday.",
          minimum=0.01),
)  # fmt: skip

_RESERVES = (
    Field("Product", Type.TEXT,
          "Such as FCR-N. Its price or obligation is a column on Prices, such as FCR-N price.",
          required=True, carries_down=True),
    Field("Plant", Type.TEXT, "A plant that may hold it.", required=True, names=("Plants",)),
    Field("Direction", Type.CHOICE, "Which way the power must be able to move. Both is paid once.",
          required=True, choices=(UP, DOWN, BOTH)),
    Field("Max", Type.NUMBER, "The most that this plant may hold, and that the market would buy.",
          unit="MW", required=True, minimum=0),
    Field("Spinning", Type.FLAG, "Whether the plant must be running to hold it. Blank: yes.", default=True),
)  # fmt: skip

_OUTAGES = (
    Field("Outage", Type.TEXT, "The name of the job.", required=True, aliases=("Name",)),
    Field("Plant", Type.TEXT, "The plant or gate that is out.", required=True, names=("Plants",)),
    Field("From", Type.MOMENT, "The first day, or the exact time at which it begins.", required=True),
    Field("To", Type.MOMENT, "The last day, or the exact time at which it ends.", required=True),
    Field("Lost", Type.AMOUNT, "The power that is out. With this and Lost [%] blank, all of it is.",
          unit="MW", minimum=0),
    Field("Lost share", Type.AMOUNT, "In place of Lost [MW]: the share of the plant that is out.",
          unit="%", minimum=0),
    Field("Length", Type.NUMBER,
          "Such as 21, 3 weeks or 36 h. The outage then starts when it costs least, from From on, and ends "
          "by To. Blank: it lasts from From to To.", unit="days", minimum=0, maximum=36_600),
    Field("Start every", Type.NUMBER,
          "With a Length, such as 1 week: it may start only at From and each such time after it, and all "
          "those starts are tried. Blank: any day, or any hour if a time is given.",
          unit="days", minimum=0, maximum=36_600),
)  # fmt: skip

SHEETS = (
    InputSheet("Forwards", "Quotes that give the price wherever Prices has none.", _FORWARDS),
    InputSheet("Reserves", "The reserve capacity that each plant may hold.", _RESERVES),
    InputSheet("Outages", "When plants are out, and jobs whose date is yet to be chosen.", _OUTAGES),
)
