"""Faults are marked with their cause, and no signal of the spacecraft is.

The made signals are followed by real passes. Cassini's scatter is the standard deviation of the
unmarked residuals, or of their means, as `skyfreq.stability` gives it. No Doppler was fitted.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import skyfreq
from skyfreq.level2.marks import Mark
from skyfreq.level2.screening import Expected, UnseenUplink, mark_rows
from skyfreq.simulate.demo import SEASON, write_demo
from skyfreq.simulate.signal import Scenario
from support.running import process_by_band

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
CARRIER_HZ = 8.42e9
BOTH = pytest.mark.parametrize("is_predicted", [True, False], ids=["residuals", "sky"])


def marked(
    signal_hz, is_predicted=True, count_s=1.0, kept=slice(None), mode="gravity", seed=1, steps_hz=()
):
    """Causes by row. Without a prediction the signal rides on an orbit's Doppler shift."""
    time_s = np.arange(len(signal_hz)) * count_s
    hz = signal_hz + np.random.default_rng(seed).normal(0, 0.006 / count_s**0.5, len(time_s))
    sky_hz = CARRIER_HZ + 60e3 * np.sin(2 * np.pi * time_s / 7000) + hz
    expected = Expected(hz[kept], np.zeros(len(hz), bool)[kept]) if is_predicted else None
    counts_s = np.full(len(hz), count_s)[kept]
    marks = mark_rows(
        time_s[kept], sky_hz[kept], counts_s, expected, mode, UnseenUplink(steps_hz, 0)
    )
    rows = np.arange(len(hz))[kept]
    return {int(row): Mark(mark).cause for row, mark in zip(rows, marks, strict=True) if mark}


def with_fault(rows, hz, length=3000):
    signal_hz = np.zeros(length)
    signal_hz[rows] = hz
    return signal_hz


@BOTH
@pytest.mark.parametrize("count_s", [0.1, 1, 10, 60])
def test_noise_alone_is_not_marked(is_predicted, count_s):
    assert [marked(np.zeros(20_000), is_predicted, count_s, seed=s) for s in range(3)] == [{}] * 3


@BOTH
@pytest.mark.parametrize("hz", [1, -30, 4e6])
@pytest.mark.parametrize("rows", [1, 2, 3, 12])
def test_wild_rows(is_predicted, hz, rows):
    wild = range(1000, 1000 + rows)
    assert marked(with_fault(wild, hz), is_predicted) == dict.fromkeys(wild, "wild")


@pytest.mark.parametrize("count_s", [0.1, 1, 10, 60])
def test_a_slipped_cycle_at_any_count_time(count_s):
    assert marked(with_fault(1000, 1 / count_s), count_s=count_s) == {1000: "wild"}


@BOTH
@pytest.mark.parametrize("hz", [60, -1400, 22_500])
@pytest.mark.parametrize("rows", [range(400), range(1200, 1500), range(2700, 3000)])
def test_a_false_lock_of_minutes(is_predicted, hz, rows):
    assert marked(with_fault(rows, hz), is_predicted) == dict.fromkeys(rows, "false lock")


@BOTH
def test_a_false_lock_between_gaps(is_predicted):
    kept = np.r_[:1000, 1020:1100, 1130:1300, 1315:3000]
    found = marked(with_fault(range(1000, 1310), 1400), is_predicted, kept=kept)
    assert found == dict.fromkeys([*range(1020, 1100), *range(1130, 1300)], "false lock")


def test_the_prediction_tells_a_false_lock_that_outlasts_the_true_one():
    assert marked(with_fault(range(2000), 900)) == dict.fromkeys(range(2000), "false lock")


@BOTH
def test_minutes_without_any_lock(is_predicted):
    rows = range(1000, 1300)
    noise_hz = np.random.default_rng(2).normal(0, 3000, 300)
    assert marked(with_fault(rows, noise_hz), is_predicted) == dict.fromkeys(rows, "false lock")


@BOTH
def test_transients_at_acquisition_and_loss(is_predicted):
    rows = [0, 1, 2, 2998, 2999]
    found = marked(with_fault(rows, [3.6, 8.7, 13.6, -2, 9]), is_predicted)
    assert found == dict.fromkeys(rows, "transient")


