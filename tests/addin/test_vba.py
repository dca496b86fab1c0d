"""Our VBA, as it lies in the built add-in, run in an interpreter."""

import ast
import inspect
import re

import pytest
from pyopenvba import interpreter as vba
from pyopenvba.exceptions import VBARuntimeError

from tests.addin.test_build import NAMESPACE, ribbon
from tests.addin.vba_host import AUTOMATIC, ERRORS, MANUAL, Excel, Thing, modules, to_vba, workbook
from xlhydro.addin.functions import FUNCTIONS
from xlhydro.addin.ribbon import BUTTONS

OURS = ("HydroRibbon", "HydroLists", "HydroRuns", "HydroFunctions", "ThisWorkbook")
OPTIMIZE = "HydroRibbon.OnOptimize"


def arguments_of(command):
    """What a RunPython command passes, once it is known to call a function that is there and takes it."""
    importing, calling = ast.parse(command).body
    names = {}
    exec(ast.unparse(importing), names)
    arguments = list(map(ast.literal_eval, calling.value.args))
    inspect.signature(names[calling.value.func.id]).bind(*arguments)
    return arguments[0], *(bytes.fromhex(digits).decode("utf-16-be") for digits in arguments[1:])


@pytest.mark.parametrize("mac", [False, True])
def test_every_button_reaches_python(mac):
    excel = Excel(mac)
    for button in BUTTONS:
        (control,) = (each for each in ribbon().iter() if each.get("screentip") == button.label)
        for element in control.iter(f"{NAMESPACE}button"):
            excel.click(element.get("onAction"), element.get("tag", ""))
            chosen = excel.chosen_file if button.name in ("new", "import") else element.get("tag", "")
            assert ("launch(" in excel.commands[-1]) is (button.in_background and not mac)
            assert arguments_of(excel.commands.pop()) == (button.name, "River.xlsx", chosen)
        excel.vba.run(button.macro)
        assert "; press(" in excel.commands.pop()  # which returns when the run is over
    assert not excel.messages


def test_names_reach_the_command_only_as_digits():
    excel = Excel()
    name = 'Pyhäjoki 59 % & O\'Hara="1" $(x)|河.xlsx'
    excel.names["activeworkbook"], excel.chosen_file = workbook(name), name
    excel.click("HydroRibbon.OnImport")
    assert not excel.messages
    assert arguments_of(excel.commands[0]) == ("import", name, name)
    assert not set(excel.commands[0]) & set('"%&$|`\\')
    excel.vba.run("Press", ["help'); other('", False, ""])
    assert len(excel.commands) == 1


def test_no_compiler_constant_is_negated():
    """Excel's are 1 and not True, so `Not Mac` holds on a Mac too. The interpreter does not know that."""
    for name in OURS:
        assert not re.search(r"#(Else)?If .*\bNot\b", modules()[name])


def test_each_exit_names_the_kind_of_procedure_that_it_is_in():
    """Neither the linter nor the interpreter minds `Exit Function` in a Sub, which Excel will not compile."""
    for source in modules().values():
        procedures = re.findall(r"(?ms)^(?:Public |Private )?(Sub|Function) (.*?)^End \1", source)
        assert procedures or "Sub " not in source
        for kind, body in procedures:
            assert set(re.findall(r"\bExit (Sub|Function)\b", re.sub(r"'.*", "", body))) <= {kind}, body


def test_a_study_in_the_background_keeps_the_status_bar_unless_it_fails_to_start():
    excel = Excel()
    excel.click(OPTIMIZE)
    assert excel.application["StatusBar"] == "xlhydro: starting"
    excel.python = lambda _: -1
    excel.click(OPTIMIZE)
    assert excel.application["StatusBar"] is False


@pytest.mark.parametrize("calculation", [AUTOMATIC, MANUAL])
def test_before_a_run_only_its_own_workbook_is_calculated(calculation):
    excel, seen = Excel(), []
    sheets = [Thing(EnableCalculation=each) for each in (True, True, False)]
    excel.names["workbooks"]["Each"] = [
        Thing(Name="River.xlsx", Worksheets=Thing(Each=sheets[:1])),
        Thing(Name="Budget.xlsx", Worksheets=Thing(Each=sheets[1:])),
    ]
    excel.application["Calculation"] = calculation
    excel.application["Calculate"] = lambda: seen.append([each["EnableCalculation"] for each in sheets])
    excel.click(OPTIMIZE)
    assert seen == [[True, False, False]] * (calculation == MANUAL)
    assert [each["EnableCalculation"] for each in sheets] == [True, True, False]


def after_write(excel, *used_ranges):
    book = Thing(Worksheets=Thing(Each=[Thing(UsedRange=each) for each in used_ranges]))
    excel.names["workbooks"]["Item"] = lambda _: book
    excel.vba.run("AfterWrite", ["River.xlsx"])


def test_after_a_write_only_our_functions_are_calculated():
    calculated = []

    def cell(row, column):
        return Thing(HasArray=False, Calculate=lambda: calculated.append((row + 1, column + 1)))

    formulas = [["HYDRO_PLAN is text", "=SUM(A1:A9)"], ["=1+hydro_revenue()", "=HYDRO.REVENUE()"]]
    mixed = Thing(HasFormula=vba.NULL, Formula=to_vba(formulas), Cells=cell)  # counted from 0 here
    after_write(Excel(), Thing(HasFormula=False), mixed)
    assert calculated == [(2, 1)]


