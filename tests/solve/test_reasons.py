"""Each kind of cause is proved, and named in trains, tracks and minutes."""

import pytest
from attrs import evolve

from cpshunt import Arrival, Departure, Junction, Side, Slot, Status, Task, Track, Unit, UnitType
from tests.check.site import CLEAN, SHORT, arrival, departure, final, scenario, yard_with
from tests.proof.remedies import explain_without_a_clock, try_no_remedies
from tests.solve.cases import IMPOSSIBLE, dead_ends, solve


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    explain_without_a_clock(monkeypatch)


def refuted(case, **options):
    result = solve(case, **options)
    assert (result.status, result.plan, result.objective) == (Status.INFEASIBLE, None, None)
    return result.reason


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_every_rule_can_be_the_cause(name):
    reason = refuted(IMPOSSIBLE[name], exact=True)
    assert reason.arrivals or reason.departures
    assert all(train in reason.text for train in (*reason.arrivals, *reason.departures))


def test_too_few_units():
    reason = refuted(
        scenario(arrival("aL", 0), departure("a", 5000), departure("b", 6000), departure("L", 7000))
    )
    assert (
        reason.text
        == "Departures out-a and out-b need 2 short units, but the whole scenario has 1: short by 1."
    )
    assert (reason.arrivals, reason.departures, reason.minimal) == ((), ("out-a", "out-b"), True)


def test_a_unit_with_nowhere_to_go():
    reason = refuted(scenario(arrival("aL", 0), departure("a", 5000)))
    assert reason.arrivals == ("in-aL",)
    assert "1 too many" in reason.text


def test_a_unit_that_comes_too_late():
    reason = refuted(scenario(arrival("a", 0, (CLEAN,)), departure("a", 600)))
    # Two moves of 150 s and the cleaning. The reversal is not counted, so 5 minutes are not yet enough.
    assert "it is ready at 00:15 at the earliest" in reason.text
    assert (reason.arrivals, reason.departures, reason.tasks) == (("in-a",), ("out-a",), ("clean",))
    assert reason.remedy.startswith("There is a checked plan if")


def test_a_train_too_long():
    reason = refuted(scenario(arrival("LMa", 0), departure("LM", 5000), departure("a", 6000)))
    assert "is 250 m long, but its track holds 200 m: short by 50 m" in reason.text
    assert (reason.arrivals, reason.departures, reason.tracks) == (("in-LMa",), (), ("G",))


def test_final_trains_too_long_for_their_track():
    trains = arrival("LM", 0), arrival("a", 1000), final("LM", "1"), final("a", "1")
    reason = refuted(scenario(*trains, yard=dead_ends(200, 200)))
    assert reason.text.endswith("need 250 m of track 1, which holds 200 m: short by 50 m.")


def test_a_train_against_a_one_way_track():
    reason = refuted(
        scenario(arrival("a", 0), departure("a", 5000), yard=yard_with("G", one_way_from=Side.A))
    )
    assert (reason.arrivals, reason.departures) == ((), ("out-a",))
    assert "against its one-way track" in reason.text


def test_units_of_different_families():
    reason = refuted(scenario(arrival("a", 0), arrival("x", 1000), departure("ax", 5000)))
    assert "different families" in reason.text


def test_an_unreachable_track():
    reason = refuted(scenario(arrival("a", 0), final("a", "4"), yard=yard_with("V", electrified=False)))
    assert "no wire over V" in reason.text
    assert reason.tracks == ("G", "4")


def test_an_unreachable_facility():
    yard = evolve(
        yard_with("4", electrified=False), facilities=yard_with("platform", tracks=("4",)).facilities
    )
    reason = refuted(scenario(arrival("a", 0, (CLEAN,)), departure("a", 9000), yard=yard))
    assert "cannot reach track 4" in reason.text
    assert reason.remedy == "There is a checked plan if unit a skips clean."


def test_the_solver_tries_a_remedy_by_itself(monkeypatch):
    """The search has most of a second for this, and needs a few milliseconds."""
    monkeypatch.undo()
    assert refuted(IMPOSSIBLE["hours"]).remedy == "There is a checked plan if unit a skips clean."


def test_a_task_that_nobody_does():
    reason = refuted(scenario(arrival("a", 0, (Task(name="paint", seconds=60),)), departure("a", 9000)))
    assert (reason.tasks, reason.tracks) == (("paint",), ())


def test_gateway_timing():
    reason = refuted(IMPOSSIBLE["driver"])
    assert (reason.arrivals, reason.departures, reason.minimal) == (("in-a", "in-x"), (), True)
    assert reason.remedy == "There is a checked plan if arrival in-x is 1 min later, at 00:02:40."


