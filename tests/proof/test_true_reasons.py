"""A reason names the real cause with the right figures, and its remedy helps."""

import pytest
from attrs import evolve

from cpshunt import Crew, Facility, Plan, Slot, Status, check
from cpshunt.engine.control import Control
from cpshunt.passenger.data.scenario import Break
from cpshunt.passenger.data.yard import Walk
from cpshunt.passenger.modes.week import search as week
from cpshunt.passenger.proof import bounds, parking
from cpshunt.passenger.proof.facts import Facts
from cpshunt.testing._changes import with_rules, with_yard
from tests.check.site import (
    CLEAN,
    END,
    LONG,
    SHORT,
    arrival,
    arrive,
    depart,
    departure,
    final,
    initial,
    reverse,
    scenario,
    yard_with,
)
from tests.proof.remedies import explain_without_a_clock
from tests.proof.test_working_rules import closed, platforms, why
from tests.solve.cases import dead_ends, solve


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    explain_without_a_clock(monkeypatch)


def stabled(names, *lengths):
    trains = (arrival(name, 1000 * i) for i, name in enumerate(names))
    yard = dead_ends(*lengths, gateway={"length": 100})
    return with_rules(scenario(*trains, yard=yard), units_may_remain=True, drivers=2)


def test_a_closed_track_has_no_room():
    case = stabled("LMN", 100, 500)
    found = why(closed(case, ("2", 9000, 9001)))
    assert found.text.startswith("At 02:30, arrivals in-L, in-M and in-N have left at least 3 units (300 m)")
    assert found.text.endswith("short by 100 m. A closure or a passing train then has track 2.")
    assert not why(closed(case, ("2", 0, 2000)))
    assert not why(closed(case, ("1", 0, END)))


def test_packing_knows_closures():
    def refuted(case):
        return any(parking.by_packing(Facts(case, Control(240))))

    case = stabled("LMNa", 140, 140, 500)
    assert not refuted(case)
    assert not why(closed(case, ("3", 9000, 9600)))
    assert refuted(closed(case, ("3", 9000, 9600)))


def test_a_driver_cannot_hold_a_train_on_a_track_that_bars_it():
    case = stabled("LMN", 100, 500)
    gateway, first, second = case.yard.tracks
    assert not why(with_yard(case, tracks=(gateway, first, evolve(second, parking=False))))
    assert why(with_yard(case, tracks=(gateway, first, evolve(second, parking=False, types=("short",)))))


def driven_by(**crew):
    """One train comes at 600, and needs a driver for 150 s."""
    return evolve(platforms(1), crews=(Crew(name="Ann", drives=True, **crew),))


def test_overtime_is_no_time_to_drive():
    reason = solve(driven_by(hours=((0, 610),), overtime_seconds=900)).reason
    assert reason.text.endswith("there is time for 10 s: short by 2 min 20 s.")
    assert reason.remedy == "There is a checked plan if arrival in-a is 3 min earlier, at 00:07."


def test_a_break_is_no_time_to_drive():
    assert why(driven_by(breaks=(Break(start=500, end=849, seconds=100),))) is None
    found = why(driven_by(breaks=(Break(start=501, end=849, seconds=100),)))
    assert found.text.endswith("With the hours and breaks of Ann there is time for 2 min 29 s: short by 1 s.")


def test_the_walk_from_the_mess_room_is_no_time_to_drive():
    def walking(seconds):
        walks = tuple(Walk(origin="mess", destination=track, seconds=seconds) for track in ("P0", "S0"))
        return with_yard(driven_by(hours=((300, 9000),), starts_at="mess"), walks=walks)

    assert why(walking(300)) is None
    assert why(walking(301)).text.endswith("short by 1 s.")


def test_a_facility_that_closes_too_soon_beside_one_with_no_way_out():
    yard = dead_ends(200, 200)
    gateway, first, second = yard.tracks
    facilities = (
        Facility(name="hall", tasks=("clean",), tracks=("1",), hours=((0, 705),)),
        Facility(name="trap", tasks=("clean",), tracks=("2",)),
    )
    yard = evolve(yard, tracks=(gateway, first, evolve(second, reversal=False)), facilities=facilities)
    found = why(scenario(arrival("a", 0, (CLEAN,)), departure("a", 9000), yard=yard))
    assert found.text.endswith("hall closes 45 s too soon. From trap it has no way on.")
    assert found.cause == "workplace"


