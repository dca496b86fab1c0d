"""Fitted power curves as sheets and as JSON."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from xlhydro.reports.common import amount, chosen, counted, date_text
from xlhydro.reports.figures import Figure, Named
from xlhydro.reports.log import log_table
from xlhydro.reports.sheets import Block, Chart, Column, Format, Ink, Report, Shape, Sheet, Table, Text, Trace
from xlhydro.reports.shown import warning_banners
from xlhydro.river import units
from xlhydro.river.arrays import Ints
from xlhydro.river.case import Note
from xlhydro.studies.calibrate.study import BLOCKS, FOLDS, Calibration, Error

_MOST_POINTS = 600
_MANY_OUTLIERS = 0.1


def calibration_report(
    fits: Sequence[Calibration], when: str, notes: Sequence[Note], ran: datetime
) -> Report:
    subtitle = f"From {when}. Run {date_text(ran)}."
    drawn = [fits[at] for at in chosen([each.error.mean_mw for each in fits])]
    subtitle += f" The {len(drawn)} plants with the largest errors are drawn." * (len(drawn) < len(fits))
    judged = (
        f"The record is cut into {BLOCKS} stretches, and each of {FOLDS} fits is judged on those that it was "
        "denied, outliers included."
    )
    blank = "The energy equivalent is that at full load. A blank: the plant did not spill while it ran."
    blocks: list[Block] = [
        Text(f"Fitted {counted(len(fits), 'curve')}."),
        *warning_banners(notes, "Calibration log"),
        _errors(fits).table("Mean error on rows that the fit did not see", judged),
        _curve_rows(fits),
        _fitted(fits).table("Values for Plants", blank),
        *(draw(each) for each in drawn for draw in (_scatter, _residuals)),
    ]
    return Report(
        [
            Sheet("Calibration", "Power curves fitted to measurements", subtitle, blocks),
            Sheet("Calibration log", "Log of the calibration", subtitle, [log_table(notes)]),
        ],
        "Calibration chart data",
    )


def headline(fits: Sequence[Calibration]) -> str:
    lines = (
        f"{each.plant.name}: {counted(len(each.curve.x) - 1, 'segment')}, "
        f"off by {amount(round(each.error.mean_mw, 4))} MW on rows that it did not see; "
        f"a straight line is off by {amount(round(each.line.mean_mw, 4))} MW."
        for each in fits
    )
    return "\n".join([f"Fitted {counted(len(fits), 'curve')}.", *lines])


def _errors(fits: Sequence[Calibration]) -> Named:
    def error(key: str, header: str, found: Sequence[Error | None]) -> Iterator[Figure]:
        yield Figure("", f"{header} [MW]", [each.mean_mw if each else np.nan for each in found])
        yield Figure(key, "", [each and {"mean_mw": each.mean_mw, "rms_mw": each.rms_mw} for each in found])

    shares = [each.error.mean_mw / each.points.power_mw.mean() for each in fits]
    return Named(
        Figure("name", "Plant", [each.plant.name for each in fits]),
        *error("error", "Fitted curve", [each.error for each in fits]),
        Figure("", "Of mean power", shares, Format.PERCENT),
        *error("line_error", "Straight line through zero", [each.line for each in fits]),
        *error("intercept_line_error", "Straight line with an intercept", [each.free_line for each in fits]),
        *error("present_error", "Present curve", [each.present for each in fits]),
        Figure("rows", "Running rows", [len(each.points) for each in fits], Format.WHOLE),
        Figure("outliers", "Of them outliers", [int(each.outliers.sum()) for each in fits], Format.WHOLE),
        Figure("stops", "Stops", [each.stops for each in fits], Format.WHOLE),
    )


def _curve_rows(fits: Sequence[Calibration]) -> Table:
    rows = [(each.plant.name, x, y) for each in fits for x, y in zip(each.curve.x, each.curve.y, strict=True)]
    columns = [
        Column("Plant", [row[0] for row in rows]),
        Column("Discharge [m3/s]", [row[1] for row in rows], Format.THREE),
        Column("Power [MW]", [row[2] for row in rows], Format.THREE),
    ]
    return Table(columns, "Rows for Curves", "Copy them over these plants' rows on the sheet Curves.")


def _fitted(fits: Sequence[Calibration]) -> Named:
    losses = [each.fit.spill_loss_mw_per_m3s if each.points.spill_m3s.any() else None for each in fits]
    at_full = [round(each.curve.y[-1] / each.curve.x[-1] / units.MW_PER_M3S_AT_1_KWH_M3, 5) for each in fits]
    return Named(
        Figure("name", "Plant", [each.plant.name for each in fits]),
        Figure("discharge_m3s", "", [list(each.curve.x) for each in fits]),
        Figure("power_mw", "", [list(each.curve.y) for each in fits]),
        Figure("spill_loss_mw_per_m3s", "", losses),
        Figure("", "Energy equivalent [kWh/m3]", at_full, Format.TEXT),
        Figure("", "Spill loss [MW per m3/s]", [loss and round(loss, 6) for loss in losses], Format.TEXT),
    )


def calibration_json(fits: Sequence[Calibration]) -> dict[str, Any]:
    return {"plants": Named(*_fitted(fits).figures, *_errors(fits).figures[1:])}


def _shown(each: Calibration) -> Ints:
    rows = np.flatnonzero(each.points.discharge_m3s <= 1.5 * each.curve.x[-1])
    return rows[np.unique(np.linspace(0, len(rows) - 1, _MOST_POINTS).astype(int))]


def _scatter(each: Calibration) -> Chart:
    """Power is shown as it would have been at the nominal head with no spill, where the curve holds."""
    points, curve, wild = each.points[_shown(each)], each.curve, each.outliers[_shown(each)]
    power = (points.power_mw + each.fit.spill_loss_mw_per_m3s * points.spill_m3s) / points.head_share
    x = np.append(points.discharge_m3s, curve.x)
    order = np.argsort(x)
    # One wild reading must not flatten the rest of the chart.
    power = np.append(np.minimum(power, 1.5 * curve.y[-1]), np.full(len(curve.x), np.nan))[order]
    x, wild = x[order], np.pad(wild, (0, len(curve.x)))[order]
    traces = [Trace("Measured", np.where(wild, np.nan, power), Ink.INNER_BAND, Shape.POINTS)]
    if wild.any():
        traces.append(Trace("Outliers", np.where(wild, power, np.nan), Ink.SPILL, Shape.POINTS))
    if present := each.plant.curve:
        traces.append(Trace("Present curve", np.where(x <= present.x[-1], present(x), np.nan), Ink.LIMIT))
    traces.append(Trace("Fitted curve", np.where(x <= curve.x[-1], curve(x), np.nan), Ink.ACTUAL))
    title = f"{each.plant.name}: power against discharge" + ", at the nominal head" * bool(each.plant.head)
    return Chart(title, x, traces, "MW", x_title="m3/s")


def _residuals(each: Calibration) -> Chart:
    rows = _shown(each)
    points = each.points[rows[~each.outliers[rows]]]
    trace = Trace("Measured less fitted", points.power_mw - each.fit.power_mw(points), Ink.MAIN, Shape.POINTS)
    title = f"{each.plant.name}: the fit's error, without outliers"
    return Chart(title, points.discharge_m3s, [trace], "MW", x_title="m3/s")


def fit_notes(fits: Sequence[Calibration]) -> Iterator[Note]:
    for each in fits:
        name, seen = each.plant.name, each.fit.curve.x[-1]
        if each.curve.x[-1] > 1.01 * seen:
            text = f"{name} was measured up to {amount(seen)} m3/s. Beyond that its curve is a guess."
            yield Note("Curves", text, warning=each.curve.x[-1] > 1.2 * seen)
        if (share := each.outliers.mean()) > _MANY_OUTLIERS:
            text = f"{share:.0%} of the rows of {name} are outliers. Is a meter wrong, or does its head vary?"
            yield Note("Outliers", text, warning=True)
        if each.present and each.present.mean_mw < each.error.mean_mw:
            yield Note(
                "Curves", f"The present curve of {name} is better than the fit. Keep it.", warning=True
            )
        if each.free_line.mean_mw < 0.9 * each.error.mean_mw:
            text = (
                f"A straight line with an intercept fits {name} better than any curve that is concave, "
                "as when a turbine takes water before it makes power. A plan cannot use such a line."
            )
            yield Note("Curves", text)
        if len(each.points) > _MOST_POINTS:
            yield Note("Charts", f"The chart of {name} shows {_MOST_POINTS:,} evenly spread rows.")
