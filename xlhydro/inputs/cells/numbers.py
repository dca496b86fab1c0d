"""Numbers, also as text with either decimal mark. What could be read in two ways is refused."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from xlhydro.grids import NOT_CALCULATED, Cell, CellError
from xlhydro.inputs.cells.words import Unreadable, key, tidy
from xlhydro.river.arrays import Floats

LARGEST = 1e15
NO_DATA_CODES = (-999.0, -999.9, -9999.0, -9999.9, -99999.0, -999999.0)
_PLAIN = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_WRECK = re.compile(r"[+-]?\d+([.,]\d+){2,}")
_OTHER_MARK = {".": ",", ",": "."}
# What publishers write where they have no value. The last row is the codes of the USGS.
_NO_VALUE = {
    *("", "-", "--", "---", ".", "..", "...", "n/a", "na", "n.a.", "n/e", "nan", "null", "none", "missing"),
    *("n.d.", "nd", "n/d", "s/d", "k.a.", "no data", "nodata", "gap", "lücke", "luecke", "lacune", "mangler"),
    *("saknas", "puuttuu", "falha", "#nv", "#n/d", "#n/b"),
    *("#n/a", "#i/t", "#puuttuu!", "#saknas!"),
    *("eqp", "ice", "ssn", "bkw", "dis", "dry", "fld", "mnt", "rat", "***"),
}


def is_missing(cell: Cell) -> bool:
    """Whether a cell of a series says that there is no value."""
    if isinstance(cell, CellError):
        return cell != NOT_CALCULATED
    return cell is None or (isinstance(cell, str) and key(cell) in _NO_VALUE) or cell != cell


def is_word(cell: Cell) -> bool:
    """Whether a cell is text with no digit in it, and so no mistyped number."""
    return (
        isinstance(cell, str) and not any(map(str.isdigit, cell)) and tidy(cell) not in ("O", "o", "l", "I")
    )


def looks_numeric(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_PLAIN.fullmatch(text := tidy(cell)) or _GROUPED.fullmatch(text))
    return isinstance(cell, float | int) and not isinstance(cell, bool)


def has_digits(cell: Cell) -> bool:
    """Whether a cell is a number, or the wreck of one."""
    text = cell.strip() if isinstance(cell, str) else ""
    return looks_numeric(cell) or bool(_WRECK.fullmatch(text))


def is_ambiguous(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_EITHER_WAY.fullmatch(tidy(cell)))


def decimal_mark(cells: Iterable[Cell]) -> str:
    """The decimal mark that these cells show beyond doubt: "" if none does, and both if they differ."""
    marks = set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        if _EITHER_WAY.fullmatch(text := tidy(text)):
            continue
        if plain := _PLAIN.fullmatch(text):
            marks.add(plain[1] or plain[2] or "")
        elif grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[2] or ("." if grouped[1] == "," else ""))
    return "".join(sorted(marks))


def check_value(cell: Cell) -> None:
    if cell == NOT_CALCULATED:
        raise Unreadable(
            "which is not taken as zero. Open the workbook in Excel, let it calculate, and save it."
        )
    if isinstance(cell, CellError):
        raise Unreadable("which is not a value. Mend the formula, or type the value.")


def read_number(cell: Cell, mark: str = "") -> float:
    """A cell's number. `mark` is the decimal mark of its neighbours, and settles `1,200`."""
    check_value(cell)
    if isinstance(cell, str):
        number = _from_text(tidy(cell), mark)
    elif isinstance(cell, float | int) and not isinstance(cell, bool):
        number = float(cell)
    elif isinstance(cell, bool) or cell is None:
        raise Unreadable("which is not a number. Type a number.")
    else:
        raise Unreadable(
            "a date or time where a number belongs. Excel may have changed what was typed: "
            "format the cell as a number and type it again."
        )
    if not abs(number) < LARGEST:
        raise Unreadable("which is beyond any real amount. Type the real one.")
    return number


def _from_text(text: str, mark: str) -> float:
    if _EITHER_WAY.fullmatch(text):
        decimal, whole = text.replace(",", "."), re.sub("[.,]", "", text)
        if mark not in _OTHER_MARK:
            raise Unreadable(
                f"which could mean {float(decimal):g} or {whole}. "
                "Write it without a thousands separator, or with another number of decimals."
            )
        return float(decimal if mark in text else whole)
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        separator = grouped[1]
        # A spreadsheet in the wrong locale turns 108.709999 into 108.709.999.
        if grouped[2] or separator not in _OTHER_MARK or mark == _OTHER_MARK[separator]:
            return float(text.replace(separator, "").replace(",", "."))
    if _WRECK.fullmatch(text):
        raise Unreadable(
            "which has more than one decimal mark. A spreadsheet may have mangled it: "
            "fetch the data again, and do not save it from Excel on the way."
        )
    raise Unreadable("which is not a number. Type a number.")


def read_numbers(cells: Sequence[Cell], mark: str = "") -> tuple[Floats, dict[int, str]]:
    """A column's numbers with NaN where there is none, and what is wrong with each unreadable cell."""
    if set(map(type, cells)) <= {float, int, type(None)}:
        values = np.array(cells, dtype=float)
        if not (np.abs(values) >= LARGEST).any():
            return values, {}
    mark = decimal_mark(cells) or mark
    numbers, faults = [], {}
    known: dict[Cell, float] = {"": np.nan, None: np.nan}  # a long series says the same thing many times
    for index, cell in enumerate(cells):
        number = None if isinstance(cell, bool) else known.get(cell)
        if number is None:
            try:
                number = known[cell] = read_number(cell, mark)
            except Unreadable as fault:
                number = np.nan
                if not is_missing(cell):
                    faults[index] = str(fault)
        numbers.append(number)
    return np.array(numbers, dtype=float), faults
