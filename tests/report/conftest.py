import shutil
from pathlib import Path

import pytest
from attrs import evolve

import cpshunt
from scripts.benchmark_report import OFFLINE

INSTANCES = Path(__file__).resolve().parents[2] / "instances"
DESKTOP = {"viewport": {"width": 1300, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 720}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="session")
def thesis():
    scenario = cpshunt.read(INSTANCES / "thesis-example.yaml")
    return scenario, cpshunt.read(INSTANCES / "thesis-example-plan.yaml", scenario=scenario)


@pytest.fixture(scope="session")
def overfull(thesis):
    """The same plan, for a yard whose track 1 is too short for it."""
    scenario, plan = thesis
    short = tuple(evolve(t, length=100) if t.name == "1" else t for t in scenario.yard.tracks)
    return evolve(scenario, yard=evolve(scenario.yard, tracks=short)), plan


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH")
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def show(browser, tmp_path):
    """Open a report from its file. The test fails if the page complains, or asks for anything else."""
    path, pages, complaints = tmp_path / "r.html", [], []

    def show(drawn, screen=DESKTOP):
        pages.append(page := browser.new_page(**screen))
        page.set_default_timeout(120_000)
        for event in ("pageerror", "console", "dialog"):
            page.on(event, complaints.append)
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        drawn.write(path)
        page.goto(path.as_uri())
        settle(page)
        return page

    yield show
    for page in pages:
        page.close()
    assert not complaints


def settle(page):
    """Wait until the page has been drawn, laid out again, and scrolled."""
    page.evaluate("async () => { for (let n = 0; n < 3; n++) await new Promise(requestAnimationFrame) }")


def go_to(page, time):
    page.locator("#time").fill(str(time))
    settle(page)
