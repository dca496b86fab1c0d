"""A workbook on disk, read and written without Excel."""

import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile

from python_calamine import CalamineError, CalamineWorkbook

from xlhydro.errors import InputError
from xlhydro.grids import Grid, Patch
from xlhydro.reports.sheets import Report
from xlhydro.workbook.files import store
from xlhydro.workbook.forms import Form
from xlhydro.workbook.limits import refusal
from xlhydro.workbook.protocol import Written
from xlhydro.workbook.tabs import Mark, own_tabs, tab_of_result
from xlhydro.workbook.xlsx import macros
from xlhydro.workbook.xlsx.archive import read_file
from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.graft import graft
from xlhydro.workbook.xlsx.markup import Malformed
from xlhydro.workbook.xlsx.package import Package
from xlhydro.workbook.xlsx.reading import has_formulas, read_grid

_DAMAGE = (BadZipFile, CalamineError, EOFError, Malformed, UnicodeError, struct.error, zlib.error)
# Where only the file's content is handled, these mean damage too.
_ANY_DAMAGE = (*_DAMAGE, KeyError, RuntimeError, StopIteration, ValueError)


class SavedWorkbook:
    """The file as it was when it was opened, with our own changes. They go to `output` if that is given."""

    def __init__(self, path: str | os.PathLike[str], output: str | os.PathLike[str] | None = None) -> None:
        self.path = Path(path)
        self._target = Path(output) if output is not None else self.path
        if output is not None:
            _check_output(self._target)
        self._values: CalamineWorkbook | None = None
        data = read_file(self.path)
        self._load(data)
        # What the target must still hold when we replace it. A copy is ours to overwrite.
        self._expected = data if self._target.resolve() == self.path.resolve() else None

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent

    def sheet_names(self) -> list[str]:
        own = self._own.values()
        return [tab.name for tab in self._book.tabs.values() if tab.is_worksheet and tab.name not in own]

    def grid(self, name: str) -> Grid:
        if name not in self._book.tabs:
            raise refusal(f'{self.path.name} has no sheet "{name}".')
        with self._reading():
            self._trim(name)
            if self._values is None:
                self._values = self._open_values()
            return read_grid(self._book, self._values, name)

    def has_formulas(self, name: str) -> bool:
        with self._reading():
            self._trim(name)
            return has_formulas(self._book.package.text(self._book.tabs[name].part))

    def open_other(self, path: Path) -> "SavedWorkbook":
        return SavedWorkbook(path)

    def result_grid(self, name: str) -> Grid | None:
        tab = tab_of_result(self._own, name)
        try:
            return self.grid(tab) if tab else None
        except InputError:
            return None  # an old result that cannot be read must not stand in the way of a new one

    def result_tabs(self) -> dict[str, Mark]:
        return {tab: mark for mark, tab in self._own.items()}

    def mark_out_of_date(self, study: str, reason: str) -> Written | None:
        """Turn a report's banners until it is written again. None if it has no sheets."""
        from xlhydro.workbook.xlsx.banners import turn_banners  # few commands need it

        book = self._editable()
        with self._reading():
            return self._store(book, ()) if turn_banners(book, study, reason) else None

    def write(self, report: Report) -> Written:
        book = self._editable()
        with self._reading(_DAMAGE):
            return self._store(book, graft(book, report))

    def patch(self, patches: Sequence[Patch]) -> Written:
        from xlhydro.workbook.xlsx.patching import apply_patches  # few commands need it

        book = self._editable()
        with self._reading():
            apply_patches(book, patches)
        return self._store(book, ())

    def put_forms(self, forms: Sequence[Form]) -> Written:
        from xlhydro.workbook.xlsx.forms import put_forms  # few commands need it

        book = self._editable()
        with self._reading():
            put_forms(book, forms)
        return self._store(book, ())

    def _editable(self) -> BookPart:
        """A fresh copy, so that an edit which fails leaves nothing behind."""
        if self._book.is_strict:
            raise refusal(
                f"{self.path.name} is a Strict Open XML file: save it as an Excel Workbook (.xlsx)."
            )
        return BookPart(Package(self.path.name, self._book.package.data))

    def _store(self, book: BookPart, messages: tuple[str, ...]) -> Written:
        suffix = self._target.suffix.lower()
        if suffix != self.path.suffix.lower():
            messages += macros.convert(book, suffix)
        data = book.package.to_bytes()
        path, obstacle = store(self._target, data, self._expected)
        if obstacle:
            messages += (f"{self._target.name} {obstacle}, so it is left as it is. The result is in {path}.",)
        # A later write builds on this one, and goes to the same place.
        self._target, self._expected = path, data
        self._load(data)
        return Written(path, messages)

    def _load(self, data: bytes) -> None:
        with self._reading():
            self._book = BookPart(Package(self.path.name, data))
            self._own = own_tabs(self._book.marks())
        self._values, self._is_trimmed = None, False

    def _trim(self, name: str) -> None:
        """For reading only: an edit starts from the file's own bytes."""
        package, part = self._book.package, self._book.tabs[name].part
        if xml := package.trimmed(part):
            package.put(part, xml)
            self._values, self._is_trimmed = None, True

    def _open_values(self) -> CalamineWorkbook:
        package = self._book.package
        # Calamine unpacks these at once, so they are held against the limits first.
        for each in package.relations(self._book.part):
            # Without its styles a file's dates would be read as numbers, so they must not be missing.
            if each.kind == "styles" or (each.kind == "sharedStrings" and each.part in package):
                package.read(each.part)
        return CalamineWorkbook.from_filelike(
            BytesIO(package.to_bytes() if self._is_trimmed else package.data)
        )

    @contextmanager
    def _reading(self, damage: tuple[type[Exception], ...] = _ANY_DAMAGE) -> Iterator[None]:
        try:
            yield
        except damage as error:
            remedy = "let Excel repair it and save it again, or go back to an earlier copy"
            raise refusal(f"{self.path.name} is damaged: {remedy}.") from error


def _check_output(output: Path) -> None:
    """Before the solve, not after it."""
    if output.suffix.lower() not in macros.KINDS or output.is_dir():
        raise refusal(f'The output "{output}" must be a file name that ends in .xlsx or .xlsm.')
    if not output.absolute().parent.is_dir():
        raise refusal(
            f'The folder "{output.parent}" for the output does not exist: create it, or choose another.'
        )
