"""Drop-downs and pop-up help for a column or a setting."""

import textwrap
from collections.abc import Mapping
from dataclasses import replace

from xlhydro.inputs.schema import Field, Type
from xlhydro.starter.wording import choices_of, help_of, is_closed, range_of
from xlhydro.workbook.forms import Prompt
from xlhydro.workbook.patches import Area

# For the sheets whose names a column takes: the range or the defined name that lists them.
NameLists = Mapping[tuple[str, ...], str]

_TITLE_LETTERS, _LETTERS = 32, 255  # Excel's limits; the second holds for the help and for a list


def help_only(field: Field, area: Area) -> Prompt:
    title = textwrap.shorten(field.name or "Your own column", _TITLE_LETTERS, placeholder="…")
    return Prompt(area, title, textwrap.shorten(help_of(field), _LETTERS, placeholder="…"))


def prompt_of(field: Field, area: Area, lists: NameLists) -> Prompt:
    prompt = help_only(field, area)
    if field.names:
        return replace(prompt, source=lists.get(field.names, ""))
    if choices := choices_of(field):
        if len(",".join(choices)) > _LETTERS:
            raise ValueError(f"Excel would refuse so long a drop-down for {field.name}")
        return replace(prompt, choices=choices, warning="This is not in the list." * is_closed(field))
    if field.type in (Type.NUMBER, Type.INTEGER) and range_of(field):
        return replace(
            prompt, minimum=field.minimum, maximum=field.maximum, warning=f"A number, {range_of(field)}."
        )
    return prompt
