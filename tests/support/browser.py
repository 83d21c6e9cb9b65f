"""Headless Chromium, from PATH or from the variable CHROMIUM."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright


@contextmanager
def chromium():
    names = (
        [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else ["chromium", "chromium-browser"]
    )
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, f"{names[0]} was not found. Install Chromium, or set CHROMIUM to its path."
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@contextmanager
def watched_page(browser, **options):
    """Yield a page that must have no console message, script error, failed load or request."""
    page, faults = browser.new_page(offline=True, **options), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("request", lambda request: request.url[:5] == "file:" or faults.append(request.url))
    yield page
    page.close()
    assert not faults, faults
