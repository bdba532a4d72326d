import shutil
from pathlib import Path

import pytest

import cpshunt
from scripts.benchmark_report import OFFLINE

INSTANCES = Path(__file__).resolve().parents[2] / "instances"


@pytest.fixture(scope="session")
def thesis():
    scenario = cpshunt.read(INSTANCES / "thesis-example.yaml")
    return scenario, cpshunt.read(INSTANCES / "thesis-example-plan.yaml", scenario=scenario)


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
    page, path, complaints = (
        browser.new_page(viewport={"width": 1300, "height": 900}),
        tmp_path / "r.html",
        [],
    )
    page.set_default_timeout(120_000)
    page.on("pageerror", complaints.append)
    page.on("console", complaints.append)
    page.on("dialog", complaints.append)
    page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))

    def show(drawn):
        drawn.write(path)
        page.goto(path.as_uri())
        settle(page)
        return page

    yield show
    page.close()
    assert not complaints


def settle(page):
    page.evaluate(
        "async () => { await new Promise(requestAnimationFrame); await new Promise(requestAnimationFrame) }"
    )
