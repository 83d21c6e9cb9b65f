"""Spin that is put into a true signal comes out again."""

import re

import numpy as np
import pytest

from skyfreq.errors import InputError
from skyfreq.level2.choices import Choices
from skyfreq.media.spin import fit_wave
from support.made_links import ONE_WAY_HZ, made_track, processed, zigzag

START = "2004-05-02T04:00:00"
GALILEO_HZ = 0.052  # STBLTY's table 1, which the received frequency lacks


@pytest.mark.parametrize(
    "spin",
    [{"spin_rpm": -60 * GALILEO_HZ}, {"spin_period_s": 1 / GALILEO_HZ, "polarisation": "left"}],
)
@pytest.mark.parametrize(
    ("sender", "factors"), [(None, (1, 1)), ("DSS43", (240 / 221 + 1, 240 / 221 * 11 / 3 + 1))]
)
def test_the_bias_is_that_of_stblty_and_is_not_taken_for_plasma(shared, spin, sender, factors):
    tracks = [made_track(shared, START, sender, bands, count=5)[0] for bands in ("SS", "SX")]
    for track, factor in zip(tracks, factors, strict=True):
        track.sky_hz -= factor * GALILEO_HZ
    plain = processed(shared, tracks, spacecraft_frequency_hz=ONE_WAY_HZ, mode="occultation")
    spun = processed(shared, tracks, spacecraft_frequency_hz=ONE_WAY_HZ, **spin)
    for product, without in zip(spun, plain, strict=True):
        table = product.table
        assert np.abs(table["residual_hz"]).max() < 1e-3
        assert table["differential_hz"] == pytest.approx(-8 / 11 * GALILEO_HZ, abs=1e-5)
        assert table["media_hz"] == pytest.approx(without.table["media_hz"], abs=1e-5)


def test_an_estimated_spacecraft_frequency_is_free_of_spin(shared):
    track, _ = made_track(shared, START, None, count=5)
    track.sky_hz += 5 / 60
    (product,) = processed(shared, [track], spin_rpm=5)
    assert product.table["transmit_hz"][0] == pytest.approx(ONE_WAY_HZ, abs=1e-3, rel=0)


def test_an_off_axis_antenna_is_recovered(shared):
    track, _ = made_track(shared, START, "DSS14", ramps=zigzag(5), period_s=2, count=600)
    noise_hz = np.random.default_rng(1).normal(0, 0.01, 600)
    time_s = 2.0 * np.arange(600)
    track.sky_hz += 0.05 * (1 + 880 / 749) + noise_hz
    track.sky_hz += 2.5 * np.sin(2 * np.pi * 0.0521 * time_s + 0.7)
    track.sky_hz[200:260] = np.nan
    (product,) = processed(shared, [track], spin_rpm=3, spin_fit=True)
    assert np.nanstd(product.table["residual_hz"] - noise_hz) < 1.5e-3
    assert abs(np.nanmean(product.table["residual_hz"] - noise_hz)) < 1e-4
    text = " ".join(note.text for note in product.notes)
    fitted = re.search(r"as (\S+) Hz x sin\(2 pi x (\S+) Hz x t (\S+)\)", text).groups()
    assert np.all(np.abs(np.array(fitted, float) - (2.5, 0.0521, 0.7)) < (2e-3, 4e-7, 2e-3))

    (product,) = processed(shared, [track], spin_rpm=5, spin_fit=True)
    assert [note.topic for note in product.notes if note.warning] == ["spin fit"]
    assert np.nanstd(product.table["residual_hz"]) > 1.7


@pytest.mark.parametrize("period_s", [1.0, 60.0])
def test_the_fit_bears_drift_wild_rows_and_aliasing(period_s):
    time_s = period_s * np.arange(500)
    residual_hz = np.random.default_rng(2).normal(0, 0.01, 500) + np.linspace(0, 1, 500) ** 2
    assert fit_wave(time_s, residual_hz, period_s, 0.052) is None
    residual_hz += 0.05 * np.sin(2 * np.pi * 0.0524 * time_s - 1)
    residual_hz[[7, 300]] = 1e4
    wave = fit_wave(time_s, residual_hz, period_s, 0.052)
    assert wave.amplitude_hz == pytest.approx(0.05, abs=2e-3)
    assert wave.frequency_hz == pytest.approx(0.0524, abs=5e-5 / period_s)


def test_no_fit_without_a_signal():
    time_s = np.arange(100.0)
    for residual_hz in (np.zeros(100), np.full(100, np.nan)):
        assert fit_wave(time_s, residual_hz, 1.0, 0.1) is None


@pytest.mark.parametrize(
    "values", [{"spin_rpm": 3, "spin_period_s": 20}, {"spin_period_s": 0}, {"spin_fit": True}]
)
def test_settings_that_do_not_fit_together(values):
    with pytest.raises(InputError, match="spin_"):
        Choices(**values).check()
