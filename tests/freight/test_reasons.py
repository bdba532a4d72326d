"""Why a makeup is impossible. A block is over the hump 35 minutes after its arrival at best."""

from attrs import evolve

from cpshunt import Status, freight
from cpshunt.freight import Chain, Process
from tests.freight.yards import OUTBOUND, arrival, departure, yard


def solve(*trains):
    return freight.solve(yard(*trains), first=True, time_limit=600)


def reason(*trains):
    result = solve(*trains)
    assert (result.status, result.plan) == (Status.INFEASIBLE, None)
    return result.reason


def test_no_train_goes_there():
    found = reason(arrival("A", 10, 4, to="Y"), departure("D", 100))
    assert found.text == "No train leaves for Y, the destination of block A/1 (4 cars)."
    assert (found.arrivals, found.departures) == (("A",), ())


def test_a_block_is_longer_than_any_train():
    found = reason(arrival("A", 10, 1, 11), departure("D", 100), departure("E", 200, 8))
    assert found.text == "No train for X can take block A/2 (11 cars): the largest, D, takes 10 cars."


def test_a_block_is_one_minute_late():
    assert solve(arrival("A", 10, 4), departure("D", 75)).plan
    found = reason(arrival("A", 10, 4), departure("D", 74))
    assert "is over the hump at 00:45 at best" in found.text
    assert found.text.endswith("must close at 00:44 to leave at 01:14: 1 min short.")


def test_late_blocks_overfill_the_last_train_although_an_early_one_has_room():
    found = reason(arrival("A", 10, 1), arrival("B", 100, 6, 7), departure("D", 80), departure("E", 300))
    assert found.text == (
        "Room for X is 3 cars short. The 13 cars of blocks B/1 (6 cars), B/2 (7 cars) "
        "can leave only on E, with room for 10."
    )
    assert (found.arrivals, found.departures) == (("B",), ("E",))


def test_blocks_that_would_fit_only_if_split_are_named_and_no_others():
    found = reason(arrival("A", 10, 6, 6, 6), arrival("B", 10, 1), departure("D", 200), departure("E", 300))
    assert "blocks A/1 (6 cars), A/2 (6 cars), A/3 (6 cars) cannot be shared out" in found.text
    assert (found.arrivals, found.departures) == (("A",), ("D", "E"))


def test_a_packing_that_first_fit_misses_is_found():
    """5 + 3 + 2 and 4 + 3 + 3."""
    assert solve(arrival("A", 10, 5, 4, 3, 3, 3, 2), departure("D", 200), departure("E", 300)).plan


def test_every_destination_that_is_short_is_reported():
    found = reason(arrival("A", 10, 6, 6), arrival("B", 10, 1, to="Y"), departure("D", 200))
    assert (len(found.text.splitlines()), found.arrivals) == (2, ("A", "B"))


def test_a_departure_too_soon_after_the_start():
    assert solve(departure("D", 31)).plan
    assert reason(departure("D", 30)).text.startswith("D leaves at 00:30, 1 min too soon")


def test_a_slow_opening_makes_another_block_of_the_train_miss_its_connection():
    """Y's train is open from minute 60, so the hump ends at 70, and X's train must be coupled from then."""
    slow = Chain(
        name="slow", steps=((Process(name="open", duration=60),), *OUTBOUND.steps[1:]), holds=OUTBOUND.holds
    )
    mixed = evolve(arrival("A", 0), blocks=arrival("", 0, 1).blocks + arrival("", 0, 1, to="Y").blocks)
    late = evolve(departure("E", 300, to="Y"), chain=slow)
    assert solve(mixed, departure("D", 100), late).plan
    assert reason(mixed, departure("D", 99), late).departures == ("D", "E")