@BOTH
@pytest.mark.parametrize("count_s", [1, 10, 60])
@pytest.mark.parametrize("peak_hz", [0.1, 1, 30])
def test_a_pericentre_is_not_marked(is_predicted, count_s, peak_hz):
    turn = (np.arange(0, 6000, count_s) - 3000) / 150
    assert marked(peak_hz * np.sin(2 * turn) * np.exp(-(turn**2)), is_predicted, count_s) == {}


@BOTH
@pytest.mark.parametrize("count_s", [1, 10, 60])
def test_a_burn_is_not_marked(is_predicted, count_s):
    burn_hz = np.clip(np.arange(0, 6000, count_s) - 2000, 0, 600) * 0.3
    assert marked(burn_hz, is_predicted, count_s) == {}


@BOTH
def test_a_corona_is_not_marked(is_predicted):
    random = np.random.default_rng(3)
    strength_hz = 0.1 + 0.5 * np.sin(np.arange(5000) / 400) ** 2
    signal_hz = strength_hz * random.standard_t(6, 5000)
    assert marked(signal_hz, is_predicted, mode="corona") == {}
    signal_hz[2000] = 500
    assert marked(signal_hz, is_predicted, mode="corona") == {2000: "wild"}


@pytest.mark.parametrize("predict", ["spice", "none"])
@pytest.mark.parametrize("mode", ["occultation", "gravity"])
def test_an_occultation_is_not_marked(mode, predict):
    write_demo(Path(), [replace(SEASON[1], start="2014-03-02T20:43", minutes=16)])
    Path("passes.tsv").unlink()
    tables = process_by_band("data", "kernels", mode=mode, predict=predict)
    assert [table.attrs["marks"] for table in tables.values()] == [[], []]


@pytest.mark.parametrize(("scale_s", "depth_hz"), [(4, 3), (4, 10), (40, 3000)])
def test_an_ingress_without_geometry_is_not_marked(scale_s, depth_hz):
    time_s = np.arange(-2000.0, 1)
    layer_hz = 0.3 * np.sin((time_s + 80) / 5) * np.exp(-(((time_s + 80) / 12) ** 2))
    assert marked(layer_hz - depth_hz * np.exp(time_s / scale_s), False) == {}


@pytest.mark.parametrize("count_s", [1, 10])
@pytest.mark.parametrize(("scale_s", "depth_hz"), [(40, 8000), (100, 30_000)])
def test_a_deep_atmosphere_is_not_taken_for_noise(count_s, scale_s, depth_hz):
    signal_hz = -depth_hz * np.exp(np.arange(-5000, 1, count_s) / scale_s)
    assert marked(signal_hz, False, count_s) == {}


@pytest.mark.parametrize("rate_hz_s", [0.02, 0.3, -5])
@pytest.mark.parametrize("start", [600, 1800])
def test_a_loop_that_walks_off_and_snaps_back_costs_no_other_rows(start, rate_hz_s):
    rows = range(start, start + 900)
    found = marked(with_fault(rows, rate_hz_s * np.arange(900), 3500))
    assert set(rows[5:]) <= found.keys() <= set(rows)


def test_a_cluster_of_wild_rows_costs_no_rows_far_from_it():
    random = np.random.default_rng(1)
    for seed in range(30):
        wild_hz = random.normal(0, 10 ** random.uniform(0, 4), 8)
        signal_hz = with_fault(1000 + random.choice(20, 8), wild_hz)
        assert marked(signal_hz, mode="corona", seed=seed).keys() <= set(range(990, 1030))


def test_two_wild_rows_of_ten():
    assert {3, 4} <= marked(with_fault([3, 4], 500, 10)).keys()


def test_a_step_of_the_uplink_excuses_only_a_step_of_its_size():
    rows = range(2400, 3000)
    assert marked(with_fault(rows, 523), False, steps_hz=(523,)) == {}
    assert marked(with_fault(rows, 20e3), False, steps_hz=(523,)).keys() == set(rows)


def marked_rows(table):
    return sum(run["last_row"] - run["first_row"] + 1 for run in table.attrs["marks"])


def processed(*inputs, **config):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return skyfreq.process(inputs, **config)


