"""Formulas that span several cells, of which a patch overwrites some."""

import re

from xlhydro.grids import address, column_letters
from xlhydro.workbook.limits import refusal
from xlhydro.workbook.patches import Changes
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.reading import column_number, corners, position

_FORMULA_CELL = re.compile(rf"(?s)(<c{markup.ATTRIBUTES}>\s*)(<f{markup.ATTRIBUTES}(?:/>|>(.*?)</f>))")
# Texts, quoted sheet names and table columns come first, so that nothing in them is taken for an address.
_REFERENCE = re.compile(
    r"""("[^"]*"|&quot;.*?&quot;|'[^']*'|\[[^\]]*\])|(?<![\w.$])"""
    r"(\$?[A-Z]{1,3}\$?\d+|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+)(?![\w.(!\[])"
)


def release_formulas(tab: str, xml: str, changes: Changes) -> str:
    """Excel stores a filled-down formula in its first cell only. If that goes, the rest get their own."""
    lost: dict[str, tuple[int, int, str]] = {}

    def released(found: re.Match[str]) -> str:
        row, column = position(markup.attributes(found[1])["r"])
        given = markup.attributes(found[2])
        if given.get("t") in ("array", "dataTable"):
            _check_array(tab, given["ref"], changes)
        if given.get("t") != "shared":
            return found[0]
        if found[3] and column in changes.get(row, ()):
            lost[given["si"]] = (row, column, found[3])
        if given["si"] not in lost:
            return found[0]
        first_row, first_column, formula = lost[given["si"]]
        return f"{found[1]}<f>{_moved(formula, row - first_row, column - first_column)}</f>"

    return _FORMULA_CELL.sub(released, xml)


def _check_array(tab: str, ref: str, changes: Changes) -> None:
    top, left, bottom, right = corners(ref)
    hit = sum(left <= column <= right for row in changes if top <= row <= bottom for column in changes[row])
    if 0 < hit < (bottom - top + 1) * (right - left + 1):
        remedy = "replace it with its values, or move it"
        raise refusal(
            f"the new values would overwrite a part of the array formula in {ref}: {remedy}.",
            tab,
            address(top, left),
        )


def _moved(formula: str, rows: int, columns: int) -> str:
    def moved_part(part: re.Match[str]) -> str:
        if part[1]:
            return part[0]
        return (
            str(int(part[2]) + rows)
            if part[2].isdigit()
            else column_letters(column_number(part[2]) + columns)
        )

    return _REFERENCE.sub(
        lambda found: found[1] or re.sub(r"(\$?)([A-Z]+|\d+)", moved_part, found[2]), formula
    )
