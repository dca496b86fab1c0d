"""How much of a workbook we read, and how much Excel can hold."""

from xlhydro.errors import InputError, Problem
from xlhydro.grids import address

MB = 1_000_000
FILE_BYTES = 200 * MB
UNPACKED_BYTES = 2_000 * MB
PART_BYTES = 300 * MB  # of one sheet that is read, unpacked
PARTS = 20_000
CELLS = 10_000_000  # from A1 to a sheet's last row and column, blanks included

EXCEL_ROWS = 1_048_576
EXCEL_COLUMNS = 16_384
EXCEL_TEXT = 32_767


def refusal(message: str, sheet: str = "", cell: str = "") -> InputError:
    return InputError([Problem(message, sheet, cell)])


def check_cells(sheet: str, height: int, width: int) -> None:
    if height * width > CELLS:
        raise refusal(
            f"the sheet reaches to this row and column, which makes {height * width:,} cells against a limit "
            f"of {CELLS:,}: delete stray cells, and the rows and columns that the plan does not need.",
            sheet,
            address(height - 1, width - 1),
        )
