"""Forms, put into the planner's file. Every other cell keeps its XML."""

from collections.abc import Sequence

from xlhydro.grids import address
from xlhydro.workbook.forms import Form, Prompt
from xlhydro.workbook.patches import Area
from xlhydro.workbook.tabs import quoted
from xlhydro.workbook.xlsx import markup, worksheet
from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.patching import apply_patches
from xlhydro.workbook.xlsx.reading import addressed, corners, position
from xlhydro.workbook.xlsx.styles import Styles

_FOOTER = "&L&8&F: &A&R&8&P / &N"  # file, sheet and page


def put_forms(book: BookPart, forms: Sequence[Form]) -> None:
    """New sheets go before the first result sheet."""
    styles, old, results = Styles(book), list(book.tabs), book.marks()
    for form in forms:
        if form.tab not in book.tabs:
            book.add_sheet(form.tab, _new_sheet(form, styles))
            book.define(
                form.tab, "_xlnm.Print_Titles", f"{quoted(form.tab)}!${form.frozen[0]}:${form.frozen[0]}"
            )
        part = book.tabs[form.tab].part
        shell, rows = worksheet.split_cells(addressed(book.package.text(part)))
        shell = _with_prompts(shell, form.prompts)
        book.package.put(part, worksheet.with_cells(shell, _styled_rows(rows, form, styles)))
    if (new := list(book.tabs)[len(old) :]) and results:
        at = min(map(old.index, results))
        book.order_tabs([*old[:at], *new, *old[at:]])
    styles.save()
    book.add_view_if_missing()
    # Apart, as a new cell would take the look of a header that is patched with it.
    apply_patches(book, [patch for form in forms for patch in form.patches[:-1]])
    apply_patches(book, [form.patches[-1] for form in forms if form.body])


def _new_sheet(form: Form, styles: Styles) -> str:
    rows, columns = form.frozen
    side, corner = "bottomRight" if columns else "bottomLeft", address(rows, columns)
    pane = f'<pane ySplit="{rows}" topLeftCell="{corner}" activePane="{side}" state="frozen"/>'
    view = markup.with_attributes(pane, xSplit=columns or None) + f'<selection pane="{side}"/>'
    widths = "".join(
        f'<col min="{at}" max="{at}" width="{width:g}" style="{styles.number(style)}" customWidth="1"/>'
        for at, (width, style) in enumerate(form.columns, 1)
    )
    merges = "".join(f'<mergeCell ref="{_reference(area)}"/>' for area in form.merges)
    xml = worksheet.EMPTY
    for name, element in {
        "sheetPr": f'<sheetPr><tabColor rgb="FF{form.colour}"/><pageSetUpPr fitToPage="1"/></sheetPr>',
        "sheetViews": f'<sheetViews><sheetView workbookViewId="0">{view}</sheetView></sheetViews>',
        "cols": f"<cols>{widths}</cols>",
        "mergeCells": merges and f"<mergeCells>{merges}</mergeCells>",
        "pageSetup": '<pageSetup paperSize="9" fitToHeight="0" orientation="landscape"/>',
        "headerFooter": f"<headerFooter><oddFooter>{markup.escaped(_FOOTER)}</oddFooter></headerFooter>",
    }.items():
        xml = worksheet.put(xml, name, element)
    return xml


def _styled_rows(xml: str, form: Form, styles: Styles) -> list[str]:
    """With an empty cell in the right style for each of the form's."""
    rows = {int(markup.attributes(found[0])["r"]) - 1: found[0] for found in markup.find_all(xml, "row")}
    for (row, column), (_, style) in form.cells.items():
        element = rows.get(row, f'<row r="{row + 1}"/>')
        cells = {
            position(markup.attributes(cell[0])["r"])[1]: cell[0] for cell in markup.find_all(element, "c")
        }
        old = cells.get(column, f'<c r="{address(row, column)}"/>')
        cells[column] = markup.with_attributes(old, s=styles.number(style))
        height = {"ht": f"{form.heights[row]:g}", "customHeight": 1} if row in form.heights else {}
        element = markup.with_attributes(element, spans=None, **height)
        rows[row] = markup.with_content(element, "".join(cell for _, cell in sorted(cells.items())))
    return [element for _, element in sorted(rows.items())]


def _with_prompts(shell: str, prompts: Sequence[Prompt]) -> str:
    """A cell may have only one, so the planner's own go first."""
    kept = [found[0] for found in markup.children(shell, "dataValidations", "dataValidation")]
    taken = [corners(area) for each in kept for area in markup.attributes(each)["sqref"].split()]
    kept += (_prompt(each) for each in prompts if not any(_overlap(each.area, area) for area in taken))
    element = f'<dataValidations count="{len(kept)}">{"".join(kept)}</dataValidations>'
    return worksheet.put(shell, "dataValidations", element) if kept else shell


def _overlap(one: Area, other: Area) -> bool:
    return all(one[side] <= other[side + 2] and other[side] <= one[side + 2] for side in (0, 1))


def _prompt(prompt: Prompt) -> str:
    formulas = [f"{bound:.10g}" for bound in (prompt.minimum, prompt.maximum) if bound is not None]
    kind, operator = "decimal" if formulas else None, None
    if len(formulas) == 1:
        operator = "greaterThanOrEqual" if prompt.maximum is None else "lessThanOrEqual"
    if prompt.source or prompt.choices:
        kind, formulas = "list", [prompt.source or f'"{",".join(prompt.choices)}"']
    content = "".join(
        f"<formula{at}>{markup.escaped(each)}</formula{at}>" for at, each in enumerate(formulas, 1)
    )
    return markup.with_attributes(
        f'<dataValidation errorStyle="warning" allowBlank="1">{content}</dataValidation>',
        type=kind,
        operator=operator,
        showInputMessage=1,
        showErrorMessage=1 if prompt.warning else None,
        error=prompt.warning or None,
        promptTitle=prompt.title,
        prompt=prompt.help,
        sqref=_reference(prompt.area),
    )


def _reference(area: Area) -> str:
    first, last = address(*area[:2]), address(*area[2:])
    return first if first == last else f"{first}:{last}"
