import random
from collections import Counter

import pytest
from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.passenger.check import check
from cpshunt.passenger.data.plan import Plan, Service, Shift
from cpshunt.passenger.data.rules import Rules
from cpshunt.passenger.data.scenario import Break, Crew, Task
from cpshunt.passenger.data.yard import Facility, Side, Walk
from cpshunt.passenger.modes.positions import place
from cpshunt.passenger.modes.positions.adjacency import track_graphs
from cpshunt.passenger.modes.positions.drivers import Drivers
from cpshunt.passenger.modes.positions.shifting import fewest_shifts
from tests.check import site, wandering
from tests.positions.line import fewest_by_brute_force, random_events, timetable

# Van den Broek (2016), figure 6.2, rebuilt from its caption: on a track of length 3, the chains of
# neighbours 1-2 and 1-3-5 fit, and 4-3-5 does not.
FIGURE = 3, {"1": 1, "2": 2, "3": 1, "4": 2, "5": 1}, "1A 2B 2B 3B 1A 4A 4A 5B"
# Train b stands behind a, and must be out of the way of c by second 4000.
QUEUE = 2, dict.fromkeys("abc", 1), "aA bA aB cA"


def placed(case, plan, **more):
    result = place(case, plan, Control(600), **more)
    assert result is None or check(case, result).violations == ()
    return result


def shifts(plan):
    return plan and [action for action in plan.actions if isinstance(action, Shift)]


def ruled(case, **rules):
    return evolve(case, rules=evolve(case.rules, **rules))


def test_a_train_leaves_room_for_one_that_comes_later():
    room, lengths, events = FIGURE
    plan = placed(*timetable(room, lengths, events.removesuffix(" 5B")))
    offsets = {action.units[0]: action.offset for action in plan.actions if action.offset is not None}
    assert (offsets, shifts(plan)) == ({"1": 0, "2": 100, "3": 200, "4": 0}, [])


def test_the_figure_of_the_thesis_needs_one_shift():
    (shift,) = shifts(placed(*timetable(*FIGURE)))
    assert shift.units == ("3",)
    assert 7000 <= shift.start < shift.end <= 8000


@pytest.mark.parametrize("between", [1, 2, 4])
def test_the_shifts_are_as_few_as_brute_force_finds(between):
    counts = Counter()
    for seed in range(40):
        rng = random.Random(seed)
        room = rng.randint(3, 5)
        lengths, events = random_events(rng, room, 7)
        case, plan = timetable(room, lengths, events, step=120 * between)
        found = shifts(placed(case, plan))
        count = None if found is None else len(found)
        # A shift that runs on past an event can do better than those that are tried.
        fewest = fewest_by_brute_force(room, lengths, events, between)
        assert count == fewest or (between < 4 and count is not None and count < (fewest or 99)), seed
        counts[count] += 1
    assert len(counts) >= 4


def test_a_track_that_needs_dozens_of_shifts_gets_the_fewest():
    lengths, events = random_events(random.Random(0), 6, 26)
    fewest = fewest_by_brute_force(6, lengths, events, 5)
    assert len(shifts(placed(*timetable(6, lengths, events)))) == fewest > 24


def test_plans_with_every_kind_of_action_are_placed():
    counts = Counter()
    for seed in range(12):
        rng = random.Random(seed)
        case, plan = wandering.valid(rng, steps=60)
        case = ruled(case, positions=True, shift_seconds=1, drivers=5)
        result = placed(case, plan)
        kept = [evolve(a, offset=None) for a in result.actions if not isinstance(a, Shift)]
        assert Counter(kept) == Counter(plan.actions)
        counts[bool(shifts(result))] += 1
    assert counts[True] and counts[False]


def test_trains_close_up_to_the_buffer_stop():
    case, actions = site.busy_night()
    plan = placed(ruled(case, positions=True), Plan(actions=actions))
    assert [a.offset for a in plan.actions if getattr(a, "path", "") == ("W", "1")] == [150]
    assert shifts(plan) == []


def test_without_the_rule_the_plan_is_untouched():
    case, plan = timetable(*QUEUE)
    assert place(ruled(case, positions=False), plan, Control(0)) is plan


@pytest.mark.parametrize(("seconds", "starts"), [(1000, [3000]), (1001, None)])
def test_a_shift_must_fit_between_two_trains(seconds, starts):
    case, plan = timetable(*QUEUE)
    found = shifts(placed(ruled(case, shift_seconds=seconds), plan))
    assert (found and [shift.start for shift in found]) == starts


@pytest.mark.parametrize(("drivers", "count"), [(1, None), (2, 2)])
def test_shifts_on_two_tracks_share_the_drivers(drivers, count):
    case, plan = timetable(*QUEUE)
    other, more = timetable(2, dict.fromkeys("xyz", 1), "xA yA xB zA")
    both = {
        key: (*getattr(case, key), *(evolve(train, track="U") for train in getattr(other, key)))
        for key in ("arrivals", "departures")
    }
    (track,) = case.yard.tracks
    case = evolve(case, yard=evolve(case.yard, tracks=(track, evolve(track, name="U"))), **both)
    plan = Plan(actions=(*plan.actions, *(evolve(action, track="U") for action in more.actions)))
    found = shifts(placed(ruled(case, shift_seconds=501, drivers=drivers), plan))
    assert (found and len(found)) == count


