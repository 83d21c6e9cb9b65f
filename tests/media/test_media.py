"""Klobuchar, weather and troposphere."""

import numpy as np
import pytest

from skyfreq.media import ionosphere, troposphere, weather
from support import truth
from support.made_kernels import with_orbits
from support.running import basic_by_band, largest, rms
from support.truth import level1a

OREKIT = ((3.82e-8, 1.49e-8, -1.79e-7, 0), (1.43e5, 0, -3.28e5, 1.13e5))
RTKLIB = ((2e-8, -8e-9, -5e-8, 1e-7), (2e5, 2e5, -1e5, -1e6))


@pytest.mark.parametrize(
    ("coefficients", "hour", "place", "delay_m", "limit_m"),
    [
        (OREKIT, 20.75, (40, -100, 210, 20), 23.784, 1e-3),
        (RTKLIB, 1, (35, 140, 60, 75), 6.73590532, 1e-7),
        (RTKLIB, 1, (-80, -170, 60, 75), 3.56895382, 1e-7),
        (RTKLIB, 13, (35, 140, 60, 75), 5.21796955, 1e-7),
        (RTKLIB, 1, (35, 140, 190, 3), 21.63454151, 1e-7),
    ],
)
def test_klobuchar_test_vectors(coefficients, hour, place, delay_m, limit_m):
    sight = ionosphere.Sightline(*place, np.array([hour * 3600]))
    delay_s = ionosphere.klobuchar_delay_s(sight, *np.array(coefficients))
    assert largest(delay_s * 299_792_458 - delay_m) < limit_m


@pytest.mark.parametrize("period_s", [80_000, 220_000])  # the longer day reaches local midnight
def test_the_steps_of_the_klobuchar_model_are_not_doppler(period_s):
    alpha, beta = np.array([[2e-8, 0, 0, 0], [period_s, 0, 0, 0]])
    time_s = np.arange(86_401.0)
    whole, start, end = (
        ionosphere.Sightline(-31, 116, 40, 30, t) for t in (time_s, time_s[:-1], time_s[1:])
    )
    plain_s = np.diff(ionosphere.klobuchar_delay_s(whole, alpha, beta))
    change_s = ionosphere.klobuchar_change_s(start, end, alpha, beta)
    steepest_s = 1.77 * 2e-8 * 2 * np.pi / period_s
    assert largest(plain_s) > 100 * steepest_s
    assert largest(change_s) < steepest_s
    assert np.count_nonzero(np.abs(change_s - plain_s) > 1e-18) <= 2


def test_new_coefficients_take_over_at_midnight_without_a_spike(tmp_path, shared):
    kernels, other = with_orbits(shared), ((2e-7, 0, 0, 0), (1.6e5, 0, 0, 0))
    where = ("NN", "ROSE", "2005-03-04T23:55:00")
    old = level1a.write_pass(tmp_path / "a", kernels, *where, count=60, bands="S")["S"]
    new = level1a.write_pass(tmp_path / "b", kernels, *where, count=60, bands="S", klobuchar=other)
    level1a.write_klobuchar(tmp_path / "a" / "klobuchar", "2005-03-05", other)
    old_hz, new_hz = (
        t.troposphere_hz + t.ionosphere_down_hz + t.ionosphere_up_hz for t in (old, new["S"])
    )
    assert rms(new_hz - old_hz) > 5e-3
    table = basic_by_band(tmp_path / "a", kernels)["S"]
    assert largest(table.media_hz - np.where(old.utc < "2005-03-05", old_hz, new_hz)) < 0.5e-3


def test_saturation_pressure_against_the_steam_tables():
    pressure_hpa = troposphere.vapour_pressure_hpa(100, np.array([273.15, 293.15, 303.15]))
    assert pressure_hpa == pytest.approx([6.11, 23.39, 42.47], rel=3e-3)


def test_standard_atmosphere_against_iso_2533():
    assert weather.standard_atmosphere(1000)[0, 1:] == pytest.approx([898.75, 8.5], abs=0.02)


@pytest.mark.parametrize("count", [3, 10, 300])
def test_smoothing_keeps_a_trend_up_to_the_ends(count):
    time_s = 60.0 * np.arange(count)
    smoothed = weather.Smoothed(time_s, 2 + 1e-6 * time_s, 900)
    assert largest(smoothed(time_s) - 2 - 1e-6 * time_s) < 1e-9


def test_smoothing_takes_the_rounding_out_of_the_rate():
    time_s, every_s = 60.0 * np.arange(300), np.arange(17_000.0)
    rounded_m = np.round(2.4 + 1e-6 * time_s, 3)
    hz_per_m_s = 2 * 8.4e9 / 3e8
    assert rms(np.diff(np.interp(every_s, time_s, rounded_m)) - 1e-6) * hz_per_m_s > 2e-4
    assert (
        rms(np.diff(weather.Smoothed(time_s, rounded_m, 900)(every_s)) - 1e-6) * hz_per_m_s < 2e-5
    )


def test_without_weather_a_standard_atmosphere_stands_in_and_is_flagged(tmp_path, shared):
    kernels = with_orbits(shared)
    at_252_m = (50, 983.3, 13.4)
    level1a.write_pass(
        tmp_path,
        kernels,
        *truth.MEX_RISING,
        count=30,
        bands="X",
        weather=lambda seconds: [value + 0 * seconds for value in at_252_m],
    )
    assert not any("weather" in n for n in basic_by_band(tmp_path, kernels)["X"].attrs["notes"])
    for path in tmp_path.glob("l1a/*_ME_*"):
        path.unlink()
    table = basic_by_band(tmp_path, kernels)["X"]
    assert any("standard atmosphere for a height of 252 m" in n for n in table.attrs["notes"])
    assert rms(table.residual_hz) < 0.5e-3
