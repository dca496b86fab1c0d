"""A typed 0 is never a blank: not in any cell, and not in what the readers make of it."""

from math import inf
from operator import attrgetter

import pytest

from tests.books import LAKE, PLANT, START, Sheets, river, series
from xlhydro.errors import InputError
from xlhydro.inputs import schema
from xlhydro.inputs.schema import Type
from xlhydro.river.network import EndRule

NUMERIC = (Type.NUMBER, Type.INTEGER, Type.SHARE, Type.AMOUNT)
REFUSED = "refused"


def number(value):
    return getattr(value, "value", value)


@pytest.mark.parametrize("zero", [0, 0.0, "0", "0,0"])
def test_in_every_column_a_zero_is_read_or_refused(zero):
    for sheet in schema.SHEETS.values():
        for column in (column for column in sheet.columns if column.type in NUMERIC):
            header = [sheet.columns[0].name, column.header()]
            settings = [["Setting", "Value"], ["Format", 2]]
            grids = Sheets({"Settings": settings, sheet.name: [header, [START, zero], [START]]})
            typed, blank = grids.book().table(sheet.name).rows
            if (column.minimum or 0) > 0:
                assert column.name in typed.faulty, column.name
            else:
                assert typed.given(column.name) and number(typed[column.name]) == 0, column.name
            assert blank[column.name] == column.default, column.name


@pytest.mark.parametrize(
    "setting", [s for s in schema.SETTINGS.values() if s.type in NUMERIC], ids=attrgetter("name")
)
def test_in_every_setting_a_zero_is_read_or_refused(setting):
    typed, blank = (Sheets({"Settings": [["Setting", "Value"], [setting.name, v]]}).book() for v in (0, None))
    value = typed.setting(setting.name)
    assert typed.setting_given(setting.name) and not blank.setting_given(setting.name)
    assert not typed.setting_ok(setting.name) if (setting.minimum or 0) > 0 else number(value) == 0
    assert blank.setting(setting.name) == setting.default


def plant(column, **more):
    return lambda value: river(plant={column: value} | more)


def lake(column):
    return lambda value: river(lake={column: value})


def rule(column):
    return lambda value: river(
        Rules=[{"Object": "Station", "Rule": "min flow", "Value": 5} | {column: value}]
    )


def setting(name):
    return lambda value: river(settings={name: value})


def outage(column):
    row = {"Outage": "Job", "Plant": "Station", "From": START, "To": START}
    return lambda value: river(Outages=[row | {column: value}])


def pump(column):
    row = {"Pump": "Up", "Draws from": "sea", "Pumps to": "Lake", "Max flow": 5, "Energy use": 1}
    return lambda value: river(Pumps=[row | {column: value}])


def prices(column):
    return lambda value: river(Prices=series({"Price": [40] * 7} | {column: [value] * 7}))


def of_plant(name):
    return lambda case: attrgetter(name)(case.river.plants[0])


def of_rules(name):
    return lambda case: [getattr(each, name) for each in case.river.rules]


def of_outages(case):
    return [each.lost_share for each in case.river.outages]


CURVE = [{"Reservoir": "Lake", "Level [m]": m, "Volume [Mm3]": v} for m, v in ((190, 0), (210, 100))]
# How to make the workbook, what to look at, and what that is with a 0 and with a blank.
MEANINGS = {
    "Max spill": (plant("Max spill"), of_plant("max_spill_m3s"), 0, inf),
    "Max discharge": (plant("Max discharge [m3/s]", Nameplate=90), of_plant("max_discharge_m3s"), 0, 50),
    "Flow before start": (plant("Flow before start"), of_plant("flow_before_m3s"), 0, None),
    "Spill delay": (plant("Spill delay", Delay=3), of_plant("spill_delay_h"), 0, 3),
    "Bypass delay": (plant("Bypass delay", Delay=3), lambda case: case.river.plants[0].routes[2][1], 0, 3),
    "Energy equivalent": (
        plant("Energy equivalent [kWh/m3]", Head=100), lambda case: case.river.plants[0].curve is None, True,
        False),
    "Nameplate": (plant("Nameplate"), of_plant("nameplate_mw"), REFUSED, inf),
    "Head": (plant("Head"), of_plant("head"), REFUSED, None),
    "Tailwater level": (
        lambda value: river(Plants=[PLANT | {"Head": 200, "Tailwater level": value}], Level_curves=CURVE),
        lambda case: case.river.has_head, True, False),
    "Start": (lake("Start"), lambda case: case.start.volume_mm3, (0,), REFUSED),
    "End": (lake("End"), lambda case: case.river.reservoirs[0].end_rule, EndRule.AT_LEAST, EndRule.FREE),
    "Max": (
        lambda value: river(Reservoirs=[LAKE | {"Max": value, "Start": 0, "End": 0}]),
        lambda case: case.river.reservoirs[0].max_mm3, 0, REFUSED),
    "Max change": (lake("Max change"), of_rules("value"), [0], []),
    "Value": (rule("Value"), of_rules("value"), [0], REFUSED),
    "Value at end": (rule("Value at end"), of_rules("value_at_end"), [0], [None]),
    "Penalty": (rule("Penalty"), of_rules("penalty"), [0], [None]),
    "Active": (rule("Active"), of_rules("value"), [], [5]),
    "Lost": (outage("Lost [MW]"), of_outages, [0], [1]),
    "Lost share": (outage("Lost [%]"), of_outages, [0], [1]),
    "Length": (outage("Length"), of_outages, REFUSED, [1]),
    "Max flow": (pump("Max flow"), lambda case: case.river.pumps[0].max_flow_m3s, 0, REFUSED),
    "Energy use": (pump("Energy use"), lambda case: case.river.pumps[0].energy_use_kwh_m3, 0, REFUSED),
    "Price": (prices("Price"), lambda case: case.prices.per_mwh.max(), 0, REFUSED),
    "Spill penalty by date": (prices("Spill penalty"), lambda case: case.prices.spill_penalty is None, False,
        True),
    "an inflow": (
        lambda value: river(Inflows=series({"Lake [m3/s]": [4, 4, value, 4, 4, 4, 4]})),
        lambda case: case.inflow_m3s[0, 2], 0, REFUSED),
    "Breach penalty": (setting("Breach penalty"), attrgetter("settings.breach_penalty"), 0, None),
    "Spill penalty": (setting("Spill penalty"), attrgetter("settings.spill_penalty_per_mwh"), 0, None),
}  # fmt: skip


@pytest.mark.parametrize("name", MEANINGS)
def test_a_zero_and_a_blank_each_have_their_meaning(name):
    workbook, look, *expected = MEANINGS[name]

    def meaning(value):
        try:
            return look(workbook(value).case())
        except InputError:
            return REFUSED

    assert [meaning(0), meaning(None)] == expected


@pytest.mark.parametrize(("scale", "inflow"), [(0, 0), (None, 7)])
def test_a_scale_of_zero_leaves_nothing_of_a_source(tmp_path, scale, inflow):
    (tmp_path / "q.csv").write_text("Date,Q [m3/s]\n2025-01-06,7\n2025-01-13,7\n")
    sheets = river(folder=tmp_path, Sources=[{"Series": "Lake", "File": "q.csv", "Scale": scale}])
    assert sheets.case().inflow_m3s.max() == inflow
