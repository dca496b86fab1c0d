"""Contents as the bytes of an .xlsx, the same each time, and those bytes as a new file."""

from datetime import datetime
from io import BytesIO
from itertools import count
from pathlib import Path

from xlsxwriter import Workbook

from xlhydro.errors import InputError, Problem
from xlhydro.inputs import schema
from xlhydro.starter.contents import Contents
from xlhydro.starter.guide import add_guide
from xlhydro.starter.lists import add_name_lists
from xlhydro.starter.tables import settings_form, table_form
from xlhydro.starter.topics import sheets_by_topic
from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.forms import put_forms
from xlhydro.workbook.xlsx.package import Package

_SUFFIX = ".xlsx"
_CREATED = datetime(2026, 1, 1)  # the clock would make each build differ


def workbook_bytes(contents: Contents) -> bytes:
    data = BytesIO()
    with Workbook(data, {"in_memory": True}) as first:
        first.set_properties({"title": contents.title, "created": _CREATED})
        first.set_size(1600, 1000)
        first.set_tab_ratio(85)
        add_guide(first, contents)
        lists = add_name_lists(first, contents)
    currency = str(contents.settings.get("Currency") or schema.SETTINGS["Currency"].default)
    tables = (
        table_form(sheet, contents.tables[sheet.name], currency, lists)
        for sheets in sheets_by_topic().values()
        for sheet in sheets
        if sheet.name in contents.tables
    )
    book = BookPart(Package(contents.title, data.getvalue()))
    put_forms(book, [settings_form(contents.settings), *tables])
    return book.package.to_bytes()


def free_path(path: Path, stem: str) -> Path:
    """Where a new workbook goes. In a folder it is named `stem`, with a number if that name is taken."""
    if path.is_dir():
        names = (f"{stem}{f'-{number}' if number > 1 else ''}{_SUFFIX}" for number in count(1))
        return next(path / name for name in names if not (path / name).exists())
    if path.suffix.lower() in (".xls", ".xlsm", ".xlsb", ".xltx", ".ods", ".csv"):
        raise _refusal(f"A new workbook is an {_SUFFIX} file. Name it {path.with_suffix(_SUFFIX)}.")
    return path if path.suffix.lower() == _SUFFIX else path.with_name(path.name + _SUFFIX)


def write_new(path: Path, contents: Contents) -> None:
    """Never over a file that is there, and never half a file."""
    data = workbook_bytes(contents)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("xb")
    except OSError as error:
        if path.exists():
            raise _refusal(f"{path} is there already, and was left alone. Give another name.") from None
        raise _refusal(f"{path} cannot be made ({error.strerror}). Choose another folder.") from None
    try:
        with file:
            file.write(data)
    except BaseException:
        path.unlink()
        raise


def _refusal(message: str) -> InputError:
    return InputError([Problem(message)])
