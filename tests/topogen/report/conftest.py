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


@pytest.fixture(scope="module")
def context(browser):
    return browser.new_context(offline=True, viewport={"width": 1280, "height": 800})


@pytest.fixture
def open_page(context):
    """Open a file with the network off. The test fails on a script error, a message or a request."""
    visits = []

    def open_file(path, context=context):
        seen = Visit(context.new_page())
        seen.page.on("request", lambda sent: sent.url.startswith("data:") or seen.requests.append(sent.url))
        for event in "console", "pageerror", "dialog":
            seen.page.on(event, lambda complaint: seen.complaints.append(str(complaint)))
        seen.page.goto(path.as_uri())
        visits.append((seen, path))
        return seen

    yield open_file
    for seen, _ in visits:
        seen.page.close()
    assert [(seen.requests, seen.complaints) for seen, _ in visits] == [
        ([path.as_uri()], []) for _, path in visits
    ]


@pytest.fixture
def visit(open_page, tmp_path):
    """Write a report, and open it."""

    def open_report(design, demand, measurement=None, title="trace", topologies=(), **options):
        path = tmp_path / "report.html"
        evaluation = topogen.evaluate(design, demand, **options)
        write_report(path, design, evaluation, measurement, title=title, topologies=topologies)
        return open_page(path)

    return open_report
