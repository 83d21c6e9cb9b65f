"""The site that `make docs` builds. `make test-browser` runs these tests."""

import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from manual.pages import DOCS
from support.browser import chromium, watched_page
from support.running import BIN, CHECKOUT

pytestmark = pytest.mark.browser


def build(source, site):
    """Build with the flags of `make docs`."""
    flags = re.search(r'sphinx-build" (.*) docs site', (CHECKOUT / "Makefile").read_text())[1]
    words = [BIN / "sphinx-build", *flags.split(), source, site]
    return subprocess.run(words, capture_output=True, text=True)


def test_the_site_is_read_and_searched_offline(tmp_path):
    done = build(DOCS, tmp_path)
    assert done.returncode == 0, done.stderr
    with chromium() as browser, watched_page(browser) as page:
        for source in DOCS.glob("*.md"):
            page.goto((tmp_path / f"{source.stem}.html").as_uri())
            assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
        parts = page.locator(".sidebar-tree .caption-text")
        expect(parts).to_have_text(["Learn", "Use", "Reference", "Project"])
        page.fill(".sidebar-search", "baseline_span_s")
        page.press(".sidebar-search", "Enter")
        page.locator("ul.search").get_by_role("link", name="Get profiles").click()
        expect(page.locator("h1")).to_contain_text("Get profiles of an occultation")


@pytest.mark.parametrize("link", ["[a](gone.md)", "[a](index.md#gone)", "![a](gone.png)"])
def test_a_broken_link_fails_the_build(tmp_path, link):
    shutil.copy(DOCS / "conf.py", tmp_path)
    (tmp_path / "index.md").write_text(f"# Manual\n\n{link}\n")
    done = build(tmp_path, tmp_path / "site")
    assert done.returncode == 1 and "gone" in done.stderr
