"""Outside files in the publishers' layouts. The small files here are synthetic."""

import random
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.books import Sheets
from xlhydro.errors import InputError
from xlhydro.inputs import limits
from xlhydro.inputs.files.download import Hints, read_download
from xlhydro.inputs.files.opening import open_file
from xlhydro.workbook.saved import SavedWorkbook


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **hints):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_download(open_file(path, SavedWorkbook), Hints(**hints))

    return read


def assert_holds(download, start, minutes, values, unit):
    """`start` is in UTC if the file has a clock."""
    edges = np.datetime64(start) + np.cumsum([0, *np.broadcast_to(minutes, len(values))]).astype(
        "timedelta64[m]"
    )
    np.testing.assert_array_equal(download.series.edges, edges)
    np.testing.assert_array_equal(download.series.values, np.array(values, float))
    assert download.unit == unit


ENTSOE_OLD = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|FI"\n'
NORD_POOL_OLD = "Elspot Prices in EUR/MWh;;;\nData was last updated 05-01-2018;;;\n;Hours;SYS;FI\n"
ENERGINET = """HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR
2024-12-31 22:00;2024-12-31 23:00;SE3;74,60;10,00
2024-12-31 22:00;2024-12-31 23:00;DK1;149,20;20,00
2024-12-31 21:00;2024-12-31 22:00;SE3;82,06;11,00
2024-12-31 21:00;2024-12-31 22:00;DK1;156,66;21,00
"""
LAYOUTS = {
    "ENTSO-E old, spring": (
        ENTSOE_OLD + '"27.03.2016 01:00 - 27.03.2016 02:00","1.5","EUR"\n'
        '"27.03.2016 02:00 - 27.03.2016 03:00","",""\n'
        '"27.03.2016 03:00 - 27.03.2016 04:00","N/A","EUR"\n'
        '"27.03.2016 04:00 - 27.03.2016 05:00","-2","EUR"\n',
        "FI", "2016-03-27T00:00", 60, [1.5, None, -2], "EUR/MWh",
    ),
    "ENTSO-E old, autumn": (
        ENTSOE_OLD + '"30.10.2016 02:00 - 30.10.2016 03:00","1","EUR"\n'
        '"30.10.2016 02:00 - 30.10.2016 03:00","2","EUR"\n'
        '"30.10.2016 03:00 - 30.10.2016 04:00","3","EUR"\n',
        "", "2016-10-30T00:00", 60, [1, 2, 3], "EUR/MWh",
    ),
    "ENTSO-E new": (
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"\n'
        '"27/10/2024 01:00:00 - 27/10/2024 02:00:00 (CEST)","BZN|FI","Without Sequence","1.00",""\n'
        '"27/10/2024 02:00:00 (CEST) - 27/10/2024 02:00:00 (CET)","BZN|FI","Without Sequence","2.00",""\n'
        '"27/10/2024 02:00:00 (CET) - 27/10/2024 03:00:00","BZN|FI","Without Sequence","3.00",""\n',
        "", "2024-10-26T23:00", 60, [1, 2, 3], "EUR/MWh",
    ),
    "Nord Pool old, autumn": (
        NORD_POOL_OLD + ("29-10-2017;01\u00a0-\u00a002;9;1,5\n"
"29-10-2017;02 - 03;9;2\n29-10-2017;02 - 03;9;3\n"),
        "fi", "2017-10-28T23:00", 60, [1.5, 2, 3], "EUR/MWh",
    ),
    "Nord Pool old, spring": (
        NORD_POOL_OLD + "26-03-2017;01 - 02;9;1,5\n26-03-2017;02 - 03;;\n26-03-2017;03 - 04;9;3\n",
        "FI", "2017-03-26T00:00", 60, [1.5, 3], "EUR/MWh",
    ),
    "Nord Pool old, as a web page": (
        '<html><table><tr><td colspan="4">Elspot Prices in '
        'EUR/MWh</td></tr><tr><td></td><td>Hours</td><td>SYS</td>'
        "<td>FI</td></tr><tr><td>02-01-2017</td><td>22&nbsp;-&nbsp;23</td><td>9</td><td>1,5</td></tr>"
        "<tr><td>02-01-2017</td><td>23&nbsp;-&nbsp;00</td><td>9</td><td>2,5</td></tr></table></html>",
        "FI", "2017-01-02T21:00", 60, [1.5, 2.5], "EUR/MWh",
    ),
    "Nord Pool, from hours to quarters": (
        "Delivery Start (CET);Delivery End (CET);NO2 Price (EUR)\n"
        "30.09.2025 23:00:00;01.10.2025 00:00:00;4.10\n"
        "01.10.2025 00:00:00;01.10.2025 00:15:00;4.35\n",
        "NO2", "2025-09-30T21:00", [60, 15], [4.1, 4.35], "EUR/MWh",
    ),
    "Nord Pool, a row that ends before it starts": (
        "Delivery Start (CET);Delivery End (CET);NO2 Price (EUR)\n"
        + "".join(f"26.10.2025 02:{a}:00;26.10.2025 02:{b}:00;{n}\n"
                  for n, (a, b) in enumerate(pairwise(["30", "45", "00", "15", "30", "45"]))),
        "", "2025-10-26T00:30", 15, [0, 1, 2, 3, 4], "EUR/MWh",
    ),
    "Energinet": (ENERGINET, "SE3", "2024-12-31T21:00", 60, [11, 10], "EUR/MWh"),
    "Energinet in crowns": (ENERGINET, "DK1 DKK", "2024-12-31T21:00", 60, [156.66, 149.2], "DKK/MWh"),
    "NVE Sildre": (
        "\ufeff#Elv, 1.2.0, Vannføring, dogn\nTidspunkt;Vannføring (m³/s);Korrigert;Kontrollert\n"
        "1892-01-01 11:00:00Z;12,10079;0;3\n1892-01-02 11:00:00Z;11,5;1;2\n"
        "\n\n#Persentiler\n\nDag;Måned;0;5\n1;1;2,5;3\n",
        "", "1892-01-01", 1440, [12.10079, 11.5], "m3/s",
    ),
    "USGS": (
        '# A "creek\n#   TS parameter statistic Description\n'
        '#   123 00060 00003 Discharge, cubic feet per second (Mean)\n#\n'
        "agency_cd\tsite_no\tdatetime\t123_00060_00003\t123_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
        "USGS\t01234\t2020-03-12\t888\tA\nUSGS\t01234\t2020-03-13\tEqp\tP\n"
        "USGS\t01234\t2020-03-14\t1050\tP\n",
        "", "2020-03-12", 1440, [888, None, 1050], "cfs",
    ),
    "spaces inside cells": (
        "# 1 2 3\n# 4 5 6\n# 7 8 9\nname\tsite_no\tdate\tcfs\n"
        "Big Creek\t0123\t12 Mar 2020\t8\nBig Creek\t0123\t13 Mar 2020\t9\n",
        "", "2020-03-12", 1440, [8, 9], "cfs",
    ),
    "two columns of one name": (
        "Date,Q,Q\n2025-01-06,1,2\n2025-01-07,3,4\n", "Q column C", "2025-01-06", 1440, [2, 4], "",
    ),
    "a span of hours after the date": (
        "Dato;NO1\n2025-01-13 Kl. 22-23;1,5\n2025-01-13 Kl. 23-00;2\n", "", "2025-01-13T22", 60, [1.5, 2], "",
    ),
    "an offset after the time": (
        "Time,Q\n2025-01-13 14:00-05:00,1\n2025-01-13 15:00-05:00,2\n", "", "2025-01-13T19", 60, [1, 2], "",
    ),
    "a stray last row": (
        "Date,Flow (1000 cfs)\n2025-01-01,1\n2025-01-02,2\n2025-01-03,3\n2025-01-20,4\n",
        "", "2025-01-01", [1440, 1440, 1440, 16 * 1440, 1440], [1, 2, 3, None, 4], "kcfs",
    ),
    "currency and unit apart": (
        "Date,Price,Currency,Unit\n2025-01-06,1,NOK,kWh\n", "", "2025-01-06", 1440, [1], "NOK/kWh",
    ),
    "a title that adds to the currency": (
        "Prices in öre/kWh\nDate,Price (SEK)\n2025-01-06,1\n", "", "2025-01-06", 1440, [1], "öre/kWh",
    ),
    "a column of zones": (
        "datetime\ttz_cd\tflow_cfs\n2024-11-03 01:00\tEDT\t1\n"
        "2024-11-03 01:00\tEST\t2\n2024-11-03 02:00\tEST\t3\n",
        "", "2024-11-03T05:00", 60, [1, 2, 3], "cfs",
    ),
    "year and week": (
        "% Inflows (cumecs),,,\nCATCHMENT,,Lake_A,Lake_B\n"
        "REGION,,SI,NI\nYEAR,WEEK,,\n2018,52,1,2\n2019,1,3,4\n",
        "Lake_B", "2018-12-24", 10_080, [2, 4], "m3/s",
    ),
    "year, month and day": ("Vuosi;Kk;Pv;Virtaama [m3/s]\n"
          "2025;1;31;1\n2025;2;1;2\n", "", "2025-01-31", 1440, [1, 2], "m3/s"),
    "hours numbered from 1": (
        "Date,Hour,Price ($/MWh)\n" + "".join(f"2025-01-06,{hour + 1},{hour}\n" for hour in range(24)),
        "", "2025-01-06", 60, range(24), "$/MWh",
    ),
    "hours across": (
        f"Prices in SEK/MWh\nDate;{';'.join(map(str, range(1, 25)))}\n"
        f"2025-01-06;{';'.join(map(str, range(24)))}\n",
        "", "2025-01-06", 60, range(24), "SEK/MWh",
    ),
    "dates across": ("Lake,2025-01-06,2025-01-07\n"
          "A [m3/s],1,2\nB [m3/s],3,4\n", "B", "2025-01-06", 1440, [3, 4], "m3/s"),
    "first and last days": (
        "From,To,EUR/MWh\n2025-01-06,2025-01-12,1\n2025-01-13,2025-01-31,2\n",
        "", "2025-01-06", [7 * 1440, 19 * 1440], [1, 2], "EUR/MWh",
    ),
    "no header": (
        "2025-01-06 1,5\n2025-01-07 -9999\n2025-01-08 2\n", "", "2025-01-06", 1440, [1.5, None, 2], "",
    ),
    "spaces": ("Date Flow [m3/s]\n2025-01-06 00:00 1.5\n"
          "2025-01-06 01:00 2\n", "", "2025-01-06", 60, [1.5, 2], "m3/s"),
    "a column of units": (
        "station,date,value,unit\nA,2025-01-06,1,cfs\nB,2025-01-07,2,l/s\nB,2025-01-08,3,l/s\n",
        "B", "2025-01-07", 1440, [2, 3], "l/s",
    ),
    "titles and a total": (
        "sep=;\nUpdated;2025-02-01;14\n\nDate;Q (m3/s)\n6.1.2025;1\n\n7.1.2025;2\nTotal;3\n",
        "", "2025-01-06", 1440, [1, 2], "m3/s",
    ),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    text, column, *expected = LAYOUTS[layout]
    assert_holds(read(text, column=column), *expected)


@pytest.mark.parametrize("turned", [False, True])
def test_a_matrix_of_weeks_and_years(read, turned):
    rows = [["Uke", 2018, 2019], *([week, week, 52 + week] for week in range(1, 53))]
    lines = [";".join(map(str, row)) for row in (zip(*rows, strict=True) if turned else rows)]
    assert_holds(
        read("\n".join(["Tilsig (Mm3/uke)", *lines])), "2018-01-01", 10_080, range(1, 105), "Mm3/week"
    )


def test_an_excel_file_with_several_sheets(read, tmp_path):
    def sheet(value):
        return [
            ["Forecast"],
            [],
            [None, "Day", "Flow (cfs)"],
            *([None, date(2025, 1, d), value] for d in (6, 7)),
        ]

    content = Sheets({"Dry": sheet(1), "Wet": sheet(2)}).save(tmp_path / "flows.xlsx").read_bytes()
    assert_holds(read(content, column="wet"), "2025-01-06", 1440, [2, 2], "cfs")


def test_the_mean_is_weighted_by_time(read):
    download = read(LAYOUTS["Nord Pool, from hours to quarters"][0])
    assert (download.hours, download.mean) == (1.25, pytest.approx((4 * 4.1 + 4.35) / 5))


def test_a_clock_is_told_from_its_changes(read):
    download = read("Aika;Hinta\n" + "".join(f"26.10.2025 {hour}:00;1\n" for hour in (1, 2, 3, 3, 4)))
    assert (download.clock, download.hours) == ("EET", 5)


@pytest.mark.parametrize(
    ("text", "hints", "words"),
    [
        (ENERGINET, {}, '"SE3 SpotPriceDKK", "SE3 SpotPriceEUR", "DK1 SpotPriceDKK" or "DK1 SpotPriceEUR"'),
        (ENERGINET, {"column": "SE4"}, 'No series is called "SE4"'),
        (LAYOUTS["ENTSO-E new"][0], {"column": "SE3"}, "No series"),
        ("Date;DKK;EUR\n30/04/2023;810.219.971;108.709.999\n29/04/2023;00.37;00.05\n", {}, "data.csv!B2"),
        ("Date;EUR\n30/04/2023;108.709.999\n29/04/2023;117.120.003\n", {}, "mangled"),
        ("Date,Q\n01/02/2025,1\n01/03/2025,2\n", {}, "--date-order"),
        ('Date,Q\n2025-01-06,"1,200"\n2025-01-07,950\n', {}, "--decimal-mark"),
        ("Date;Q\n2025-01-06;1.200\n2025-01-07;950\n", {}, "1.2 or 1200"),
        ("Date,Q\n2025-01-06,12,5\n2025-01-07,13,5\n", {"column": "Q"}, "a number was split"),
        ("Date,Q\n2025-01-06,1\n2025-01-06,2\n", {}, "data.csv!A3"),
        ("Date,Q\n2025-01-06,1\n2025-01-07,l2\n2025-01-08,3\n", {}, "data.csv!B3"),
        ("Date,Q\n2025-01-06,1\n2025-01-07,2\n2025-O1-08,3\n", {}, "data.csv!A4"),
        ("Date,Q\n2025-O1-06,1\n2025-01-07,2\n2025-01-08,3\n", {}, "data.csv!A2"),
        ("Date,Q\n2025-01-06,1\n,2\n2025-01-08,3\n", {}, "data.csv!A3"),
        ("Date,Hour,Q\n2025-01-06,1,5\n2025-01-06,2,6\n", {}, "could start or end"),
        ("Year,Week,Q\n2019,52,1\n2019,53,2\n", {}, "data.csv!B3"),
        ("Date,Q,Unit\n2025-01-06,1,cfs\n2025-01-07,2,m3/s\n", {}, "another unit"),
        ('Date,Q\n2025-01-06,"1\n2025-01-07,2\n', {}, "quotation mark"),
        ("Date A B\n2025-01-06 1 2\n2025-01-07 2\n2025-01-08 1 2\n", {"column": "A"}, "fewer cells"),
        ("site_no,date,Q\n123,2025-01-06,x\n123,2025-01-07,y\n", {}, "No table"),
        ("Week;2018\n1;5\n2x;6\n3;7\n", {}, "line 3"),
        ("Date,Price [EUR/MWh],Currency\n2025-01-13,1,SEK\n", {}, "data.csv!C2"),
        ("", {}, "No table"),
        (b"\x89PNG\0\0\0\rIHDR\xff\xfe", {}, "neither text"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), {}, "spreadsheet is damaged"),
        (b"PK\x03\x04broken", {}, "damaged"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(read, text, hints, words):
    with pytest.raises(InputError) as caught:
        read(text, **hints)
    assert words in str(caught.value)


def test_the_end_of_a_single_day_shows_the_order_of_day_and_month(read):
    times = [f"{datetime(2025, 2, 1) + timedelta(hours=hour):%d/%m/%Y %H:%M:%S}" for hour in range(25)]
    rows = "".join(f"{start} - {end},5.5\n" for start, end in pairwise(times))
    download = read(f"MTU (CET/CEST),Day-ahead Price (EUR/MWh)\n{rows}")
    assert_holds(download, "2025-01-31T23:00", 60, [5.5] * 24, "EUR/MWh")


def test_hints_settle_what_is_ambiguous(read):
    download = read(
        'Date,Q\n01/02/2025,"1,200"\n01/03/2025,950\n', date_order="month first", decimal_mark=".", unit="CFS"
    )
    assert_holds(download, "2025-01-02", 1440, [1200, 950], "cfs")


@pytest.mark.parametrize("limit", ["FILE_BYTES", "FILE_LINES", "FILE_CELLS", "FILE_COLUMNS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match="Split it"):
        read(ENERGINET, column="SE3")


DATE_SPELLINGS = (
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%d %b %Y",
    "%Y/%m/%d",
    "%b %d, %Y",
)


def random_file(chance):
    """A series over a clock change in a random dialect: its text, its instants and its values."""
    zone = ZoneInfo(chance.choice(["Europe/Oslo", "Europe/Helsinki", "America/New_York"]))
    first = chance.choice(
        [datetime(2025, 3, 29), datetime(2025, 10, 25), datetime(2024, 3, 9), datetime(2024, 11, 2)]
    )
    step = timedelta(minutes=chance.choice([15, 60]))
    start = first.replace(tzinfo=zone).astimezone(UTC)
    instants = [start + step * at for at in range(timedelta(days=2) // step + 1)]
    values = [round(chance.uniform(-50, 3000), 2) for _ in instants[1:]]
    values[chance.randrange(5, len(values) - 5)] = np.nan
    separator, mark = chance.choice(
        [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", "."), (",", ",")]
    )
    day, clock = chance.choice(DATE_SPELLINGS), chance.choice(["%H:%M", "%H:%M:%S", "%I:%M %p"])
    thousands, gap, quote_all = (
        chance.choice(["", " "]),
        chance.choice(["", "N/A", "-", None]),
        chance.random() < 0.3,
    )
    header, stamp = chance.choice([
        ([f"Time ({zone.key})"], lambda a, b: [f"{a:{day} {clock}}"]),
        (["Time"], lambda a, b: [a.isoformat()]),
        (["Time UTC"], lambda a, b: [f"{a.astimezone(UTC):{day} {clock}}"]),
        (["Date", f"Time ({zone.key})"], lambda a, b: [f"{a:{day}}", f"{a:{clock}}"]),
        ([f"MTU ({zone.key})"], lambda a, b: [f"{a:{day} {clock}} - {b:{day} {clock}}"]),
        ([f"Start ({zone.key})", "End"], lambda a, b: [f"{a:{day} {clock}}", f"{b:{day} {clock}}"]),
    ])  # fmt: skip
    rows = []
    for a, b, value in zip(instants, instants[1:], values, strict=False):
        text = gap if np.isnan(value) else f"{value:_.2f}".replace("_", thousands).replace(".", mark)
        # Without its twin, a row in the hour that comes twice could be either.
        text = "" if text is None and 1 <= a.astimezone(zone).hour <= 3 else text
        rows += [] if text is None else [[*stamp(a.astimezone(zone), b.astimezone(zone)), text]]
    rows = [
        *chance.choice([[], [["Day-ahead prices"], []]]),
        [*header, "Price (EUR/MWh)"],
        *rows[:: chance.choice([1, -1])],
    ]
    lines = [separator.join(f'"{c}"' if quote_all or separator in c else c for c in row) for row in rows]
    text = chance.choice(["\n", "\r\n", "\r"]).join(lines)
    return (
        chance.choice([str, str.upper, str.lower])(text),
        [at.replace(tzinfo=None) for at in instants],
        values,
    )


@pytest.mark.parametrize("seed", range(50))
def test_a_series_survives_any_dialect(read, seed):
    chance = random.Random(seed)
    text, instants, values = random_file(chance)
    download = read(text, chance.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    assert download.series.edges.tolist() == instants and download.unit == "EUR/MWh"
    np.testing.assert_array_equal(download.series.values, values)


def test_no_damage_can_cause_a_traceback(read):
    chance, refused = random.Random(1), 0
    for _ in range(200):
        text, column = chance.choice(list(LAYOUTS.values()))[:2]
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            text = (
                text[:at]
                + chance.choice(["", *'\n\t,;.:-"# 09a²', "99999999999"])
                + text[at + chance.randint(0, 4) :]
            )
        try:
            assert read(text, column=column).hours > 0
        except InputError:
            refused += 1
    assert 25 < refused < 200


@pytest.mark.parametrize(
    ("file", "column", "count", "hours", "mean", "unit"),
    [
        ("entsoe_old_FI_2016.csv", "", 8760, 1, 32.4284, "EUR/MWh"),
        ("entsoe_new_FI_2024_hourly.csv", "", 8784, 1, 45.5703, "EUR/MWh"),
        ("bulken_62.5.0_sildre_full.csv", "", 47_117, 24, 66.2662, "m3/s"),
        ("usgs_03335000_daily.rdb.txt", "", 23_967, 24, 821.6801, "cfs"),
        ("jade_weekly_inflows_nz.csv", "Lake_Pukaki", 2600, 168, 123.7704, "m3/s"),
    ],
)
def test_real_exports(shared, file, column, count, hours, mean, unit):
    download = read_download(open_file(shared / "data/exports" / file), Hints(column))
    assert (download.count, download.hours, download.unit) == (count, count * hours, unit)
    assert download.mean == pytest.approx(mean, abs=5e-5)


def test_the_real_mangled_export_is_refused(shared):
    with pytest.raises(InputError, match=r'E2: .*"108\.709\.999"'):
        read_download(
            open_file(shared / "data/exports/energinet_Elspotprices_excel_mangled.csv"), Hints("EUR")
        )
