"""The one description of every sheet, column and setting.

Reading, validation, the template's drop-downs and help, and the reference page are all made from it.
"""

from xlhydro.inputs.schema import cases, history, markets, owners, policy, river, series, settings
from xlhydro.inputs.schema.spec import MONEY, Field, InputSheet, Type

__all__ = ["FORMAT", "MONEY", "SETTINGS", "SHEETS", "Field", "InputSheet", "Type"]

FORMAT = settings.FORMAT
SHEETS: dict[str, InputSheet] = {
    sheet.name: sheet
    for topic in (settings, river, series, markets, cases, owners, history, policy)
    for sheet in topic.SHEETS
}
SETTINGS: dict[str, Field] = {
    setting.name: setting for topic in (settings, owners, history, policy) for setting in topic.SETTINGS
}
