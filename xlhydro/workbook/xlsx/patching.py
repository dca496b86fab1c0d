"""New values in the planner's own sheets. Every other cell keeps its XML."""

from collections.abc import Mapping, Sequence

from xlhydro.grids import Cell, Patch, address
from xlhydro.workbook.layout.values import format_of
from xlhydro.workbook.limits import refusal
from xlhydro.workbook.patches import Changes, changes_by_tab, new_widths
from xlhydro.workbook.xlsx import markup, worksheet
from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.cells import cell_xml
from xlhydro.workbook.xlsx.formulas import release_formulas
from xlhydro.workbook.xlsx.reading import addressed, corners, has_formulas, position
from xlhydro.workbook.xlsx.styles import Styles
from xlhydro.workbook.xlsx.tables import fit_tables


def apply_patches(book: BookPart, patches: Sequence[Patch]) -> None:
    styles = Styles(book)
    for tab, changes in changes_by_tab(patches, book.tabs).items():
        if tab not in book.tabs:
            book.add_sheet(tab, _new_sheet(changes))
        if not book.tabs[tab].is_worksheet:
            raise refusal("this is a chart sheet, and the data needs its name: rename it.", tab)
        part = book.tabs[tab].part
        shell, xml = worksheet.split_cells(addressed(book.package.text(part)))
        changes = fit_tables(book.package, part, changes)
        if has_formulas(xml):
            xml = release_formulas(tab, xml, changes)
            book.drop_calculation_chain()
        rows = _patched_rows(xml, changes, _column_styles(shell), styles, book.from_1904)
        book.package.put(part, worksheet.with_cells(_with_dimension(shell, changes), rows))
    styles.save()
    book.recalculate_on_load()


def _new_sheet(changes: Changes) -> str:
    return worksheet.put(worksheet.EMPTY, "cols", worksheet.columns_xml(new_widths(changes)))


def _column_styles(shell: str) -> list[tuple[range, int]]:
    columns = (markup.attributes(found[0]) for found in markup.children(shell, "cols", "col"))
    return [(range(int(each["min"]) - 1, int(each["max"])), int(each.get("style", 0))) for each in columns]


def _patched_rows(
    xml: str, changes: Changes, column_styles: Sequence[tuple[range, int]], styles: Styles, from_1904: bool
) -> list[str]:
    rows = {int(markup.attributes(found[0])["r"]) - 1: found for found in markup.find_all(xml, "row")}
    patched = {row: found[0] for row, found in rows.items()}
    # A new cell looks like the patched one above it, if that held the same kind of value.
    above: dict[tuple[int, type], int] = {}
    for row, values in sorted(changes.items()):
        found = rows.get(row)
        cells, own_styles = _cells(found[1] or "" if found else "")
        for column, value in values.items():
            if column in cells:
                style = own_styles[column]
            elif value is None:
                continue
            else:
                of_column = next((number for span, number in column_styles if column in span), 0)
                style = above.get((column, type(value)), of_column)
            if value is not None and not isinstance(value, str):
                style = styles.showing(style, format_of(value))
            above[column, type(value)] = style
            attributes = f' r="{address(row, column)}"' + (f' s="{style}"' if style else "")
            cells[column] = cell_xml(attributes, value, from_1904, number="%r")
        element = markup.with_attributes(found[0], spans=None) if found else f'<row r="{row + 1}"/>'
        patched[row] = markup.with_content(element, "".join(cell for _, cell in sorted(cells.items())))
    return [element for _, element in sorted(patched.items())]


def _cells(row: str) -> tuple[dict[int, str], dict[int, int]]:
    """The XML and the style of each of a row's cells, by column."""
    cells, styles = {}, {}
    for found in markup.find_all(row, "c"):
        given = markup.attributes(found[0])
        _, column = position(given["r"])
        cells[column], styles[column] = found[0], int(given.get("s", 0))
    return cells, styles


def _with_dimension(shell: str, changes: Mapping[int, Mapping[int, Cell]]) -> str:
    found = markup.find(shell, "dimension")
    if not found or not changes:
        return shell
    top, left, bottom, right = corners(markup.attributes(found[0])["ref"])
    columns = {left, right}.union(*changes.values())
    ref = f"{address(min(top, *changes), min(columns))}:{address(max(bottom, *changes), max(columns))}"
    return markup.replaced(shell, found, f'<dimension ref="{ref}"/>')
