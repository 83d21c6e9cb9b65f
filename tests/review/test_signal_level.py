"""Plots, chart and workbooks give column 13 the unit that its receiver measures in."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from skyfreq.pipeline.direct import process_now
from skyfreq.products.labels import render_table
from skyfreq.receivers.open_loop.rsr import RsrReceiver
from skyfreq.receivers.open_loop.sample_file import SampleFileReceiver
from skyfreq.review.assess import review_product
from skyfreq.review.plots.chart_data import render_chart_data
from skyfreq.review.plots.pass_plots import drawings
from skyfreq.review.plots.sheet import house_style
from skyfreq.review.records import PassEntry, PassReview
from skyfreq.review.workbook import logbook, pass_workbook
from skyfreq.settings.load import load_settings

HEADINGS = ("Median signal level (dBm)", "Unit of the signal level")


def processed(folder):
    settings = load_settings(overrides={"inputs": [folder], "predict": "none", "fetch": False})
    ((the_pass, (product,)),) = process_now(settings)
    return the_pass, product, settings


@pytest.fixture
def detections():
    header = "# Observation conducted on 2013.12.28 at Ht rev. 2\n# Base frequency: 8412.00 MHz\n"
    rows = [f"2013-12-28T23:00:{n:02}.500 1000 10 {8_771_520 + n} 0.01\n" for n in range(30)]
    Path("data").mkdir()
    Path("data/Fdets.mex2013.12.28.Ht.complete.r2i.txt").write_text(header + "".join(rows))
    return processed("data")


def review_of(product):
    return PassReview("A", "MEX", "HT", "gravity", "", "", [review_product(product, "gravity")])


def in_workbooks(review):
    found = set()
    for content in pass_workbook(review), logbook([PassEntry("A", review)]):
        headings, row = openpyxl.load_workbook(io.BytesIO(content))["Products"].values
        assert headings[-1] == HEADINGS[-1]
        found.add(tuple(row[headings.index(heading)] for heading in HEADINGS))
    (cells,) = found
    return cells


def assert_units(product, unit, in_full):
    review = review_of(product)
    with house_style():
        sheet = next(d.sheet for d in drawings(review, [product]) if d.plot.kind == "signal_level")
        assert sheet.figure.axes[0].get_ylabel().startswith(f"Signal level ({unit})")
    chart = json.loads(render_chart_data([product]).partition("=")[2].rstrip(";\n"))
    assert chart["tables"][0]["columns"]["level"]["unit"] == unit
    assert in_workbooks(review) == (pytest.approx(30), in_full)  # a ratio of 1000


def test_a_signal_to_noise_ratio_is_no_power_even_in_a_table_that_is_read_again(detections):
    the_pass, product, settings = detections
    assert_units(product, "dB", "dB, signal-to-noise ratio")
    Path("archive").mkdir()
    files = render_table(product.track.name, the_pass, [product], settings)
    for ending, content in zip(("TAB", "LBL"), files, strict=True):
        Path("archive", f"{product.track.name}.{ending}").write_bytes(content)
    assert_units(processed("archive")[1], "dB", "dB, signal-to-noise ratio")


@pytest.mark.parametrize(
    ("source", "unit", "in_full"),
    [
        (RsrReceiver.key, "dB", "dB, arbitrary scale"),
        (SampleFileReceiver.key, "dB", "dB, arbitrary scale"),
        ("ICL1", "dBm", "dBm"),
    ],
)
def test_only_a_closed_loop_gives_dbm(detections, source, unit, in_full):
    product = detections[1]
    product.track = replace(product.track, name=product.track.name.replace("PRID", source))
    assert_units(product, unit, in_full)


def test_a_table_without_a_level_has_no_unit(detections):
    product = detections[1]
    product.table["signal_level_db"][:] = np.nan
    assert not any(in_workbooks(review_of(product)))
