"""Paper: which way up, how many pages wide, and page breaks that cut no chart in two."""

import math
from collections.abc import Mapping, Sequence

from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.page import Printing

# Points inside the margins of an A4 sheet.
_PORTRAIT = (523, 750)
_LANDSCAPE = (770, 505)
_SMALLEST_SCALE = 0.6
_MOST_BREAKS = 1000  # Excel takes 1,026


def pages_wide(width: float) -> int:
    """For columns of this summed width."""
    return max(1, math.ceil(width * theme.COLUMN_POINTS * _SMALLEST_SCALE / _LANDSCAPE[0]))


def printing(
    width: float,
    points: Mapping[int, float],
    together: Sequence[range],
    header_rows: tuple[int, int] | None,
) -> Printing:
    """`points` has the rows of unusual height, and `together` the rows that belong on one page."""
    across = pages_wide(width)
    width *= theme.COLUMN_POINTS
    landscape = width > _PORTRAIT[0] / 0.62
    paper_width, paper_height = _LANDSCAPE if landscape else _PORTRAIT
    room = paper_height * max(1, width / across / paper_width)
    breaks, used, row = [], 0.0, 0
    for rows in together:
        used += sum(points.get(at, theme.ROW_POINTS) for at in range(row, rows.start))
        needed = sum(points.get(at, theme.ROW_POINTS) for at in rows)
        if used + needed > room >= needed and rows.start:
            breaks.append(rows.start)
            used = 0
        used, row = (used + needed) % room, rows.stop
    return Printing(landscape, across, breaks[:_MOST_BREAKS], header_rows)
