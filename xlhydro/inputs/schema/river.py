"""The sheets that describe the river."""

from xlhydro.inputs.schema.spec import MONEY, Field, InputSheet, Type
from xlhydro.river.network import EndRule
from xlhydro.river.rules import Kind, Wetness
from xlhydro.river.units import M3S_PER_FLOW_UNIT, VOLUME_UNITS

SEA = "sea"
YEARLY, ONCE = "yearly", "once"
GATES, OVERFLOW = "gates", "overflow"
OUTAGE = "outage"
_LAKE, _PLANT, _EITHER = ("Reservoirs",), ("Plants",), ("Reservoirs", "Plants")
_RULE_UNITS = (*VOLUME_UNITS, *M3S_PER_FLOW_UNIT, "cm", "m/day", "cm/day", "m3/s/day", "m3/s/h", "MW")
_AREA = Field(
    "Price area",
    Type.TEXT,
    "Such as SE2, whose price is the column SE2 price on Prices. Blank: the column Price.",
    default="",
)

_RESERVOIRS = (
    Field("Reservoir", Type.TEXT, "The reservoir's name.", required=True, aliases=("Name", "Reservoir name")),
    Field("Unit", Type.UNIT,
          "The unit of this row's amounts. DU is 86,400 m3, GWh counts down to the sea, % is of Max, "
          "and m needs a level curve. Blank: Mm3.", choices=VOLUME_UNITS),
    Field("Min", Type.AMOUNT, "The lowest allowed content, all year. Blank: empty.", aliases=("Minimum",)),
    Field("Max", Type.AMOUNT, "The highest allowed content, all year.", required=True, aliases=("Maximum",)),
    Field("Start", Type.AMOUNT, "The content at the start of the first planned day."),
    Field("End", Type.AMOUNT, "The content wanted at the end of the last planned day."),
    Field("End rule", Type.CHOICE, "How End binds. Blank: at least if End is given, else free.",
          choices=tuple(map(str, EndRule))),
    Field("End value", Type.NUMBER, "What water that is left at the end is worth.",
          unit=f"{MONEY}/Mm3", default=0.0),
    Field("Max change", Type.AMOUNT, "The most that the content may rise or fall in a day. Blank: no limit.",
          minimum=0, aliases=("Max change per day",)),
    Field("Area", Type.NUMBER,
          "For levels in m with no level curve: the lake's mean surface between Min and Max.",
          unit="km2", minimum=0, aliases=("Surface area",)),
    Field("Live volume", Type.NUMBER, "In place of Area: the water between Min and Max.",
          unit="Mm3", minimum=0, aliases=("Active volume", "Useful volume")),
)  # fmt: skip

