from datetime import timedelta

import numpy as np
import pytest

from tests import books
from tests.books import START
from xlhydro.inputs.sheets.owner_requests import sweeps_of, wishes_of
from xlhydro.jobs.owners import check, read_owners
from xlhydro.river.owners import Sweep, Varied, start_volumes_mm3

HEADER = ["Owner", "Object", "Share", "Start", "May borrow discharge"]
HALVES = [HEADER, ["A", None, 0.5], ["B", None, 0.5]]
CURVE = [["Reservoir", "Level [m]", "Volume [Mm3]"], ["Lake", 100, 0], ["Lake", 105, 20], ["Lake", 110, 100]]
CASCADE = {
    "Reservoirs": [books.LAKE, books.LAKE | {"Reservoir": "Low"}],
    "Plants": [books.PLANT | {"Flows to": "Low"}, books.PLANT | {"Plant": "Low", "Draws from": "Low"}],
}


def read(*rows, **more):
    sheets = books.river(Owners=[HEADER, *rows], **more)
    book = sheets.book()
    owners = read_owners(book)
    book.check()
    return owners, start_volumes_mm3(owners, sheets.case())


def problems(owners=HALVES, **more):
    book = books.river(Owners=owners, **more).book()
    check(book)
    return [str(problem) for problem in book.problems]


@pytest.mark.parametrize("shares", [(0.59, 0.41), (59, 41), ("59 %", "41%"), ("0,59", "0,41")])
def test_a_share_is_a_fraction_or_a_percentage(shares):
    owners, starts = read(["A", None, shares[0]], ["B", None, shares[1]])
    assert [owner.plant_share[0] for owner in owners] == pytest.approx([0.59, 0.41])
    assert starts[:, 0] == pytest.approx([29.5, 20.5])


def test_thirds_that_are_rounded_add_up():
    owners, _ = read(*([name, None, 33.33] for name in "ABC"))
    assert [owner.node_share[0] for owner in owners] == pytest.approx([1 / 3] * 3)


def test_an_objects_rows_go_before_the_whole_rivers():
    rows = ["A", None, 0.5], ["B", None, 0.3], ["C", None, 0.2], ["a", "low", 0.7], ["B", "Low", 0.1]
    owners, _ = read(*rows, ["C", "Station", 1], **CASCADE)
    assert [o.node_share for o in owners] == pytest.approx(np.array([[0.5, 0.7], [0.3, 0.1], [0.2, 0.2]]))
    assert [o.plant_share for o in owners] == pytest.approx(np.array([[0, 0.7], [0, 0.1], [1, 0.2]]))


@pytest.mark.parametrize("named", ["Lake", "Station"])
def test_with_no_whole_river_rows_a_plant_and_its_reservoir_follow_each_other(named):
    (one, other), _ = read(["A", named, 0.8, None, "yes"], ["B", named, 0.2])
    assert [one.node_share[0], one.plant_share[0]] == pytest.approx([0.8, 0.8])
    assert (one.may_borrow[0], other.may_borrow[0]) == (True, False)


def test_a_right_to_borrow_can_be_taken_back_for_one_plant():
    (one, _), _ = read(
        ["A", None, 0.5, None, "yes"], ["B", None, 0.5], ["A", "Low", None, None, "no"], **CASCADE
    )
    assert one.may_borrow.tolist() == [True, False]


def test_blank_starts_share_what_is_left():
    _, starts = read(["A", None, 0.5, 10], ["B", None, 0.3], ["C", None, 0.2])
    assert starts[:, 0] == pytest.approx([10, 24, 16])


def test_a_start_in_metres_is_the_owners_share_of_the_lake_at_that_level():
    lake = {"Unit": "m", "Min": 100, "Max": 110, "Start": 107.5, "End": 107.5}  # 60 Mm3
    _, starts = read(["A", "Lake", 0.5, 105], ["B", "Lake", 0.5, "50 Mm3"], lake=lake, Level_curves=CURVE)
    assert starts[:, 0] == pytest.approx([10, 50])


def test_shares_that_do_not_add_up_name_their_cells_once():
    assert problems([HEADER, ["A", None, 0.59], ["B", None, 0.4]]) == [
        "Owners!C2: The shares of the whole river add up to 99 %, not 100 %. "
        "Correct one of Owners!C2 (59 %) and Owners!C3 (40 %)."
    ]


def test_volumes_that_do_not_add_up_name_their_cells():
    assert problems([HEADER, ["A", "Lake", 0.5, 3], ["B", "Lake", 0.5, 27]]) == [
        "Owners!D2: The owners' start volumes in Lake add up to 30 Mm3, but Reservoirs!E2 gives it 50 Mm3. "
        "Correct that, or one of Owners!D2 and Owners!D3."
    ]


def test_wrong_shares_and_wrong_volumes_come_out_together():
    found = problems([HEADER, ["A", "Lake", 0.5, 3], ["B", "Lake", 0.6, 27]])
    assert [text.partition(":")[0] for text in found] == ["Owners!C2", "Owners!D2"]


