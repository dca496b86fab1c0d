"""The sheet of what-ifs that Compare sets side by side."""

from xlhydro.inputs.schema.spec import Field, InputSheet, Type

INFLOW_FACTOR, PRICE_FACTOR, SHIFT = "inflow factor", "price factor", "Shift"

_CASES = (
    Field("Case", Type.TEXT, "The case's name. Rows with one name make one case.",
          required=True, carries_down=True),
    Field("Object", Type.TEXT, "A reservoir, a plant, a pump or an outage, or river for the whole.",
          required=True),
    Field("Input", Type.TEXT,
          "One of its columns, such as Max discharge; a rule, such as min flow; a rule's date, such as "
          "min flow From; Shift or min flow Shift, in days; a setting; inflow factor or price factor.",
          required=True),
    Field("Value", Type.TEXT, "The value to try, as you would type it in that cell. Blank: a blank cell."),
)  # fmt: skip

SHEETS = (InputSheet("Cases", "What-ifs that Compare sets beside the workbook as it stands.", _CASES),)
