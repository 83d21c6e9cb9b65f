"""The calibration sheet and the Schemes sheet, against the truth model."""

import io
from dataclasses import replace
from pathlib import Path

import allantools
import numpy as np
import openpyxl
import pytest

from skyfreq.review.assess import review_product
from skyfreq.review.calibration_curves import calibration_curves, main_table
from skyfreq.review.plots import draw_calibration
from skyfreq.review.plots.calibration_sheet import CalibrationSheet
from skyfreq.review.plots.sheet import house_style
from skyfreq.review.records import PassEntry, PassReview
from skyfreq.review.report import write_report
from skyfreq.review.schemes import differential_and_model_hz
from skyfreq.review.workbook import pass_workbook
from support import truth
from support.running import largest

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def reviewed(*products):
    reviews = [review_product(product, "gravity") for product in products]
    return PassReview("P", "MEX", "NNO", "gravity", "gravity", "", reviews)


def sheet_of(*products):
    product, found = main_table(reviewed(*products), products)
    with house_style():
        curves = calibration_curves(product, product.media, found)
        return CalibrationSheet(product, curves, found.schemes)


def drawn(sheet, key):
    """The curves of a panel, in their own unit."""
    panel = sheet.panels[key]
    others = panel.axes.lines[panel.axes.lines[:].index(panel.crosses) + 1 :]
    return [line.get_ydata() * panel.factor + panel.offset for line in (panel.line, *others)]


def minutes(values):
    return np.reshape(values, (-1, 6)).mean(axis=1)


def with_columns(product, **columns):
    return replace(product, table=product.table | columns)


def schemes_sheet(product):
    book = openpyxl.load_workbook(io.BytesIO(pass_workbook(reviewed(product))))
    headings, *rows = book["Schemes"].values
    return headings, {row[1]: dict(zip(headings, row, strict=True)) for row in rows}


@pytest.mark.parametrize("band", "XS")
def test_each_curve_is_what_the_truth_model_put_in(recorded, band):
    truths, process = recorded(truth.MEX_RISING)
    true, sheet = truths[band], sheet_of(process(mode="occultation")[band])
    ionosphere_hz = true.ionosphere_down_hz + true.ionosphere_up_hz
    differential_hz = truths["S"].ionosphere_down_hz - 3 / 11 * truths["X"].ionosphere_down_hz
    assert largest(differential_hz) > 1e-3
    for key, curves, tolerance in (
        ("elevation", [true.elevation_deg], 0.01),
        ("troposphere", [true.troposphere_hz] * 2, 3e-3),
        ("plasma", [true.ionosphere_down_hz, ionosphere_hz], 2e-5),
        ("differential", [differential_hz, 0 * differential_hz, differential_hz], 2e-5),
        ("before", [true.troposphere_hz + ionosphere_hz], 2e-4),
        ("after", [0 * ionosphere_hz], 1e-3),
    ):
        for found, expected in zip(drawn(sheet, key), curves, strict=True):
            assert largest(found - minutes(expected)) < tolerance, key
    cycles = minutes(truths["S"].ionosphere_down_hz) * 60
    change_m = np.cumsum(cycles[1:] + cycles[:-1]) / 2 * 299_792_458 / 2295e6
    (delay_m,) = drawn(sheet, "delay")
    assert delay_m[1:] - delay_m[0] == pytest.approx(change_m, rel=0.01)

    curves = {line.get_label(): line.get_data() for line in sheet.allan.axes.lines}
    tau_s, deviation = curves["no calibration"]
    fraction = (true.troposphere_hz + ionosphere_hz) / np.median(true.observed_hz)
    assert list(tau_s) == [10, 20, 50, 100, 200, 500, 1000]
    assert deviation == pytest.approx(allantools.oadev(fraction, 0.1, "freq", tau_s)[1], 0.02, 0)
    assert sum("troposphere" in name for name in curves) == 6