def test_a_track_that_is_only_just_too_short_is_named():
    trains = arrival("L", 0), arrival("M", 900), departure("M", 5000), departure("L", 5600)
    result = solve(scenario(*trains, yard=dead_ends(199.98, gateway={"reversal": False})))
    assert result.status is Status.INFEASIBLE
    assert "Track 1 is 20 mm too short: it holds 199.98 m" in result.reason.text
    assert result.reason.remedy == "There is a checked plan if track 1 is 20 mm longer."


def test_a_remedy_moves_no_train_onto_another():
    """In-b would be clear of in-a if it came 2 min later, but that is when in-c comes."""
    trains = arrival("a", 0), arrival("b", 60), arrival("c", 180 + 30)
    case = with_rules(scenario(*trains, yard=dead_ends(200, 200)), units_may_remain=True)
    remedy = solve(case).reason.remedy
    assert remedy == "There is a checked plan if arrival in-b is 6 min later, at 00:07."


def test_the_matching_bound_does_not_rest_on_presolve(monkeypatch):
    def wrong_with_presolve(*model, presolve=True, **settings):
        answer = run(*model, presolve=presolve, **settings)
        return evolve(answer, bound=answer.bound + 10**6 * presolve)

    case, run = scenario(arrival("a", 0), final("a", "4")), bounds.cpsat.run
    monkeypatch.setattr(bounds.cpsat, "run", wrong_with_presolve)
    assert max(bounds.rising_bounds(Facts(case, Control(240)))) == 600 + 240


def test_a_task_that_cannot_meet_its_deadline():
    def due_by(deadline):
        task = evolve(CLEAN, earliest=300, deadline=deadline)
        return why(scenario(arrival("a", 0, (task,)), departure("a", 9000)))

    assert due_by(870).text.endswith(
        "needs clean, but that cannot end before 00:15, 30 s after its deadline."
    )
    assert due_by(900) is None


def test_a_departure_that_needs_a_withdrawn_unit():
    def withdrawn(time):
        train = arrival("a", 0)
        units = (evolve(train.units[0], no_leave_from=time),)
        return why(scenario(evolve(train, units=units), departure("a", 6000)))

    assert withdrawn(5999).text.endswith("none can be there in time. Unit a may not leave after 01:39:59.")
    assert withdrawn(6000) is None


def test_slots_with_alternatives_compete_for_units():
    def second_comes_at(time):
        either = evolve(departure("a", 3000), slots=(Slot(type=SHORT, alternatives=(Slot(type=LONG),)),))
        trains = arrival("L", 0), arrival("a", time), either, departure("L", 4000)
        return why(scenario(*trains))

    assert second_comes_at(3500).departures == ("out-a", "out-L")
    assert second_comes_at(2000) is None


def test_a_working_of_two_types_is_not_taken_to_return_in_the_order_of_its_slots():
    """It cannot be split, and serves the last departure only if it comes back tail first."""
    back = evolve(arrival("", 2000), returns="out-La")
    trains = initial("La", "G"), departure("La", 900), back, evolve(departure("La", 2120), name="again")
    case = scenario(*trains, yard=dead_ends(10, gateway={"parking": True}))
    actions = depart("aL", 900), arrive("aL", 2000), reverse("aL", 2000, "G", 120), depart("La", 2120)
    assert check(case, Plan(actions=actions))
    assert solve(case, first=True, iterations=50).status is not Status.INFEASIBLE


def test_a_week_keeps_the_tasks_that_let_a_unit_stand_where_it_may_not_park():
    def relaxed(parking):
        fuel = evolve(CLEAN, deadline=9000)
        first, again = arrival("a", 0, (fuel,)), evolve(arrival("a", 3000, (fuel,)), name="again")
        return week._relaxation(
            scenario(first, departure("a", 2000), again, yard=yard_with("1", parking=parking))
        )

    assert [unit.tasks for unit in relaxed(parking=True).units] == [(), ()]
    assert relaxed(parking=False) is None
