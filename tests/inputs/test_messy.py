"""A workbook as people keep it gives the same Case as the clean one."""

import random
from copy import deepcopy
from dataclasses import replace
from datetime import date, time

import pytest

from tests.books import LAKE, PLANT, Sheets, river, series
from tests.inputs.complaints import notes
from xlhydro.errors import InputError
from xlhydro.grids import NOT_CALCULATED, CellError
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case, read_history
from xlhydro.workbook.saved import SavedWorkbook


def clean():
    return river(
        14,
        settings={"Day hours": "06-21", "Safety margin": 0.05, "Spill penalty": 1.5},
        Reservoirs=[LAKE | {"Max change": 2.5}, LAKE | {"Reservoir": "Övre sjön", "Max": 1200.5}],
        Plants=[
            PLANT | {"Flows to": "Övre sjön", "Delay [h]": 1.5, "Peaking": "yes", "Min discharge [m3/s]": 2},
            PLANT | {"Plant": "Fors", "Draws from": "Övre sjön", "Peaking": "no"},
        ],
        Curves=[["Plant", "Discharge [m3/s]", "Power [MW]"], ["Fors", 60, 112.345], ["Fors", 100, 180.5]],
        Rules=[
            {
                "Object": "Lake",
                "Rule": "min level",
                "From": "06-01",
                "To": "01-10",
                "Value": 7.5,
                "Unit": "Mm3",
            }
        ],
        Inflows=series({"Lake [m3/s]": [40.25] * 14, "Övre sjön [m3/s]": [1.125 + day for day in range(14)]}),
    )


def essence(case):
    """All of a Case but where it was typed, and in which letter case."""
    rules = tuple(replace(rule, cell="") for rule in case.river.rules)
    parts = (replace(case.river, rules=rules), case.horizon, case.start, case.settings)
    return (
        repr(parts).casefold(),
        case.prices.per_mwh[0].tolist(),
        case.prices.per_mwh[-1].tolist(),
        case.inflow_m3s.tolist(),
    )


