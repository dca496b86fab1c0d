"""The empty workbook that a planner fills in."""

from dataclasses import replace

from xlhydro.grids import Cell
from xlhydro.inputs import schema
from xlhydro.starter.contents import Contents
from xlhydro.starter.topics import PLAN, settings_by_topic

_SHEETS = (
    "Reservoirs",
    "Plants",
    "Prices",
    "Inflows",
    "Curves",
    "Level curves",
    "Rules",
    "Records",
    "Outages",
)
_FILLED: dict[str, Cell] = {"Format": schema.FORMAT} | {
    name: schema.SETTINGS[name].default for name in ("Step", "Currency")
}

TEMPLATE = Contents(
    "Hydropower plan",
    "A first plan needs only the sheets with dark tabs. The others may stay empty, or be deleted.",
    (
        "On Settings, give Start, and End or Length.",
        "List the Reservoirs, each with its Max and its Start. Give an End or an End value too, or the plan "
        "will empty it.",
        "List the Plants: where each takes its water and sends it, its Max discharge and its Energy "
        "equivalent.",
        "Paste the forecasts into Prices and Inflows. On Inflows, head each column with a name and a unit, "
        "such as Upper lake [m3/s].",
        "Put the permit's limits on Rules. A limit that comes every year has From and To such as 06-01 and "
        "08-31; one that holds once has dates such as 2027-06-01.",
        "Click Optimize on the xlhydro tab. Without the add-in, save and close this file, and run "
        "xlhydro optimize with its name. For a filled-in example, run xlhydro demo.",
    ),
    {setting.name: _FILLED.get(setting.name) for setting in settings_by_topic()[PLAN]},
    {name: None for name in _SHEETS if name in schema.SHEETS},
)


def full_template() -> Contents:
    """With every sheet and every setting."""
    sheets = {name: None for name in schema.SHEETS if name != "Settings"}
    return replace(TEMPLATE, settings=dict.fromkeys(schema.SETTINGS) | _FILLED, tables=sheets)
