from itertools import pairwise

import pytest
from attrs import evolve

import cpshunt
from cpshunt import report
from scripts.benchmark_report import repeated
from tests.report.conftest import settle
from tests.report.helpers import HOSTILE, renamed

NOON = 12 * 3600
_BOXES = "elements => elements.map(e => { const b = e.getBBox(); return [b.x, b.y + b.height / 2, b.width] })"


def go_to(page, time):
    page.locator("#time").fill(str(time))
    settle(page)


def boxes(page, selector):
    return page.locator(selector).evaluate_all(_BOXES)


def test_the_slider_shows_trains_to_scale_on_their_tracks(show, thesis):
    page = show(report.draw(*thesis))
    go_to(page, NOON + 3600)
    assert page.inner_text("#clock") == "13:00:00"
    assert page.locator(".traffic .unit").count() == 2
    [(left, level, length)] = boxes(page, ".yard > rect:has(title:text('Track 1, 200 m'))")
    [(x, y, width)] = boxes(page, ".traffic [data-u='2'] .unit")
    assert y == level and left <= x and x + width <= left + length
    assert width / length == pytest.approx(107 / 200, abs=0.02)


def test_a_train_drives_without_jumping(show, thesis):
    page, places = show(report.draw(*thesis)), []
    for second in range(1800, 1961, 16):
        go_to(page, NOON + second)
        places.append(boxes(page, ".traffic [data-u='2'] .unit")[0][0])
    steps = [after - before for before, after in pairwise(places)]
    assert all(0 < step < 50 for step in steps)


def test_playing_runs_to_the_end_and_stops(show, thesis):
    page = show(report.draw(*thesis))
    page.select_option("#speed", "7200")
    page.click("#play")
    page.wait_for_selector("#clock:text('14:00:00')")
    assert page.inner_text("#play") == "Play"


def test_a_unit_is_followed_from_arrival_to_departure(show, thesis):
    page = show(report.draw(*thesis))
    page.select_option("#follow", label="3")
    journey = page.locator("#journey tbody tr").all_inner_texts()
    assert "arrives as A2" in journey[0] and "departs as D2" in journey[-1]
    assert page.locator("#occupation rect.on").count() > 3
    page.keyboard.press("Escape")
    assert page.locator(".on").count() == 0 and page.is_hidden("#journey")
    page.click("#occupation rect:has(title:text('2 gets cleaning')) >> nth=-1")
    assert page.inner_text("#journey h2") == "2"


def test_a_click_on_a_violation_goes_there(show, thesis):
    scenario, plan = thesis
    short = tuple(evolve(t, length=100) if t.name == "1" else t for t in scenario.yard.tracks)
    scenario = evolve(scenario, yard=evolve(scenario.yard, tracks=short))
    page = show(report.draw(scenario, plan))
    page.click("#violations tbody tr >> nth=-1")
    settle(page)
    last = cpshunt.check(scenario, plan).violations[-1]
    assert int(page.input_value("#time")) == last.time
    assert page.locator(".traffic .fault").all_text_contents() == [last.text]


def test_a_long_plan_opens_on_a_day_and_zooms(show, thesis):
    page = show(report.draw(*repeated(*thesis, days=10)))

    def ticks():
        settle(page)
        return page.locator("#occupation .axis text").all_text_contents()

    assert ticks()[-1] == "12:00+1"
    page.click("#zoom-all")
    assert ticks()[-1] == "00:00+9"
    go_to(page, NOON + 5 * 86400 + 3600)
    for _ in range(7):
        page.click("#zoom-in")
    assert "13:00+5" in ticks()
    labels = page.locator("#occupation text[data-x]:visible").all_text_contents()
    assert "53 · ICM-4" in labels and all(label.startswith("5") for label in labels)


def test_names_stay_text(show, thesis):
    page = show(report.draw(*renamed(thesis, HOSTILE)))
    page.select_option("#follow", "0")
    assert page.inner_text("#journey h2") == f"2{HOSTILE}"
    assert page.title() == f"Thesis example{HOSTILE}"
    assert f"2{HOSTILE} (ICM-3{HOSTILE})" in page.locator(".traffic title").all_text_contents()
    assert page.locator("img").count() == 0


def test_print_has_the_work_lists_and_no_controls(show, thesis):
    page = show(report.draw(*thesis))
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.is_hidden("#play") and page.is_visible("#journal")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.is_hidden("#journal")
