"""JSON as tables: lists of records, lists of pairs, parallel lists, and values keyed by their dates."""

import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from xlhydro.grids import Cell, Grid
from xlhydro.inputs import limits
from xlhydro.inputs.cells.dates import looks_like_date
from xlhydro.inputs.cells.stamps import words_of
from xlhydro.inputs.cells.words import Unreadable, key, text_of

Fields = dict[str, Cell]
_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{\]]|"[^"]*"\s*,|-?[\d.]+\s*,))')
_TIME_WORDS = {
    "time",
    "timestamp",
    "date",
    "datetime",
    "unix",
    "epoch",
    "start",
    "end",
    "from",
    "to",
    "t",
    "x",
}
_NAME_WORDS = {"name", "id", "code", "area", "station", "title", "type", "member"}
_TOO_DEEP = f"The JSON is nested more than {limits.JSON_DEPTH} deep, which no table is. Fetch it as CSV."


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def json_grids(text: str) -> list[Grid]:
    """A grid for each place in the file that holds dated values. Lists at the same place are stacked."""
    if text.count(",") > limits.FILE_CELLS or text.count("[") + text.count("{") > limits.FILE_LINES:
        raise Unreadable("The JSON has too many values. Split it, or take a shorter period.")
    places: dict[str, list[tuple[Fields, list[Fields]]]] = {}
    for path, around, records in _tables(_parsed(text), (), {}):
        places.setdefault(" ".join(path), []).append((around, records))
    return [_grid(name, tables) for name, tables in places.items()]


def _parsed(text: str) -> Any:
    decoder, values, at = json.JSONDecoder(parse_int=float), [], 0
    try:
        # Some services write a record on each line.
        while start := re.compile(r"\S").search(text, at):
            value, at = decoder.raw_decode(text, start.start())
            values.append(value)
    except RecursionError:
        raise Unreadable(_TOO_DEEP) from None
    except json.JSONDecodeError as error:
        raise Unreadable(
            f"The JSON is damaged or cut short on line {error.lineno}. Fetch it again."
        ) from None
    level = values
    for _ in range(limits.JSON_DEPTH):
        inner = (
            each.values() if isinstance(each, dict) else each
            for each in level
            if isinstance(each, dict | list)
        )
        level = [item for items in inner for item in items if isinstance(item, dict | list)]
    if level:
        raise Unreadable(_TOO_DEEP)
    return values[0] if len(values) == 1 else values


def _fields(node: dict[str, Any], prefix: str = "") -> Fields:
    """An object's plain values, with those of the objects in it."""
    fields: Fields = {}
    for name, value in node.items():
        if isinstance(value, dict):
            fields |= _fields(value, f"{prefix}{name} ")
        elif not isinstance(value, list):
            fields[f"{prefix}{name}"] = value
    return fields


def _as_time(name: str, value: Any) -> Any:
    """Seconds or milliseconds since 1970 as a date, where the name or the place says that it is one."""
    if not isinstance(value, float) or not 1e8 <= abs(value) < 5e12 or not words_of(name) & _TIME_WORDS:
        return value
    seconds = value / 1000 if abs(value) >= 5e9 else value
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(seconds))).isoformat()


def _is_time(name: str, value: Any) -> bool:
    value = _as_time(name, value)
    return isinstance(value, str) and looks_like_date(value)


def _records(node: Any) -> list[Fields]:
    """The rows that a list or an object is, if they are dated."""
    rows: list[Fields] = []
    if isinstance(node, list) and node:
        if all(isinstance(each, dict) for each in node):
            rows = [_fields(each) for each in node]
        elif all(isinstance(each, list) for each in node):
            rows = [_fields({f"value {at}" if at else "time": v for at, v in enumerate(e)}) for e in node]
    elif isinstance(node, dict) and node:
        lists = {name: each for name, each in node.items() if isinstance(each, list) and each}
        times = next((each for name, each in lists.items() if _is_time(name, each[0])), None)
        if table := _headed(node):
            rows = table
        elif times:
            alike = {name: each for name, each in lists.items() if len(each) == len(times)}
            rows = [_fields(dict(zip(alike, row, strict=True))) for row in zip(*alike.values(), strict=True)]
        elif all(_is_time("time", _number(name)) for name in node):
            rows = [
                {"time": _number(name), **_fields(each if isinstance(each, dict) else {"value": each})}
                for name, each in node.items()
            ]
    first = rows[0] if rows else {}
    is_dated = any(_is_time(*field) for field in first.items()) or "year" in map(key, first)
    return rows if is_dated and len(first) > 1 else []


