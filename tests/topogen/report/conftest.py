import os
import shutil
from dataclasses import dataclass

import pytest

import topogen
from topogen.report import write_report

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@dataclass
class Visit:
    page: object
    requests: list
    complaints: list

    def text(self, selector="body"):
        return " ".join(self.page.inner_text(selector).split())

    def rows(self, selector):
        rows = self.page.locator(f"{selector} tbody tr").all()
        return [[text for text in row.locator("th, td").all_inner_texts() if text.strip()] for row in rows]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser, tmp_path):
    """Write a report, and open it with the network off."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 800})

    def open_report(design, demand, measurement=None, title="trace", routing=None, topologies=()):
        path = tmp_path / "report.html"
        evaluation = topogen.evaluate(design, demand, routing=routing)
        write_report(path, design, evaluation, measurement, title=title, topologies=topologies)
        page, requests, complaints = context.new_page(), [], []
        page.on("request", lambda request: request.url.startswith("data:") or requests.append(request.url))
        for event in "console", "pageerror", "dialog":
            page.on(event, lambda complaint: complaints.append(str(complaint)))
        page.goto(path.as_uri())
        return Visit(page, requests, complaints)

    yield open_report
    context.close()