_PLANTS = (
    Field("Plant", Type.TEXT, "The plant's name, which may be that of its reservoir. "
          "With no power it is a gate.",
          required=True, aliases=("Name", "Plant name")),
    Field("Draws from", Type.TEXT, "The reservoir that it takes water from. "
          "Blank: run-of-river.", names=_LAKE),
    Field("Flows to", Type.TEXT,
          "The reservoir or run-of-river plant that its discharge reaches. Blank: it leaves the river.",
          names=_EITHER),
    Field("Delay", Type.NUMBER, "The time that the discharge takes to get there.",
          unit="h", default=0.0, minimum=0, maximum=8760),
    Field("Min discharge", Type.NUMBER, "The least flow through the turbines, all year.",
          unit="m3/s", default=0.0, minimum=0),
    Field("Max discharge", Type.NUMBER,
          "The turbines' capacity. Blank: where the curve ends or the nameplate is reached; "
          "for a gate, no limit.", unit="m3/s", minimum=0),
    Field("Max spill", Type.NUMBER, "The spillway's capacity. Blank: no limit.", unit="m3/s", minimum=0),
    Field("Energy equivalent", Type.NUMBER,
          "The energy that a cubic metre makes here. Not needed with a curve or a head.",
          unit="kWh/m3", minimum=0),
    Field("Peaking", Type.FLAG, "Whether day and night may have different discharges. Blank: no.",
          default=False),
    Field("Flow before start", Type.NUMBER,
          "What the plant released just before the plan. Blank: its natural flow in the first step.",
          unit="m3/s", minimum=0),
    Field("Spills to", Type.TEXT,
          "Where spill goes; sea if it leaves the river. Blank: as the discharge.", names=_EITHER),
    Field("Spill delay", Type.NUMBER, "The time that spill takes to get there. Blank: as the discharge.",
          unit="h", minimum=0, maximum=8760),
    Field("Spill loss", Type.NUMBER, "The power lost for each m3/s of spill, as the tail water rises.",
          unit="MW per m3/s", default=0.0, minimum=0),
    Field("Head", Type.NUMBER,
          "The gross head. It gives the power where there is no curve or energy equivalent.",
          unit="m", minimum=0.1, maximum=3000),
    Field("Turbine efficiency", Type.SHARE, "Used with Head. Blank: 95 %.", default=0.95, minimum=0.1),
    Field("Generator efficiency", Type.SHARE, "Used with Head. Blank: 95 %.", default=0.95, minimum=0.1),
    Field("Nameplate", Type.NUMBER, "The rated power, which is not passed at any head. "
          "Discharge is held to what reaches it at the given head.",
          unit="MW", minimum=0.001),
    Field("Tailwater level", Type.NUMBER,
          "Makes the power follow the reservoir's level, which needs a level curve. Blank: a fixed head.",
          unit="m"),
    Field("Friction loss", Type.NUMBER,
          "The head lost in the waterway at max discharge. It grows with the square of the discharge.",
          unit="m", default=0.0, minimum=0),
    Field("Spillway", Type.CHOICE,
          "Gates can spill at any level. An overflow spills only while the reservoir is at Max. "
          "Blank: gates.", default=GATES, choices=(GATES, OVERFLOW)),
    Field("Bypass to", Type.TEXT,
          "Where the water of a min bypass rule goes; sea if it leaves the river. Blank: as the spill.",
          names=_EITHER),
    Field("Bypass delay", Type.NUMBER, "The time that bypass takes to get there. Blank: as the spill.",
          unit="h", minimum=0, maximum=8760),
    Field("Min load", Type.NUMBER,
          "The least power while the plant runs. It limits the reserve that can be held, and nothing else.",
          unit="MW", default=0.0, minimum=0),
    _AREA,
    Field("Fee", Type.NUMBER, "Paid on each MWh that is made, such as a grid fee.",
          unit=f"{MONEY}/MWh", default=0.0),
    Field("Connection", Type.TEXT,
          "The name of a line that it shares with other plants. A max power rule gives the line's limit.",
          default=""),
)  # fmt: skip

_CURVES = (
    Field("Plant", Type.TEXT, "The plant that this point belongs to.",
          required=True, names=_PLANT, carries_down=True),
    Field("Discharge", Type.NUMBER, "The flow through the turbines.", unit="m3/s", required=True, minimum=0),
    Field("Power", Type.NUMBER, "The power at that discharge.", unit="MW", required=True, minimum=0),
)  # fmt: skip

_LEVEL_CURVES = (
    Field("Reservoir", Type.TEXT, "The reservoir that this point belongs to.",
          required=True, names=_LAKE, carries_down=True),
    Field("Level", Type.NUMBER, "The water level.", unit="m", required=True),
    Field("Volume", Type.NUMBER, "The content at that level.", unit="Mm3", required=True, minimum=0),
)  # fmt: skip

_CAPACITY_CURVES = (
    Field("Plant", Type.TEXT, "The plant or gate that this point belongs to.",
          required=True, names=_PLANT, carries_down=True),
    Field("Level", Type.NUMBER, "The level of its reservoir. Give this or Volume.", unit="m"),
    Field("Volume", Type.NUMBER, "The content of its reservoir.", unit="Mm3", minimum=0),
    Field("Max discharge", Type.NUMBER, "The most that it can discharge there.",
          unit="m3/s", required=True, minimum=0),
)  # fmt: skip

