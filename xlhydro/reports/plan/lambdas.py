"""Worksheet functions that need no add-in: defined names that hold a LAMBDA, and the hidden sheet they read.

They give what the add-in's functions of the same names give, from the river as it was when it was planned.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import zip_longest

import numpy as np

from xlhydro.grids import Cell, column_letters
from xlhydro.reports.plan.earlier import SCHEDULE, WATER_VALUES
from xlhydro.reports.sheets import Column, Name, Report, Sheet, Table
from xlhydro.river import units
from xlhydro.river.calendar import DAY
from xlhydro.river.case import Case
from xlhydro.river.curves import Curve
from xlhydro.river.network import River

_FUNCTION_DATA = "Function data"
_HEADER_ROW = 4  # of a sheet with a subtitle and one table, counted from 1
_NO_BOUND = 1e300
_HALF_A_SECOND = "0.5/86400"
_PER = {"water value": ("Mm3",), "global": ("MWh", "global"), "local": ("local",)}

# Words in lower case are parameters. A figure is one column times a sign, or the sum of two columns.
_ENTRY = (
    "entry,XMATCH({key},{keys}),place,XMATCH(INDEX({values},entry),{headers}),factor,INDEX({signs},entry)"
)
_BY_STEP = (
    f"LET({_ENTRY},added,INDEX({{others}},entry),"
    "steps,IF(ISOMITTED(at_date),SEQUENCE(ROWS({dates})),"
    f"MAP(at_date+{_HALF_A_SECOND},LAMBDA(moment,"
    "IF(moment>={end},NA(),MATCH(XLOOKUP(moment,{dates},{dates},NA(),-1),{dates},0))))),"
    "MAP(steps,LAMBDA(step,LET(figure,INDEX({table},step,place),IF(ISNUMBER(figure),"
    'figure*factor+IF(added="",0,INDEX({table},step,XMATCH(added,{headers}))),NA())))))'
)
# The line of a curve that an amount is on: the curves' lines are listed together, each with its lower end.
_ON_CURVE = (
    "first,XLOOKUP({key},{keys},{values}),found,MAP(amount,LAMBDA(given,IF(ISNUMBER(given),"
    "LET(along,given*scale,piece,first-1+SUM(({curves}=first)*({lows}<=along)),"
    "INDEX({ys},piece)+INDEX({slopes},piece)*(along-INDEX({xs},piece))),#VALUE!)))"
)
_MM3_PER_UNIT = (
    'per_unit,XLOOKUP(TRIM(reservoir)&"|in "&IF(ISOMITTED(unit),"Mm3",TRIM(unit)),{keys},{values})'
)
_OF_PLANT = 'XLOOKUP(TRIM(plant)&"|{}",{{keys}},{{values}})'.format
_FUNCTIONS = {
    "PLAN": (
        "object_name,quantity,[at_date]",
        'TRIM(object_name)&"|"&TRIM(quantity)',
        _BY_STEP,
        "A figure of the latest plan, as Schedule shows it.",
    ),
    "WATERVALUE": (
        "reservoir,[at_date],[unit]",
        'TRIM(reservoir)&"|per "&IF(ISOMITTED(unit),"Mm3",TRIM(unit))',
        _BY_STEP,
        'The water value per "Mm3", per "MWh" down to the sea, or per "local" MWh.',
    ),
    "REVENUE": (
        "[object_name],[from_date],[to_date]",
        'IF(ISOMITTED(object_name),"river",TRIM(object_name))&"|revenue"',
        f"LET({_ENTRY},begins,INT({{dates}}),ends,{{ends}},"
        "since,IF(ISOMITTED(from_date),0,from_date),until,IF(ISOMITTED(to_date),{end},to_date+1),"
        "overlap,IF(ends<until,ends,until)-IF(begins>since,begins,since),"
        "share,IF(overlap>0,overlap/(ends-begins),0),"
        "IF(OR(since<>INT(since),until<>INT(until)),#VALUE!,IF(SUM(share)=0,NA(),factor*SUM(share*INDEX({table},0,place)))))",
        "The revenue on those days, both included. A week that is cut counts by its days.",
    ),
    "LEVEL": (
        "reservoir,volume,[unit]",
        'TRIM(reservoir)&"|level curve"',
        f"LET({_MM3_PER_UNIT},scale,per_unit,{_ON_CURVE.replace('amount', 'volume')},found)",
        "The level in metres at a volume.",
    ),
    "VOLUME": (
        "reservoir,level,[unit]",
        'TRIM(reservoir)&"|volume curve"',
        f"LET({_MM3_PER_UNIT},scale,1,{_ON_CURVE.replace('amount', 'level')},found/per_unit)",
        "The volume at a level in metres.",
    ),
    "POWER": (
        "plant,discharge,[spill],[level]",
        'TRIM(plant)&"|power curve"',
        f"LET(scale,1,{_ON_CURVE.replace('amount', 'discharge')},"
        f"spilt,IF(ISOMITTED(spill),0,spill),head,{_OF_PLANT('head')},"
        f"gross,IF(ISOMITTED(level),head,level-{_OF_PLANT('tailwater')}),"
        f"made,found*(gross-{_OF_PLANT('friction')}*discharge^2)/head,most,{_OF_PLANT('nameplate')},"
        f"net,IF(made>most,most,made)-{_OF_PLANT('spill loss')}*spilt,"
        f"IF((discharge*1<0)+(spilt<0)+(discharge>{_OF_PLANT('most discharge')}*1.000001),#NUM!,"
        "IF(net<0,0,net)))",
        "The power in MW at a discharge in m3/s.",
    ),
}
_NEWER = re.compile(r"\b(LAMBDA|LET|XLOOKUP|XMATCH|ISOMITTED|MAP|SEQUENCE)\(")
_WORD = re.compile(r"""("[^"]*"|'[^']*')|\[([a-z_]+)\]|\b([a-z_]+)\b""")