def test_no_train_is_shifted_during_protected_work():
    case, plan = timetable(3, dict.fromkeys("abcd", 1), "aA bA cA aB dA")
    first, second, *others = case.arrivals
    second = evolve(second, units=(evolve(second.units[0], tasks=(Task(name="clean", seconds=1),)),))
    platform = Facility(name="platform", tasks=("clean",), tracks=("T",))
    case = evolve(case, arrivals=(first, second, *others), yard=evolve(case.yard, facilities=(platform,)))
    work = Service(start=4120, end=5000, units=("b",), track="T", task="clean", resource="platform")
    plan = Plan(actions=(*plan.actions, work))
    assert len(shifts(placed(case, plan))) == 2
    assert placed(ruled(case, protect_work=True), plan) is None


@pytest.mark.parametrize(
    ("crew", "start"),
    [
        ({"hours": ((0, 3120),)}, 3000),
        ({"hours": ((0, 3119),)}, None),
        ({"hours": ((3580, 5000),), "starts_at": "mess"}, 3880),
        ({"hours": ((3581, 5000),), "starts_at": "mess"}, None),
        ({"breaks": (Break(start=3000, end=3880, seconds=880),)}, 3880),
        ({"breaks": (Break(start=3000, end=3999, seconds=881),)}, None),
    ],
)
def test_a_shift_is_driven_by_a_crew_that_has_time(crew, start):
    case, plan = staffed(**crew)
    found = shifts(placed(case, plan))
    assert (found and [(shift.crew, shift.start) for shift in found]) == (start and [("Ann", start)])


def test_a_shift_leaves_time_to_walk_back_from_a_break():
    (shift,) = shifts(placed(*staffed(breaks=(Break(start=2900, end=3200, seconds=300, at="mess"),))))
    assert shift.start >= 3500


def staffed(**crew):
    case, plan = timetable(*QUEUE)
    yard = evolve(case.yard, walks=(Walk(origin="mess", destination="T", seconds=300),))
    return evolve(case, yard=yard, crews=(Crew(name="Ann", drives=True, **crew),)), plan


def test_on_a_one_way_track_trains_move_up():
    case, plan = timetable(*QUEUE)
    track = evolve(case.yard.tracks[0], one_way_from=Side.A)
    (shift,) = shifts(placed(evolve(case, yard=evolve(case.yard, tracks=(track,))), plan))
    assert shift.offset == 100


def test_the_past_is_kept():
    case, plan = timetable(3, dict.fromkeys("ab", 1), "aA bA")
    first, second = plan.actions
    early = Shift(start=1000, end=1120, units=("a",), track="T", offset=50)
    old = Plan(actions=(evolve(first, offset=30), early, second))
    assert shifts(placed(case, old)) == []
    new = placed(case, old, keep_before=1500)
    assert new.actions[:2] == old.actions[:2]
    assert shifts(new)[1].start >= 1500
    assert placed(case, old, keep_before=1881) is None


def test_a_train_keeps_clear_of_the_place_that_a_shift_is_still_leaving():
    case, plan = timetable(3, dict.fromkeys("ab", 1), "aA bB")
    first, second = plan.actions
    under_way = Shift(start=1950, end=2070, units=("a",), track="T", offset=0)
    old = Plan(actions=(evolve(first, offset=100), under_way, second))
    assert placed(case, old, keep_before=1990).actions[-1].offset == 200


def test_an_initial_train_is_shifted_out_of_the_way():
    first = evolve(site.initial("L", "1"), offset=20)
    case = site.scenario(first, site.arrival("M", 500), rules=Rules(positions=True, units_may_remain=True))
    (shift,) = shifts(placed(case, Plan(actions=site.come("M", 500, "1"))))
    assert (shift.units, shift.offset) == (("L",), 100)


@pytest.mark.parametrize("way_in", Side)
@pytest.mark.parametrize(("events", "towards"), [("aA bA aB cA", Side.B), ("aB bB aA cB", Side.A)])
def test_no_train_is_shifted_backwards_on_a_one_way_track(events, towards, way_in):
    """Train b must be shifted `towards` one end. The model is asked itself, as the checker would hide it."""
    case, plan = timetable(2, dict.fromkeys("abc", 1), events)
    track = evolve(case.yard.tracks[0], one_way_from=way_in)
    case = evolve(case, yard=evolve(case.yard, tracks=(track,)))
    found = fewest_shifts(case, track_graphs(case, plan, 0), Drivers(case, plan), 0, Control(600))
    assert (found and [shift.units for shift in found]) == (None if towards is way_in else [("b",)])
