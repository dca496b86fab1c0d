from dataclasses import replace
from io import BytesIO
from pathlib import Path

import openpyxl
import pytest

from tests.office import convert, package_errors
from tests.starter.filled import assert_plan, fill_in
from xlhydro.cli import main
from xlhydro.grids import Patch
from xlhydro.inputs import schema
from xlhydro.inputs.schema import Field, InputSheet, Type, settings
from xlhydro.inputs.tables.book import Book
from xlhydro.starter.look import HEADER_ROW
from xlhydro.starter.reference import reference_page
from xlhydro.starter.template import TEMPLATE, full_template
from xlhydro.starter.wording import help_of
from xlhydro.starter.writer import workbook_bytes
from xlhydro.workbook.saved import SavedWorkbook

HEADER, FIRST = HEADER_ROW + 1, HEADER_ROW + 2  # as Excel counts


def built():
    return openpyxl.load_workbook(BytesIO(workbook_bytes(full_template())))


@pytest.fixture(scope="module")
def template():
    return built()


@pytest.fixture
def path(tmp_path):
    assert main(["new", str(tmp_path / "plan.xlsx")]) == 0
    return tmp_path / "plan.xlsx"


def check_at(sheet, cell):
    (check,) = (each for each in sheet.data_validations.dataValidation if cell.coordinate in each.sqref)
    return check


def under(sheet, header):
    return next(sheet.cell(FIRST, cell.column) for cell in sheet[HEADER] if cell.value == header)


def test_the_sheets_of_every_plan_come_first(template):
    shown = [sheet.title for sheet in template if sheet.sheet_state == "visible"]
    assert shown[:6] == ["Guide", "Settings", "Reservoirs", "Plants", "Prices", "Inflows"]
    assert set(shown) == {"Guide", *schema.SHEETS}


def test_a_new_workbook_is_small_and_in_format_2_unless_all_is_asked_for(path, tmp_path):
    assert main(["new", str(tmp_path / "all.xlsx"), "--full"]) == 0
    small, full = (Book(SavedWorkbook(each)) for each in (path, tmp_path / "all.xlsx"))
    assert len(openpyxl.load_workbook(path).sheetnames) <= 12
    assert small.setting("Format") == full.setting("Format") == 2
    assert set(filter(small.setting_cell, schema.SETTINGS)) == {each.name for each in settings.SETTINGS}
    assert all(map(full.setting_cell, schema.SETTINGS))
    assert all(map(full.tab, schema.SHEETS))


@pytest.mark.parametrize("name", [name for name in schema.SHEETS if name != "Settings"])
def test_each_column_has_its_header_and_all_of_its_help(template, name):
    sheet = template[name]
    for column, field in enumerate(schema.SHEETS[name].columns, 1):
        assert sheet.cell(HEADER, column).value == field.header("EUR")
        assert check_at(sheet, sheet.cell(HEADER, column)).prompt.startswith(field.help)


def test_each_setting_is_listed_with_its_help(template):
    notes = {row[0]: row[2] for row in template["Settings"].iter_rows(values_only=True)}
    assert all(notes[name].startswith(field.help) for name, field in schema.SETTINGS.items())


def test_drop_downs(template):
    rules, plants, listed = template["Rules"], template["Plants"], template["Settings"]
    assert "min level,max level" in check_at(rules, under(rules, "Rule")).formula1
    assert check_at(plants, under(plants, "Peaking")).formula1 == '"yes,no"'
    assert check_at(plants, under(plants, "Flows to")).formula1 in template.defined_names
    step = next(row[1] for row in listed.iter_rows() if row[0].value == "Step")
    assert check_at(listed, step).formula1 == '"15min,hour,day,week"'


def test_excel_cannot_make_dates_of_yearly_days_or_of_day_hours(template):
    rules = template["Rules"]
    for name in ("From", "To"):
        assert rules.column_dimensions[under(rules, name).column_letter].number_format == "@"
    hours = next(row[1] for row in template["Settings"].iter_rows() if row[0].value == "Day hours")
    assert hours.number_format == "@"


def test_what_is_added_to_the_schema_appears_by_itself(monkeypatch):
    field = Field("Ice", Type.CHOICE, "The kind of ice.", default="thin", choices=("thin", "thick"))
    monkeypatch.setitem(schema.SHEETS, "Winters", InputSheet("Winters", "One a row.", (field,)))
    monkeypatch.setitem(schema.SETTINGS, "First ice", replace(field, name="First ice"))
    book = built()
    assert check_at(book["Winters"], under(book["Winters"], "Ice")).prompt == "The kind of ice. Blank: thin."
    assert "First ice" in [cell.value for cell in book["Settings"]["A"]]
    assert "Winters" in [cell.value for cell in book["Guide"]["A"]]
    assert "| `First ice` | `thin`, `thick` | The kind of ice. Blank: thin. |" in reference_page()


