"""What forwards, reserves and outages add to a plan. Their code is loaded only where they are used."""

from dataclasses import replace
from typing import Any

from xlhydro.inputs.sheets.forwards import curves_of
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import Progress, no_progress
from xlhydro.model.replay.steps import in_steps
from xlhydro.reports.common import horizon_text
from xlhydro.reports.figures import Figure, Named
from xlhydro.reports.sheets import Sheet
from xlhydro.river.case import Case, Note
from xlhydro.studies.plan import Plan


def with_outages_placed(case: Case, progress: Progress = no_progress) -> Case:
    """Each outage that has a Length at its best start, with a note of it."""
    if not any(outage.window for outage in case.river.outages):
        return case
    from xlhydro.reports.markets.outages import outage_notes
    from xlhydro.studies.outages.study import best_starts, rough_starts, with_outages
    from xlhydro.studies.runs import Runner

    runner, notes = Runner(progress=progress), []
    timings = rough_starts(case, runner)
    close = {timing.outage.name: timing.close_starts for timing in timings}
    if not timings or any(len(starts) > 1 for starts in close.values()):
        timings = best_starts({"The forecast": case}, runner, close)
        done = "and only the closest by the hour"
    else:
        done = "where one was clearly best. Its cost is rough"
    if close:
        text = f"To save time, the starts were tried in a plan by the day, {done}."
        notes.append(Note("Outages", f"{text} The study Outages tries each by the hour."))
    placed = with_outages(case, [timing.outage for timing in timings])
    return replace(placed, notes=(*case.notes, *outage_notes(case, timings), *notes))


def market_results(book: Book, plan: Plan, hourly: bool = False) -> tuple[list[Sheet], dict[str, Any]]:
    """More sheets for the plan's report, and more keys for its JSON. The plan is as it was solved."""
    case, sheets, json = plan.case, [], dict[str, Any]()
    currency, when = case.settings.currency, f"{horizon_text(case.steps)}."
    if curves := curves_of(book):
        from xlhydro.reports.markets.forwards import forward_sheet, quote_rows

        sheets.append(forward_sheet(curves, case, when))
        json["forwards"] = quote_rows(curves, case.horizon.zone, currency)
    if case.river.reserves:
        from xlhydro.reports.markets.reserves import reserves_json, reserves_sheet
        from xlhydro.studies.reserves import obligation_costs

        played, costs = in_steps(plan.replay), obligation_costs(plan)
        sheets.append(reserves_sheet(played, costs, when))
        json |= reserves_json(played, costs, hourly)
    if placed := [outage for outage in case.river.outages if outage.window]:
        json["outages"] = Named(
            Figure("name", "", [outage.name for outage in placed]),
            Figure("start", "", [outage.since for outage in placed]),
            Figure("end", "", [outage.until for outage in placed]),
        )
    return sheets, json
