"""Each kind of download that is easy to misread, in several spellings. All files here are synthetic."""

import gzip
import json
import random
import zipfile
from datetime import date, datetime, timedelta
from io import BytesIO

import numpy as np
import pytest

from tests.books import Sheets
from tests.inputs.test_downloads import LAYOUTS, assert_holds
from xlhydro.errors import InputError
from xlhydro.inputs import limits
from xlhydro.inputs.files.download import Hints
from xlhydro.jobs.importing import preview

DAY, WEEK = 1440, 10_080


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
        return preview(tmp_path / "data", hints=Hints(**hints)).download

    return read


def lines(form, values, first=datetime(2025, 1, 6), minutes=DAY):
    """`form` has {t} for each row's time, {e} for its end and {v} for its value."""
    step = timedelta(minutes=minutes)
    return "".join(
        form.format(t=first + at * step, e=first + (at + 1) * step, v=v) + "\n" for at, v in enumerate(values)
    )


def cells(values):
    return ";".join(map(str, values))


def zipped(files):
    data = BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def ods(rows):
    def cell(text):
        kind = f'float" office:value="{text}' if text.isdigit() else "string"
        return f'<table:table-cell office:value-type="{kind}"><text:p>{text}</text:p></table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    sheet = f'<office:spreadsheet><table:table table:name="Data">{body}</table:table></office:spreadsheet>'
    return zipped({
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document><office:body>{sheet}</office:body></office:document>",
    })  # fmt: skip