@pytest.fixture(scope="module")
def cassini(shared):
    inputs = shared / "dsn/cassini_2005_283", shared / "dsn/media/seasonal_tro_excerpt.csp"
    return processed(*inputs, kernels=shared / "dsn/cassini_orbit")


@pytest.mark.parametrize(
    ("name", "scatter_hz", "minute_hz", "allan"),
    [
        ("C26ODFXL02_DPX_052831203_00", 5.5e-3, 0.93e-3, 7.2e-13),
        ("C14ODFXL02_DPX_052831203_00", 6.8e-3, 1.06e-3, 9.1e-13),
    ],
)
def test_cassini_needs_no_editing(cassini, name, scatter_hz, minute_hz, allan):
    figures = skyfreq.stability(cassini[name])
    assert figures["deviation_hz"] == pytest.approx(scatter_hz, rel=0.03)
    assert dict(figures["averaged_rms_hz"])[60] == pytest.approx(minute_hz, rel=0.05)
    assert figures["allan"]["deviation"][0] == pytest.approx(allan, rel=0.03)
    assert 0 < figures["marked_rows"] == marked_rows(cassini[name]) < 40


def test_two_stations_agree_on_cassini_s_oscillator(cassini):
    one, other = cassini["C26ODFXL02_DPX_052830901_00"], cassini["C14ODFXL02_DPX_052830902_00"]
    assert one.transmit_hz[0] == pytest.approx(8427222035.790, abs=0.003)
    assert other.transmit_hz[0] == pytest.approx(8427222035.789, abs=0.003)
    assert 385 <= marked_rows(other) < 410
    assert other.residual_hz[0] > 1000  # the row stays as observed


def test_one_band_s_transient_stays_out_of_the_other(cassini):
    assert cassini["C26ODFXL02_DPK_052831204_00"].residual_hz[2] < -10
    assert cassini["C26ODFXL02_DPX_052831203_00"].residual_hz[:100].abs().max() < 0.05


def test_the_false_lock_is_found_without_a_prediction(shared):
    table = processed(shared / "dsn/cassini_2005_283", predict="none")[
        "C14ODFXL02_DPX_052830902_00"
    ]
    runs = [run for run in table.attrs["marks"] if run["cause"] == "false lock"]
    assert (runs[0]["first_utc"][11:16], runs[-1]["last_utc"][11:16]) == ("09:02", "09:10")
    assert 383 <= marked_rows(table) < 400
    assert skyfreq.stability(table)["allan"]["deviation"][0] < 1e-12


@pytest.mark.parametrize("folder", ["mex_2013_362/archive", "dsn/messenger_2007_155"])
def test_real_passes_without_a_prediction_keep_their_rows(shared, folder):
    tables = processed(shared / folder, predict="none").values()
    assert sum(map(marked_rows, tables)) < 0.005 * sum(map(len, tables))


@BOTH
@pytest.mark.parametrize("mode", ["gravity", "occultation"])
@pytest.mark.parametrize(
    ("scale_s", "depth_hz", "hidden_s"), [(4, 10, 2400), (4, 10, 300), (40, 8000, 1500)]
)
def test_neither_side_of_an_occultation_is_a_false_lock(
    is_predicted, mode, scale_s, depth_hz, hidden_s
):
    time_s = np.arange(2000.0 + hidden_s + 5000)
    kept = (time_s <= 2000) | (time_s >= 2000 + hidden_s)
    deep_s = np.minimum(np.where(time_s <= 2000, time_s - 2000, 2000 + hidden_s - time_s), 0)
    signal_hz = np.sign(time_s - 2001) * depth_hz * np.exp(deep_s / scale_s)
    found = marked(signal_hz, is_predicted, kept=kept, mode=mode)
    # Residuals that are said to be clear of the limb may lose their last seconds.
    assert all(is_predicted and deep_s[row] > -3 * scale_s for row in found)


def test_a_whole_orbit_with_its_occultation_has_no_marks():
    write_demo(Path(), [Scenario("MEX", "NNO", "2014-03-01T16:20", 100)])
    assert [table.attrs["marks"] for table in process_by_band("data", "kernels").values()] == [
        [],
        [],
    ]
