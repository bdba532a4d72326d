from itertools import pairwise

import pytest
from attrs import evolve

import cpshunt
from cpshunt import report
from cpshunt.passenger.data.scenario import Occupation, PassingTrain
from cpshunt.passenger.formats.wording import plan_title
from scripts.benchmark_report import repeated
from tests.report.conftest import PHONE, go_to, settle
from tests.report.helpers import HOSTILE, on_the_map, renamed

NOON = 12 * 3600
_BOXES = """elements => elements.map(element => {
  const box = element.getBoundingClientRect();
  return [box.x, box.y + box.height / 2, box.width];
})"""
_HEIGHTS = "texts => texts.filter(text => text.textContent).map(text => text.getBoundingClientRect().height)"


def boxes(page, selector):
    return page.locator(selector).evaluate_all(_BOXES)


def test_the_slider_shows_trains_to_scale_on_their_tracks(show, thesis):
    page = show(report.draw(*thesis))
    go_to(page, NOON + 3600)
    assert page.inner_text("#clock") == "13:00:00"
    assert page.locator(".traffic .unit").count() == 2
    [(left, level, length)] = boxes(page, ".tracks path:has(title:text('Track 1, 200 m'))")
    [(x, y, width)] = boxes(page, ".traffic [data-u='2'] .unit")
    assert y == pytest.approx(level, abs=0.01) and left <= x and x + width <= left + length
    assert width / length == pytest.approx(107 / 200, abs=0.02)


def test_a_train_drives_without_jumping(show, thesis):
    page, places = show(report.draw(*thesis)), []
    for second in range(1800, 1961, 16):
        go_to(page, NOON + second)
        places.append(boxes(page, ".traffic [data-u='2'] .unit")[0][0])
    steps = [after - before for before, after in pairwise(places)]
    assert all(0 < step < 70 for step in steps)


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
    assert page.inner_text("#journey h2") == "Following unit 2"
    page.click("#occupation .timeline", position={"x": 880, "y": 8})
    settle(page)
    assert page.inner_text("#clock").startswith(("13:5", "14:00")) and page.is_visible("#journey")
    assert boxes(page, "#journey")[0][0] > sum(boxes(page, "#occupation .timeline")[0][::2])


def test_the_keyboard_reaches_a_violation_and_zooms_the_yard(show, overfull):
    page, last = show(report.draw(*overfull)), cpshunt.check(*overfull).violations[-1]
    for key in ("Tab", "End", "Enter"):
        page.keyboard.press(key)
    settle(page)
    assert int(page.input_value("#time")) == last.time
    assert page.locator(".fault").all_text_contents() == [last.text]
    page.keyboard.press("Tab")  # The whole table is one stop.
    assert page.evaluate("document.activeElement.id") == "play"
    page.keyboard.press("Escape")
    page.focus("#yard figure")
    places = []
    for key in ("0", "+", "ArrowLeft", "0"):
        page.keyboard.press(key)
        settle(page)
        places += boxes(page, ".tracks")
    whole, zoomed, panned, again = places
    assert zoomed[2] == pytest.approx(2 * whole[2]) and panned[0] == pytest.approx(zoomed[0] + 80)
    assert again == whole


def touch(page, selector, *moments):
    """Move fingers over an element. Each moment has their distances to the right of its middle."""
    page.locator(selector).scroll_into_view_if_needed()
    [(left, y, width)], tools = boxes(page, selector), page.context.new_cdp_session(page)
    for kind, moment in zip(
        ["touchStart", *["touchMove"] * (len(moments) - 1), "touchEnd"], [*moments, ()], strict=True
    ):
        fingers = [{"id": n, "x": left + width / 2 + x, "y": y} for n, x in enumerate(moment)]
        tools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    settle(page)


