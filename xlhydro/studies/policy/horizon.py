"""A case laid over the weeks of a policy, which may reach beyond its prices and its inflow."""

from dataclasses import replace
from datetime import date

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.record.prices import extended
from xlhydro.river.case import Case, Note
from xlhydro.river.series import PriceSeries, Series


def by_weeks(case: Case, first_day: date, last_day: date, prices: PriceSeries, past: Series | None) -> Case:
    """The case over some days, chosen by the week. Where it has no inflow, that is NaN."""
    settings = replace(case.settings, chosen_by=case.settings.chosen_by and "week")
    weeks = replace(case.horizon, first_day=first_day, last_day=last_day, step="week")
    horizon, days = settings.horizon_for(weeks), replace(weeks, step="day")
    prices, beyond = extended(prices, past, days)
    if (lacking := np.isnan(prices.over(days).per_mwh).any(axis=0)).any():
        message = (
            f"The policy needs a price for {days.days[lacking][0]}, and finds none for that day or for the "
            f"same day of an earlier year. Extend Prices to {days.last_day}, or add prices to Records."
        )
        raise InputError([Problem(message, "Prices")])
    text = f"{beyond.sum()} days of the policy lie beyond Prices, and have the prices of an earlier year."
    # A forecast that ends with the plan, within a week, holds to that week's end.
    later = weeks.edges[weeks.edges >= case.horizon.edges[-1]][:1]
    edges = np.append(case.horizon.edges[:-1], later if len(later) else case.horizon.edges[-1:])
    return replace(
        case,
        horizon=horizon,
        prices=prices.over(horizon),
        inflow_m3s=np.array([Series(edges, q).mean_over(horizon.edges) for q in case.inflow_m3s]),
        settings=settings,
        notes=(*case.notes, *[Note("Prices", text)] * bool(beyond.any())),
    )
