"""A download on a workbook's clock."""

import numpy as np

from xlhydro.inputs.files.download import Download
from xlhydro.inputs.tables.timeline import at_midnight
from xlhydro.river.calendar import DAY, HOUR, to_local, to_utc
from xlhydro.river.series import Series


def on_clock(download: Download, zone: str) -> tuple[Series, list[str]]:
    """The series from its first value to its last, and what had to be assumed to get it there."""
    known = np.flatnonzero(~np.isnan(download.series.values))
    edges = download.series.edges[known[0] : known[-1] + 2]
    values, notes = download.series.values[known[0] : known[-1] + 1].copy(), []
    if download.lacks_week_53:
        lone_weeks = np.flatnonzero(np.isnan(values) & (np.diff(edges) == 7 * DAY))
        if last_weeks := [at for at in lone_weeks if edges[at].item().isocalendar().week == 53]:
            values[last_weeks] = values[np.array(last_weeks) - 1]
            notes.append("The file has 52 weeks a year. Where a year has a week 53, it repeats week 52.")
    if not download.clock:
        return Series(to_utc(edges, zone), values), notes
    if zone:
        return Series(edges, values), notes
    series = _with_even_days(Series(edges, values), download.clock)
    notes.append(f"The workbook has no Time zone, so the times stay on the file's clock, {download.clock}.")
    if np.ptp(to_local(edges, download.clock) - edges) and not at_midnight(series.edges):
        notes.append("To give each day 24 hours, "
              "the hour lost in spring repeats the one before it, and the hour "
                     "that comes twice in autumn is their mean.")  # fmt: skip
    return series, notes


def _with_even_days(series: Series, clock: str) -> Series:
    local, spans = to_local(series.edges, clock), np.diff(series.edges)
    starts, values = [local[:-1]], [series.values]
    for at in np.flatnonzero((np.diff(local) - spans == HOUR) & (spans <= HOUR)):
        starts.append(np.arange(local[at] + spans[at], local[at + 1], spans[at]))
        values.append(np.full(len(starts[-1]), series.values[at]))
    edges, index = np.unique(np.concatenate(starts), return_inverse=True)
    means = np.bincount(index, np.concatenate(values)) / np.bincount(index)
    end = local[-1] if local[-1] > edges[-1] else edges[-1] + spans[-1]
    return Series(np.append(edges, end), means.astype(float))
