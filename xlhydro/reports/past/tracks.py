"""Operations of the same past side by side: by season, by month, step by step and in charts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.record.repairs import at_times
from xlhydro.reports.breaches import breach_json, breach_table
from xlhydro.reports.common import ChartTime, date_text, figures, time_format
from xlhydro.reports.figures import Figure, Figures, Steps, by_name
from xlhydro.reports.schedule import level_limits_mm3, level_title, shown_unit, spill_mm3
from xlhydro.reports.sheets import Chart, Column, Format, Ink, Shape, Table, Trace
from xlhydro.reports.shown import main_lakes, means_remark
from xlhydro.river import units
from xlhydro.river.arrays import Floats, Ints, Times
from xlhydro.river.calendar import Horizon, hours_between
from xlhydro.river.series import Series
from xlhydro.studies.hindsight.past import Takings

_SEASONS = ("Winter", "Spring", "Summer", "Autumn")
_MOST_MONTH_BARS = 36
OF_STEPS = "A step starts at its date; volumes are those at its end. Inflow is net and local."


@dataclass(frozen=True, eq=False)
class Track:
    """One way to have run the river, season after season."""

    name: str
    ink: Ink
    seasons: Sequence[Takings]

    @property
    def revenue(self) -> float:
        return float(sum(each.revenue.sum() for each in self.seasons))

    @property
    def energy_mwh(self) -> float:
        return float(sum(each.energy_mwh.sum() for each in self.seasons))

    @property
    def spill_mm3(self) -> float:
        return float(sum(spill_mm3(each.replay).sum() for each in self.seasons))

    @property
    def breaches(self) -> int:
        return sum(len(each.replay.breaches) for each in self.seasons)

    def joined(self, values: Callable[[Takings], Any]) -> Any:
        return np.concatenate([values(each) for each in self.seasons], axis=-1)

    def by_day(self, amounts: Callable[[Takings], Floats]) -> Floats:
        def spread(each: Takings) -> Floats:
            horizon = _horizon(each)
            hourly = Series(horizon.edges, amounts(each) / horizon.hours).mean_over(horizon.midnights)
            return hourly * hours_between(horizon.midnights)

        return self.joined(spread)

    def volume_by_day(self, lake: int) -> Floats:
        """At the end of each."""

        def ends(each: Takings) -> Floats:
            volumes = np.append(each.replay.case.start.volume_mm3[lake], each.replay.volume_mm3[lake])
            return at_times(_horizon(each).edges, volumes, _horizon(each).midnights[1:])

        return self.joined(ends)

    def charted(self, values: Callable[[Takings], Floats], last: bool = False) -> Floats:
        def points(each: Takings) -> Floats:
            time = ChartTime(_horizon(each), of_flows=not last)
            return (time.last if last else time.mean)(values(each))

        return self.joined(points)


def _horizon(takings: Takings) -> Horizon:
    return takings.replay.case.horizon


def _inflow(node: int, takings: Takings) -> Floats:
    return takings.replay.case.inflow_m3s[node]


def _price(takings: Takings) -> Floats:
    return takings.replay.case.prices.mean(_horizon(takings))


def season_table(tracks: Sequence[Track]) -> Table:
    """The runs, or the seasons of the year if there is one run."""
    runs = [_horizon(each) for each in tracks[0].seasons]
    if len(runs) > 1:
        starts = np.cumsum([0, *(len(run.days) for run in runs[:-1])])
        names = [f"{date_text(run.first_day)} to {date_text(run.last_day)}" for run in runs]
        return _period_table(
            tracks, "Season", names, starts, "Each is a run of its own, from the real level."
        )
    quarter = (runs[0].days.astype("datetime64[M]").astype(int) + 1) // 3
    starts = np.flatnonzero(np.diff(quarter, prepend=quarter[0] - 1))
    names = [_season_name(int(number)) for number in quarter[starts]]
    return _period_table(tracks, "Season", names, starts, "Winter is December to February.")


def _season_name(quarter: int) -> str:
    year, season = divmod(quarter, 4)
    return f"{_SEASONS[season]} {f'{1969 + year}-' * (not season)}{1970 + year}"


def month_table(tracks: Sequence[Track]) -> Table:
    months, starts = _months(tracks[0])
    note = "A month can show less than was earned, because its water is kept for a better one."
    return _period_table(tracks, "Month", [str(month) for month in months], starts, note)


def _months(track: Track) -> tuple[Times, Ints]:
    return np.unique(
        track.joined(lambda each: _horizon(each).days).astype("datetime64[M]"), return_index=True
    )


def _period_table(tracks: Sequence[Track], what: str, names: list[str], starts: Ints, note: str) -> Table:
    case = tracks[0].seasons[0].replay.case
    currency, river = case.settings.currency, case.river

    def sums(track: Track, amounts: Callable[[Takings], Floats]) -> Floats:
        parts = np.add.reduceat(track.by_day(amounts), starts)
        return np.append(parts, parts.sum())

    revenue = [sums(track, lambda each: each.revenue) for track in tracks]
    columns = [
        Column(what, [*names, "Total"]),
        *(
            Column(f"{t.name} revenue [{currency}]", r, Format.WHOLE)
            for t, r in zip(tracks, revenue, strict=True)
        ),
        Column(
            f"{tracks[1].name} less {tracks[0].name.lower()} [{currency}]",
            revenue[1] - revenue[0],
            Format.CHANGE,
        ),
        *(
            figures(f"{t.name} production [MWh]", sums(t, lambda each: each.energy_mwh.sum(axis=0)))
            for t in tracks
        ),
    ]
    for index, lake in enumerate(river.reservoirs):
        unit, ends = shown_unit(lake), np.append(starts[1:] - 1, -1)
        for track in tracks:
            level = np.append(river.volume_in(lake, track.volume_by_day(index)[ends], unit), np.nan)
            column = figures(f"{lake.name} {track.name.lower()} at the end [{unit}]", level, lake.name)
            columns.append(replace(column, format=Format.TWO) if unit == units.METRES else column)
    return Table(columns, f"By {what.lower()}", note, total_row=True, of_periods=True)


def times(track: Track) -> Figure:
    starts = track.joined(lambda each: _horizon(each).starts)
    return Figure("time", "Date", starts, time_format(_horizon(track.seasons[0])))


def parts(track: Track) -> dict[str, Steps]:
    """Its reservoirs, plants and pumps."""
    river = track.seasons[0].replay.case.river

    def figure(key: str, header: str, objects: Sequence[Any], values: Callable[[Takings], Floats]) -> Figure:
        return Figure(key, f"{{}} {track.name.lower()} {header}", by_name(objects, track.joined(values)))

    volume = figure("volume_mm3", "volume [Mm3]", river.reservoirs, lambda each: each.replay.volume_mm3)
    plants = (
        figure("discharge_m3s", "discharge [m3/s]", river.plants, lambda each: each.replay.discharge_m3s),
        figure("spill_m3s", "spill [m3/s]", river.plants, lambda each: each.replay.operation.spill_m3s),
        figure("energy_mwh", "production [MWh]", river.plants, lambda each: each.energy_mwh),
    )
    pumped = figure(
        "pumped_m3s", "pumped [m3/s]", river.pumps, lambda e: _horizon(e).mean(e.replay.operation.pumped_m3s)
    )
    time = times(track)
    return {"reservoirs": Steps(time, volume), "plants": Steps(time, *plants), "pumps": Steps(time, pumped)}


def inflows(track: Track) -> dict[str, Floats]:
    nodes = track.seasons[0].replay.case.river.nodes
    return dict(zip(nodes, track.joined(lambda each: each.replay.case.inflow_m3s), strict=True))


def step_table(tracks: Sequence[Track]) -> Table:
    first = tracks[0]
    currency = first.seasons[0].replay.case.settings.currency
    columns = [
        times(first).column(),
        Column(f"Price [{currency}/MWh]", first.joined(_price), Format.TWO),
        *(
            Column(f"{t.name} revenue [{currency}]", t.joined(lambda each: each.revenue), Format.WHOLE)
            for t in tracks
        ),
        *(figures(f"{node} inflow [m3/s]", inflow, node) for node, inflow in inflows(first).items()),
    ]
    for same_part in zip(*(parts(track).values() for track in tracks), strict=True):
        side_by_side = zip(*(part.figures[1:] for part in same_part), strict=True)
        columns += Figures(*chain(*side_by_side)).columns()
    return Table(columns)


def breaches_json(track: Track) -> list[dict[str, Any]]:
    return [breach_json(breach, _horizon(each)) for each in track.seasons for breach in each.replay.breaches]


def breaches_table(track: Track, title: str, note: str = "", with_cause: bool = False) -> Table:
    """Without the penalty, which nobody paid."""
    tables = [breach_table(each.replay.breaches, each.replay, title, with_cause) for each in track.seasons]
    columns = [
        replace(same[0], values=[value for column in same for value in column.values])
        for same in zip(*(table.columns for table in tables), strict=True)
        if not same[0].header.startswith("Cost")
    ]
    return replace(tables[0], columns=columns, note=note)


def charts(tracks: Sequence[Track]) -> Iterator[Chart]:
    first = tracks[0]
    case = first.seasons[0].replay.case
    currency, x = case.settings.currency, first.joined(lambda e: ChartTime(_horizon(e), of_flows=True).x)
    means = means_remark(ChartTime(case.horizon, of_flows=True))
    price = Trace("Price", first.charted(_price), Ink.PRICE, right_axis=True)
    days = first.joined(lambda each: _horizon(each).days)
    earned = [Trace(t.name, t.by_day(lambda each: each.revenue).cumsum(), t.ink) for t in tracks]
    yield Chart("Revenue so far", days, earned, currency)
    yield _bars(tracks, "Revenue", currency, lambda each: each.revenue)
    power = [
        Trace(t.name, t.charted(lambda e: e.energy_mwh.sum(axis=0) / _horizon(e).hours), t.ink)
        for t in tracks
    ]
    # The study's answer jumps with the price; as an area behind the others it leaves them readable.
    behind = [replace(trace, shape=Shape.AREA) for trace in power if trace.ink is Ink.MAIN]
    power = [*behind, *(trace for trace in power if trace.ink is not Ink.MAIN)]
    yield Chart(f"Production and price{means}", x, [*power, price], "MW", f"{currency}/MWh")
    yield _bars(tracks, "Production", "MWh", lambda each: each.energy_mwh.sum(axis=0))
    for index in main_lakes(case.river):
        yield _level_chart(tracks, index)
        inflow = Trace("Inflow", first.charted(partial(_inflow, index)), Ink.MAIN)
        yield Chart(f"{case.river.reservoirs[index].name}: net local inflow{means}", x, [inflow], "m3/s")


def _bars(tracks: Sequence[Track], what: str, unit: str, amounts: Callable[[Takings], Floats]) -> Chart:
    labels, starts = _months(tracks[0])
    period = "month" if len(labels) <= _MOST_MONTH_BARS else "year"
    if period == "year":
        labels, first = np.unique(labels.astype("datetime64[Y]"), return_index=True)
        starts = starts[first]
    bars = [Trace(t.name, np.add.reduceat(t.by_day(amounts), starts), t.ink, Shape.COLUMN) for t in tracks]
    names = [
        date_text(label.item()).removeprefix("1 ") if period == "month" else str(label) for label in labels
    ]
    return Chart(f"{what} by {period}", names, bars, unit)


def _level_chart(tracks: Sequence[Track], index: int) -> Chart:
    x = tracks[0].joined(lambda each: ChartTime(_horizon(each)).x)
    river = tracks[0].seasons[0].replay.case.river
    lake = river.reservoirs[index]
    unit = shown_unit(lake)

    def level(track: Track, volume: Callable[[Replay], Floats]) -> Floats:
        return river.volume_in(lake, track.charted(lambda each: volume(each.replay), last=True), unit)

    traces = [
        *(
            Trace(track.name, level(track, lambda played: played.volume_mm3[index]), track.ink)
            for track in tracks
        ),
        Trace("Max", level(tracks[0], lambda played: level_limits_mm3(played.case, lake)[1]), Ink.LIMIT),
        Trace("Min", level(tracks[0], lambda played: level_limits_mm3(played.case, lake)[0]), Ink.LIMIT),
    ]
    return Chart(level_title(lake), x, traces, unit, from_zero=unit != units.METRES)
