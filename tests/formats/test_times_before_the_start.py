"""A time of day is the first such time from the start on, which one just before the start does not mean."""

import pytest

import cpshunt
from cpshunt import InputError

HOUR, DAY = 3600, 86_400


@pytest.fixture
def read(tmp_path):
    def read(unit="", crew="", start="22:00", end="07:00"):
        (path := tmp_path / "night.yaml").write_text(
            f"""cpshunt: scenario
version: 1
start: "{start}"
end: "{end}"
yard: {{tracks: {{gate: 200, road: 150}}, joins: [[gate.b, road.a]]}}
crews: {{Ann: {{drives: true, tasks: clean, {crew}}}}}
types: {{T: {{length: 70}}}}
units: {{a: {{type: T, {unit}}}}}
initial: {{I: {{track: road, units: a}}}}
rules: {{units_may_remain: true}}
"""
        )
        scenario = cpshunt.read(path)
        cpshunt.write_scenario(scenario, copy := tmp_path / "copy.yaml")
        assert cpshunt.read(copy) == scenario
        return scenario

    return read


@pytest.mark.parametrize(
    "entry", ["no_move_from: {}", "no_leave_from: {}", "tasks: {{clean: {{duration: 5 min, earliest: {}}}}}"]
)
def test_what_would_hold_only_after_the_end_must_name_its_day(read, entry):
    with pytest.raises(InputError, match=r"'21:30' means 21:30\+1, after the scenario's end; .* write 22:00"):
        read(entry.format("'21:30'"))
    assert read(entry.format("21:30+0")) != read(entry.format("21:30+1"))


def test_a_time_after_the_end_on_the_first_day_is_written_with_its_day(read):
    [unit] = read("no_move_from: 20:00+0", start="06:00", end="18:00").units
    assert unit.no_move_from == 20 * HOUR


@pytest.mark.parametrize(
    ("closes", "end", "days"),
    [("23:30", "07:00", [0]), ("23:30", "07:00+2", [0, 1]), ("22:30", "07:00+2", [1])],
)
def test_a_daily_break_may_span_the_start_and_is_over_if_it_no_longer_fits(read, closes, end, days):
    rest = f"{{start: '21:00', end: '{closes}', duration: 45 min}}"
    [crew] = read(crew=f"hours: 18:30-06:00, breaks: {rest}", end=end).crews
    assert [rest.start for rest in crew.breaks] == [21 * HOUR + day * DAY for day in days]
