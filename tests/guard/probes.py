"""For each field of the schema: the studies that it belongs to, and a change to it that must show.

To all other studies the field is declared to be another's. A new field needs a line here.
"""

from dataclasses import dataclass, field

import numpy as np

from tests.guard.books import DAYS, PRICES, RECORD, RECORDED, day

PLANS = ("optimize", "scenarios", "owners", "policy")
PAST = ("hindsight", "backtest")
RIVER = (*PLANS, *PAST)
# These read the river and its forecasts through the very function that another study does.
READ_AS = {"snow": "policy", "outages": "optimize", "compare": "optimize"}


@dataclass(frozen=True)
class Probe:
    studies: tuple[str, ...]
    change: dict
    given: dict = field(default_factory=dict)  # what it takes for the field to matter


def cell(where, header, value, given=None, studies=RIVER):
    return Probe(studies, {where: {header: value}}, given or {})


def settings(**values):
    return {"Settings": {name.replace("_", " "): value for name, value in values.items()}}


def both(*changes):
    found = {}
    for change in changes:
        for name, value in change.items():
            found[name] = found.get(name, {}) | value if isinstance(value, dict) else value
    return found


def of_rows(sheet, rows, changes, given=None, studies=RIVER):
    """A probe for each of some columns, which is changed in the first row."""
    before = both(given or {}, {sheet: rows})
    return {
        (sheet, header.partition(" [")[0]): Probe(
            studies, {sheet: [rows[0] | {header: value}, *rows[1:]]}, before
        )
        for header, value in changes.items()
    }


def of_cells(sheet, where, changes, given=None, studies=RIVER):
    return {
        (sheet, header.partition(" [")[0]): cell(where, header, value, given, studies)
        for header, value in changes.items()
    }


def of_settings(changes, studies, given=None):
    return of_cells("Settings", "Settings", changes, given, studies)


def of_prices(sheet, studies, first, given=None, names=("Price", "Day factor", "Day price")):
    """The price columns of a sheet of blocks. `first` has the block's name."""
    forms = {
        "Price": {"Price [EUR/MWh]": 30},
        "Day factor": {"Price [EUR/MWh]": 30, "Day factor": 1.2, "Night factor": 1.1},
        "Day price": {"Day price [EUR/MWh]": 35, "Night price [EUR/MWh]": 33},
    }
    probes = {}
    for form in map(forms.get, names):
        rows = [first | {"Date": day(at)} | form for at in range(DAYS)]
        changes = {header: 90 for header in form if len(form) != 3 or "factor" in header}
        probes |= of_rows(sheet, rows, changes, given, studies)
    return probes


