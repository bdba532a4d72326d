from cpshunt.passenger.sketch.timing import Activity, add_arcs, time_all


def chain():
    """Two activities of 10 s, 5 s apart, between second 0 and second 100."""
    first, second = Activity(10, 0, 90), Activity(10, 0, 90)
    time_all([first, second], [(first, second, 5)])
    return first, second


def times(*activities):
    return [(activity.early, activity.late) for activity in activities]


def test_an_order_gives_the_earliest_and_latest_starts():
    assert times(*chain()) == [(0, 75), (15, 90)]


def test_a_new_activity_pushes_the_others_both_ways():
    first, second = chain()
    new = Activity(30, 20, 40)
    assert add_arcs([(first, new, 0), (new, second, 0)])
    assert times(first, new, second) == [(0, 30), (20, 40), (50, 90)]


def test_what_does_not_fit_changes_nothing():
    first, second = chain()
    # The first can bear 60 s, but then a cycle brings it round again.
    long = Activity(60, 0, 0)
    assert not add_arcs([(long, first, 0), (second, first, 0)])
    assert times(first, second) == [(0, 75), (15, 90)]
    assert add_arcs([(long, first, 0)])
    assert times(first, second) == [(60, 75), (75, 90)]