def _headed(node: dict[str, Any]) -> list[Fields]:
    """Rows of plain values beside a list of their names, as pandas and many databases write them."""
    names, data = (node.get("columns") or node.get("fields"), node.get("data") or node.get("rows"))
    if not (isinstance(names, list) and isinstance(data, list) and all(isinstance(e, list) for e in data)):
        return []
    rows = [_fields(dict(zip(map(str, names), row, strict=False))) for row in data]
    if isinstance(index := node.get("index"), list) and index and _is_time("time", index[0]):
        return [_fields({"time": time}) | row for time, row in zip(index, rows, strict=False)]
    return rows


def _number(name: str) -> float | str:
    return float(name) if name.isascii() and name.isdigit() and len(name) > 8 else name


def _tables(
    node: Any, path: tuple[str, ...], around: Fields
) -> Iterator[tuple[tuple[str, ...], Fields, list[Fields]]]:
    records = _records(node)
    if isinstance(node, dict):
        own = {} if records and "time" not in node and len(records) == len(node) else _fields(node)
        # The nearest come last. Each level keeps a few, so that a wide object is not copied over and over.
        around = around | {name: own[name] for name in list(own)[: limits.HEADER_ROWS]}
    items = node.items() if isinstance(node, dict) else (("", each) for each in node)
    inner = [
        table
        for name, each in items
        if isinstance(each, dict | list) and each
        for table in _tables(each, (*path, name) if name else path, around)
    ]
    # A list of stations is dated too, by when each was last updated.
    if records and len(records) >= sum(len(table[2]) for table in inner):
        yield path, around, records
    else:
        yield from inner


def _grid(name: str, tables: list[tuple[Fields, list[Fields]]]) -> Grid:
    first = tables[0][0]
    varying = [field for field in first if any(around.get(field) != first[field] for around, _ in tables)]
    naming = [field for field in varying if words_of(field) & _NAME_WORDS] or varying
    naming = [field for field in naming if not _is_time(field, first[field])][:3]
    columns = list(dict.fromkeys(field for _, records in tables for record in records for field in record))
    if len(columns) * sum(len(records) for _, records in tables) > limits.FILE_CELLS:
        raise Unreadable("The JSON has too many values. Split it, or take a shorter period.")
    # A unit may be given for one field by its name, or else for all.
    headers = [f"{column} [{unit}]" if (unit := _unit(first, column)) else column for column in columns]
    shared = [] if headers != columns or "unit" in map(key, columns) else ["Unit"]
    rows: list[list[Cell]] = [
        [f"# {field}: {text_of(value)}"] for field, value in list(first.items())[-50:] if field not in varying
    ]
    rows.append([*headers, *shared, *["Series id"] * bool(naming)])
    for around, records in tables:
        label = " ".join(dict.fromkeys(text_of(around.get(field)) for field in naming))
        tail: list[Cell] = [*[_unit(around)] * len(shared), *[label] * bool(naming)]
        rows += ([*(_as_time(column, record.get(column)) for column in columns), *tail] for record in records)
    return Grid(" ".join(name.split()), rows)


def _unit(around: Fields, column: str = "") -> str:
    for field, value in reversed(around.items()):
        words = words_of(field)
        is_unit = words & {"unit", "units", "uom"} and not words & {"time", "id"}
        if isinstance(value, str) and is_unit and (field.endswith(f" {column}") or not column):
            return value
    currency = "" if column else next((v for field, v in around.items() if key(field) == "currency"), "")
    return text_of(currency)
