"""The reference page of the workbook, in Markdown."""

from collections.abc import Iterable, Iterator

from xlhydro.inputs import schema
from xlhydro.inputs.schema import Field, InputSheet, Type
from xlhydro.river import units
from xlhydro.river.rules import RESERVOIR_KINDS, Kind
from xlhydro.starter.topics import settings_by_topic, sheets_by_topic
from xlhydro.starter.wording import choices_of, help_of, is_closed, range_of

_CURRENCY = schema.SETTINGS["Currency"].default
_KINDS = {
    Type.TEXT: "text",
    Type.NUMBER: "a number",
    Type.INTEGER: "a whole number",
    Type.SHARE: "a share",
    Type.AMOUNT: "an amount",
    Type.DATE: "a date",
    Type.MOMENT: "a date and time",
    Type.DAY: "a day",
    Type.HOURS: "clock hours",
    Type.LENGTH: "a length of time",
}
_RULES = {
    Kind.MIN_LEVEL: "The lowest content at the end of a step.",
    Kind.MAX_LEVEL: "The highest content at the end of a step.",
    Kind.MAX_CHANGE: "The most that the content may rise or fall in a day.",
    Kind.MAX_RISE: "The most that it may rise in a day.",
    Kind.MAX_FALL: "The most that it may fall in a day.",
    Kind.TARGET_LEVEL: "The content wanted at the end of each of its days. To miss it is a breach.",
    Kind.RECOMMENDED_LEVEL: "A content that the plan is drawn towards. To stray from it is no breach.",
    Kind.MIN_DISCHARGE: "The least flow through the turbines, by day and by night.",
    Kind.MAX_DISCHARGE: "The most flow through the turbines; 0 is an outage. It is never broken, unless it "
    "has a `Penalty`.",
    Kind.MAX_SPILL: "The most flow over the spillway.",
    Kind.MIN_BYPASS: "A flow that must go past the turbines, as in a fishway. It does not count as spill.",
    Kind.MIN_FLOW: "The least discharge, spill and bypass together, as the step's mean.",
    Kind.MAX_DISCHARGE_CHANGE: "The most that the discharge may change in a day, and from night to day.",
    Kind.MIN_MEAN_FLOW: "The least discharge, spill and bypass together, as each day's mean.",
    Kind.FILL_FIRST: "Only minimum flows are released until this level is reached. It is then a min level.",
    Kind.MAX_POWER: "The most MW of a plant or a connection, with the reserve that is held upward.",
}
_OPENING = f"""\
# The workbook

<!-- Made from xlhydro/inputs/schema by `python -m xlhydro.starter`. Edit the schema, not this page. -->

This page lists every input sheet, column and setting of format {schema.FORMAT}.

    xlhydro new plan.xlsx           # an empty workbook for a plan, with drop-downs and help
    xlhydro new plan.xlsx --full    # the same, with every sheet and setting
    xlhydro add plan.xlsx Pumps     # one more sheet or setting
    xlhydro add plan.xlsx policy    # the sheets and settings that a study reads
    xlhydro demo                    # a synthetic river, filled in and solved
    xlhydro check plan.xlsx         # every problem, with its sheet and cell
    xlhydro upgrade plan.xlsx       # from format 1 to format 2

Neither `new` nor `demo` writes over a file. Both workbooks are also in [workbooks/](../workbooks).
`add` puts a sheet before the results and a setting below the last row, and leaves alone what is there.

Each sheet is one table. Sheets and columns are found by name, in any order and letter case, below any title
rows. Optional ones may be empty or absent, so a bare workbook works as well as the template. Sheets with
other names are your own. [Data](data.md) tells which spellings of numbers and dates are understood.

A row of a series starts at its date and lasts until the next; the last is as long as the one before it. Finer
data is averaged by time into the step, and coarser data is held.

| A cell that takes | is typed as |
|---|---|
| a number | a number in the header's unit. You may change the unit; {_CURRENCY} stands for `Currency`. |
| an amount | a number in the unit that its row names |
| a share | `0.59` or `59 %` |
| a day | `06-01` for 1 June of every year, or `2027-06-01` for that day only |

## Formats

The setting `Format` decides what two blank settings mean. All else is the same in both formats.

| Blank setting | Format 1, or no `Format` | Format 2 |
|---|---|---|
| `Within step` | `day and night` | `hours` |
| `Start from` | `Reservoirs`, but `readings` in a refresh | `readings`, where one is fresh enough |

`xlhydro upgrade` plans the workbook in both formats and prints what differs. It then sets `Format` to 2, and
lists those two settings if they are missing. No other cell changes, and a sheet named History keeps its name.
To keep an old meaning, type it into its setting. `--output` writes a copy instead.
"""


def reference_page() -> str:
    topics = sheets_by_topic()
    parts = [_OPENING.rstrip(), "## The sheets", _table(("Sheet", "Holds", "Use"), _overview(topics))]
    for sheets in topics.values():
        for sheet in sheets:
            parts += _section(sheet)
    return "\n\n".join([*parts, *_units()]) + "\n"


def _overview(topics: dict[str, list[InputSheet]]) -> Iterator[tuple[str, ...]]:
    for topic, sheets in topics.items():
        for sheet in sheets:
            link = f"[{sheet.name}](#{sheet.name.lower().replace(' ', '-')})"
            yield link, sheet.help, "Required" if sheet.required else topic


def _section(sheet: InputSheet) -> Iterator[str]:
    yield from (f"## {sheet.name}", sheet.help)
    if sheet.name == "Settings":
        yield "Its columns are `Setting` and `Value`. A blank or absent setting has its default."
        for topic, settings in settings_by_topic().items():
            yield from (f"### {topic}", _fields("Setting", settings))
    else:
        yield _fields("Column", sheet.columns)
    if sheet.name == "Rules":
        rows = (
            (f"`{kind}`", "reservoir" if kind in RESERVOIR_KINDS else "plant", _RULES[kind]) for kind in Kind
        )
        yield _table(("Rule", "Object", "Meaning"), rows)
    if sheet.other_columns:
        yield sheet.other_columns


def _fields(title: str, fields: Iterable[Field]) -> str:
    rows = ((f"`{field.header(_CURRENCY)}`", _takes(field), _meaning(field)) for field in fields)
    return _table((title, "Takes", "Meaning"), rows)


def _takes(field: Field) -> str:
    if is_closed(field):
        return ", ".join(f"`{choice}`" for choice in choices_of(field))
    if field.names:
        return f"a name from {' or '.join(field.names)}"
    return ", ".join(filter(None, (_KINDS[field.type], range_of(field))))


def _meaning(field: Field) -> str:
    return help_of(field) + " Blank repeats the row above." * field.carries_down


def _units() -> Iterator[str]:
    yield "## Units"
    flows = ((f"`{unit}`", f"{size:.6g} m3/s") for unit, size in units.M3S_PER_FLOW_UNIT.items())
    yield _table(("Flow", "is"), flows)
    volumes = [(f"`{unit}`", f"{size * 1e6:,.8g} m3") for unit, size in units.MM3_PER_VOLUME_UNIT.items()]
    own = [
        (f"`{units.GWH}`", "the water that makes 1 GWh on its way down to the sea"),
        (f"`{units.PERCENT}`", "a hundredth of the reservoir's `Max`"),
        (f"`{units.METRES}`", "a level, read from the reservoir's level curve"),
    ]
    yield _table(("Volume", "is"), [*volumes, *own])


def _table(headers: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (headers, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(headers), *lines[1:]])