TEN, HOURS = list(range(11, 21)), list(range(101, 125))
DAILY = "Date,Flow [m3/s]\n" + lines("{t:%F},{v}", TEN)
TEN_DAYS, ONE_DAY = ("2025-01-06", DAY, TEN, "m3/s"), ("2025-01-06", 60, HOURS, "EUR/MWh")
STAMPS = [f"2025-01-{day:02}" for day in range(6, 16)]
EPOCH = 1_736_121_600  # 2025-01-06 00:00 UTC
SPRING = [hour for hour in range(24) if hour != 2]
KINDS = {
    "a table above, with a header each": (
        "Valid from,Datum [m]\n1970-01-01,5.5\n2001-06-15,5.1\n\n" + DAILY, "", *TEN_DAYS),
    "a table above, and only a title between": (
        "Unit:;m3/s\nGauge zero\n1970-01-01;5\n2001-06-15;6\nValues\n" + lines("{t:%F};{v}", TEN), "",
        *TEN_DAYS),
    "a table above, under facts": (
        "Station:;Bridge\nArea [km2]:;12\nZero:\n since:;Height [m]:\n 01.01.1970;5,5\n 15.06.2001;5,1\n"
        "Position:\n since:;East:;North:\n 01.01.1970;13 10 05;47 01 02\nUnit:;m³/s\nNote:;checked\nValues:\n"
        + lines("{t:%d.%m.%Y %T} ; {v}", TEN), "", *TEN_DAYS),
    "the table above, picked": (
        "Valid from,Datum [m]\n2020-01-01,5\n2021-01-01,6\n\n" + DAILY, "Datum", "2020-01-01",
        [366 * DAY, 365 * DAY], [5, 6], "m"),
    "month ends": (
        "Month,Q [m3/s]\n31.01.2024,1\n29.02.2024,2\n31.03.2024,3\n", "", "2024-01-01",
        [31 * DAY, 29 * DAY, 31 * DAY], [1, 2, 3], "m3/s"),
    "month ends, one missing, at 23:59": (
        "Month end,Q [m3/s]\n2025-01-31 23:59,1\n2025-02-28 23:59,2\n2025-04-30 23:59,3\n", "", "2025-01-01",
        [31 * DAY, 28 * DAY, 31 * DAY, 30 * DAY], [1, 2, None, 3], "m3/s"),
    "quarter ends": (
        "Date,Q [m3/s]\n2025-03-31,1\n2025-06-30,2\n2025-09-30,3\n", "", "2025-01-01",
        [90 * DAY, 91 * DAY, 92 * DAY], [1, 2, 3], "m3/s"),
    "levels at month ends stay": (
        "Date,Level [m]\n2025-01-31,1\n2025-02-28,2\n2025-03-31,3\n", "", "2025-01-31",
        [28 * DAY, 31 * DAY, 31 * DAY], [1, 2, 3], "m"),
    "hours from 01:00 to midnight": ("Time,EUR/MWh\n" + lines("{e:%F %R},{v}", HOURS, minutes=60), "",
        *ONE_DAY),
    "a title that says hour ending": (
        "Prices by hour ending\nTime,EUR/MWh\n" + lines("{e:%F %R},{v}", HOURS[:5], minutes=60),
        "", "2025-01-06", 60, HOURS[:5], "EUR/MWh"),
    "days that end at 24:00": ("Date,Flow [m3/s]\n" + lines("{t:%d%b%Y} 2400,{v}", TEN), "", *TEN_DAYS),
    "days that end at 23:59:59": ("Date,Flow [m3/s]\n" + lines("{t:%F} 23:59:59,{v}", TEN), "", *TEN_DAYS),
    "ends over a clock change": (
        "Interval end (CET),EUR/MWh\n" + "".join(f"2025-03-30 {h:02}:00,{h}\n" for h in (1, 3, 4, 5)),
        "", "2025-03-29T23", 60, [1, 3, 4, 5], "EUR/MWh"),
    "a span over the spring change, and no zone": (
        "Dato;EUR/MWh\n" + "".join(f"2025-03-30 Kl. {h:02}-{h + 1 + (h == 1):02};{h}\n" for h in SPRING),
        "", "2025-03-29T23", 60, SPRING, "EUR/MWh"),
    "spans over the autumn change": (
        "Time (CET);EUR/MWh\n" + "".join(
            f"26.10.2025 0{a}:00-0{b}:00;{v}\n" for v, (a, b) in enumerate(["01", "12", "22", "23", "34"])),
        "", "2025-10-25T22", 60, range(5), "EUR/MWh"),
    "an offset that looks like a span": (
        "Time,EUR/MWh\n" + lines("{t:%F %R}-03:00,{v}", HOURS, minutes=60), "", "2025-01-06T03",
        *ONE_DAY[1:]),
    "zones for start and end": (
        "Datum;von;Zeitzone von;bis;Zeitzone bis;Preis in ct/kWh\n26.10.2025;01:00;MESZ;02:00;MESZ;1\n"
        "26.10.2025;02:00;MESZ;02:00;MEZ;2\n26.10.2025;02:00;MEZ;03:00;MEZ;3\n",
        "", "2025-10-25T23", 60, [1, 2, 3], "ct/kWh"),
    "a column of offsets": (
        "Time,Offset,EUR/MWh\n" + lines("{t:%F %R},+02:00,{v}", HOURS, minutes=60), "", "2025-01-05T22",
        *ONE_DAY[1:]),
    "a column with the zone's name": (
        "Time,Zone,EUR/MWh\n" + lines("{t:%F %R},Europe/Oslo,{v}", HOURS, minutes=60), "", "2025-01-05T23",
        *ONE_DAY[1:]),
    "CET in every row, over a clock change": (
        "Time,tz,EUR/MWh\n" + "".join(f"2025-03-30 {h:02}:00,CET,{h}\n" for h in SPRING),
        "", "2025-03-29T23", 60, SPRING, "EUR/MWh"),
    "facts with dates, and no header": (
        "station,id,39\ntype,units,m3/s\ndata,first,2025-01-06\n" + lines("{t:%F},{v}", TEN), "", *TEN_DAYS),
    "a plain year among products": (
        "Product,EUR/MWh\nQ4 2027,1\n2028,2\n", "", "2027-10-01", [92 * DAY, 366 * DAY], [1, 2], "EUR/MWh"),
    "a word for most of the values": (
        "Date;Q\n" + lines("{t:%F};{v}", [1, "aus", "aus", "aus"]),
        "", "2025-01-06", DAY, [1, None, None, None], ""),
    "JSON rows under their names": (
        json.dumps({"columns": ["Flow [m3/s]"], "index": STAMPS, "data": [[v] for v in TEN]}), "", *TEN_DAYS),
    "values under the word Station": ("Date;Station\n" + lines("{t:%F};{v}", TEN), "", *TEN_DAYS[:3], ""),
    "stations by number": (
        "Nro;Date;Q [m3/s]\n" + lines("41;{t:%F};{v}", range(10)) + lines("42;{t:%F};{v}", TEN), "42",
        *TEN_DAYS),
    "stations by dotted number, interleaved": (
        "Date;Serie;Q [m3/s]\n" + lines("{t:%F};2.11.0;7\n{t:%F};12.209.0;{v}", TEN), "12.209.0", *TEN_DAYS),
    "date and hour run together": ("Zeit;EUR/MWh\n" + lines("{t:%Y%m%d%H};{v}", HOURS, minutes=60), "",
        *ONE_DAY),
    "and with minutes": ("Zeit;EUR/MWh\n" + lines("{t:%Y%m%d%H%M};{v}", HOURS, minutes=60), "", *ONE_DAY),
    "basic ISO": ("Time;EUR/MWh\n" + lines("{t:%Y%m%dT%H%M%S}Z;{v}", HOURS, minutes=60), "", *ONE_DAY),
    "a column of 0, 15 and 100": (
        "Date,Time,EUR/MWh\n" + "".join(f"20250106,{t},{t}\n" for t in (0, 15, 30, 45, 100, 115)),
        "", "2025-01-06", 15, [0, 15, 30, 45, 100, 115], "EUR/MWh"),
    "a column of 0100 to 2400": (
        "Date,Time,EUR/MWh\n" + "".join(f"2025-01-06,{v - 100:02}00,{v}\n" for v in HOURS), "", *ONE_DAY),
    "half hours by number": (
        "Date,Trading period,$/MWh\n" + "".join(f"2025-01-06,{n + 1},{n}\n" for n in range(48)),
        "", "2025-01-06", 30, range(48), "$/MWh"),
    "a word for a gap": (
        "Date;Q [m3/s]\n" + lines("{t:%F};{v}", [1, "ontbreekt", 3, "Lücke", 5]),
        "", "2025-01-06", DAY, [1, None, 3, None, 5], "m3/s"),
    "a day's report": (
        f"Market;Issued :04/01/2025 - 13:10;;05/01/2025;Price (EUR/MWh)\n\n;{cells(range(1, 25))};\n"
        f"North (EUR/MWh);{cells(HOURS)};\nEnergy (MWh){';1.000,5' * 24};\n",
        "north", "2025-01-05", *ONE_DAY[1:]),
    "a day's report with 25 hours": (
        f"Market;26/10/2025\n;{cells(range(1, 26))}\nPrice (EUR/MWh);{cells(range(25))}\n",
        "", "2025-10-25T22", 60, range(25), "EUR/MWh"),
    "a day's report with 23 hours": (
        f"Market;30/03/2025\n;{cells(range(1, 24))}\nPrice (EUR/MWh);{cells(range(23))}\n",
        "", "2025-03-29T23", 60, range(23), "EUR/MWh"),
    "a day's report in quarters": (
        "Market;2025-01-06\n" + "".join(f";H{n // 4 + 1}Q{n % 4 + 1}" for n in range(96))
        + f"\nPrice (EUR/MWh);{cells(range(96))}\n", "", "2025-01-06", 15, range(96), "EUR/MWh"),
    "a day's report, hours down": (
        "Prices for 2025-01-06\nHour;EUR/MWh\n" + "".join(f"{v - 100};{v}\n" for v in HOURS), "", *ONE_DAY),
    "year, month, day and hour, unheaded": (
        "PRICES EUR/MWh;\n" + "".join(f"2025;01;06;{v - 100};{v};\n" for v in HOURS) + "*\n", "", *ONE_DAY),
    "years by months": (
        f"Inflow in m3/s\nYear;Jan;Feb;Mar;Apr;May;Jun;Jul;Aug;Sep;Oct;Nov;Dec\n2025;{cells(range(1, 13))}",
        "", "2025-01-01", DAY * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]), range(1, 13),
        "m3/s"),
    "water years by months": (
        f"Flow in TAF\nWY;Oct;Nov;Dec;Jan;Feb;Mar;Apr;May;Jun;Jul;Aug;Sep\n2025;{cells(range(1, 13))}",
        "", "2024-10-01", DAY * np.array([31, 30, 31, 31, 28, 31, 30, 31, 30, 31, 31, 30]), range(1, 13),
        "TAF"),
    "text before a page": (
        "Unit: m3/s\n<html><table><tr><th>Date<th>Flow" + lines("<tr><td>{t:%F}<td>{v}", TEN), "", *TEN_DAYS),
    "Excel's XML": (
        "<Workbook><Table><Row><Cell><Data>Date</Data></Cell><Cell><Data>Flow [m3/s]</Data></Cell></Row>"
        + lines("<Row><Cell><Data>{t:%F}</Data></Cell><Cell><Data>{v}</Data></Cell></Row>", TEN), "",
        *TEN_DAYS),
    "a row of units with the currency alone": (
        "Date,Price,Volume\n,€,MWh\n" + lines("{t:%F %R},{v},5", HOURS, minutes=60), "Price", *ONE_DAY),
    "and under a header with the unit": (
        "Date;Price (EUR/MWh)\nCET;€\n" + lines("{t:%F %R};{v}", HOURS, minutes=60), "", "2025-01-05T23",
        *ONE_DAY[1:]),
    # Q1 is 31 days at 60 and 59 at 30, and so 3630 / 90 on average.
    "products that overlap": (
        f"Trade date;Contract;Settlement (EUR/MWh)\n14.12.2026;Jan-27;60\n14.12.2026;Q1-27;{3630 / 90}\n"
        "14.12.2026;Q2-27;20\n", "", "2027-01-01", [31 * DAY, 59 * DAY, 91 * DAY], [60, 30, 20], "EUR/MWh"),
    "weeks as products": ("Week;EUR/MWh\nW05-27;1\nW06-27;2\n", "", "2027-02-01", WEEK, [1, 2], "EUR/MWh"),
    "a product as a mere label": (
        "Date,Quarter,Flow [m3/s]\n" + lines("{t:%F},Q1-25,{v}", TEN), "", *TEN_DAYS),
    "JSON records, with stations": (
        json.dumps({"data": [
            {"stationId": name, "unit": "m³/s", "updated": "2025-02-01", "observations": [
                {"time": f"{t}T11:00:00Z", "value": v * k, "quality": 2} for t,
                v in zip(STAMPS, TEN, strict=True)]}
            for name, k in (("1.2.0", 2), ("3.4.0", 1))]}), "3.4.0", *TEN_DAYS),
    "JSON lists side by side": (
        json.dumps({"latitude": 60.1, "daily_units": {"time": "iso8601", "discharge": "m³/s"},
                    "daily": {"time": STAMPS, "discharge": TEN}}), "", *TEN_DAYS),
    "JSON pairs in milliseconds": (
        json.dumps({"meta": {"unit": "EUR/MWh"},
        "series": [[1000 * (EPOCH + 3600 * at), v] for at, v in enumerate(HOURS)]}),
        "", *ONE_DAY),
    "JSON in seconds": (
        json.dumps({"unix_seconds": [EPOCH + 3600 * at for at in range(24)], "price": HOURS,
        "unit": "EUR / MWh"}),
        "", *ONE_DAY),
    "JSON with starts, ends and areas": (
        json.dumps({"currency": "EUR", "entries": [
            {"deliveryStart": f"2025-01-06T0{h}:00:00Z", "deliveryEnd": f"2025-01-06T0{h + 1}:00:00Z",
             "perArea": {"NO1": h, "NO2": 9}} for h in range(3)]}), "NO1", "2025-01-06", 60, range(3),
             "EUR/MWh"),
    "JSON by date": (json.dumps({"unit": "m3/s", "flow": dict(zip(STAMPS, TEN, strict=True))}), "",
        *TEN_DAYS),
    "JSON, a record a line": (lines('{{"date": "{t:%F}", "flow": "{v}", "unit": "m3/s"}}', TEN), "",
        *TEN_DAYS),
    "JSON with the unit beside the values": (
        json.dumps({"series": [{"variable": {"unit": {"unitCode": "m3/s"}, "noDataValue": -999999},
        "values": [
            {"value": [{"value": str(v), "qualifiers": ["A"], "dateTime": f"{t}T00:00:00.000"}
                       for t, v in zip(STAMPS, TEN, strict=True)]}]}]}), "", *TEN_DAYS),
    "a zip with more in it": (
        zipped({"readme.txt": "Saved 2025-02-01.", "terms.pdf": b"%PDF\0", "a/flow.csv": DAILY}), "",
        *TEN_DAYS),
    "a zip with a file for each day": (
        zipped({f"{t}.csv": f"Date,Flow [m3/s]\n{t},{v}\n" for t, v in zip(STAMPS, TEN, strict=True)}), "",
        *TEN_DAYS),
    "gzip": (gzip.compress(DAILY.encode(), mtime=0), "", *TEN_DAYS),
    "ods": (ods([line.split(",") for line in DAILY.splitlines()]), "", *TEN_DAYS),
}  # fmt: skip