def cells(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


def texts(change):
    return cells(lambda cell: change(cell) if isinstance(cell, str) else cell)


def numbers(change):
    return cells(lambda cell: change(cell) if isinstance(cell, float | int) else cell)


def dates(spelling):
    return cells(lambda cell: cell.strftime(spelling) if isinstance(cell, date) else cell)


def words(**spellings):
    return texts(lambda text: spellings.get(text, text))


def units_below(rows):
    split = [header.partition(" [") for header in rows[0]]
    return [[name for name, _, _ in split], [unit and f"[{unit}" for _, _, unit in split], *rows[1:]]


CELL_HABITS = {
    "capitals": texts(str.upper),
    "small letters": texts(str.lower),
    "spaces": texts(lambda text: f" {text}\u00a0"),
    "superscripts": texts(lambda text: text.replace("m3", "m³")),
    "round brackets": texts(lambda text: text.replace("[", "(").replace("]", ")")),
    "numbers as text": numbers(str),
    "decimal commas": numbers(lambda number: str(number).replace(".", ",")),
    "per cent": cells(lambda cell: "5 %" if cell == 0.05 else cell),
    "Finnish dates": dates("%d.%m.%Y"),
    "American dates": dates("%m/%d/%Y"),
    "named months": dates("%d %b %Y"),
    "Finnish flags": words(yes="kyllä", no="ei"),
    "Swedish flags": words(yes="Ja", no="Nej"),
    "crosses": words(yes="x", no=None),
    "yearly days": words(**{"06-01": "1.6.", "01-10": "10 Jan"}),
}
LAYOUT_HABITS = {
    "units below": units_below,
    "blank rows": lambda rows: [*rows[:2], [None] * len(rows[0]), [""] * len(rows[0]), *rows[2:]],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
    "notes beside": lambda rows: [[*row, None, f"Checked {at}"] for at, row in enumerate(rows)],
    "remark below": lambda rows: [*rows, [], ["Figures from the spring survey"]],
    "indented": lambda rows: [[None, *row] for row in rows],
    "titles": lambda rows: [["River plan", None, "Date", date(2025, 1, 2)], ["Plant"], [], *rows],
}


def kept_with(*habits):
    sheets = clean()
    for habit in habits:
        sheets.rows = {name: habit(rows) for name, rows in sheets.rows.items()}
    return sheets


@pytest.mark.parametrize("habit", CELL_HABITS | LAYOUT_HABITS)
def test_each_habit(habit):
    assert essence(kept_with((CELL_HABITS | LAYOUT_HABITS)[habit]).case()) == essence(clean().case())


@pytest.mark.parametrize("seed", range(20))
def test_habits_together(seed):
    chance = random.Random(seed)
    layout = [habit for habit in LAYOUT_HABITS.values() if chance.random() < 0.4]
    sheets = kept_with(*chance.sample(list(CELL_HABITS.values()), 4), *layout)
    sheets.rows = {f"{name.upper()} ": rows for name, rows in chance.sample(list(sheets.rows.items()), 7)}
    assert essence(sheets.case()) == essence(clean().case())


def test_merged_headers():
    sheets = clean()
    sheets.rows["Inflows"][:1] = [["Date", "Inflow [m3/s]", None], [None, "Lake", "Övre sjön"]]
    sheets.rows["Curves"][2][0] = None
    sheets.rows["Plants"] = [
        [None, None, "Discharge [m3/s]", None],
        [
            "Plant",
            "Draws from",
            "Min",
            "Max",
            "Energy equivalent [kWh/m3]",
            "Flows to",
            "Delay [h]",
            "Peaking",
        ],
        ["Station", "Lake", 2, 100, 0.5, "Övre sjön", time(1, 30), True],
        ["Fors", "Övre sjön", None, 100, 0.5],
    ]
    assert essence(sheets.case()) == essence(clean().case())


def test_a_total_and_a_column_of_ones_own_are_logged_and_not_read():
    sheets = clean()
    sheets.rows["Inflows"] = [[*row, 9] for row in sheets.rows["Inflows"]] + [["Mean", 40, 8]]
    sheets.rows["Inflows"][0][-1] = "Total [m3/s]"
    case = sheets.case()
    assert essence(case) == essence(clean().case())
    assert "Inflows!A16" in notes(case) and "Inflows!D1" in notes(case, warning=True)


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_saved_workbook_in_either_date_system(tmp_path, from_1904):
    path = clean().save(tmp_path / "plan.xlsx", date_1904=from_1904)
    assert essence(read_case(Book(SavedWorkbook(path)))) == essence(clean().case())


ODD_CELLS = (
    None, "", "x", "-", 0, -1, 1e300, 1e-300, 0.5, 1e9, True, "1,200", "5 %", "3 m", "9 GWh", "06-01", "Lake",
    "Fors", "sea", "m", "%", "Date", "Plant", "Max", date(2025, 1, 8), date(1, 1, 1), date(9999, 12, 31),
    time(3), CellError("#REF!"), NOT_CALCULATED, "[", "()", "\x00", "²", "a" * 5000,
)  # fmt: skip


def test_no_cell_can_cause_a_traceback():
    chance, start = random.Random(1), clean().rows
    start["Plants"][0] += ["Head [m]", "Nameplate [MW]", "Tailwater level [m]", "Friction loss [m]"]
    start["Plants"][1] += [200, 150, -100, 3]
    start["Level curves"] = [["Reservoir", "Level [m]", "Volume [Mm3]"], ["Lake", 100, 0], ["Lake", 110, 110]]
    start["History"] = series({"Lake level [m]": [104, 105], "Fors production [MWh]": [1, 2]})
    start |= {name: start[name][:4] for name in ("Prices", "Inflows")}
    start["Settings"][3][1] = date(2025, 1, 8)
    refused = 0
    for _ in range(200):
        rows = deepcopy(start)
        for _ in range(chance.randint(1, 3)):
            row = chance.choice(chance.choice(list(rows.values())))
            row[chance.randrange(len(row))] = chance.choice(ODD_CELLS)
        book = Sheets(rows).book()
        try:
            with book.collecting():
                read_history(book)
            read_case(book)
        except InputError as error:
            refused += 1
            assert all(problem.sheet and len(problem.message) < 700 for problem in error.problems)
    assert 50 < refused < 200
