import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.system.browser.visitor import Visitor

expect.set_options(timeout=60_000)


@pytest.fixture
def lab(committing_lab, monkeypatch):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # playwright keeps an event loop in this thread
    return committing_lab


@pytest.fixture
def visit():
    """Opens a site in real Chromium. The test fails on a console error or a request to another host."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser")  # the first needs a third less CPU
    chromium = os.environ.get("FPQC_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium is not installed (or set FPQC_CHROMIUM)"
        )
    visitors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=Path(chromium),
            args=[
                "--disable-quic",
                "--disable-gpu",
                "--disable-software-rasterizer",
                "--disable-gpu-compositing",
            ],
        )

        def open_site(address, **context):
            visitors.append(
                Visitor(browser, address, **{"viewport": {"width": 1440, "height": 900}, **context})
            )
            return visitors[-1]

        yield open_site
        browser.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