def test_excel_takes_keys_again_if_python_is_killed_while_it_writes():
    excel = Excel()
    before = dict(excel.application.members)
    excel.vba.run("BeforeWrite")
    assert excel.events == ["'xlhydro.xlam'!EndGuard"]
    excel.application.members.update(interactive=False, enableevents=False, calculation=MANUAL)
    excel.vba.run("EndGuard")  # the timer of an earlier write
    assert excel.application["Interactive"] is False
    excel.vba.add_module("Public Function Now()\nNow = #1/1/2999#\nEnd Function", name="Clock")
    excel.vba.run("EndGuard")
    assert excel.application.members == before


def test_a_cancelled_dialog_runs_nothing():
    excel = Excel()
    excel.chosen_file = False
    excel.click("HydroRibbon.OnImport")
    excel.click("HydroRibbon.OnNew")
    assert not excel.commands and not excel.messages


def test_with_no_workbook_only_new_and_help_run():
    excel = Excel()
    for callback in (OPTIMIZE, "HydroRibbon.OnNew", "HydroRibbon.OnHelp"):
        excel.names["activeworkbook"] = vba.NOTHING
        excel.click(callback)
    assert [arguments_of(command)[0] for command in excel.commands] == ["new", "help"]
    assert len(excel.messages) == 1 and "Open a workbook first" in excel.messages[0]


@pytest.mark.parametrize("mac", [False, True])
def test_with_no_configured_python_none_is_run(mac):
    excel = Excel(mac)
    excel.interpreter_path, excel.udf = "", pytest.fail
    excel.click(OPTIMIZE)
    assert not excel.commands and "installer" in excel.messages[0]
    assert excel.formula("HYDRO_REVENUE")[0] == "error"


@pytest.mark.parametrize("calculation", [AUTOMATIC, MANUAL])
@pytest.mark.parametrize("fails", [False, True])
def test_excel_is_restored_though_python_dies(calculation, fails):
    excel = Excel()
    excel.application["Calculation"] = calculation
    before = dict(excel.application.members)

    def die(_):
        excel.application.members.update(
            screenupdating=False, enableevents=False, interactive=False, calculation=2, statusbar="..."
        )
        if fails:
            raise VBARuntimeError(70, "Permission denied")

    excel.python = die
    excel.vba.run("HydroOptimize")
    assert excel.application.members == before
    assert ["Permission denied" in text for text in excel.messages] == [True] * fails


def test_on_macos_excel_is_left_to_python_which_has_only_started():
    excel = Excel(mac=True)
    excel.click(OPTIMIZE)
    assert excel.application["StatusBar"] == "xlhydro: starting"
    excel.vba.run("CleanUp")
    assert excel.events[-1] == "CleanUp"


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_each_wrapper_passes_its_arguments_in_order(function):
    excel, calls = Excel(), []
    excel.udf = lambda *arguments: calls.append(arguments) or 1.5
    names = [argument.name for argument in function.arguments]
    needed = [argument.name for argument in function.arguments if not argument.optional]
    assert excel.formula(function.name, *names) == excel.formula(function.name, *needed) == 1.5
    assert [sent[0] for _, _, sent in calls] == [function.name] * 2
    assert [list(sent[4:]) for _, _, sent in calls] == [names, needed + [None] * (len(names) - len(needed))]
    assert list(inspect.signature(function.body).parameters)[1:] == names


def test_errors_are_real_ones_in_a_cell_a_row_or_a_table():
    excel = Excel()
    for code in ERRORS.values():
        excel.udf = lambda *_, code=code: code
        assert excel.formula("HYDRO_REVENUE") == ("error", code)
    excel.udf = lambda *_: [1.0, "#NUM!"]
    assert excel.formula("HYDRO_REVENUE") == [1.0, ("error", "#NUM!")]
    excel.udf = lambda *_: [["text"], ["#N/A"]]
    assert excel.formula("HYDRO_REVENUE") == [["text"], [("error", "#N/A")]]
    assert Excel(mac=True).formula("HYDRO_REVENUE") == ("error", "#N/A")


def test_a_server_that_fails_gives_an_error_value():
    def fail(*_):
        raise VBARuntimeError(1000, "Could not activate Python COM server")

    excel = Excel()
    excel.udf = fail
    assert excel.formula("HYDRO_REVENUE") == ("error", "#VALUE!")


def test_the_stamp_changes_when_the_workbook_may_have_and_only_then():
    excel = Excel()
    excel.udf = lambda module, name, sent: sent[2]
    stamps = [excel.formula("HYDRO_REVENUE"), excel.formula("HYDRO_REVENUE", book=workbook("Other.xlsx"))]
    for change in (
        lambda: after_write(excel),
        lambda: excel.vba.run("ThisWorkbook.Host_AfterCalculate"),
        lambda: excel.vba.run("ThisWorkbook.Host_SheetChange", [vba.NOTHING] * 2),
    ):
        change()
        stamps.append(excel.formula("HYDRO_REVENUE"))
        assert excel.formula("HYDRO_PLAN", "a", "b") == stamps[-1]
    assert len(set(stamps)) == 5


def test_the_wizard_is_told_of_each_function_as_soon_as_excel_lets_it():
    def refuse(**_):
        raise VBARuntimeError(1004, "Cannot edit a macro on a hidden workbook")

    excel = Excel()
    accept, excel.application["MacroOptions"] = excel.application["MacroOptions"], refuse
    excel.vba.run("ThisWorkbook.Workbook_Open")
    excel.application["MacroOptions"] = accept
    excel.vba.run("ThisWorkbook.Host_WorkbookActivate", [vba.NOTHING])
    assert {
        macro: (options["description"], options["argumentdescriptions"])
        for macro, options in excel.descriptions.items()
    } == {
        f"'xlhydro.xlam'!{name}": (function.purpose, tuple(each.tip for each in function.arguments))
        for name, function in FUNCTIONS.items()
    }
    assert excel.names["thisworkbook"]["Saved"] is True