PRICE = "Price [EUR/MWh]"
CURVE = [{"Reservoir": "Lake", "Level [m]": m, "Volume [Mm3]": mm3} for m, mm3 in ((110, 70), (100, 0))]
LEVELS = {"Level curves": CURVE}
IN_METRES = {"Unit": "m", "Min": 100, "Max": 110, "Start": 106, "End": 106}
BY_HEAD = both(LEVELS, {"Station": {"Energy equivalent [kWh/m3]": None, "Head [m]": 200}})
# Less gets through than comes, so the lake must spill.
FLOOD = {"Station": {"Max discharge [m3/s]": 10}}
POND = {"Reservoirs": [{"Reservoir": "Pond", "Unit": "Mm3", "Max": 30, "Start": 15}]}
POND_ON_RECORD = both(POND, {"Records": {"Pond volume [Mm3]": 15}})
PUMP = {"Pump": "Lift", "Pumps to": "Lake", "Max flow [m3/s]": 20, "Energy use [kWh/m3]": 0.3}
NORTH = {"North price [EUR/MWh]": 5}
PUMPING = both(POND_ON_RECORD, {"Records": {"Lift pumping [m3/s]": 0} | NORTH, "Prices": NORTH})
FCR = {"FCR price [EUR/MW/h]": 25}
RESERVE = {"Product": "FCR", "Plant": "Station", "Direction": "up", "Max [MW]": 30}
RESERVE_PRICES = {"Prices": FCR, "Records": FCR}
RULE = {"Object": "Station", "Rule": "min flow", "From": day(1), "To": day(5), "Value": 30}
OUTAGE = {"Outage": "Job", "Plant": "Station", "From": day(1), "To": day(5)}
LINE = [{"Object": "Line", "Rule": "max power", "Value": 100}]
BREACH = {"Rules": [{"Object": "Station", "Rule": "min flow", "Value": 95}]}
READINGS = settings(Start_from="readings")
ROW = np.arange(len(RECORD[PRICE]))
NO_FRESH_READING = np.where(ROW % RECORDED < 4, RECORD["Lake volume [Mm3]"], np.nan)
QUOTE = {"From": day(7), "To": day(2 * DAYS), PRICE: 40, "Day factor": 1.2, "Night factor": 0.7}
OPEN_PRICES = {"Prices": {PRICE: [*PRICES[:7], *[np.nan] * (2 * DAYS - 7)]}}
NORTH_QUOTED = both(
    OPEN_PRICES,
    {"Station": {"Price area": "North"}, "Prices": {"North price [EUR/MWh]": OPEN_PRICES["Prices"][PRICE]}},
)
FILLINGS = settings(Dry_end_filling=0.3, Wet_end_filling=0.7)
OWN_PRICES = settings(Scenario_prices="own")
SNOW = settings(Snow_reading=650)
TWO_LAKES = both(POND, {"Station": {"Flows to": "Pond"}, "Mill": {"Draws from": "Pond"}})
MEASURED = {"Records": {"Station production [MW]": 40 * RECORD["Station discharge [m3/s]"] ** 0.4}}
SOURCE = {
    "Series": "Lake",
    "File": "flow.csv",
    "Column": "A",
    "Date order": "day first",
    "Decimal mark": "comma",
}
UNEQUAL = [{"Owner": "A", "Share": 0.6, "Start": 30}, {"Owner": "B", "Share": 0.4}]
WISHES = [{"Owner": "A", "Reservoir": "Lake", "Date": day(at), "Level": 42} for at in (2, 9)]
SWEEP = {"Owner": "A", "Vary": "start", "Object": "Lake", "From": 0.3, "To": 0.5, "Points": 2}
CASE = {"Case": "Less", "Object": "Station", "Input": "Max discharge", "Value": 60}
CURVED = {
    "Curves": [
        {"Plant": "Station", "Discharge [m3/s]": q, "Power [MW]": 18 * q**0.5} for q in (20, 40, 60, 100)
    ]
}
OWNERS, POLICY = ("owners",), ("policy",)