@pytest.mark.parametrize(
    ("field", "text"),
    [
        (Field("A", Type.SHARE, "Some.", default=0.005), "Some. Blank: 0.5 %."),
        (Field("A", Type.FLAG, "Some.", default=False), "Some. Blank: no."),
        (Field("A", Type.HOURS, "Some.", default=(7.0, 22.0)), "Some. Blank: 07-22."),
        (Field("A", Type.NUMBER, "Blank: none.", default=0.0), "Blank: none."),
        (Field("A", Type.TEXT, "Some.", required=True), "Some. Required."),
    ],
)
def test_help_tells_the_default_once(field, text):
    assert help_of(field) == text


def test_a_filled_row_looks_like_its_column_and_not_like_its_header():
    contents = replace(TEMPLATE, tables={"Rules": {"Object": ["Lake"], "From": ["06-01"]}})
    sheet = openpyxl.load_workbook(BytesIO(workbook_bytes(contents)))["Rules"]
    assert [(cell.font.b, cell.number_format) for cell in sheet[FIRST]] == [(False, "@")] * 2


def test_the_package_is_valid(path):
    assert package_errors(path) == []


def test_an_empty_template_is_told_only_about_what_every_plan_needs(path, capfd):
    assert main(["check", str(path)]) == 2
    places = {line.partition(":")[0].partition("!")[0] for line in capfd.readouterr().err.splitlines()}
    assert {"Settings", "Plants"} <= places <= {"Settings", "Plants", "Prices", "Inflows"}


def test_a_filled_template_gives_its_plan_with_the_optional_sheets_left_empty(path, tmp_path, capfd):
    fill_in(path)
    assert main(["check", str(path)]) == 0
    assert_plan(path, tmp_path / "result.xlsx", capfd)


def test_another_currency_needs_only_the_setting_and_the_price_header(path, tmp_path, capfd):
    fill_in(path)
    book = SavedWorkbook(path)
    names = [row[0] for row in book.grid("Settings").rows]
    typed = {"Currency": "NOK", "Spill penalty": 3}
    patches = [Patch("Settings", names.index(name), 1, [[value]]) for name, value in typed.items()]
    book.patch([*patches, Patch("Prices", HEADER_ROW, 1, [["Price [NOK/MWh]"]])])
    assert_plan(path, tmp_path / "result.xlsx", capfd)


def test_the_drop_downs_of_names_follow_what_is_typed(path, tmp_path, capfd):
    fill_in(path)
    saved = convert(path, "xlsx", tmp_path / "recalculated")
    lists = openpyxl.load_workbook(saved, data_only=True)["Lists"].iter_cols(values_only=True)
    names = [[name for name in column if name] for column in lists]
    assert all(each in names for each in (["Lake"], ["Upper", "Lower"], ["Lake", "Upper", "Lower"]))
    assert_plan(saved, tmp_path / "result.xlsx", capfd)


@pytest.mark.parametrize("command", ["new", "demo"])
def test_a_planners_file_is_never_overwritten(command, tmp_path, capfd):
    (mine := tmp_path / "mine.xlsx").write_bytes(b"a year's work")
    assert main([command, str(tmp_path / "mine")]) == 2
    assert "left alone" in capfd.readouterr().err
    assert mine.read_bytes() == b"a year's work"


def test_in_a_folder_the_next_free_name_is_taken(tmp_path):
    assert [main(["new", str(tmp_path)]) for _ in range(2)] == [0, 0]
    assert sorted(each.name for each in tmp_path.iterdir()) == ["plan-2.xlsx", "plan.xlsx"]


@pytest.mark.parametrize(
    ("given", "made"), [("Älv & co", "Älv & co.xlsx"), ("v1.2", "v1.2.xlsx"), ("a/b/c.XLSX", "a/b/c.XLSX")]
)
def test_names(given, made, tmp_path):
    assert main(["new", str(tmp_path / given)]) == 0
    assert (tmp_path / made).read_bytes() == workbook_bytes(TEMPLATE)


@pytest.mark.parametrize("given", ["plan.xlsm", "file.txt/plan.xlsx"])
def test_a_name_that_cannot_be_used_gets_a_sentence(given, tmp_path, capfd):
    (tmp_path / "file.txt").touch()
    assert main(["new", str(tmp_path / given)]) == 2
    assert Path(given).stem in capfd.readouterr().err
    assert [each.name for each in tmp_path.iterdir()] == ["file.txt"]
