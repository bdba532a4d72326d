"""Where the newer limits of a unit leave the search nothing to match, its reason names them."""

from attrs import evolve

import cpshunt
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.shortfall import unmatched
from tests.manual import ROOT

NIGHT = cpshunt.read(ROOT / "instances" / "dead-ends.yaml")


def reason_if(name, **changes):
    arrivals = (
        evolve(train, units=tuple(evolve(u, **changes) if u.name == name else u for u in train.units))
        for train in NIGHT.arrivals
    )
    return unmatched(Instance(evolve(NIGHT, arrivals=tuple(arrivals))))


def test_a_task_that_is_due_before_its_unit_comes():
    reason = reason_if("402", tasks=(cpshunt.Task(name="clean", seconds=600, deadline=22 * 3600),))
    assert reason.text.endswith("for 402 to leave or stay. Note that the task clean of 402 is due by 22:00.")
    assert reason.arrivals == ("A4",)


def test_a_failed_unit_that_the_departures_need():
    reason = reason_if("201", no_leave_from=23 * 3600)
    assert "too few units for the DMU-2 of D1" in reason.text
    assert reason.text.endswith("201 may not leave from 23:00.")


def test_a_limit_that_leaves_a_matching_is_not_blamed():
    assert reason_if("201", no_leave_from=30 * 3600) is None
