"""CP-SAT may turn a train before its split or after its coupling, which no draft does of itself."""

from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt.engine.control import Control
from cpshunt.passenger.model.actions import to_plan
from cpshunt.passenger.model.schedule import Period, placed_blocks
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Block
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.sketch.atlas import Atlas
from cpshunt.passenger.sketch.export import to_schedule
from cpshunt.passenger.sketch.first import Sketcher
from cpshunt.passenger.sketch.reading import snapshot_of
from cpshunt.passenger.sketch.rebuild import Rebuilder, State, Temper
from tests.check.site import arrival, departure, scenario
from tests.solve.cases import dead_ends


def with_turn(itinerary, index, turn):
    visits = list(itinerary.visits)
    visits[index] = evolve(visits[index], turn=turn)
    return evolve(itinerary, visits=tuple(visits))


def turned_whole(train, itinerary, splits):
    """The parts no longer reverse on their own. Reading a schedule times the reversal anew."""
    turn = Period(0, train.reverse_seconds)
    if isinstance(train, Block):
        itinerary = with_turn(itinerary, 0 if splits else -1, None)
    else:
        itinerary = with_turn(itinerary, -1 if splits else 0, turn)
    comes_second = isinstance(train, Block) == splits
    return evolve(itinerary, heading=itinerary.heading.other) if comes_second else itinerary


@pytest.mark.parametrize(
    ("trains", "splits"),
    [
        ((arrival("ab", 0), departure("a", 5000), departure("b", 6000)), True),
        ((arrival("a", 0), arrival("b", 1000), departure("ab", 6000)), False),
    ],
)
def test_a_part_that_is_put_back_faces_as_the_others_do(trains, splits):
    case = scenario(*trains, yard=dead_ends(200))
    site, rng = Site(case), Random(0)
    geography = Geography(site)
    sketcher = Sketcher(site, geography, Control(60), rng)
    while sketcher.unplaced:
        sketcher.step()
    schedule = {train: turned_whole(train, was, splits) for train, was in sketcher.schedule.items()}

    atlas = Atlas(site, lambda route, seconds: seconds)
    rebuilder = Rebuilder(atlas, geography, Temper(noise=0, rent=0, detour=1000), rng)
    state = State(snapshot_of(schedule, rebuilder.draft, atlas), placed_blocks(schedule), 0)
    rebuilder.begin(state)
    state = rebuilder.state()
    for block in state.matching:
        rebuilder.begin(state, [block])
        assert rebuilder.insert(block, [])
        assert cpshunt.check(case, to_plan(site, to_schedule(rebuilder.draft))).violations == ()
