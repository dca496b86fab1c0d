"""What the reports of a large river or a long period leave out, and the words that say so."""

from collections.abc import Sequence
from textwrap import shorten

from xlhydro.reports.common import ChartTime, chosen, listed
from xlhydro.reports.log import warning_texts
from xlhydro.reports.sheets import Text, Tone
from xlhydro.river.case import Note
from xlhydro.river.network import River

_NAMES_SHOWN = 10
_WARNINGS_SHOWN = 3


def main_lakes(river: River) -> list[int]:
    return chosen([lake.max_mm3 - lake.min_mm3 for lake in river.reservoirs])


def lakes_remark(river: River) -> str:
    """To follow a sentence; "" if all are shown."""
    shown, count = len(main_lakes(river)), len(river.reservoirs)
    return f" The {shown} largest of the {count} reservoirs are drawn." * (shown < count)


def means_remark(time: ChartTime) -> str:
    """To follow a chart's title."""
    return f", {time.means} means" * bool(time.means)


def some_of(names: list[str]) -> str:
    rest = len(names) - _NAMES_SHOWN
    return listed(names if rest <= 1 else [*names[:_NAMES_SHOWN], f"{rest} more"])


def checked_banner(text: str, tone: Tone, notes: Sequence[Note]) -> Text:
    """It is never green over a plan whose hours would break a limit, or whose replay differs."""
    doubts = {note.topic for note in notes if note.warning} & {"By the hour", "Replay"}
    text += " Run hour by hour, limits would be broken." * ("By the hour" in doubts)
    return Text(text, Tone.WARNING if doubts and tone is not Tone.BAD else tone)


def warning_banners(notes: Sequence[Note], log: str, but: str = "") -> list[Text]:
    """The first warnings, in one row that is otherwise blank, so that no figure below them moves."""
    every = warning_texts(notes)
    warnings = [text for text in every if text != but]
    more = [f'The sheet "{log}" has {len(every)} warnings in all.'] * (len(warnings) > _WARNINGS_SHOWN)
    told = [shorten(text, 600, placeholder=" ...") for text in warnings[:_WARNINGS_SHOWN]]
    return [Text("\n".join([*told, *more]), Tone.WARNING, in_gap=True)] * bool(warnings)
