"""A linear programme, stated a whole horizon at a time and handed on as arrays."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlhydro.river.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Linear:
    """A sum of variables for each of `size` steps: term k adds `factors[k]` x `columns[k]` to `steps[k]`."""

    size: int
    steps: Ints
    columns: Ints
    factors: Floats

    @staticmethod
    def zero(size: int) -> "Linear":
        return Linear(size, np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    @staticmethod
    def sum(terms: "list[Linear]") -> "Linear":
        terms = [term for term in terms if len(term.steps)] or terms[:1]
        if len(terms) == 1:
            return terms[0]
        return Linear(
            terms[0].size,
            np.concatenate([term.steps for term in terms]),
            np.concatenate([term.columns for term in terms]),
            np.concatenate([term.factors for term in terms]),
        )

    def __add__(self, other: "Linear") -> "Linear":
        return Linear.sum([self, other])

    def __sub__(self, other: "Linear") -> "Linear":
        return self + other * -1.0

    def __mul__(self, factor: float | Floats) -> "Linear":
        by_term = factor[self.steps] if isinstance(factor, np.ndarray) else factor
        return Linear(self.size, self.steps, self.columns, self.factors * by_term)

    def later(self, steps: int) -> "Linear":
        """The same sums some steps later. Those that pass the end are lost."""
        kept = self.steps < self.size - steps
        return Linear(self.size, self.steps[kept] + steps, self.columns[kept], self.factors[kept])

    def only(self, where: Flags) -> "Linear":
        """The sums of some steps, and nothing in the others."""
        kept = where[self.steps]
        if kept.all():
            return self
        return Linear(self.size, self.steps[kept], self.columns[kept], self.factors[kept])

    def gathered(self, into: Ints) -> "Linear":
        """Each step's sum added to the step that `into` names."""
        return Linear(self.size, into[self.steps], self.columns, self.factors)

    def total(self) -> "Linear":
        """One sum over all steps."""
        kept = self.factors != 0
        return Linear(1, np.zeros(kept.sum(), np.int64), self.columns[kept], self.factors[kept])

    def repeated(self, times: int) -> "Linear":
        """A single sum, once in each of several rows."""
        rows = np.repeat(np.arange(times), len(self.steps))
        return Linear(times, rows, np.tile(self.columns, times), np.tile(self.factors, times))

    def at(self, values: Floats) -> Floats:
        """The sums, given a value for every column."""
        return np.bincount(self.steps, self.factors * values[self.columns], self.size).astype(float)


class Role(Enum):
    """How a family's hours may be tied together. See `model/ties`."""

    FOLLOWS = auto()  # columns that are alike in hours whose rows are alike
    ALONE = auto()  # columns that are never tied
    UNIT = auto()  # columns in the blocks of a plant or a pump, or rows that bound them
    TURBINES = auto()  # as UNIT, or one discharge a step
    LAKE = auto()  # a lake's volumes, or its balances


@dataclass(frozen=True, eq=False)
class Family:
    """A run of columns or of rows: one for each of some steps."""

    name: str
    first: int
    steps: Ints
    timed: bool = True  # else `steps` only counts them, and they belong to the horizon's end
    role: Role = Role.FOLLOWS
    unit: int = -1  # a lake's place, or a plant's; the pumps come after the plants
    firm: bool = False  # the slack of a rule that is not to be broken

    @property
    def place(self) -> slice:
        return slice(self.first, self.first + len(self.steps))

    def by_step(self, values: Floats, size: int) -> Floats:
        """The block's part of a solution, with 0 at the steps that it skips."""
        spread = np.zeros(size)
        spread[self.steps] = values[self.place]
        return spread


