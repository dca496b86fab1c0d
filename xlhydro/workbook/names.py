"""The defined names of a report, and which of a workbook's names they may replace.

A name of ours says so in its comment, with the study that it belongs to.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import count

from xlhydro.grids import column_letters
from xlhydro.reports.sheets import Name, Report
from xlhydro.workbook.placing import Placing, on_tabs
from xlhydro.workbook.tabs import quoted

_LONGEST_COMMENT = 255


@dataclass(frozen=True)
class Defined:
    formula: str  # without the equals sign
    comment: str = ""


def name_changes(
    report: Report, placing: Placing, present: Mapping[str, Defined]
) -> tuple[dict[str, Defined | None], tuple[str, ...]]:
    """The names to set, or to remove (None), and what to tell about those that are the planner's."""
    study, spelling = report.sheets[0].name, {name.casefold(): name for name in present}
    changes: dict[str, Defined | None] = dict.fromkeys(names_of(study, present))
    tabs, messages = {mark.name: tab for tab, (mark, _) in placing.pages.items()}, []
    for wanted in (*report.names, *_ranges(placing)):
        name = spelling.get(wanted.name.casefold(), wanted.name)
        new = Defined(
            on_tabs(wanted.formula, tabs), f"{_tag(study)} {wanted.help}".strip()[:_LONGEST_COMMENT]
        )
        if name in present and not _is_ours(present[name], new, placing):
            messages.append(f'The name "{name}" is one of yours, so it is left as it is.')
        else:
            changes[name] = new
    return {name: new for name, new in changes.items() if new != present.get(name)}, tuple(messages)


def names_of(study: str, present: Mapping[str, Defined]) -> list[str]:
    return [name for name, defined in present.items() if defined.comment.startswith(_tag(study))]


def reading_pattern(tabs: Collection[str], names: Collection[str]) -> re.Pattern[str]:
    """Finds where a formula reads one of these sheets or names."""
    forms = [*(f"{form}!" for tab in tabs for form in (quoted(tab), tab)), *names]
    return re.compile(rf"(?i)(?<![\w.'\]])(?:{'|'.join(map(re.escape, forms))})(?:(?<=!)|(?![\w.]))")


def _tag(study: str) -> str:
    return f"xlhydro ({study})"


def _is_ours(old: Defined, new: Defined, placing: Placing) -> bool:
    """LibreOffice drops the comments. Then a name is known by its formula, or by the sheet that it is on."""
    if old.comment.startswith("xlhydro (") or old.formula == new.formula:
        return True
    if old.comment:
        return False
    if "lambda(" in old.formula.lower():
        return any(
            f"{quoted(tab)}!" in old.formula for tab, (_, page) in placing.pages.items() if page.hidden
        )
    found = re.fullmatch(r"(.+)!\$[A-Z]+\$\d+(:\$[A-Z]+\$\d+)?", old.formula)
    return bool(found and any(found[1] in (tab, quoted(tab)) for tab in placing.pages))


def _ranges(placing: Placing) -> Iterator[Name]:
    taken: set[str] = set()
    for _, page in placing.pages.values():
        for each in page.named:
            # Labels that differ only in their signs, such as "P-1" and "P 1", come to the same name.
            names = (each.name + f"_{number}" * (number > 1) for number in count(1))
            name = next(name for name in names if name.casefold() not in taken)
            taken.add(name.casefold())
            ends = sorted({each.rows[0], each.rows[-1]})
            cells = ":".join(f"${column_letters(each.column)}${row + 1}" for row in ends)
            yield Name(name, f"{quoted(page.name)}!{cells}")
