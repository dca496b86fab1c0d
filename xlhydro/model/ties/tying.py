"""An hourly LP and the small one that stands for it, with the way from each to the other.

Things are told apart by tags: numbers that look random, and are the same for things that are alike. A row's
tag comes from its bounds and its columns' tags, so rows that say the same thing have the same tag. The small
LP has one column for the total of each set of like columns, and one row for the sum of each set of like rows.
A lake's balances are summed from one checkpoint to the next, which leaves out the volumes between. Rows that
hold such a volume are dormant, until the caller finds one broken and sets a checkpoint there.
"""

from dataclasses import replace

import numpy as np

from xlhydro.model.solvers.program import Arrays, Family, Linear, Role, ranges, summed_entries
from xlhydro.model.solvers.solution import AT_LOWER, BASIC, Basis, Statuses
from xlhydro.model.ties.blocks import Blocks
from xlhydro.river.arrays import Flags, Floats, Ints

_OUT = -1  # the group of a column or a row that the small LP does without


class Tying:
    """`checkpoints` is as [lake, hour]. `order` has the plants from the source down."""

    def __init__(self, lp: Arrays, blocks: Blocks, checkpoints: Flags, order: list[int]) -> None:
        self._lp = lp
        self.lakes = [
            (volumes.place, balances.place)
            for volumes in lp.column_blocks
            for balances in lp.row_blocks
            if volumes.role is balances.role is Role.LAKE and volumes.unit == balances.unit
        ]
        self.inner, self.dormant = np.zeros(len(lp.gain), bool), np.zeros(len(lp.row_lower), bool)
        self._summed = np.zeros(len(lp.row_lower), bool)
        for (volumes, balances), marks in zip(self.lakes, checkpoints, strict=True):
            self.inner[volumes], self._summed[balances] = ~marks, True
        self.dormant[lp.rows[self.inner[lp.columns]]] = True
        self.dormant &= ~self._summed
        column_tags, row_tags = _tags(lp, blocks, self.inner.copy(), self.dormant, order)
        for (_, balances), marks in zip(self.lakes, checkpoints, strict=True):
            row_tags[balances] = 1 + np.cumsum(marks) - marks
        self.column, self.first_column, self._column_blocks = _groups(column_tags, lp.column_blocks)
        self.row, self.first_row, self._row_blocks = _groups(row_tags, lp.row_blocks)
        del column_tags, row_tags
        self._columns, self._rows = self.column != _OUT, self.row != _OUT
        self.size = np.bincount(self.column[self._columns]).astype(float)
        self._leads = np.zeros(len(lp.gain), bool)
        for family in lp.column_blocks:
            self._leads[family.place] = family.role in (Role.UNIT, Role.TURBINES)
        self._entries = self._small_entries()

    def _small_entries(self) -> tuple[Ints, Ints, Floats]:
        """Like rows are all the same, so the first of them is enough."""
        lp, times = self._lp, self._summed.astype(float)
        alike = ~self._summed[self.first_row]
        times[self.first_row[alike]] = np.bincount(self.row[self._rows])[alike]
        kept = np.flatnonzero((times > 0)[lp.rows] & (self.column != _OUT)[lp.columns])
        rows, columns = lp.rows[kept], self.column[lp.columns[kept]]
        place, factors = columns * len(self.first_row) + self.row[rows], lp.factors[kept] * times[rows]
        rows, columns, factors = summed_entries(place, factors, len(self.first_row))
        return rows, columns, factors / self.size[columns]

    def suits(self, lp: Arrays) -> bool:
        """Whether all that is alike here is alike in another LP too."""
        own = self._lp
        if not lp.has_matrix_of(own):
            return False
        rows = self._rows & ~self._summed
        columns = self._columns & ~self._leads
        return all(
            new is old or np.array_equal(new[members], new[first[group[members]]])
            for new, old, members, group, first in (
                (lp.lower, own.lower, columns, self.column, self.first_column),
                (lp.upper, own.upper, columns, self.column, self.first_column),
                (lp.row_lower, own.row_lower, rows, self.row, self.first_row),
                (lp.row_upper, own.row_upper, rows, self.row, self.first_row),
            )
        )

    def small(self, lp: Arrays) -> Arrays:
        """`lp` is one that it suits."""
        offsets, columns, group = self._offsets(lp), self._columns, self.column[self._columns]
        gain = lp.reduced_gain(offsets) if offsets.any() else lp.gain
        lower, upper = np.full(len(self.size), -np.inf), np.full(len(self.size), np.inf)
        np.maximum.at(lower, group, lp.lower[columns])
        np.minimum.at(upper, group, lp.upper[columns])
        rows, entries, factors = self._entries
        small = replace(
            lp,
            gain=np.bincount(group, gain[columns]) / self.size,
            constant=lp.constant + float((offsets[self._summed] * lp.row_lower[self._summed]).sum()),
            lower=np.minimum(lower, upper) * self.size,
            upper=upper * self.size,
            row_lower=np.bincount(self.row[self._rows], lp.row_lower[self._rows]).astype(float),
            row_upper=np.bincount(self.row[self._rows], lp.row_upper[self._rows]).astype(float),
            rows=rows,
            columns=entries,
            factors=factors,
            column_blocks=self._column_blocks,
            row_blocks=self._row_blocks,
            whole=None if lp.whole is None else lp.whole[self.first_column],
        )
        if small.whole is None:
            return small
        scale = self._scale(lp)
        lower, upper = small.lower / scale, small.upper / scale
        return replace(
            small, gain=small.gain * scale, factors=factors * scale[entries], lower=lower, upper=upper
        )

    def _scale(self, lp: Arrays) -> Floats:
        """A whole number stands for each of its columns, and not for their total."""
        return (
            np.ones(len(self.size))
            if lp.whole is None
            else np.where(lp.whole[self.first_column], self.size, 1)
        )

    def _offsets(self, lp: Arrays) -> Floats:
        """The part of the balances' duals that pays for what the volumes between checkpoints gain."""
        offsets = np.zeros(len(lp.row_lower))
        for volumes, balances in self.lakes:
            if (gain := lp.gain[volumes] * self.inner[volumes]).any():
                to_come, marks = np.cumsum(gain[::-1])[::-1], ~self.inner[volumes]
                offsets[balances] = to_come - to_come[marks][np.cumsum(marks) - marks]
        return offsets

    def values(self, lp: Arrays, small: Floats) -> Floats:
        """Every hourly column, from the small LP's."""
        values = np.append(small * self._scale(lp) / self.size, 0.0)[self.column]
        activity = lp.activity(values)
        for volumes, balances in self.lakes:
            so_far, marks = np.cumsum(lp.row_lower[balances] - activity[balances]), ~self.inner[volumes]
            values[volumes] += so_far - np.append(0.0, so_far[marks])[np.cumsum(marks)]
        return values

    def without_inner(self, lp: Arrays, sums: Linear) -> tuple[Linear, Floats]:
        """The same sums on the columns that the small LP has, and a number to add to each.

        A volume between checkpoints is what the balances since the last one leave.
        """
        terms, known = [sums], np.zeros(sums.size)
        for volumes, balances in self.lakes:
            own = (sums.columns >= volumes.start) & (sums.columns < volumes.stop) & self.inner[sums.columns]
            hours, marks = sums.columns[own] - volumes.start, np.flatnonzero(~self.inner[volumes])
            which, since = ranges(np.append(0, marks + 1)[np.searchsorted(marks, hours)], hours + 1)
            into, factors = sums.steps[own][which], sums.factors[own][which]
            terms.append((lp.sums(balances.start + since) * -factors).gathered(into))
            known += np.bincount(into, factors * lp.row_lower[balances][since], sums.size)
        found = Linear.sum(terms)
        kept = self._columns[found.columns]
        return Linear(sums.size, found.steps[kept], found.columns[kept], found.factors[kept]), known

    def duals(self, lp: Arrays, small: Floats) -> Floats:
        return np.append(small, 0.0)[self.row] + self._offsets(lp)

    def totals(self, values: Floats) -> Floats:
        """The small LP's columns, from hourly ones."""
        return np.bincount(self.column[self._columns], values[self._columns]).astype(float)

    def hourly_basis(self, columns: Statuses, rows: Statuses) -> Basis:
        hourly = np.where(self.inner, BASIC, np.append(columns, AT_LOWER)[self.column]).astype(np.int8)
        rows = np.append(rows, BASIC)[self.row].astype(np.int8)
        return Basis(hourly, rows, self._lp.column_blocks, self._lp.row_blocks)

    def small_basis(self, start: Basis, firsts: Ints | None, stores: list[int]) -> Basis:
        """Where a block of one of the `stores` was split, only one part of a basic column stays so.

        `firsts` are the first columns of the tying that `start` comes from.
        """
        columns, rows = start.fitted_to(self._lp)
        columns, rows = columns[self.first_column], rows[self.first_row]
        if firsts is not None:
            is_new = np.ones(len(self.size) + 1, bool)
            is_new[self.column[firsts]] = False
            for family in self._column_blocks:
                if family.unit in stores and family.role in (Role.UNIT, Role.TURBINES):
                    own = columns[family.place]
                    own[(own == BASIC) & is_new[family.place]] = AT_LOWER
        return Basis(columns, rows, self._column_blocks, self._row_blocks)


