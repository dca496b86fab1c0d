"""The Settings sheet as a horizon and as the settings of a plan."""

from calendar import monthrange
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from xlhydro.inputs import limits
from xlhydro.inputs.cells.values import Length
from xlhydro.inputs.schema.settings import DAY_AND_NIGHT, HOURS, TODAY
from xlhydro.inputs.tables.book import Book, once
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Settings
from xlhydro.river.rules import Wetness


def today(zone: str) -> date:
    return datetime.now(ZoneInfo(zone) if zone else None).date()


def settings_of(book: Book, step: str | None = None) -> Settings:
    """For a plan in the workbook's own steps, or in others."""
    within = book.setting("Within step") or (HOURS if book.setting("Format") > 1 else DAY_AND_NIGHT)
    return Settings(
        currency=book.currency,
        breach_penalty=book.setting("Breach penalty"),
        spill_penalty_per_mwh=book.setting("Spill penalty"),
        solver=_solver(book),
        safety_margin=book.setting("Safety margin"),
        chosen_by=(step or book.setting("Step")) if within == HOURS else None,
        wetness=Wetness(kind) if (kind := book.setting("Year type")) else None,
    )


def _solver(book: Book) -> str:
    if (name := book.setting("Solver")) == "CBC":
        from xlhydro.model.solvers.through_pulp import without_cbc  # PuLP is slow to import

        if text := without_cbc():
            book.warn("Solver", text)
            return "HiGHS"
    return name


@once
def horizon_of(book: Book) -> Horizon | None:
    """None if the settings do not give one, which is a problem."""
    zone = book.zone
    if not book.table("Settings", required=True).present:
        return None
    first = _first_day(book)
    last = _last_day(book, first)
    if first is None or last is None or not book.setting_ok("Step"):
        return None
    return Horizon(first, last, book.setting("Step"), zone, book.setting("Day hours"))


def case_horizon_of(book: Book) -> Horizon | None:
    """The steps in which a Case holds its series: hours, if the plan is by the hour."""
    steps = horizon_of(book)
    return steps and settings_of(book).horizon_for(steps)


def _first_day(book: Book) -> date | None:
    if not book.setting_given("Start"):
        book.refuse_setting(
            "Start", "but it is needed. Give the first day to plan: a date, today or next monday."
        )
    start = book.setting("Start")
    if not isinstance(start, str):
        return start
    now = today(book.zone)
    first = now if start == TODAY else now + timedelta(7 - now.weekday())
    book.note("Settings", f'Start is "{start}", which is {first}.')
    return first


def _last_day(book: Book, first: date | None) -> date | None:
    given = [name for name in ("End", "Length") if book.setting_given(name)]
    if not given:
        book.refuse_setting(
            "End", "but it is needed. Give the last day to plan, or a Length such as 52 weeks."
        )
    elif len(given) == 2:
        book.refuse_setting("Length", "but End is given too. Clear one of them.")
    if len(given) != 1 or first is None or (end := book.setting(given[0])) is None:
        return None
    days = _days_in(end, first) if isinstance(end, Length) else (end - first).days + 1
    if days < 1:
        book.refuse_setting("End", f"which is before the Start, {first}. Give a later day, or use Length.")
    elif days > limits.HORIZON_DAYS:
        book.refuse_setting(
            given[0], f"but a plan may be at most {limits.HORIZON_DAYS:,} days long. Shorten it."
        )
    else:
        return first + timedelta(days - 1)
    return None


def _days_in(length: Length, first: date) -> int:
    year, month = divmod(first.year * 12 + first.month - 1 + length.months, 12)
    year = min(year, date.max.year)
    after = date(year, month + 1, min(first.day, monthrange(year, month + 1)[1]))
    return (after - first).days + length.days
