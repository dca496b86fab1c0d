"""Lines of text as rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from io import StringIO
from itertools import islice

from xlhydro.inputs import limits
from xlhydro.inputs.cells.numbers import has_digits, is_missing
from xlhydro.inputs.cells.stamps import is_dated
from xlhydro.inputs.cells.words import Unreadable

_COLUMNS, _SPACE = "  ", " "
_MARKS = ("\t", ";", "|", ",")  # of two that fit equally, the first is taken
_SAMPLE_LINES = 250
_WORD = re.compile(r'"[^"]*"|\S+(?: [\[(][^\[\]()]*[\])])?')


def split_text(text: str) -> tuple[list[list[str]], str]:
    """The rows, and the separator that was found."""
    separator = _separator(text)
    if text.count(separator) > limits.FILE_CELLS:
        raise Unreadable(f"The file has over {limits.FILE_CELLS:,} cells. Split it, or take fewer series.")
    try:
        return list(_rows(_lines(text), separator)), separator
    except csv.Error:
        raise Unreadable(
            "A quotation mark is never closed, or a cell is far too long. Mend the file."
        ) from None


def _separator(text: str) -> str:
    lines = (line[:5000] for line in _lines(text[:2_000_000]) if not line.startswith(("#", "%")))
    sample = list(islice(lines, _SAMPLE_LINES))
    fits = {mark: _fit(sample, mark) for mark in _MARKS}
    mark = max(_MARKS, key=fits.__getitem__)
    if 2 * fits[mark][0] > len(sample):
        return mark
    # Spaces also stand inside cells, so they separate only where nothing else comes near.
    fits |= {spaces: _fit(sample, spaces) for spaces in (_COLUMNS, _SPACE)}
    spaces = max((_COLUMNS, _SPACE), key=fits.__getitem__)
    return spaces if fits[spaces][0] > 2 * fits[mark][0] else mark


def _lines(text: str) -> Iterator[str]:
    for line in StringIO(text, newline=None):
        # A quotation mark in a comment must not swallow the lines after it.
        yield line.replace('"', "") if line.startswith("#") else line


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == _COLUMNS:
        return (re.split(r"\s{2,}", line.strip()) for line in lines)
    if separator == _SPACE:
        return ([word.strip('"') for word in _WORD.findall(line)] for line in lines)
    return _whole_lines(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _whole_lines(rows: Iterable[list[str]]) -> Iterator[list[str]]:
    for row in rows:
        if any(
            cell.count("\n") > 3 or (cell.endswith("\n") and cell is row[-1]) for cell in row if "\n" in cell
        ):
            raise csv.Error
        yield row


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """How many lines fall into a date, or a year or week, and a number; and how many have a date at all."""
    whole = dated = 0
    for line in lines:
        try:
            cells = next(_rows([line.rstrip("\n")], separator), [])[:30]
        except csv.Error:
            continue
        if len(cells) > 1:
            has_date = any(map(is_dated, cells[:12]))
            numbers = [cell for cell in cells if has_digits(cell) or is_missing(cell)]
            whole += len(numbers) >= 2 - has_date
            dated += has_date
    return whole, dated
