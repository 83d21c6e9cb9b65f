"""Electron content from two bands, and the equations of ranging and spectral broadening."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import skyfreq
from skyfreq.level2.product import Product
from skyfreq.level2.track import Track
from skyfreq.review.plots.pass_plots import drawings
from support import truth
from support.made_kernels import with_orbits
from support.running import largest, process_by_band
from support.truth import level1a

C = 299_792_458.0
NUMERATOR = {"S": 240, "X": 880, "K": 3344}
DOWNLINK_HZ = {band: 7.166e9 * numerator / 749 for band, numerator in NUMERATOR.items()}
TIME_S = np.r_[0:40, 50:100].astype(float)


def content_tecu(time_s):
    return 50 + 0.2 * time_s + 3 * np.sin(time_s / 30)


def sky_hz(band, turn_hz=0.0):
    """Cycles counted in a second, over a phase path that the electrons shorten."""

    def cycles(time_s):
        path_m = 900 * time_s - 40.3e16 * content_tecu(time_s) / DOWNLINK_HZ[band] ** 2
        return -path_m * DOWNLINK_HZ[band] / C

    return DOWNLINK_HZ[band] + cycles(TIME_S + 0.5) - cycles(TIME_S - 0.5) + turn_hz


def expected_tecu():
    return content_tecu(TIME_S) - content_tecu(np.where(TIME_S < 45, 0, 50))


def frames(low, high, turn_hz=0.0):
    ratio = NUMERATOR[low] / NUMERATOR[high]
    shared = {"utc": [f"{t:03.0f}" for t in TIME_S], "tdb_s": TIME_S}
    shared["differential_hz"] = sky_hz(low, turn_hz) - ratio * sky_hz(high, turn_hz)
    return [pd.DataFrame(shared | {"observed_hz": sky_hz(b, turn_hz)}) for b in (low, high)]


@pytest.mark.parametrize("bands", ["SX", "XK", "SK"])
def test_any_pair_gives_the_content_anew_after_a_gap(bands):
    content = skyfreq.electron_content(*frames(*bands, 0.05)[::-1], spin_rpm=3)
    assert largest(content.change_tecu - expected_tecu()) < 2e-3
    assert content.stretch.tolist() == [1] * 40 + [2] * 50


def test_a_missing_value_is_a_gap():
    low, high = frames("S", "X")
    high.loc[[0, 10], "observed_hz"] = np.nan
    content = skyfreq.electron_content(low, high)
    assert content.stretch[:12].tolist() == [0, *[1] * 9, 0, 2]
    assert np.array_equal(content.change_tecu[[0, 1, 10, 11]], [np.nan, 0] * 2, equal_nan=True)


def test_tables_that_are_no_pair_are_refused():
    low, high = frames("S", "X")
    for other, cause in (
        (low, "Both tables are S band"),
        (high.assign(observed_hz=high.observed_hz + 1), "Column 14 of neither"),
        (high[::-1], "do not increase"),
        (high[:0], "no S, X or Ka"),
        (high.drop(columns="utc"), "no column utc"),
    ):
        with pytest.raises(skyfreq.InputError, match=cause):
            skyfreq.electron_content(low, other)


def test_a_two_way_pass_gives_the_downlink_ionosphere_of_the_truth_model(shared, tmp_path):
    true = level1a.write_pass(tmp_path, with_orbits(shared), *truth.MEX_RISING, count=60)["S"]
    tables = process_by_band(tmp_path / "l1a", predict="none")
    change_tecu = skyfreq.electron_content(tables["X"], tables["S"]).change_tecu.to_numpy()
    cycles = 10 * (np.cumsum(true.ionosphere_down_hz) - true.ionosphere_down_hz / 2)
    true_tecu = (cycles - cycles[0]) * C * true.observed_hz / 40.3e16
    assert true_tecu[-1] < -1  # the slant path shortens as the spacecraft rises
    assert largest(change_tecu - true_tecu) < 1e-3


@pytest.mark.parametrize(("mode", "count"), [("corona", 1), ("occultation", 1), ("gravity", 0)])
def test_the_plot_is_free_of_spin_and_shows_its_gap(mode, count):
    nothing, products = np.full(len(TIME_S), np.nan), []
    keys = ("observed_hz", "residual_hz", "media_hz", "signal_level_db", "differential_hz")
    for band in "KX":
        rows = (TIME_S.astype(int) * 10**9, np.ones(90), sky_hz(band, 0.05), nothing, nothing)
        track = Track(band, band, "one-way", 1, 1, 1, *rows)
        products.append(Product(track, dict.fromkeys(keys, nothing), [], nothing))
    found = [SimpleNamespace(name=band, stability=None, differential=None) for band in "KX"]
    drawn = list(drawings(SimpleNamespace(name="P", mode=mode, products=found), products, 0.05))
    assert len(drawn) == count
    for plot, sheet, _ in drawn:
        heights = sheet.panels[0].line.get_ydata()
        assert plot.title.endswith("X and Ka band")
        assert np.isnan(heights[40])
        assert largest(np.delete(heights, 40) - expected_tecu()) < 0.01
        assert "after each gap (1)" in sheet.panels[0].caption.get_text()


def test_delays_match_published_figures():
    assert skyfreq.differential_delay_s(1, 1575.42e6, np.inf) * C == pytest.approx(0.162, abs=5e-4)
    # The document: 0.2 ms over both legs is 4e5 hexem at S band, and 4e6 at X band.
    for legs_hz, hexem in (((2.114e9, 2.296e9), 4e5), ((7.167e9, 8.42e9), 4e6)):
        per_hexem_s = sum(skyfreq.differential_delay_s(1, leg_hz, np.inf) for leg_hz in legs_hz)
        assert float(f"{0.2e-3 / per_hexem_s:.0e}") == hexem


def test_two_way_ranging_measures_the_downlink_alone():
    up_hz, up_m2, down_m2 = 2.114e9, 700e16, 300e16
    s_band_s, x_band_s = (  # equations 2.6.9 and 2.6.11
        40.3 / C / up_hz**2 * (up_m2 + (221 / n) ** 2 * down_m2) for n in (240, 880)
    )
    delay_s = s_band_s - x_band_s
    assert skyfreq.two_way_differential_delay_s(300, up_hz) == pytest.approx(delay_s, 1e-9, 0)
    downlinks_hz = (up_hz * 240 / 221, up_hz * 880 / 221)
    assert skyfreq.ranging_content_tecu(delay_s, *downlinks_hz) == pytest.approx(300)


def test_wind_speed_is_a_wavelength_times_a_bandwidth_over_an_angle():
    distance_au = np.array([2.0, 1.5, 0.3])  # the last is on the near side of the Sun
    speed_m_s = skyfreq.solar_wind_speed_m_s(10, 1e-5, C / 0.13, distance_au, 1, C)
    assert speed_m_s == pytest.approx([260e3, 390e3, np.nan], rel=1e-3, nan_ok=True)