def _tags(
    lp: Arrays, blocks: Blocks, inner: Flags, dormant: Flags, order: list[int]
) -> tuple[Floats, Floats]:
    """Of the columns and of the rows; 0 for what is left out."""
    tags, seen = np.zeros(len(lp.gain)), _mixed(lp.row_lower) + _mixed(lp.row_upper) / np.pi
    for at, rows in enumerate(lp.row_blocks):
        seen[rows.place] += _mixed(blocks.step[rows.steps] + at / np.pi if rows.timed else rows.steps + 0.5)

    def tag(family: Family, marks: np.ndarray) -> None:
        tags[family.place] = _mixed(marks + family.first / np.pi) * ~inner[family.place]
        entries = slice(*lp.column_starts[[family.first, family.place.stop]])
        np.add.at(seen, lp.rows[entries], lp.factors[entries] * tags[lp.columns[entries]])

    of_unit: dict[int, list[Family]] = {unit: [] for unit in (*order, *range(len(blocks.of_unit)))}
    for family in lp.column_blocks:
        if family.role in (Role.ALONE, Role.LAKE):
            tag(family, family.steps.astype(float))
        elif family.role is not Role.FOLLOWS:
            of_unit[family.unit].append(family)
    for unit, families in of_unit.items():
        # Hours are told apart by the unit's own rows too. For a run-of-river plant, those hold what arrives.
        marks = _mixed(blocks.of_unit[unit].astype(float))
        for rows in lp.row_blocks:
            if rows.role is Role.UNIT and rows.unit == unit:
                marks[rows.steps] += _mixed(seen[rows.place])
        for family in families:
            is_steady = family.role is Role.TURBINES and unit in blocks.steady
            tag(family, (blocks.steady[unit] if is_steady else marks)[family.steps])
    awake = _mixed(seen) * ~dormant
    for family in lp.column_blocks:
        if family.role is Role.FOLLOWS:
            entries, place = slice(*lp.column_starts[[family.first, family.place.stop]]), family.place
            rows_seen = awake[lp.rows[entries]] * _mixed(lp.factors[entries])
            marks = np.bincount(lp.columns[entries] - family.first, rows_seen, len(family.steps)).astype(
                float
            )
            inner[place] = (marks == 0) & (lp.lower[place] == 0) & (lp.gain[place] <= 0)
            tag(family, marks + _mixed(lp.lower[place]) + _mixed(lp.upper[place]) / np.pi)
    return tags, _mixed(seen) * ~dormant