@dataclass(frozen=True, eq=False)
class Arrays:
    """Maximise gain @ x + constant, with lower <= x <= upper and row_lower <= A @ x <= row_upper."""

    gain: Floats
    constant: float
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    # A's entries, sorted by column and then by row.
    rows: Ints
    columns: Ints
    factors: Floats
    column_blocks: tuple[Family, ...]
    row_blocks: tuple[Family, ...]
    # A usual amount and a usual gain per amount. Solvers see the model in these, so that tolerances suit it.
    amount_unit: float = 1.0
    gain_unit: float = 1.0
    whole: Flags | None = None  # columns that must be whole numbers

    @cached_property
    def column_starts(self) -> Ints:
        return np.append(0, np.cumsum(np.bincount(self.columns, minlength=len(self.gain))))

    def has_matrix_of(self, other: "Arrays") -> bool:
        pairs = (self.factors, other.factors), (self.rows, other.rows), (self.columns, other.columns)
        return (
            (self.amount_unit, self.gain_unit) == (other.amount_unit, other.gain_unit)
            and (len(self.gain), len(self.row_lower)) == (len(other.gain), len(other.row_lower))
            and all(ours is theirs or np.array_equal(ours, theirs) for ours, theirs in pairs)
        )

    def activity(self, values: Floats) -> Floats:
        """A @ x."""
        terms = values[self.columns]
        terms *= self.factors
        return np.bincount(self.rows, terms, len(self.row_lower)).astype(float, copy=False)

    def reduced_gain(self, duals: Floats, entries: Flags | slice = slice(None)) -> Floats:
        """What one more of each column would add to the objective, counting all or some of A's entries."""
        paid = duals[self.rows[entries]]
        paid *= self.factors[entries]
        return self.gain - np.bincount(self.columns[entries], paid, len(self.gain))

    def sums(self, rows: Ints) -> Linear:
        """The sum of each of these rows, of which any may come several times."""
        wanted = np.zeros(len(self.row_lower), bool)
        wanted[rows] = True
        entries = np.flatnonzero(wanted[self.rows])
        entries = entries[np.argsort(self.rows[entries], kind="stable")]
        first, last = (np.searchsorted(self.rows[entries], rows, side) for side in ("left", "right"))
        which, at = ranges(first, last)
        return Linear(len(rows), which, self.columns[entries[at]], self.factors[entries[at]])

    def with_rows(self, sums: Linear, lower: Floats, upper: Floats) -> "Arrays":
        """More rows after the others, in no block."""
        had = len(self.row_lower)
        count = had + sums.size
        place = np.append(self.columns * count + self.rows, sums.columns * count + sums.steps + had)
        rows, columns, factors = summed_entries(place, np.append(self.factors, sums.factors), count)
        lower, upper = np.append(self.row_lower, lower), np.append(self.row_upper, upper)
        return replace(self, row_lower=lower, row_upper=upper, rows=rows, columns=columns, factors=factors)

    def part(self, columns: Flags, rows: Flags) -> "Arrays":
        """Some of the columns and rows, which no longer come in blocks."""
        kept = columns[self.columns] & rows[self.rows]
        return replace(
            self,
            gain=self.gain[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            rows=(np.cumsum(rows) - 1)[self.rows[kept]],
            columns=(np.cumsum(columns) - 1)[self.columns[kept]],
            factors=self.factors[kept],
            column_blocks=(),
            row_blocks=(),
        )


class Program:
    """Collects variables, constraints and gains for a horizon of `size` steps."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.constant = 0.0
        self.column_blocks: dict[str, Family] = {}
        self.row_blocks: dict[str, Family] = {}
        self._every_step = np.arange(size)
        self._ones = np.ones(size)
        self._bounds: list[Floats] = []
        self._row_bounds: list[Floats] = []
        self._entries: list[Linear] = []
        self._gain = np.zeros(0)
        self._column_count = self._row_count = 0

    def variables(
        self,
        name: str,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        where: Flags | None = None,
        role: Role = Role.FOLLOWS,
        unit: int = -1,
        firm: bool = False,
    ) -> Linear:
        """A variable for each step, or for those `where` it is true."""
        size = self.size if where is None else len(where)
        steps = self._every_step if where is None else np.flatnonzero(where)
        bounds = _pair(lower, upper, size)
        self._bounds.append(bounds if where is None else bounds[:, steps])
        block = _add(
            self.column_blocks, Family(name, self._column_count, steps, size == self.size, role, unit, firm)
        )
        self._column_count += len(steps)
        ones = self._ones if where is None else np.ones(len(steps))
        return Linear(size, steps, np.arange(block.first, self._column_count), ones)

    def constrain(
        self,
        name: str,
        sums: Linear,
        lower: ArrayLike,
        upper: ArrayLike,
        role: Role = Role.FOLLOWS,
        unit: int = -1,
    ) -> Family:
        """A row for each step at which either bound is finite."""
        bounds = _pair(lower, upper, sums.size)
        bounded = np.isfinite(bounds[0]) | np.isfinite(bounds[1])
        if bounded.all():
            steps, rows = np.arange(sums.size), sums.steps
        else:
            steps, kept = np.flatnonzero(bounded), bounded[sums.steps]
            sums = Linear(sums.size, sums.steps[kept], sums.columns[kept], sums.factors[kept])
            bounds, rows = bounds[:, steps], (np.cumsum(bounded) - 1)[sums.steps]
        block = _add(
            self.row_blocks, Family(name, self._row_count, steps, sums.size == self.size, role, unit)
        )
        self._entries.append(Linear(0, rows + block.first, sums.columns, sums.factors))
        self._row_bounds.append(bounds)
        self._row_count += len(steps)
        return block

    def earn(self, money: Linear) -> None:
        """Add to the objective."""
        if len(self._gain) < self._column_count:
            self._gain = np.append(self._gain, np.zeros(self._column_count - len(self._gain)))
        np.add.at(self._gain, money.columns, money.factors)

    def by_column(self, sums: Linear) -> Floats:
        """Each column's factor in the total of some sums."""
        return np.bincount(sums.columns, sums.factors, self._column_count).astype(float)

    def arrays(self, amount_unit: float = 1.0, gain_unit: float = 1.0) -> Arrays:
        """The last step: nothing can be added after it."""
        place = np.concatenate([each.columns * self._row_count + each.steps for each in self._entries])
        factors = np.concatenate([each.factors for each in self._entries])
        del self._entries
        rows, columns, factors = summed_entries(place, factors, self._row_count)
        self.earn(Linear.zero(self.size))
        gain = self._gain
        lower, upper = np.concatenate(self._bounds, axis=1)
        row_lower, row_upper = np.concatenate(self._row_bounds, axis=1)
        del self._bounds, self._row_bounds
        return Arrays(
            gain,
            self.constant,
            lower,
            upper,
            row_lower,
            row_upper,
            rows,
            columns,
            factors,
            tuple(self.column_blocks.values()),
            tuple(self.row_blocks.values()),
            amount_unit,
            gain_unit,
        )


def summed_entries(place: Ints, factors: Floats, row_count: int) -> tuple[Ints, Ints, Floats]:
    """Rows, columns and factors as Arrays holds them, from factors at column x `row_count` + row."""
    order = np.argsort(place, kind="stable")
    place = place[order]
    first = np.flatnonzero(np.diff(place, prepend=-1))
    factors = np.add.reduceat(factors[order], first)
    kept = factors != 0
    columns, rows = np.divmod(place[first[kept]], row_count)
    return rows, columns, factors[kept]


def ranges(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """The numbers of several ranges in turn, each with the place of its range."""
    which = np.repeat(np.arange(len(first)), stop - first)
    return which, np.arange(len(which)) + (stop - np.cumsum(stop - first))[which]


def steps_of(blocks: tuple[Family, ...], size: int) -> Ints:
    """The step of each column or row."""
    return np.concatenate([b.steps if b.timed else np.full(len(b.steps), size - 1) for b in blocks])


def _pair(lower: ArrayLike, upper: ArrayLike, size: int) -> Floats:
    bounds = np.empty((2, size))
    bounds[0], bounds[1] = lower, upper
    return bounds


def _add(blocks: dict[str, Family], block: Family) -> Family:
    while block.name in blocks:
        block = replace(block, name=block.name + "+")
    blocks[block.name] = block
    return block
