"""The difference between .xlsx and .xlsm. Excel refuses a file whose content belies its ending."""

from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.package import OFFICE_TYPE, TYPES

KINDS = {
    ".xlsx": f"{OFFICE_TYPE}spreadsheetml.sheet.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
}


def convert(book: BookPart, suffix: str) -> tuple[str, ...]:
    package = book.package
    if KINDS[suffix] not in package.text(TYPES):
        package.set_type(book.part, KINDS[suffix])
    macros = [(book.part, each) for each in package.relations(book.part) if each.kind == "vbaProject"]
    if suffix == ".xlsm" or not macros:
        return ()
    package.unrelate(macros)
    package.drop_type("application/vnd.ms-office.vbaProject")
    return ("The copy has no macros, as an .xlsx file cannot hold them. Name it .xlsm to keep them.",)