_Entry = tuple[Cell, Cell, Cell]  # a value or a header; a second one; a sign


def with_functions(report: Report, case: Case) -> Report:
    """`case` is by the steps that Schedule has."""
    tables = {
        sheet.name: block
        for sheet in report.sheets
        if sheet.name in (SCHEDULE, WATER_VALUES)
        for block in sheet.blocks
        if isinstance(block, Table)
    }
    pieces: list[tuple[float, ...]] = []
    entries = dict(_river_entries(case.river, pieces))
    for key, entry in (*_plan_entries(tables[SCHEDULE], case.river), *_water_entries(tables[WATER_VALUES])):
        entries.setdefault(key, entry)
    days = case.horizon.starts.astype("datetime64[D]")
    bounds = np.append(
        days[np.append(True, days[1:] > days[:-1])], np.datetime64(case.horizon.last_day) + DAY
    )
    is_weekly = (np.diff(bounds) > DAY).any()
    lists: dict[str, Sequence[Cell]] = {
        "keys": list(entries),
        **dict(zip(("values", "others", "signs"), zip(*entries.values(), strict=True), strict=True)),
        **dict(
            zip(
                ("curves", "lows", "xs", "ys", "slopes"),
                zip(*pieces or [(0.0,) * 5], strict=True),
                strict=True,
            )
        ),
        "ends": bounds[1:].tolist() if is_weekly else [None],
    }
    places = {
        name: _cells(_FUNCTION_DATA, at, at, len(values)) for at, (name, values) in enumerate(lists.items())
    }
    end: date = bounds[-1].item()
    places["end"] = f"DATE({end.year},{end.month},{end.day})"
    places["ends"] = places["ends"] if is_weekly else "begins+1"
    names = []
    for name, (parameters, key, body, purpose) in _FUNCTIONS.items():
        sheet = WATER_VALUES if name == "WATERVALUE" else SCHEDULE
        filled = body.replace("{key}", key).format(**places, **_places(sheet, tables[sheet]))
        names.append(Name(f"HYDRO.{name}", _stored(f"LAMBDA({parameters},{filled})"), purpose))
    columns = zip(lists, zip(*zip_longest(*lists.values()), strict=True), strict=True)
    table = Table([Column(name.title(), list(values)) for name, values in columns])
    data = Sheet(_FUNCTION_DATA, _FUNCTION_DATA, "What HYDRO.PLAN and its kin look up.", [table], hidden=True)
    return replace(report, sheets=[*report.sheets, data], names=[*report.names, *names])