def test_on_a_phone_names_can_be_read_and_fingers_zoom_and_pan(show, thesis):
    page = show(report.draw(*thesis), PHONE)
    go_to(page, NOON + 3600)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert sorted(page.locator(".overlay text").all_text_contents()) == ["1", "3"]
    for names in (".overlay text", ".captions text", "#occupation text"):
        assert min(page.locator(f"{names}:visible").evaluate_all(_HEIGHTS)) >= 10
    for figure, drawn in (
        ("#yard figure", ".tracks"),
        ("#occupation figure", "#occupation rect[data-u='2']"),
    ):
        before = max(width for _, _, width in boxes(page, drawn))
        touch(page, figure, (-30, 30), (-50, 50), (-60, 60))
        left, _, width = max(boxes(page, drawn), key=lambda box: box[2])
        assert width == pytest.approx(2 * before, rel=0.05)
        touch(page, figure, (0,), (30,), (50,))
        assert max(boxes(page, drawn), key=lambda box: box[2])[0] == pytest.approx(left + 50, abs=1)
    assert page.inner_text("#clock") == "13:00:00" and page.evaluate("visualViewport.scale") == 1


def test_on_a_phone_the_panel_hides_nothing_and_keeps_up(show, overfull):
    page = show(report.draw(*overfull), PHONE)
    assert page.locator("#follow option").all_text_contents()[1:] == ["1", "2", "3"]
    page.tap("#violations tbody tr >> nth=-1")
    settle(page)
    panel, fault = (page.locator(name).bounding_box() for name in ("#journey", ".fault"))
    assert 0 < fault["y"] < panel["y"] - fault["height"]
    assert all(left + width <= 390 for left, _, width in boxes(page, "#journey td"))
    for time in (NOON + 7200, NOON + 1800):
        go_to(page, time)
        assert panel["y"] + 30 < boxes(page, "#journey .now")[0][1] < 720


def test_on_a_map_the_view_keeps_up_with_the_followed_unit(show, thesis):
    page = show(report.draw(evolve(thesis[0], yard=on_the_map(thesis[0].yard)), thesis[1]))
    assert page.is_visible(".credit") and "widened" in page.text_content(".ruler")
    page.check("#to-scale")
    page.select_option("#follow", label="3")
    page.dblclick("#yard-in")
    for time in (NOON + 1810, NOON + 3600):
        go_to(page, time)
        [(x, _, width)] = boxes(page, ".traffic [data-u='2'] .unit")
        assert width > 300 and 0 < x + width / 2 < 940
    assert "widened" not in page.text_content(".ruler")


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
    assert page.inner_text("#journey h2 span") == f"2{HOSTILE}"
    assert page.title() == f"Thesis example{HOSTILE}"
    assert f"2{HOSTILE} (ICM-3{HOSTILE})" in page.locator(".traffic title").all_text_contents()
    assert page.locator("img").count() == 0


def printed(page):
    """The text of each sheet of paper."""
    document = pytest.importorskip("pypdfium2").PdfDocument(page.pdf(prefer_css_page_size=True))
    return [" ".join(sheet.get_textpage().get_text_range().split()) for sheet in document]


def test_each_work_list_prints_by_itself_with_its_title_on_every_sheet(show, thesis):
    scenario, plan = repeated(*thesis, days=3)
    page, title = show(report.draw(scenario, plan), PHONE), plan_title(scenario, plan)
    sheets = printed(page)
    driver = [sheet for sheet in sheets if sheet.startswith(f"Work list of Driver {title}")]
    assert len(driver) > 1 and sum(sheet.count(" move ") for sheet in driver) == 33
    assert not any("Work list of platform" in sheet for sheet in driver)
    assert sum(sheet.startswith("Morning sheet") and title in sheet for sheet in sheets) == 3
    assert "Play" not in " ".join(sheets) and page.is_hidden("#journal")
    page.evaluate("window.print = () => {}")
    page.click("summary:text('Work list of Driver')")
    page.click(".print >> nth=0")
    assert printed(page) == driver
    assert page.locator(".alone").count() == 0


def test_paper_names_passing_trains_and_units_that_are_too_short_for_their_names(show, thesis):
    scenario, plan = renamed(thesis, " with a name" * 8)
    use = Occupation(parts=(scenario.yard.junctions[0].name,), start=NOON + 3590, end=NOON + 3610)
    page = show(report.draw(evolve(scenario, passing=(PassingTrain(name="IC 7", uses=(use,)),)), plan))
    go_to(page, NOON + 3600)
    sheets = " ".join(printed(page))
    assert "With no room for a name: 1 with a name" in sheets
    assert "IC 7" in sheets.partition("Track occupation")[0] and "IC 7 passes" in sheets
