import os
import shutil
from dataclasses import dataclass, field

import pytest

import topogen
from topogen.report import write_report

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
CELLS = """rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()).filter(Boolean))"""


@dataclass
class Visit:
    page: object
    requests: list = field(default_factory=list)
    complaints: list = field(default_factory=list)

    def text(self, selector="body"):
        return " ".join(self.page.inner_text(selector).split())

    def rows(self, selector):
        return self.page.locator(f"{selector} tbody tr").evaluate_all(CELLS)

    def has(self, selector):
        return self.page.locator(selector).count() > 0


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


def watched(page):
    seen = Visit(page)
    page.on("request", lambda sent: sent.url.startswith("data:") or seen.requests.append(sent.url))
    for event in "console", "pageerror", "dialog":
        page.on(event, lambda complaint: seen.complaints.append(str(complaint)))
    return seen


@pytest.fixture(scope="module")
def tab(browser):
    """The tests share it, because each new tab starts a process."""
    return watched(browser.new_page(offline=True))


@pytest.fixture
def open_page(browser, tab):
    """Open a file with the network off. The test fails on a script error, a message or any other request."""
    visits, files = [tab], set()
    tab.requests.clear()
    tab.complaints.clear()
    tab.page.set_viewport_size({"width": 1280, "height": 800})
    tab.page.emulate_media(media="screen")

    def open_file(path, **settings):
        if settings:
            visits.append(watched(browser.new_page(offline=True, **settings)))
        seen = visits[-1] if settings else tab
        files.add(path.as_uri())
        # We hand the file to the browser, because Ubuntu's Chromium is a snap that cannot see our /tmp.
        seen.page.route(path.as_uri(), lambda route: route.fulfill(path=path), times=1)
        seen.page.goto(path.as_uri())
        return seen

    yield open_file
    for seen in visits[1:]:
        seen.page.close()
    assert {url for seen in visits for url in seen.requests} == files
    assert [complaint for seen in visits for complaint in seen.complaints] == []


@pytest.fixture
def visit(open_page, tmp_path):
    """Write a report, and open it."""

    def open_report(design, demand, measurement=None, title="trace", topologies=(), **options):
        path = tmp_path / "report.html"
        evaluation = topogen.evaluate(design, demand, **options)
        write_report(path, design, evaluation, measurement, title=title, topologies=topologies)
        return open_page(path)

    return open_report