def test_an_arrival_needs_its_track_free_of_moves():
    reason = refuted(IMPOSSIBLE["gateway"], exact=True)
    # The move of a takes 150 s, and x comes after 100 s.
    assert reason.remedy == "There is a checked plan if arrival in-x is 1 min later, at 00:02:40."


def test_a_task_is_named_only_if_the_conflict_needs_it():
    """In, clean, reverse and out take 150 + 600 + 110 + 150 s, and without the cleaning 410 s."""
    assert refuted(IMPOSSIBLE["service"]).tasks == ("clean",)
    dirty = arrival("x", 100, (CLEAN,))
    assert refuted(scenario(arrival("a", 0), dirty, departure("a", 5000), departure("x", 6000))).tasks == ()


def test_facility_overload():
    arrivals = [arrival(name, 200 * i, (evolve(CLEAN, seconds=1500),)) for i, name in enumerate("abc")]
    departures = [departure(name, 4000 + 200 * i) for i, name in enumerate("abc")]
    reason = refuted(scenario(*arrivals, *departures))
    # The platform can work from 150 s to 150 s before the last departure: 4100 s for 4500 s of cleaning.
    assert "short by 6 min 40 s of work" in reason.text
    assert (reason.tasks, reason.tracks) == (("clean",), ("1", "2"))


def test_opening_periods_too_short_for_two_tasks_each():
    yard = yard_with("platform", hours=((1000, 2100), (3000, 4100)))
    arrivals = [arrival(name, 200 * i, (CLEAN,)) for i, name in enumerate("abc")]
    reason = refuted(
        scenario(*arrivals, *(departure(n, 8000 + 500 * i) for i, n in enumerate("abc")), yard=yard)
    )
    assert "cannot fit in the clean" in reason.text
    assert len(reason.arrivals) == 3


def test_parking_overload():
    reason = refuted(IMPOSSIBLE["length"])
    assert "short by 40 m" in reason.text
    assert reason.tracks == ("1",)


def test_units_that_fit_by_length_but_not_whole():
    """Three units of 100 m, for two tracks of 150 m."""
    names = "LMNa"
    arrivals = [arrival(name, 3000 * i) for i, name in enumerate(names)]
    departures = [departure(name, 12_000 + 2000 * i) for i, name in enumerate(reversed(names))]
    reason = refuted(scenario(*arrivals, *departures, yard=dead_ends(150, 150)))
    assert reason.arrivals[:3] == ("in-L", "in-M", "in-N")


def test_a_pure_blocking_order_with_hours_to_spare():
    trains = arrival("a", 0), arrival("x", 3000), departure("a", 10_000), departure("x", 20_000)
    reason = refuted(scenario(*trains, yard=dead_ends(200)))
    assert (reason.arrivals, reason.departures) == (("in-x",), ("out-a",))
    assert "with track 1 to stand on" in reason.text


def night_of_28_units(*more):
    """They come in pairs to roomy dead ends, and leave in the opposite order. H is a second gateway."""
    yard = dead_ends(*[200] * 8)
    siding = Track(name="H", length=200, b="V", parking=False), Track(name="S", length=200, a="V")
    junction = Junction(name="V", passages=(("H", "S"),))
    yard = evolve(yard, tracks=(*yard.tracks, *siding), junctions=(*yard.junctions, junction))
    arrivals = [
        evolve(
            arrival("ab", 600 * i), name=f"A{i}", units=tuple(Unit(name=f"{i}{x}", type=SHORT) for x in "ab")
        )
        for i in range(14)
    ]
    departures = [evolve(departure("ab", 11_000 + 600 * i), name=f"D{i}") for i in range(14)]
    return scenario(*arrivals, *departures, *more, yard=yard)


def visit(name, track, comes, goes):
    kind = UnitType(name=name, family=name, length=50, reverse_seconds=100)
    return (
        Arrival(name=f"in-{name}", time=comes, track=track, side=Side.A, units=(Unit(name=name, type=kind),)),
        Departure(name=f"out-{name}", time=goes, track=track, side=Side.A, slots=(Slot(type=kind),)),
    )


def test_two_trains_too_close_in_a_long_night(monkeypatch):
    try_no_remedies(monkeypatch)
    reason = refuted(night_of_28_units(*visit("p", "G", 2650, 10_000), *visit("q", "G", 2750, 10_500)))
    assert (reason.arrivals, reason.departures, reason.minimal) == (("in-p", "in-q"), (), True)
    assert reason.remedy.endswith("others may remain.")


def test_two_trains_that_block_each_other_in_a_long_night(monkeypatch):
    try_no_remedies(monkeypatch)
    reason = refuted(night_of_28_units(*visit("p", "H", 300, 12_500), *visit("q", "H", 5100, 17_300)))
    assert (reason.arrivals, reason.departures) == (("in-q",), ("out-p",))
