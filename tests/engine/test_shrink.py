from cpshunt.engine.shrink import shrink


def test_a_pair_in_a_long_list_is_found_with_few_questions():
    asked = []
    assert shrink(range(1000), lambda part: asked.append(part) or {17, 803} <= set(part)) == ([17, 803], True)
    assert len(asked) < 60


def test_an_open_question_leaves_the_conflict_not_known_to_be_minimal():
    assert shrink([1, 2, 3], lambda part: 1 in part and (2 in part or None)) == ([1, 2], False)