@pytest.mark.parametrize("kind", KINDS)
def test_kinds(read, kind):
    content, column, *expected = KINDS[kind]
    download = read(content, column=column)
    download.series.values[:] = download.series.values.round(9)
    assert_holds(download, *expected)


@pytest.mark.parametrize(
    "names",
    [
        "jan fev mar abr mai jun jul ago set out nov dez",
        "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
    ],
)
def test_the_months_in_other_languages(read, names):
    download = read("Data;Q\n" + "".join(f"1 {name} 2025;1\n" for name in names.split()))
    assert [edge.month for edge in download.series.edges[:-1].tolist()] == list(range(1, 13))


@pytest.mark.parametrize(
    ("header", "values", "code"),
    [
        ("Q [m3/s]", [0.4, -1, -1, 0.6, 0.5], -1),
        ("Q [m3/s]", [40, 30, -777, 60, 50], -777),
        ("Q [m3/s]", [4.1, -0.3, -99, -99, 5.2, -1.7], -99),
        ("Q [m3/s]", [4.1, 3.2, 99999, 5.2], 99999),
        ("EUR/MWh", [40, -5, -777, 60], -777),
        ("Q [m3/s]", [4.1, -0.3, -1.2, -1.2, 5.2], None),
        ("Q [m3/s]", [4, -1, -2, -1, 5, -3], None),
        ("EUR/MWh", [40, -1, -1, -1, 60], None),
        ("EUR/MWh", [40, -500, -500, 60], None),
    ],
)
def test_a_code_for_no_value_is_told_from_a_negative_value(read, header, values, code):
    download = read(f"Date,{header}\n" + lines("{t:%F},{v}", values))
    np.testing.assert_array_equal(download.series.values, [np.nan if v == code else v for v in values])
    said = [f"first on line {values.index(code) + 2}"] if code else []
    assert len(download.warnings) == len(said) and all(text in download.warnings[0] for text in said)