def _mixed(numbers: np.ndarray) -> Floats:
    """From 1 to 2, and far apart for numbers that differ by a single bit."""
    bits = (numbers + 0.0).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits ^= (bits >> np.uint64(32)) ^ ((numbers + 0.0).view(np.uint64) >> np.uint64(29))
    bits = (bits + np.uint64(1)) * np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> np.uint64(31)
    bits *= np.uint64(0x94D049BB133111EB)
    return ((bits >> np.uint64(12)) | np.uint64(0x3FF << 52)).view(np.float64)


def _groups(tags: Floats, families: tuple[Family, ...]) -> tuple[Ints, Ints, tuple[Family, ...]]:
    """Each one's group, each group's first member, and the groups' families. They keep the order of time."""
    group, firsts, grouped, count = np.full(len(tags), _OUT), [], [], 0
    for family in families:
        members = np.flatnonzero(tags[family.place])
        _, first, which = np.unique(tags[family.place][members], return_index=True, return_inverse=True)
        order = np.argsort(first)
        group[family.first + members] = count + np.argsort(order)[which]
        first = members[first[order]]
        firsts.append(family.first + first)
        grouped.append(replace(family, first=count, steps=family.steps[first]))
        count += len(first)
    return group, np.concatenate(firsts), tuple(grouped)