_RULES = (
    Field("Object", Type.TEXT, "The reservoir, plant or connection that the rule is about.",
          required=True, names=_EITHER),
    Field("Rule", Type.CHOICE,
          "What is limited. Changes are per day. Min flow counts discharge, spill and bypass together. "
          "Fill first holds the water back until the level is reached.",
          required=True, choices=(*map(str, Kind), OUTAGE)),
    Field("From", Type.DAY,
          "The first day: text such as 06-01 or 1 Jun for every year, or a date for once. Blank: all year."),
    Field("To", Type.DAY, "The last day, written like From. A yearly rule may wrap the new year."),
    Field("Value", Type.AMOUNT, "The limit. For an outage, what is lost, in MW or %; blank is all."),
    Field("Unit", Type.UNIT, "The unit of the limit. Blank: the reservoir's own unit, "
          "m3/s for a flow, MW for power.",
          choices=_RULE_UNITS),
    Field("Value at end", Type.AMOUNT, "The limit on the last day, if it slides there in a straight line."),
    Field("Penalty", Type.NUMBER,
          "The cost of each Mm3 beyond this limit, per day for a level. Blank: the Breach penalty.",
          unit=f"{MONEY}/Mm3", minimum=0),
    Field("Active", Type.FLAG, "No turns the rule off. Blank: yes.", default=True),
    Field("Repeats", Type.CHOICE,
          "Yearly makes the rule hold every year, even if Excel has made dates of From and To. "
          "Blank: text repeats, and dates hold once.", choices=(YEARLY, ONCE)),
    Field("When", Type.TEXT,
          "Makes the rule hold only in a dry, normal or wet year, or on the days of a condition such as "
          "R1 inflow above 120. Blank: always.", choices=tuple(map(str, Wetness))),
)  # fmt: skip

_PUMPS = (
    Field("Pump", Type.TEXT, "The pump's name.", required=True, aliases=("Name",)),
    Field("Draws from", Type.TEXT, "The reservoir that it lifts from. Blank: from outside the river.",
          names=_LAKE),
    Field("Pumps to", Type.TEXT, "The reservoir that it fills.", required=True, names=_LAKE),
    Field("Max flow", Type.NUMBER, "The most that it can lift.", unit="m3/s", required=True, minimum=0),
    Field("Energy use", Type.NUMBER, "The energy bought for each cubic metre.",
          unit="kWh/m3", required=True, minimum=0),
    Field("Head", Type.NUMBER,
          "The lift at which Max flow and Energy use hold. It makes both follow the levels, which needs "
          "a level curve. Blank: they are fixed.", unit="m", minimum=0.1, maximum=3000),
    _AREA,
    Field("Fee", Type.NUMBER, "Paid on each MWh that is bought, on top of its price.",
          unit=f"{MONEY}/MWh", default=0.0),
)  # fmt: skip

SHEETS = (
    InputSheet("Reservoirs", "The lakes that store water, one a row.", _RESERVOIRS, aliases=("Reservoir",)),
    InputSheet("Plants", "Power plants and gates, and where their water goes.", _PLANTS, True, ("Plant",)),
    InputSheet(
        "Curves", "Power against discharge, one point a row.", _CURVES, aliases=("Curve", "Power curves")
    ),
    InputSheet(
        "Level curves", "Level against volume, one point a row.", _LEVEL_CURVES, aliases=("Level curve",)
    ),
    InputSheet(
        "Capacity curves",
        "The most that a plant or gate can discharge at each level of its reservoir, one point a row.",
        _CAPACITY_CURVES,
        aliases=("Capacity curve",),
    ),
    InputSheet(
        "Rules",
        "The Governance Rule: limits by date. Where rules overlap, the tightest holds.",
        _RULES,
        aliases=("Rule", "Governance Rule"),
    ),
    InputSheet("Pumps", "Pumps that lift water at the spot price.", _PUMPS, aliases=("Pump",)),
)
