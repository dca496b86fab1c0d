"""Nothing on a laid-out sheet is cut off or empty."""

import numpy as np

from xlhydro.reports.sheets import Chart, Column, Report, Sheet, Table, Trace
from xlhydro.workbook.layout.arrange import pages


def page(*blocks):
    return pages(Report([Sheet("Result", "Title", "", blocks)]))[0]


def test_a_note_beside_a_long_title_leaves_the_title_whole():
    title = "0123456789" * 4
    laid_out = page(Table([Column(header, [1.0]) for header in "ABCDEFGH"], title, aside="Beside"))
    [(_, beside)] = (part.boxes for part in laid_out.content[1:2])
    assert (beside.value, sum(laid_out.widths[: beside.column]) > 1.2 * len(title)) == ("Beside", True)


def test_a_chart_with_no_number_is_left_out():
    charts = (
        Chart(name, [1.0, 2.0], [Trace("Mean", [np.nan, y])]) for name, y in (("No", np.nan), ("Yes", 1))
    )
    assert [frame.plot.title for frame in page(*charts).frames] == ["Yes"]