PROBES = {
    **of_settings({"Start": day(1), "End": day(6)}, RIVER),
    **of_settings({"Time zone": "Europe/Oslo"}, RIVER),
    **of_settings({"Step": "week"}, ("optimize", "scenarios", "owners", *PAST)),
    **of_settings({"Length": "1 week"}, RIVER, settings(End=None, Length="2 weeks")),
    **of_settings({"Start from": "readings", "Safety margin": 0.3}, PLANS),
    **of_settings(
        {"Max reading age": 9}, PLANS, both(READINGS, {"Records": {"Lake volume [Mm3]": NO_FRESH_READING}})
    ),
    **of_settings({"Year type": "dry"}, RIVER, {"Rules": [RULE | {"When": "dry"}]}),
    **of_settings({"Breach penalty": 1}, RIVER, BREACH),
    **of_settings(
        {"Spill penalty": 900}, RIVER, both(FLOOD, {"Records": {PRICE: -5}, "Prices": {PRICE: -5}})
    ),
    **of_settings({"Scenario prices": "own", "Curve points": 2}, ("scenarios",)),
    **of_settings({"Curve scenarios": 1}, ("scenarios",), settings(Curve_points=2)),
    **of_settings({"Dry end filling": 0.1, "Wet end filling": 0.9}, ("scenarios",), FILLINGS),
    **of_settings({"Owner scenarios": "yes"}, OWNERS),
    **of_settings({"History start": day(2), "History end": day(9)}, (*PAST, "calibrate"), MEASURED),
    **of_settings({"History step": "week", "Season starts": "03-31", "Observed capacity": "yes"}, PAST),
    **of_settings({"Curve segments": 1}, ("calibrate",), MEASURED),
    **of_settings(
        {"Backtest forecast": "perfect", "Forecast years": 1, "Margins to try": 0.1}, ("backtest",)
    ),
    **of_settings({"Inflow half-life": 0}, ("backtest",)),
    **of_settings(
        {"Price half-life": 2},
        ("backtest",),
        {"Records": {PRICE: RECORD[PRICE] + 200 * (ROW >= 4 * RECORDED)}},
    ),
    **of_settings({"End value from": "policy"}, PLANS[:3], settings(Policy_end=day(2 * DAYS - 1))),
    **of_settings({"Policy end": day(20), "Inflow model": "Gaussian"}, POLICY),
    **of_settings(
        {"Inflow paths": 900, "Release levels": 9},
        POLICY,
        both(CURVED, settings(Policy_end=day(27), Release_levels=2)),
    ),
    **of_settings({"Seed": 2, "Risk aversion": 0.9}, POLICY),
    **of_settings({"Risk tail": 0.6}, POLICY, settings(Risk_aversion=0.9)),
    **of_settings(
        {"Policy gap": 0.2, "Policy iterations": 1},
        POLICY,
        both(TWO_LAKES, CURVED, settings(Policy_gap=0, Policy_iterations=25, Policy_end=day(27))),
    ),
    **of_settings({"Forecast weeks": 2, "End level penalty": 1}, POLICY),
    **of_settings({"Price states": 2}, POLICY, settings(Price_states=1)),
    **of_rows("Cases", [CASE], {"Object": "Mill", "Input": "Fee", "Value": 30}, studies=("compare",)),
    **of_rows(
        "Outages",
        [OUTAGE | {"Length [days]": 2, "To": day(13)}],
        {"Start every [days]": 8},
        FLOOD,
        (*PLANS, "outages"),
    ),
    **of_settings({"Snow reading": 650}, ("policy", "scenarios")),
    **of_settings({"Snow reading error": 0.9}, ("policy", "scenarios"), SNOW),
    **of_settings(
        {"Snow date": "03-18"},
        ("policy", "scenarios"),
        both(
            SNOW,
            settings(Policy_end=day(27)),
            {
                "Records": {
                    "Lake snow [mm]": np.where(
                        ROW % RECORDED < 4, 1000 - RECORD["Lake snow [mm]"], RECORD["Lake snow [mm]"]
                    )
                }
            },
        ),
    ),
    **of_settings({"Snow classes": 3, "Snow classes to compare": 3}, ("snow",)),
    **of_settings({"Snow errors to compare": 50, "Reservoir sizes to compare": 50}, ("snow",)),
    **of_rows(
        "Surveys",
        [{"Method": "Air", "Cost [EUR]": 9}],
        {"Cost [EUR]": 99, "Reading error": 0.5},
        studies=("snow",),
    ),
    **of_cells("Reservoirs", "Lake", {"Unit": "GWh", "Min": 46, "Max": 48, "Max change": 1}),
    **of_cells("Reservoirs", "Lake", {"Start": 50}, studies=PLANS),
    **of_cells("Reservoirs", "Lake", {"End": 40, "End rule": "free"}, studies=(*PLANS, "backtest")),
    **of_cells("Reservoirs", "Lake", {"End value [EUR/Mm3]": 40_000}, studies=(*PLANS, "backtest")),
    **of_cells("Reservoirs", "Lake", {"Area [km2]": 5.3}, {"Lake": IN_METRES | {"Area [km2]": 7}}),
    **of_cells(
        "Reservoirs", "Lake", {"Live volume [Mm3]": 53}, {"Lake": IN_METRES | {"Live volume [Mm3]": 70}}
    ),
    **of_cells("Plants", "Station", {"Flows to": None, "Delay [h]": 30, "Min discharge [m3/s]": 20}),
    **of_cells("Plants", "Station", {"Max discharge [m3/s]": 50, "Energy equivalent [kWh/m3]": 0.6}),
    **of_cells("Plants", "Station", {"Nameplate [MW]": 140, "Fee [EUR/MWh]": 3}),
    **of_cells(
        "Plants",
        "Mill",
        {"Draws from": "Pond"},
        both(POND_ON_RECORD, {"Station": {"Flows to": None}, "Records": {"Mill discharge [m3/s]": 20}}),
    ),
    **of_cells("Plants", "Station", {"Flow before start [m3/s]": 5}, {"Station": {"Delay [h]": 30}}, PLANS),
    **of_cells(
        "Plants", "Station", {"Max spill [m3/s]": 5, "Spills to": "sea", "Spill delay [h]": 30}, FLOOD
    ),
    **of_cells("Plants", "Station", {"Spill loss [MW per m3/s]": 0.1, "Spillway": "overflow"}, FLOOD),
    **of_cells(
        "Plants",
        "Station",
        {"Head [m]": 150, "Turbine efficiency": 0.8, "Generator efficiency": 0.8},
        BY_HEAD,
    ),
    **of_cells("Plants", "Station", {"Tailwater level [m]": -90, "Friction loss [m]": 20}, BY_HEAD),
    **of_cells(
        "Plants",
        "Station",
        {"Bypass to": "sea", "Bypass delay [h]": 30},
        {"Rules": [RULE | {"Rule": "min bypass", "To": day(13)}]},
    ),
    **of_cells("Plants", "Station", {"Min load [MW]": 150}, both(RESERVE_PRICES, {"Reserves": [RESERVE]})),
    **of_cells("Plants", "Station", {"Price area": "North"}, {"Prices": NORTH, "Records": NORTH}),
    **of_cells("Plants", "Station", {"Connection": "Line"}, {"Mill": {"Connection": "Line"}, "Rules": LINE}),
    **of_rows(
        "Curves",
        [{"Plant": "Station", "Discharge [m3/s]": q, "Power [MW]": mw} for q, mw in ((50, 100), (100, 180))],
        {"Discharge [m3/s]": 40, "Power [MW]": 110},
    ),
    **of_rows("Level curves", CURVE, {"Level [m]": 114, "Volume [Mm3]": 55}, {"Lake": IN_METRES}),
    **of_rows(
        "Capacity curves",
        [{"Plant": "Station", "Volume [Mm3]": v, "Max discharge [m3/s]": q} for v, q in ((70, 100), (0, 20))],
        {"Volume [Mm3]": 140, "Max discharge [m3/s]": 70},
    ),
    **of_rows(
        "Capacity curves",
        [{"Plant": "Station", "Level [m]": m, "Max discharge [m3/s]": q} for m, q in ((110, 100), (100, 20))],
        {"Level [m]": 106},
        LEVELS,
    ),
    **of_rows(
        "Rules", [RULE], {"Rule": "max discharge", "From": day(5), "To": day(6), "Value": 40, "Unit": "cfs"}
    ),
    **of_rows(
        "Rules",
        [RULE],
        {"Value at end": 5, "Penalty [EUR/Mm3]": 1, "Active": "no", "When": "Lake inflow above 200"},
    ),
    **of_rows("Rules", [RULE | {"Rule": "max discharge"}], {"Object": "Mill"}),
    **of_rows(
        "Rules", [RULE | {"From": day(1).replace(2019), "To": day(5).replace(2019)}], {"Repeats": "yearly"}
    ),
    **of_rows(
        "Pumps",
        [PUMP],
        {"Draws from": "Pond", "Pumps to": "Pond", "Max flow [m3/s]": 10, "Energy use [kWh/m3]": 0.4},
        PUMPING,
    ),
    **of_rows("Pumps", [PUMP], {"Price area": "North", "Fee [EUR/MWh]": 4}, PUMPING),
    **of_rows(
        "Pumps",
        [PUMP | {"Draws from": "Pond"}],
        {"Head [m]": 80},
        both(
            PUMPING,
            {"Records": {"Lift pumping [m3/s]": 2}},
            {
                "Level curves": CURVE
                + [row | {"Reservoir": "Pond", "Level [m]": row["Level [m]"] - 90} for row in CURVE]
            },
        ),
    ),
    **of_rows(
        "Reserves",
        [RESERVE],
        {"Plant": "Mill", "Direction": "down", "Max [MW]": 10, "Spinning": "no"},
        both(RESERVE_PRICES, {"Station": {"Min load [MW]": 60}}),
    ),
    **of_rows(
        "Outages",
        [OUTAGE],
        {
            "Plant": "Mill",
            "From": day(2),
            "To": day(8),
            "Lost [MW]": 60,
            "Lost share [%]": 30,
            "Length [days]": 1,
        },
    ),
    **of_cells("Prices", "Prices", {PRICE: PRICES + 5}, studies=PLANS),
    **of_cells(
        "Prices",
        "Prices",
        {"Spill penalty [EUR/MWh]": 900},
        both(FLOOD, {"Records": {PRICE: -5}, "Prices": {PRICE: -5}}),
    ),
    **of_cells("Records", "Records", {PRICE: 40}, OWN_PRICES, (*PAST, "scenarios")),
    **of_rows(
        "Forwards",
        [QUOTE],
        {"From": day(6), PRICE: 60, "Day factor": 2, "Night factor": 1, "Weekend factor": 0.5},
        OPEN_PRICES,
        PLANS,
    ),
    **of_rows(
        "Forwards",
        [QUOTE | {"To": day(10)}, QUOTE | {"From": day(0), PRICE: 50}],
        {"To": day(12)},
        OPEN_PRICES,
        PLANS,
    ),
    **of_rows(
        "Forwards",
        [{"Product": "Q2-25", PRICE: 40}, {"Product": "Mar-25", PRICE: 30}],
        {"Product": "Apr-25"},
        OPEN_PRICES,
        PLANS,
    ),
    **of_rows(
        "Forwards",
        [QUOTE | {"Price area": "North", PRICE: 5}, QUOTE],
        {"Differential": "yes"},
        NORTH_QUOTED,
        PLANS,
    ),
    **of_rows(
        "Sources",
        [SOURCE],
        {
            "Series": "Mill",
            "File": "other.csv",
            "Column": "B",
            "Unit": "cfs",
            "Scale": 2,
            "Stamps": "end",
            "Active": "no",
            "Time zone": "Asia/Tokyo",
        },
        settings(Time_zone="UTC"),
        ("optimize",),
    ),
    **of_rows(
        "Owners",
        [{"Owner": "A", "Object": "Mill", "Share": 1}, *UNEQUAL],
        {"Owner": "B", "Object": "Station"},
        studies=("owners", "optimize"),
    ),
    **of_rows("Owners", UNEQUAL, {"Start": 25, "May borrow discharge": "yes"}, studies=OWNERS),
    ("Owners", "Share"): Probe(
        ("owners", "optimize"), {"Owners": [row | {"Share": 0.5} for row in UNEQUAL]}, {"Owners": UNEQUAL}
    ),
    **of_prices("Owner prices", OWNERS, {"Owner": "A"}),
    **of_rows("Wishes", WISHES, {"Owner": "B", "Date": day(4), "Level": 48, "Unit": "%"}, studies=OWNERS),
    **of_rows(
        "Sweeps",
        [SWEEP],
        {"Owner": "B", "Vary": "share", "From": 0.4, "To": 0.6, "Points": 3},
        studies=OWNERS,
    ),
    **of_rows("Sweeps", [SWEEP | {"Vary": "share"}], {"Object": None}, studies=OWNERS),
    **of_prices("Scenarios", ("scenarios",), {"Scenario": "a"}, OWN_PRICES),
    **of_prices("Saved forecasts", ("backtest",), {"Made on": day(0)}, names=("Price", "Day price")),
}

