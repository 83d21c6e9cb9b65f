"""The reports of real runs and of made passes, in headless Chromium: `make test-browser`."""

import csv
import re
import shutil
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from skyfreq.level2.marks import Mark
from skyfreq.review.report import write_report
from support.browser import chromium, watched_page
from support.made_chart import made_band, write_page
from support.made_entries import made_season
from support.running import command, run_workflow, write_config

pytestmark = pytest.mark.browser
REMARK = "=1+1 <script>document.title = 'ran'</script>"
FIRST = "MEX_2014-060_1550_NNO"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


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
    # The chart must show UTC in any time zone.
    with watched_page(browser, timezone_id="Asia/Kolkata") as watched:
        yield watched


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


def open_chart(page, address):
    page.goto(address)
    expect(page.locator("#chart")).to_have_attribute("data-state", "drawn")
    page.locator("#chart-plot").scroll_into_view_if_needed()


def drawn_at(page, utc, value=None):
    """Return where Plotly's own axes put a time and a value of the first panel on the screen."""
    script = """(plot, [utc, value]) => {
        const { xaxis: x, yaxis: y } = plot._fullLayout, box = plot.getBoundingClientRect();
        const down = value === null ? y._length / 2 : y.d2p(value);
        return [box.left + x._offset + x.d2p(utc), box.top + y._offset + down];
    }"""
    return page.locator("#chart-plot").evaluate(script, [utc, value])


def drag(page, first_utc, last_utc):
    start, stop = drawn_at(page, first_utc), drawn_at(page, last_utc)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*stop, steps=4)
    page.mouse.up()
    page.wait_for_function("!document.querySelector('.zoombox, .dragcover')")


def axis_range(page, axis):
    return page.locator("#chart-plot").evaluate(f"plot => plot.layout.{axis}.range")


def read_row(page, utc, value=None):
    page.mouse.move(*drawn_at(page, utc, value))
    return " ".join(page.locator("#chart-readout").inner_text().split())


def test_the_chart_zooms_into_the_false_lock_of_cassini_and_reads_a_row(page, shared, tmp_path):
    inputs = [shared / "dsn/cassini_2005_283", shared / "dsn/media/seasonal_tro_excerpt.csp"]
    write_config(tmp_path, inputs=inputs, kernels=[shared / "dsn/cassini_orbit"], plots=True)
    run_workflow(tmp_path)
    locks = [
        (path, run)
        for path in tmp_path.glob("results/*/*_marks.csv")
        for run in csv.DictReader(path.read_text().splitlines())
        if run["cause"] == "false lock"
    ]
    marks, run = max(locks, key=lambda lock: int(lock[1]["last_row"]) - int(lock[1]["first_row"]))
    lines = Path(str(marks).replace("_marks.csv", ".TAB")).read_text().splitlines()
    first, last = int(run["first_row"]), int(run["last_row"])
    open_chart(page, (tmp_path / f"results/report/{marks.parent.name}.html").as_uri())
    assert np.ptp(axis_range(page, "yaxis")) < 10  # the lock does not flatten the sound rows
    expect(page.locator("#chart-runs")).to_contain_text(f"false lock, rows {first} to {last}")

    drag(page, run["first_utc"], lines[last + 239].split()[1])
    start, stop = np.array(axis_range(page, "xaxis"), "datetime64[ms]")
    assert abs(start - np.datetime64(run["first_utc"])) < np.timedelta64(60, "s")
    assert stop - start < np.timedelta64(15, "m")
    assert page.locator("#chart-plot .shapelayer path").count() >= 1
    page.get_by_label("Scale to marked rows too").check()
    assert np.ptp(axis_range(page, "yaxis")) > 1000
    for row, cause in ((first + last) // 2, "false lock "), (last + 200, ""):
        number, utc, *_, residual_hz = lines[row - 1].split()[:12]
        assert int(number) == row
        text = read_row(page, utc, float(residual_hz))
        assert f"row {row} {cause}UTC {utc.replace('T', ' ')} Residual {residual_hz} Hz" in text

    page.mouse.dblclick(*drawn_at(page, utc))
    page.wait_for_function("view[0] === whole[0] && view[1] === whole[1]")


@pytest.mark.parametrize("mark", [Mark.NONE, Mark.WILD])
def test_one_wild_row_in_a_day_shows_at_every_zoom(page, tmp_path, mark):
    product, row = made_band(864_000, period_s=0.1), 432_003
    product.table["residual_hz"][row], product.track.marks[row] = 1234.567891, mark
    utc = product.table["utc"][row].decode().replace("T", " ")
    open_chart(page, write_page(tmp_path, [product]))
    script = "(plot, utc) => plot.data.flatMap(t => t.yaxis == 'y' && t.y[t.x.indexOf(utc)] || [])"
    for _ in range(10):  # from a day to four seconds
        value, *_ = page.locator("#chart-plot").evaluate(script, utc)
        low, high = axis_range(page, "yaxis")
        assert high - 0.1 * (high - low) < value < high
        text = read_row(page, utc, value)
        assert f"row {row + 1} " in text and "Residual 1234.567891 Hz" in text
        assert page.locator("#chart-plot .shapelayer path").count() == bool(mark)
        page.get_by_role("button", name="Zoom in").click()


def test_one_row_without_a_prediction_has_a_chart_and_its_name_stays_text(page, tmp_path):
    product = made_band(1)
    product.table["residual_hz"][:] = product.table["media_hz"][:] = np.nan
    product.table["observed_hz"][:], product.track.name = 8.4e9 + 0.125, REMARK
    open_chart(page, write_page(tmp_path, [product]))
    expect(page.locator("#chart-tables")).to_contain_text(REMARK)
    expect(page.locator("#chart-plot .xy .point")).to_have_count(1)
    text = read_row(page, "2014-03-01 16:00:00.500")
    assert "row 1 UTC 2014-03-01 16:00:00.500 Sky frequency 8400000000.125 Hz" in text


def test_a_row_in_a_leap_second_keeps_its_time(page, tmp_path):
    product = made_band(9, start="2016-12-31T23:59:55.500")
    open_chart(page, write_page(tmp_path, [product]))
    assert "row 6 UTC 2016-12-31 23:59:60.500" in read_row(page, "2017-01-01 00:00:00")
    assert "row 7 UTC 2017-01-01 00:00:00.500" in read_row(page, "2017-01-01 00:00:00.5")


def test_the_chart_follows_the_window_to_the_width_of_a_phone(page, results):
    open_chart(page, (results / f"report/{FIRST}.html").as_uri())
    page.set_viewport_size({"width": 390, "height": 844})
    expect(page.locator("#chart-plot .main-svg").first).to_have_attribute("width", re.compile("^3"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
