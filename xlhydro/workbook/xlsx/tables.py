"""Excel tables on a patched sheet. Excel calls a file damaged if a table and its header cells disagree."""

from itertools import count

from xlhydro.grids import address
from xlhydro.workbook.patches import Changes, grown
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.cells import coded
from xlhydro.workbook.xlsx.package import Package
from xlhydro.workbook.xlsx.reading import corners


def fit_tables(package: Package, sheet: str, changes: Changes) -> Changes:
    """Grow the sheet's tables over the new cells. Gives the changes, with headers that a table can have."""
    changes = {row: dict(values) for row, values in changes.items()}
    tables = {part: package.text(part) for part in package.related(sheet, "table")}
    areas = {part: corners(_settings(xml)["ref"]) for part, xml in tables.items()}
    for part, xml in tables.items():
        settings, before = _settings(xml), areas[part]
        # A total row would have to move, and a query's table is the query's to size.
        if settings.get("totalsRowCount", "0") == "0" and settings.get("tableType") in (None, "worksheet"):
            areas[part] = grown(before, changes, [area for other, area in areas.items() if other != part])
        headers = changes.get(before[0], {}) if settings.get("headerRowCount") != "0" else {}
        fitted = _with_area(_with_headers(xml, areas[part], headers), areas[part])
        if fitted != xml:
            package.put(part, fitted)
    return changes


def _settings(xml: str) -> dict[str, str]:
    return markup.attributes(xml[xml.index("<table") :])


def _with_area(xml: str, area: tuple[int, int, int, int]) -> str:
    if corners(_settings(xml)["ref"]) == area:
        return xml
    for name in ("table", "autoFilter"):
        if found := markup.find(xml, name):
            ref = f"{address(*area[:2])}:{address(*area[2:])}"
            xml = markup.replaced(xml, found, markup.with_attributes(found[0], ref=ref))
    return xml


def _with_headers(xml: str, area: tuple[int, int, int, int], headers: dict) -> str:
    """Name the table's columns as `headers` has them, and mend those that are blank or doubled."""
    found = markup.find(xml, "tableColumns")
    if not found:
        raise markup.Malformed("no tableColumns element")
    old = [each[0] for each in markup.find_all(found[1], "tableColumn")]
    last_id = max(int(markup.attributes(column)["id"]) for column in old)
    added = range(1, area[3] - area[1] + 2 - len(old))
    columns = old + [f'<tableColumn id="{last_id + n}" name="Column{last_id + n}"/>' for n in added]
    names = [markup.attributes(column)["name"] for column in columns]
    taken = {name.casefold() for at, name in enumerate(names, area[1]) if at not in headers}
    for at, name in enumerate(names):
        if area[1] + at in headers:
            wanted = str(headers[area[1] + at] or name)
            unique = next(
                text for n in count(1) if (text := wanted + str(n) * (n > 1)).casefold() not in taken
            )
            taken.add(unique.casefold())
            headers[area[1] + at] = unique
            if unique != name:
                named = markup.with_attributes(columns[at], name="{name}")
                columns[at] = named.replace("{name}", coded(unique).replace("\n", "_x000a_"), 1)
    if columns == old:
        return xml
    return markup.replaced(
        xml, found, f'<tableColumns count="{len(columns)}">{"".join(columns)}</tableColumns>'
    )