def _cells(sheet: str, left: int, right: int, height: int, top: int = _HEADER_ROW + 1) -> str:
    return f"'{sheet}'!${column_letters(left)}${top}:${column_letters(right)}${top + height - 1}"


def _places(sheet: str, table: Table) -> dict[str, str]:
    last, steps = len(table.columns) - 1, len(table.columns[0].values)
    return {
        "dates": _cells(sheet, 0, 0, steps),
        "table": _cells(sheet, 0, last, steps),
        "headers": _cells(sheet, 0, last, 1, _HEADER_ROW),
    }


def _stored(formula: str) -> str:
    """With the prefixes that a file has on newer functions and on parameters."""

    def prefixed(found: re.Match[str]) -> str:
        return found[1] or (f"_xlop.{found[2]}" if found[2] else f"_xlpm.{found[3]}")

    return _NEWER.sub(r"_xlfn.\1(", _WORD.sub(prefixed, formula))


def _headers(table: Table) -> list[str]:
    """Without those that stay over blanks, for what the river no longer has or is now in another currency."""
    return [each.header for each in table.columns if any(value == value for value in each.values)]


def _plan_entries(schedule: Table, river: River) -> Iterator[tuple[str, _Entry]]:
    """An object that is called River goes before the whole river."""
    headers = _headers(schedule)
    objects = [each.name for kind in (river.reservoirs, river.plants, river.pumps) for each in kind]
    for name, prefix in (*((each, f"{each} ") for each in objects), ("river", "")):
        for header in (each for each in headers if each.startswith(prefix)):
            quantity = header.removeprefix(prefix)
            if prefix or not any(header.startswith(f"{each} ") for each in objects):
                bare = quantity.rpartition(" [")[0] or quantity
                yield from ((f"{name}|{each}", (header, None, 1)) for each in (quantity, bare))
                if bare == "cost":
                    yield f"{name}|revenue", (header, None, -1)
                if bare == "day energy":
                    both = header, f"{prefix}{quantity.replace('day', 'night', 1)}", 1
                    yield from ((f"{name}|{each}", both) for each in ("energy", "energy [MWh]"))
        yield f"{name}|date", (headers[0], None, 1)


def _water_entries(table: Table) -> Iterator[tuple[str, _Entry]]:
    for header in _headers(table):
        if found := re.fullmatch(r"(.+) (water value|global|local) \[(.+)\]", header):
            for unit in (*_PER[found[2]], *[found[3]] * (found[2] != "local")):
                yield f"{found[1]}|per {unit}", (header, None, 1)


def _river_entries(river: River, pieces: list[tuple[float, ...]]) -> Iterator[tuple[str, _Entry]]:
    """A curve's entry is the number of the first of its straight lines, which are added to `pieces`."""

    def lines(curve: Curve) -> _Entry:
        first = len(pieces) + 1
        ends = zip((-_NO_BOUND, *curve.x[1:]), curve.x, curve.y, curve.slopes.tolist(), strict=False)
        pieces.extend((first, *each) for each in ends)
        return first, None, None

    for lake in river.reservoirs:
        if lake.level_curve:
            yield f"{lake.name}|level curve", lines(lake.level_curve)
            yield f"{lake.name}|volume curve", lines(lake.level_curve.inverse)
            known = *units.MM3_PER_VOLUME_UNIT, units.PERCENT
            for unit in (*known, *[units.GWH] * bool(river.energy_to_sea_kwh_m3(lake.name))):
                yield f"{lake.name}|in {unit}", (float(river.volume_mm3(lake, 1.0, unit)), None, None)
    for plant in river.plants:
        yield f"{plant.name}|power curve", lines(plant.curve or Curve((0.0, 1.0), (0.0, 0.0)))
        head = plant.head
        figures = {
            "head": head.nominal_m if head else 1.0,
            "tailwater": head.tailwater_m if head else None,
            "friction": head.friction_m_per_m3s2 if head else 0.0,
            "spill loss": plant.spill_loss_mw_per_m3s,
            "nameplate": plant.nameplate_mw,
            "most discharge": plant.max_discharge_m3s,
        }
        for name, value in figures.items():
            if value is not None:
                yield f"{plant.name}|{name}", (value if math.isfinite(value) else _NO_BOUND, None, None)
