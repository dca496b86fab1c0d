"""Reading at the usual size and at ten times that, and refusing past the limits.

The data is synthetic. Each figure is of a fresh process, less one that reads next to nothing.
"""

import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter

from benchmarks.timing import median, timed
from xlhydro.inputs import limits

HOURS = 8_760
NODES = 8
MOST_GROWTH = 13  # for ten times the input
MOST_REFUSAL_S, MOST_REFUSAL_MIB = 1.0, 50


def write_workbook(path: Path, hours: int, last_day: date | None = None) -> Path:
    start = datetime(2025, 1, 1)
    names = [f"P{number}" for number in range(NODES)]
    times = [start + timedelta(hours=hour) for hour in range(hours)]
    sheets = {
        "Settings": [
            ["Setting", "Value"],
            ["Start", start],
            ["End", last_day or times[-1].date()],
            ["Step", "hour"],
        ],
        "Plants": [
            ["Plant", "Max discharge [m3/s]", "Energy equivalent [kWh/m3]"],
            *([name, 100, 0.5] for name in names),
        ],
        "Prices": [["Date", "Price [EUR/MWh]"], *([time, 30 + at % 97 / 4] for at, time in enumerate(times))],
        "Inflows": [
            ["Date", *(f"{name} [m3/s]" for name in names)],
            *([time, *[20 + at % 89 / 4] * NODES] for at, time in enumerate(times)),
        ],
    }
    with xlsxwriter.Workbook(
        path, {"default_date_format": "yyyy-mm-dd hh:mm", "constant_memory": True}
    ) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return path


def write_formatted(source: Path, path: Path) -> None:
    """The same workbook, with formatted empty cells down to the last row of Inflows."""
    row = '<row r="{0}">' + "".join(f'<c r="{column}{{0}}" s="1"/>' for column in "ABCDEFGHI") + "</row>"
    with ZipFile(source) as old, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            head, end, tail = old.read(name).partition(b"</sheetData>")
            with new.open(name, "w") as part:
                part.write(head)
                for at in range(head.count(b"<row ") + 1, 2**20 + 1) if name.endswith("sheet4.xml") else ():
                    part.write(row.format(at).encode())
                part.write(end + tail)


def write_download(path: Path, hours: int) -> Path:
    times = [f"{datetime(2025, 1, 1) + timedelta(hours=hour):%d.%m.%Y %H:%M}" for hour in range(hours + 1)]
    lines = (f"{times[at]} - {times[at + 1]};{at % 9973 // 100},{at % 100:02};EUR\n" for at in range(hours))
    with path.open("w", encoding="utf-8") as file:
        file.write("MTU (UTC);Price [EUR/MWh];Currency\n")
        file.writelines(lines)
    return path


def measure(command: str, path: Path, status: int = 0) -> tuple[float, float]:
    """CPU seconds and peak MiB."""
    run = median(lambda: timed("xlhydro", command, path, status=status))
    return run.cpu_seconds, run.mib


def write_all(folder: Path) -> None:
    for hours in (24, HOURS, 10 * HOURS):
        write_workbook(folder / f"{hours}.xlsx", hours)
        write_download(folder / f"{hours}.csv", hours)
    write_formatted(folder / "24.xlsx", folder / "formatted.xlsx")
    write_workbook(folder / "model.xlsx", 24, date(2120, 1, 1))
    (folder / "lines.csv").write_text("2025-01-01;1\n" * (limits.FILE_LINES + 1), encoding="utf-8")
    with (folder / "bytes.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_all(folder)
        seconds, mib = measure("optimize", folder / "formatted.xlsx")
        print(f"optimize, with a million formatted empty rows: {seconds:.2f} s of CPU and {mib:.0f} MiB")
        for command, kind, too_large in (("check", "xlsx", ["model"]), ("import", "csv", ["lines", "bytes"])):
            base, usual, large = (measure(command, folder / f"{n}.{kind}") for n in (24, HOURS, 10 * HOURS))
            for at, unit in enumerate(("s of CPU", "MiB")):
                one, ten = usual[at] - base[at], large[at] - base[at]
                print(
                    f"{command}: {one:.2f} {unit} for a year of hours, {ten:.2f} for ten: "
                    f"{ten / one:.1f} times (target: at most {MOST_GROWTH})"
                )
            for limit in too_large:
                seconds, mib = measure(command, folder / f"{limit}.{kind}", status=2)
                print(
                    f"{command}, past the limit on {limit}: refused in {max(seconds - base[0], 0):.2f} s and "
                    f"{max(mib - base[1], 0):.0f} MiB (target: {MOST_REFUSAL_S:g} s, {MOST_REFUSAL_MIB} MiB)"
                )
