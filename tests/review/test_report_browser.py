"""The report of a real demo run, moved elsewhere, in headless Chromium: `make test-browser`."""

import os
import shutil
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from skyfreq.review.report import write_report
from support.made_entries import made_season
from support.running import command, run_workflow

pytestmark = pytest.mark.browser
REMARK = "=1+1 <script>document.title = 'ran'</script>"
FIRST = "MEX_2014-060_1550_NNO"


@pytest.fixture(scope="module")
def browser():
    names = (
        [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else ["chromium", "chromium-browser"]
    )
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.fail(f"{names[0]} was not found. Install Chromium, or set CHROMIUM to its path.")
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    command("skyfreq", "demo", folder)
    sheet = folder / "passes.tsv"
    sheet.write_text(sheet.read_text().replace("Synthetic: gravity through pericentre", REMARK))
    run_workflow(folder)
    for name in ("report.html", "report.zip"):
        run_workflow(folder, "--report", name)
    return folder


@pytest.fixture(scope="module")
def results(demo, tmp_path_factory):
    return Path(shutil.move(demo / "results", tmp_path_factory.mktemp("moved") / "season #1 é"))


@pytest.fixture
def page(browser):
    """Its test fails on any console message, script error, failed load or network request."""
    page, faults = browser.new_page(offline=True), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("request", lambda request: request.url[:5] == "file:" or faults.append(request.url))
    yield page
    page.close()
    assert not faults


def column(page, number):
    script = "cells => cells.filter(c => c.checkVisibility()).map(c => c.textContent.trim())"
    return page.eval_on_selector_all(f".passes td:nth-child({number})", script)


def test_the_table_sorts_and_filters(page, results):
    page.goto((results / "index.html").as_uri())
    page.get_by_role("button", name="Length").click()
    assert column(page, 4) == sorted(column(page, 4), key=int)
    page.get_by_role("button", name="Length").click()
    assert column(page, 4)[0] == "120"
    page.fill("#search", "ceb MEX")
    assert column(page, 1) == ["MEX_2014-062_0030_CEB"]
    expect(page.locator("#shown")).to_have_text("1 of 6")
    expect(page.locator("#timeline a:not(.filtered)")).to_have_count(1)
    page.fill("#search", "")
    page.select_option("#state", "check")
    assert set(column(page, 2)) == {"check"}
    assert "MEX_2014-063_0430_MLG" in column(page, 1)  # it has a gap


def test_a_pass_opens_and_its_pictures_load(page, results):
    page.goto((results / "index.html").as_uri())
    expect(page.locator("#row-0")).to_contain_text(REMARK)
    page.locator(".passes").get_by_role("link", name=FIRST).click()
    expect(page).to_have_title(f"{FIRST} · skyfreq")
    expect(page.locator("#remarks")).to_have_text(REMARK)
    assert page.locator("details img").first.evaluate("image => image.naturalWidth") == 0
    page.locator("#plots summary").first.click()
    images = page.locator("img:visible").all()
    assert len(images) >= 6
    for image in images:
        image.scroll_into_view_if_needed()
        expect(image).not_to_have_js_property("naturalWidth", 0)


def test_marks_open_their_passes_and_every_link_leads_to_a_file(page, results):
    for number in range(6):
        page.goto((results / "index.html").as_uri())
        name = column(page, 1)[number]
        links = page.evaluate("[...document.links].map(link => link.href)")
        page.locator(f'#timeline [data-row="{number}"]').click()
        expect(page.locator("h1")).to_contain_text(name)
        page.wait_for_load_state()
        links += page.evaluate("[...document.links].map(link => link.href)")
        for path in (Path(unquote(urlsplit(link).path)) for link in links):
            assert path.is_relative_to(results) and path.is_file(), path


def test_a_thousand_passes_sort_with_the_blocked_ones_last(page, tmp_path):
    write_report(tmp_path, made_season(1000))
    page.goto((tmp_path / "index.html").as_uri())
    for descending in (False, True):
        page.locator("th", has_text="Noise").click()
        noise = [float(cell) for cell in column(page, 6)[:950]]
        assert noise == sorted(noise, reverse=descending)
    page.locator('.counts [data-state="blocked"]').click()
    assert column(page, 8) == ["no orbit covers this pass"] * 50


def test_snakemake_makes_its_own_report(demo):
    assert FIRST in (demo / "report.html").read_text()
    names = zipfile.ZipFile(demo / "report.zip").namelist()
    assert sum(name.endswith(".xlsx") for name in names) == 6 + 1
    assert sum(name.endswith(".png") for name in names) >= 6 * 4
