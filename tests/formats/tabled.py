"""A scenario of three units and two nights, for tests that bring its tables."""

from pathlib import Path

import cpshunt
from cpshunt.clock import clock

_TEXT = """
cpshunt: scenario
version: 1
start: "{start}"
end: "08:00+2"
yard: {{tracks: {{stub: 400, spur: 400}}, joins: [[stub.b, spur.a]]}}
types: {{K: {{length: 50}}}}
units: {{u1: K, u2: K, u3: K}}
crews: {{washers: {{tasks: wash}}}}
rules: {{units_may_remain: true}}
arrivals: {arrivals}
"""
_ONE_TRAIN = "{T: {time: '21:10', track: stub, units: [u1, u2, u3]}}"


def night(arrivals=_ONE_TRAIN, start="2027-05-11 20:00", **keys):
    """Read from the current folder."""
    more = "".join(f"{key}: {value}\n" for key, value in keys.items())
    Path("night.yaml").write_text(_TEXT.format(start=start, arrivals=arrivals) + more)
    return cpshunt.read("night.yaml")


def times(scenario):
    return [clock(train.time) for train in scenario.arrivals]


def seconds(scenario):
    return [task.seconds for unit in scenario.units for task in unit.tasks]


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
