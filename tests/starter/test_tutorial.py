"""docs/tutorial.md, typed into a new workbook as a planner would."""

import json
import re
from contextlib import suppress
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from xlhydro.cli import main

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
MW_PER_M3S, DAY_HOURS, NIGHT_HOURS = 3.6 * (0.5 + 0.25), 7 * 15, 7 * 9


def typed(text):
    for read in (float, date.fromisoformat):
        with suppress(ValueError):
            return read(text)
    return text or None


def fill_in(path, text):
    book = openpyxl.load_workbook(path)
    for name, table in re.findall(r"On \*\*(\w+)\*\*.*?\n\n((?:\|[^\n]*\n)+)", text, re.DOTALL):
        headers, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        sheet = book[name]
        top = next(cell.row for cell in sheet["A"] if cell.value == headers[0])
        for number, row in enumerate(rows, 1):
            at = next((cell.row for cell in sheet["A"] if cell.value == row[0]), top + number)
            for header, value in zip(headers, row, strict=True):
                place = next((c for c in sheet[top] if c.value in (header, None)), None)
                place = place or sheet.cell(top, sheet.max_column + 1)
                place.value = header
                sheet.cell(at, place.column, typed(value))
    book.save(path)


def revenue(prices, dear, spare_mm3, spare_price):
    """The min flow at every price, the rest of the turbines in the dear days, and what is left after that."""
    least = 10 * sum(day * DAY_HOURS + night * NIGHT_HOURS for day, night in prices)
    left = spare_mm3 / 0.0036 + (40 - 10) * 336 - 90 * DAY_HOURS
    return MW_PER_M3S * (least + 90 * DAY_HOURS * dear + left * spare_price)


def test_the_tutorial_gives_its_figures(tmp_path, capsys):
    path = tmp_path / "river.xlsx"
    assert main(["new", str(path)]) == 0
    weeks = (revenue([(60, 30), (80, 40)], 80, 0, 60), 60), (revenue([(80, 40), (50, 25)], 80, 14, 50), 50)
    for text, (earned, value) in zip(PAGE.split("## 5."), weeks, strict=True):
        fill_in(path, text)
        capsys.readouterr()
        assert main(["optimize", str(path), "--json"]) == 0
        plan = json.loads(capsys.readouterr().out)
        assert (plan["breaches"], plan["warnings"]) == ([], [])
        assert plan["revenue"] == pytest.approx(earned)
        assert plan["reservoirs"]["Upper"]["global_water_value_per_mwh"][0] == pytest.approx(value)
        assert f"{earned:,.0f} EUR" in text
