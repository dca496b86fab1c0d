"""Ranges of the Excel in memory."""

from itertools import product

from openpyxl.utils import get_column_letter

from tests.excel import copying
from tests.excel.contents import WHOLE_SHEET, holds, overlap
from tests.excel.objects import Counted


def _look(trait):
    return property(
        lambda self: self._data.look(*self._area[:2], trait),
        lambda self, value: self._data.looks.append((self._area, trait, value)),
    )


class RangeApi(Counted):
    PageBreak = _look("page_break")

    @property
    def HasFormula(self):
        return None if self._data.has_formulas else False

    @property
    def Value2(self):
        return self._range._block(self._data.values.get)


class Range(Counted):
    max_cells_per_read = max_cells_per_write = None
    column_width = _look("column_width")
    sheet = property(lambda self: self._sheet)
    row = property(lambda self: self._area[0])
    column = property(lambda self: self._area[1])
    shape = property(lambda self: (self._area[2] - self._area[0] + 1, self._area[3] - self._area[1] + 1))
    api = property(lambda self: self._part(RangeApi))

    def __init__(self, sheet, area):
        super().__init__(sheet._excel, sheet=sheet, data=sheet._data, area=area)

    def _part(self, kind):
        return kind(self._excel, data=self._data, area=self._area, range=self)

    def _places(self):
        top, left, bottom, right = self._area
        return product(range(top, bottom + 1), range(left, right + 1))

    def _block(self, value):
        top, left, bottom, right = self._area
        rows = tuple(
            tuple(value((row, at)) for at in range(left, right + 1)) for row in range(top, bottom + 1)
        )
        return rows if (top, left) != (bottom, right) else rows[0][0]

    def __len__(self):
        return self.shape[0] * self.shape[1]

    def __call__(self, row, column=None):
        if column is None:
            row, column = (number + 1 for number in divmod(row - 1, self.shape[1]))
        return Range(self._sheet, (self._area[0] + row - 1, self._area[1] + column - 1) * 2)

    @property
    def address(self):
        corners = dict.fromkeys((self._area[:2], self._area[2:]))
        return ":".join(f"${get_column_letter(column)}${row}" for row, column in corners)

    def get_address(self, row_absolute, column_absolute, external):
        return f"[{self._sheet._book._key()}]{self._data.name}!{self.address}"

    @property
    def raw_value(self):
        return self._block(self._data.value)

    @raw_value.setter
    def raw_value(self, rows):
        if self._data.settings.get("ProtectContents"):
            raise OSError("The cell or chart you're trying to change is on a protected sheet.")
        top, left, _, _ = self._area
        hidden = self._data.filtered_rows
        start = top
        for row, column in self._places():
            # Under a filter, the block starts anew in each stretch of rows that show.
            if row in hidden:
                start = row + 1
                continue
            at = row - start, column - left
            value = rows[at[0]][at[1]] if isinstance(rows, list | tuple) else rows
            # Excel drops what is written into the hidden cells of a merge.
            if not any(
                holds(merge, row, column) and merge[:2] != (row, column) for merge in self._data.merges
            ):
                self._data.enter((row, column), value)

    formula = property(
        lambda self: self._block(lambda place: self._data.formulas.get(place, "")),
        lambda self, text: type(self).raw_value.fset(self, text),
    )

    @property
    def number_format(self):
        return self._data.formats.get(self._area[:2], "General")

    @number_format.setter
    def number_format(self, code):
        self._data.formats.update(dict.fromkeys(self._places(), code))

    @property
    def merge_cells(self):
        """None where only some of the cells are merged."""
        merges = [merge for merge in self._data.merges if overlap(merge, self._area)]
        within = any(holds(merge, *self._area[:2]) and holds(merge, *self._area[2:]) for merge in merges)
        return within or (None if merges else False)

    @property
    def merge_area(self):
        merges = (merge for merge in self._data.merges if holds(merge, *self._area[:2]))
        return Range(self._sheet, next(merges, self._area))

    def clear_contents(self):
        self._excel.changes += 1
        self._data.values = {
            at: value for at, value in self._data.values.items() if not holds(self._area, *at)
        }

    def clear_formats(self):
        self._changing()
        self._data.merges = [merge for merge in self._data.merges if not overlap(merge, self._area)]
        self._data.formats = {
            at: code for at, code in self._data.formats.items() if not holds(self._area, *at)
        }
        self._data.looks = [
            (area, trait, value)
            for area, trait, value in self._data.looks
            if trait == "column_width" or not (holds(self._area, *area[:2]) and holds(self._area, *area[2:]))
        ]

    def copy(self, destination):
        onto = destination.impl
        assert self._area == onto._area == WHOLE_SHEET, "only whole sheets of cells are copied here"
        self._changing()
        copying.copy_cells(
            self._excel, self._data, self._sheet._book._data, onto._data, onto._sheet._book._data
        )

    def select(self):
        if self._sheet._book._data.active is not self._data:
            raise OSError("Select method of Range class failed")
        self._excel.changes += 1
        self._excel.selected = f"{self._data.name}!{self.address.replace('$', '')}"
        self._excel._selection = self
