import itertools
import threading
from collections import Counter

import pytest

from cpshunt import Stop
from cpshunt.engine.control import Control, Nested
from cpshunt.engine.turns import Routine, doubling, in_turns, take_turns


def test_routines_get_work_by_their_shares_until_none_is_wanted():
    log = []

    def pieces(name):
        return (log.append(name) or 1.0 for _ in itertools.count())

    routines = [Routine(pieces(share), share=share, wanted=lambda: len(log) < 40) for share in (1, 3)]
    take_turns(routines, Control(240))
    assert (log.count(1), log.count(3)) == (10, 30)


def logging(log, name, steps=None):
    return (log.append(name) or 1.0 for _ in itertools.islice(itertools.count(), steps))


def test_a_routine_that_has_spent_something_waits_for_the_others():
    log = []
    list(in_turns([Routine(logging(log, "b", 2), spent=2.5), Routine(logging(log, "a", 5))]))
    assert "".join(log) == "aaababa"


def test_a_routine_that_was_not_wanted_does_not_catch_up():
    log = []
    late = Routine(logging(log, "b", 4), wanted=lambda: len(log) >= 10)
    list(in_turns([Routine(logging(log, "a", 14)), late]))
    assert "bbb" not in "".join(log)
    assert (log.index("b"), len(log)) == (10, 18)


def test_no_step_begins_once_the_solve_has_stopped():
    control, log = Control(240), []

    def stopping():
        yield 1.0
        control.stop(Stop.PROOF)
        yield 1.0

    take_turns([Routine(stopping()), Routine(logging(log, "a"))], control)
    take_turns([Routine(logging(log, "b"))], control)
    assert log == ["a"]


def test_threads_run_routines_side_by_side_and_each_routine_on_one_at_a_time():
    """A generator that two threads entered would raise, and the barrier needs three threads at once."""
    barrier, log = threading.Barrier(3, timeout=120), []

    def meeting(name):
        if name < 3:
            barrier.wait()
        yield from logging(log, name, 500)

    take_turns([Routine(meeting(name)) for name in range(5)], Control(240), threads=3)
    assert Counter(log) == dict.fromkeys(range(5), 500)


def test_threads_beyond_the_routines_are_idle():
    log = []
    take_turns([Routine(logging(log, "a", 100))], Control(240), threads=4)
    assert len(log) == 100


def test_an_error_on_one_thread_ends_the_others_and_is_raised():
    control = Control(240)
    with pytest.raises(ZeroDivisionError):
        take_turns([Routine(itertools.repeat(1.0)), Routine(1 / n for n in (2, 1, 0))], control, threads=2)
    assert control.stopped_by is Stop.INTERRUPT


def test_a_budget_doubles_only_when_it_was_used_up():
    budgets, used = [], iter([1, 2, 0.5, None])
    assert list(doubling(lambda budget: budgets.append(budget) or next(used), 1)) == [1, 2, 0.5]
    assert budgets == [1, 2, 4, 4]


def test_a_nested_solve_passes_on_only_an_interrupt():
    outer = Control(600)
    first, second, third = Nested(outer), Nested(outer), Nested(outer)
    first.stop(Stop.PROOF)
    assert outer.stopped_by is None
    second.stop(Stop.INTERRUPT)
    assert outer.stopped_by is third.stopped_by is Stop.INTERRUPT
