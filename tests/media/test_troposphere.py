"""The troposphere models against published values."""

import numpy as np
import pytest

from skyfreq.media import troposphere


def test_niell_matches_the_vector_of_orekit():
    dry, wet = troposphere.niell_mapping(np.array([5.0]), 48, 68, np.array([1.0]))
    assert dry == pytest.approx(10.156, abs=1e-3)
    assert wet == pytest.approx(10.748, abs=1e-3)


def test_the_southern_seasons_are_half_a_year_behind():
    north, south = (
        troposphere.niell_mapping(np.array([5.0]), latitude_deg, 250, np.array([day]))
        for latitude_deg, day in [(31, 28), (-31, 28 + 365.25 / 2)]
    )
    np.testing.assert_allclose(north, south)


def test_saastamoinen_at_sea_level():
    dry_m = troposphere.saastamoinen_dry_zenith_m(np.array(1013.25), 45, 0)
    assert dry_m == pytest.approx(2.307, abs=1e-3)
    air = np.array(12.0), np.array(288.15)
    wet_m = troposphere.saastamoinen_wet_zenith_m(*air)
    assert wet_m == pytest.approx(troposphere.hopfield_wet_zenith_m(*air), rel=0.05)


def test_cfa_is_near_niell_and_finite_at_the_horizon():
    elevation_deg = np.array([90, 30, 10, 5.0])
    dry, _ = troposphere.niell_mapping(elevation_deg, 35, 1000, np.array([120.0]))
    np.testing.assert_allclose(troposphere.cfa_mapping(elevation_deg), dry, rtol=0.003)
    assert np.ptp(troposphere.cfa_mapping(np.array([3.0, 0, -2]))) == 0