def test_a_known_zenith_delay_and_drift_reach_workbook_and_sheet(recorded):
    _, process = recorded(truth.MEX_RISING)
    wetter, usual = (
        process(mode="occultation", troposphere="cfa", zenith_delay_m=m)["X"] for m in (2.3, 2.1)
    )
    wet = with_columns(usual, residual_hz=wetter.table["media_hz"] - usual.table["media_hz"])
    headings, rows = schemes_sheet(wet)
    assert headings[8:] == (
        "Marked rows left out",
        *("Drift (Hz/s)", "Drift, 1 sigma (Hz/s)"),
        *("Zenith delay beyond the model (m)", "Zenith delay beyond the model, 1 sigma (m)"),
    )
    assert rows["fitted troposphere, Klobuchar"][headings[11]] == pytest.approx(0.2, abs=1e-4)
    assert rows["model troposphere, Klobuchar"][headings[11]] is None
    assert abs(rows["differential Doppler, no calibration"]["Mean (mHz)"]) > 0.5
    assert abs(rows["differential Doppler, Klobuchar"]["Mean (mHz)"]) < 0.005
    fitted_hz = drawn(sheet_of(wet), "troposphere")[1]
    assert largest(fitted_hz - minutes(wetter.media.troposphere_hz)) < 1e-5

    drifting = with_columns(usual, residual_hz=2e-6 * 10 * np.arange(360))
    row = schemes_sheet(drifting)[1]["model troposphere, Klobuchar"]
    assert row["Drift (Hz/s)"] == pytest.approx(2e-6, rel=1e-4)


def test_spin_is_no_plasma(recorded):
    _, process = recorded(truth.MEX_RISING)
    product = process(mode="occultation", spin_rpm=3)["X"]
    spun = with_columns(product, differential_hz=product.table["differential_hz"] + 0.05 * 8 / 11)
    assert largest(np.subtract(*differential_and_model_hz(spun))) < 1e-4


def test_marked_rows_reach_no_curve(recorded):
    _, process = recorded(truth.MEX_RISING)
    product = process(mode="occultation")["X"]
    marks = (np.arange(360) // 6 == 20).astype(int)
    wild = {key: product.table[key] + 50 * marks for key in ("residual_hz", "differential_hz")}
    product = replace(with_columns(product, **wild), track=replace(product.track, marks=marks))
    sheet = sheet_of(product)
    for values in (*drawn(sheet, "after"), drawn(sheet, "differential")[1]):
        assert np.flatnonzero(np.isnan(values)).tolist() == [20]
        assert np.nanmax(np.abs(values)) < 1e-3
    assert max(s.deviation_hz for s in reviewed(product).products[0].differential_schemes) < 0.01


@pytest.mark.parametrize(
    ("options", "keys", "panels"),
    [
        ({}, {}, {"plasma"}),
        ({"bands": "X", "weather": None}, {}, {"delay", "plasma"}),
        ({"bands": "S", "one_way": True}, {"ionosphere": "none"}, set()),
        ({"count": 2}, {"mode": "corona"}, {"delay", "plasma", "differential"}),
    ],
)
def test_a_pass_gets_the_panels_that_it_can_fill(recorded, tmp_path, options, keys, panels):
    _, process = recorded(truth.MEX_NEW_NORCIA, **{"count": 30} | options)
    products = list(process(**keys).values())
    assert set(sheet_of(*products).panels) == {
        "elevation",
        "troposphere",
        "before",
        "after",
        *panels,
    }
    review = reviewed(*products)
    (plot,) = draw_calibration(tmp_path, review, products)
    assert (tmp_path / plot.file_name).exists()
    write_report(Path(), [PassEntry("P", review, [plot])])
    assert f'plots/{plot.file_name}" class="wide"' in Path("report/P.html").read_text()


def test_what_is_missing_is_left_out(recorded, tmp_path):
    _, process = recorded(truth.MEX_NEW_NORCIA, count=30)
    bare, product = process(predict="none")["X"], process()["X"]
    all_marked = replace(product, track=replace(product.track, marks=np.ones(30, int)))
    for nothing in (bare, all_marked):
        assert draw_calibration(tmp_path, reviewed(nothing), [nothing]) == []
    assert "elevation" not in sheet_of(replace(product, elevation_deg=np.full(30, np.nan))).panels
    lone = with_columns(product, residual_hz=np.where(np.arange(30) % 2, 0, np.nan))
    assert draw_calibration(tmp_path, reviewed(lone), [lone])
