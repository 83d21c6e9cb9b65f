"""The report's HTML. test_report_browser.py has what needs a browser."""

import html
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

from skyfreq.review.records import Estimate, PassEntry
from skyfreq.review.report import axes, filters, write_report
from support.made_entries import GAP, made_entry, made_season

RESULTS = Path("results")


def index():
    return (RESULTS / "index.html").read_text()


def page(entry):
    return (RESULTS / "report" / f"{entry.name}.html").read_text()


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def marks(chart):
    """By pass, the position of its last mark."""
    figure = index().partition(f'<figure id="{chart}">')[2].partition("</figure>")[0]
    found = re.findall(r"<title>(\w+-\w+):.*?translate\((\S+) (\S+?)\)", figure)
    return {name: (float(x), float(y)) for name, x, y in found}


def test_the_index_counts_verdicts_and_gives_reasons():
    entries = made_season(20)
    write_report(RESULTS, [*entries, PassEntry("../data/torn file", blocked="line 3 is cut off")])
    text = words(index())
    assert "16 good 2 check 1 bad 2 blocked" in text
    assert (
        f"{entries[7].name} bad 2014-03-06 13:26 120 gravity, X+S 310.00 \N{MINUS SIGN}77.50 "
        "noise (2 tables); gaps"
    ) in text
    assert f"{entries[13].name} blocked 2014-03-10 18:14 no orbit covers this pass" in text
    assert "../data/torn file blocked \N{EN DASH} line 3 is cut off" in text
    assert len(marks("timeline")) == 20
    assert len(list(Path().rglob("*.html"))) == 1 + 19


def test_marks_lie_where_their_values_say():
    entries = [made_entry(number) for number in (0, 1, 4)]
    for entry, noise_hz in zip(entries, (0.002, 0.02, 0.2), strict=True):
        entry.review.products[-1].noise_hz = noise_hz
        del entry.review.products[0]
    write_report(RESULTS, entries)
    (x0, y0), (x1, y1), (x2, y2) = (marks("noise")[entry.name] for entry in entries)
    assert x2 - x0 == pytest.approx(4 * (x1 - x0), abs=0.5)
    assert y0 - y1 == pytest.approx(y1 - y2, abs=0.2)
    assert y0 > y1
    assert "oscillator" not in index()


def test_one_way_passes_give_an_ageing_fit():
    write_report(RESULTS, made_season(200))
    assert len(marks("oscillator-1")) == 40
    value, sigma = re.search(r"Ageing: (\S+) ± (\S+) mHz a day", index()).groups()
    assert float(value.replace("\N{MINUS SIGN}", "-")) == pytest.approx(-20, abs=3 * float(sigma))
    assert float(sigma) < 0.5


def test_a_single_one_way_pass_is_stated_in_words():
    entry = made_entry(0, one_way=True)
    entry.review.products[0].oscillator_hz = Estimate(8419084073.25, 0.012)
    write_report(RESULTS, [entry])
    assert f"X band: 8419084073.250 ± 0.012 Hz in {entry.name}" in words(index())


def test_a_pass_page_has_its_tables_and_folds_subdivisions_away():
    entry = made_entry(0)
    column = {"column": 12, "name": "residual_hz", "unit": "HERTZ", "missing_in_one": 0}
    columns = [
        column | {"largest": 0.0031, "rms": 0.002, "mean": -0.001},
        column | {"name": "ramp_hz_s", "largest": 0.0, "rms": 0.0, "mean": 0.0},
        column | {"name": "lost", "largest": None, "rms": None, "mean": None, "missing_in_one": 7},
    ]
    entry.provenance = {
        "created": "2020-01-01T00:00:00",
        "kernels": [{"name": name, "role": "orbit", "sha256": "ab"} for name in ("Z.BSP", "A.BSP")],
        "reprocessing": {
            "kept_in": "history/P/1",
            "reasons": ["the orbit changed"],
            "edited_by_hand": ["X.LBL"],
            "changes": {
                "X.TAB": {"shared_rows": 9, "rows_added": 1, "rows_removed": 2, "columns": columns},
                "S.TAB": {"problem": "line 2 is short"},
            },
        },
    }
    write_report(RESULTS, [entry])
    text = words(page(entry))
    for expected in (
        "1.234 ± 0.050",
        "troposphere only 12.30 4.50 \N{EN DASH} \N{EN DASH} 2.50\N{MULTIPLICATION SIGN}10⁻¹³",
        "1 Z.BSP orbit ab 2 A.BSP",
        "the orbit changed X.LBL had been edited by hand",
        "9 rows in common, 1 added, 2 removed",
        "12 residual_hz hertz 3.10\N{MULTIPLICATION SIGN}10⁻³",
        "12 lost hertz",
        "line 2 is short",
    ):
        assert expected in text
    assert "ramp_hz_s" not in text
    assert f'href="../{entry.name}/{entry.review.products[1].name}.xlsx"' in page(entry)
    in_view = re.sub(r"(?s)<details>.*?</details>", "", page(entry))
    assert (in_view.count("<img"), page(entry).count('<img loading="lazy"')) == (1, 30)


@pytest.mark.parametrize("text", ["=1+1", "<script>alert(1)</script>", '"><b x="{{ 7 }}&amp;'])
def test_users_text_stays_text(text):
    entry = made_entry(0, [replace(GAP, text=text)], remarks=text)
    write_report(RESULTS, [entry, PassEntry(text, blocked=text)])
    assert words(page(entry)).count(text) == 3  # the flag of each table, and the remark
    assert words(index()).count(text) == 3


def test_pages_of_vanished_and_blocked_passes_are_removed():
    entries = made_season(3)
    write_report(RESULTS, entries)
    write_report(RESULTS, [entries[0], PassEntry(entries[1].name, blocked="no orbit")])
    left = {path.name for path in (RESULTS / "report").iterdir()}
    assert left == {f"{entries[0].name}.html", "report.css", "report.js"}


def test_a_season_without_passes_or_residuals_has_a_report():
    write_report(RESULTS, [])
    assert "0 good" in words(index())
    entry = made_entry(0)
    for product in entry.review.products:
        vars(product).update({k: math.nan for k, v in vars(product).items() if "_hz" in k})
        product.stability, product.schemes, product.oscillator_hz = None, [], None
        product.start_utc = product.stop_utc = "2016-12-31T23:59:60.500"
    write_report(RESULTS, [entry])
    assert not re.search(r"\b(nan|None)\b", index() + page(entry).replace("None is on", ""))


def test_a_thousand_passes_make_a_small_index_with_no_outside_address():
    write_report(RESULTS, made_season(1000))
    assert len(index()) < 1.5e6
    for path in RESULTS.rglob("*.*"):
        assert not re.search(r"""://|(href|src)=["']/""", path.read_text()), path


@pytest.mark.parametrize("days", [0, 0.3, 5, 40, 115, 125, 400, 3000, 12000])
def test_a_time_axis_has_a_few_ticks_inside_it(days):
    axis = axes.time_axis([1.3e9, 1.3e9 + days * 86400])
    assert 2 <= len(axis.ticks) <= 10
    assert all(0 <= axis.fraction(value) <= 1 for value, _ in axis.ticks)


def test_an_estimate_is_written_to_its_uncertainty():
    assert filters.estimate(Estimate(8419084073.25123, 0.0012)) == "8419084073.2512 ± 0.0012"
    assert filters.estimate(Estimate(0.5, math.nan)) == "0.500 ± \N{EN DASH}"