_FACTORS, _PARTS = (
    {"Day factor": 1.3, "Night factor": 0.6},
    {"Day price [EUR/MWh]": 50, "Night price [EUR/MWh]": 20},
)
for _sheet, _given, _studies in (("Prices", {}, PLANS), ("Records", OWN_PRICES, (*PAST, "scenarios"))):
    for _columns in (_FACTORS, _PARTS | {PRICE: None}):
        _changes = {header: 3 * value for header, value in _columns.items() if value}
        PROBES |= of_cells(_sheet, _sheet, _changes, both(_given, {_sheet: _columns}), _studies)
_DAY_AND_NIGHT = {"Prices": _FACTORS, "Records": _FACTORS}
PROBES |= of_settings(
    {"Day hours": "09-17", "Within step": "hours"}, RIVER, both(_DAY_AND_NIGHT, {"Station": {"Delay [h]": 9}})
)
PROBES["Settings", "Format"] = cell(
    "Settings", "Format", 1, both(PROBES["Settings", "Day hours"].given, settings(Within_step=None))
)
PROBES |= of_cells("Plants", "Station", {"Peaking": "no"}, _DAY_AND_NIGHT)

# The columns that the planner names.
PROBES |= {
    ("Inflows", "a node"): cell("Inflows", "Lake [m3/s]", 60, studies=("optimize", "owners", "policy")),
    ("Prices", "an area"): cell(
        "Prices", "North price [EUR/MWh]", 9, {"Station": {"Price area": "North"}, "Prices": NORTH}
    ),
    ("Prices", "a reserve"): cell(
        "Prices", "FCR price [EUR/MW/h]", 60, {"Reserves": [RESERVE], "Prices": FCR}
    ),
    ("Prices", "an obligation"): cell(
        "Prices",
        "FCR obligation [MW]",
        150,
        {"Reserves": [RESERVE | {"Max [MW]": 170}], "Prices": {"FCR price [EUR/MW/h]": 0}},
    ),
    ("Records", "inflow"): cell(
        "Records", "Lake inflow [m3/s]", RECORD["Lake inflow [m3/s]"] * 1.2, studies=("scenarios", "policy")
    ),
    ("Records", "an area"): cell(
        "Records",
        "North price [EUR/MWh]",
        9,
        both(OWN_PRICES, {"Station": {"Price area": "North"}, "Prices": NORTH}),
        (*PAST, "scenarios"),
    ),
    ("Records", "a reserve"): cell(
        "Records",
        "FCR price [EUR/MW/h]",
        60,
        both(OWN_PRICES, {"Reserves": [RESERVE], "Prices": FCR}),
        (*PAST, "scenarios"),
    ),
}

# Fields that move no figure, with the reason. A row's date and a sheet's first column say what the row is of.
NO_FIGURE = {
    ("Settings", "Currency"): "only names the money",
    ("Settings", "Solver"): "all solvers find the same optimum",
    ("Settings", "Backups"): "is about files",
    ("Settings", "Fill gaps"): "decides whether a plan can be made; see test_one_record",
    ("Settings", "Value"): "holds the settings",
    ("Sources", "Date order"): "decides whether a file can be read",
    ("Sources", "Decimal mark"): "decides whether a file can be read",
    ("Forwards", "Price area"): "names the series that its row is of",
    ("Wishes", "Reservoir"): "names the series that its row is of",
    ("Owner prices", "Owner"): "names the series that its row is of",
    ("Scenarios", "Scenario"): "names the series that its row is of",
    ("Saved forecasts", "Made on"): "names the series that its row is of",
}