def test_finnish_hours_of_the_market_day_are_starts_unless_told(read):
    text = "Time (EET),EUR/MWh\n" + lines("{e:%F %R},{v}", HOURS, minutes=60)
    assert_holds(download := read(text), "2025-01-05T23", *ONE_DAY[1:])
    assert "--stamps end" in download.warnings[0]
    assert_holds(read(text, stamps="end"), "2025-01-05T22", *ONE_DAY[1:])


@pytest.mark.parametrize(
    "rest",
    ["\nDate,Level [m]\n" + lines("{t:%F},{v}", TEN), "\nDay,Flow\n" + lines("day {v},{v}", range(30))],
)
def test_a_file_that_is_largely_unread_gets_a_warning(read, rest):
    assert_holds(download := read(DAILY + rest), *TEN_DAYS)
    assert "not read" in download.warnings[0]


def test_a_workbook_in_a_zip(read, tmp_path):
    rows = [["Date", "Flow [m3/s]"], *([date(2025, 1, 6 + at), v] for at, v in enumerate(TEN))]
    assert_holds(
        read(zipped({"a.xlsx": Sheets({"A": rows}).save(tmp_path / "a.xlsx").read_bytes()})), *TEN_DAYS
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({"a.csv": "0" * 300_000}), "unpacks to more than"),
        (gzip.compress(b"0" * 300_000), "unpacks to more than"),
        (zipped({"a.zip": zipped({"a.csv": DAILY})}), "packed twice"),
        (zipped({"a.csv": DAILY})[:-30], "damaged"),
        ("[" * 100_000, "nested more than 40"),
        ("[" * 41 + "]" * 41, "nested more than 40"),
        ('{"time": ["2025-01-06", ', "cut short"),
        ("Date;Q\n" + lines("{t:%F};{v}", TEN) * 2, "a column that tells them apart"),
    ],
    ids=range(8),
)
def test_refusals(read, monkeypatch, content, words):
    monkeypatch.setattr(limits, "FILE_BYTES", 200_000)
    with pytest.raises(InputError, match=words):
        read(content)


def damaged(chance, samples):
    data = bytearray(chance.choice(samples))
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(data) + 1), chance.choice(samples)
        piece = chance.choice(
            [b"", chance.randbytes(2), other[chance.randrange(len(other)) :][:30], b"9" * 12]
        )
        data[at : at + chance.choice([0, 1, 1, 5, 200])] = chance.choice(
            [piece, bytes([chance.choice(b'\n,;:-"0 ')])]
        )
    return bytes(data)


def samples():
    """But for the spreadsheet, which is read by a process of its own."""
    texts = [case[0] for name, case in (KINDS | LAYOUTS).items() if name != "ods"]
    return [text if isinstance(text, bytes) else text.encode() for text in texts]


def test_any_bytes_give_a_series_or_a_clear_error(read):
    chance, files, refused = random.Random(16), samples(), 0
    for turn in range(600):
        try:
            assert read(damaged(chance, files) if turn % 20 else chance.randbytes(turn)).hours > 0
        except InputError as error:
            refused += 1
            assert all(problem.message.endswith((".", "?")) for problem in error.problems)
    assert 100 < refused < 550
