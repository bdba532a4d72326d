import itertools

from cpshunt.engine.control import Control
from cpshunt.engine.shrink import shrink
from cpshunt.engine.turns import Routine, doubling, take_turns


def test_a_pair_in_a_long_list_is_found_with_few_questions():
    asked = []
    assert shrink(range(1000), lambda part: asked.append(part) or {17, 803} <= set(part)) == ([17, 803], True)
    assert len(asked) < 60


def test_an_open_question_leaves_the_conflict_not_known_to_be_minimal():
    assert shrink([1, 2, 3], lambda part: 1 in part and (2 in part or None)) == ([1, 2], False)


def test_routines_get_work_by_their_shares_until_none_is_wanted():
    log = []

    def pieces(name):
        return (log.append(name) or 1.0 for _ in itertools.count())

    routines = [Routine(pieces(share), share=share, wanted=lambda: len(log) < 40) for share in (1, 3)]
    take_turns(routines, Control(240))
    assert (log.count(1), log.count(3)) == (10, 30)


def test_a_budget_doubles_only_when_it_was_used_up():
    budgets, used = [], iter([1, 2, 0.5, None])
    assert list(doubling(lambda budget: budgets.append(budget) or next(used), 1)) == [1, 2, 0.5]
    assert budgets == [1, 2, 4, 4]