@pytest.mark.parametrize(
    ("rows", "more", "expected"),
    [
        (
            [["A", "Lak", 1]],
            {},
            'Owners!B2: "Object" is "Lak", which is no reservoir or plant. Did you mean "Lake"',
        ),
        ([["A", None, 0.5], ["a", None, 0.5]], {}, "Owners!A3: A has a row for the whole river in A2 too"),
        ([["A", None, "half"], ["B", None, 0.5]], {}, 'Owners!C2: "Share" is "half"'),
        (
            [["Al", None, 1], ["Ai", "Lake", None, None, "yes"]],
            {},
            'Owners!A3: "Owner" is "Ai", who has no share',
        ),
        ([["A", "Low", 1]], CASCADE, "Owners!C2: No owner has a share of Lake"),
        ([["A", None, 1, 50]], CASCADE, 'Owners!D2: "Start" is 50, but the row names no reservoir'),
        (
            [["A", None, 0.5, 60], ["B", None, 0.5]],
            {},
            "Owners!D2: The owners' start volumes in Lake add up to 60",
        ),
        ([["A", None, 1, 45], ["B", None, 0, 5]], {}, 'Owners!D3: "Start" is 5, but B has no share of Lake'),
    ],
)
def test_a_fault_in_owners_is_named(rows, more, expected):
    assert problems([HEADER, *rows], **more)[0].startswith(expected)


def test_a_pump_between_reservoirs_with_other_shares_is_refused_by_name():
    pumps = [
        {
            "Pump": "Lift",
            "Draws from": "Low",
            "Pumps to": "Lake",
            "Max flow [m3/s]": 10,
            "Energy use [kWh/m3]": 0.7,
        }
    ]
    [found] = problems([*HALVES, ["A", "Low", 1]], Pumps=pumps, **CASCADE)
    assert "The pump Lift joins Low and Lake, whose shares differ" in found


def own_prices(name, days):
    rows = ([START + timedelta(day), name if day == 0 else None, 40 + day, 20] for day in range(days))
    return [["Date", "Owner", "Day price [EUR/MWh]", "Night price [EUR/MWh]"], *rows]


def test_an_owner_may_have_its_own_forecast():
    (one, other), _ = read(*HALVES[1:], Owner_prices=own_prices("b", 7))
    assert one.prices is None
    assert (other.prices.per_mwh[0], other.prices.per_mwh[-1]) == (
        pytest.approx(range(40, 47)),
        pytest.approx([20] * 7),
    )


def test_an_own_forecast_needs_an_owner_and_the_whole_horizon():
    assert problems(Owner_prices=own_prices("Z", 7))[0].startswith('Owner prices!B2: "Owner" is "Z"')
    assert 'The price for "B" ends too early' in problems(Owner_prices=own_prices("B", 5))[0]


def wishes(*rows):
    header = ["Owner", "Reservoir", "Date", "Level", "Unit"]
    return [header, *([owner, "Lake", START + timedelta(day), *level] for owner, day, *level in rows)]


def test_a_line_joins_an_owners_wishes():
    given = wishes(("A", 1, 40), ("A", 4, 70), ("B", 6, 105, "m"))
    book = books.river(Owners=HALVES, Wishes=given, Level_curves=CURVE).book()
    nan = np.nan
    expected = [[nan, 40, 50, 60, 70, nan, nan], [nan] * 6 + [20]]
    np.testing.assert_allclose(wishes_of(book, read_owners(book))[:, 0], expected)


def test_faults_in_wishes_are_named():
    found = problems(Wishes=wishes(("A", 1, 40), ("A", 1, 50), ("Z", 1, 40), ("B", 1, 105, "m")))
    assert [text.partition(":")[0] for text in found] == ["Wishes!C3", "Wishes!A4", "Wishes!D5"]


def test_wishes_outside_the_horizon_are_warned_of():
    book = books.river(Owners=HALVES, Wishes=wishes(("A", 30, 40))).book()
    assert wishes_of(book, read_owners(book)) is None
    assert any(note.warning and "outside the planned days" in note.text for note in book.notes)


SWEEP = ["Owner", "Vary", "Object", "From", "To", "Points"]


def test_sweeps_are_read_in_the_reservoirs_unit_or_as_shares():
    sweeps = [SWEEP, ["A", "start", None, 10, 30, 3], ["B", "Share", None, "25 %", 0.75, 3]]
    book = books.river(Owners=HALVES, Sweeps=sweeps, lake={"Unit": "DU"}).book()
    start, share = sweeps_of(book, read_owners(book))
    assert (start.object, start.values) == ("Lake", pytest.approx((0.864, 1.728, 2.592)))
    assert share == Sweep("B", Varied.SHARE, None, (0.25, 0.5, 0.75))


def test_faults_in_sweeps_are_named():
    rows = ["A", "start", "Station", 1, 2], ["A", "share", None, 0, 50], ["A", "start", "Lake", 5, 5]
    found = problems(Sweeps=[SWEEP, *rows])
    assert [text.partition(":")[0] for text in found] == ["Sweeps!C2", "Sweeps!D3", "Sweeps!E4"]
