"""Tides, the station's scaling and the planets' Shapiro delay, against outside values.

The values are the test cases of the IERS routine DEHANTTIDEINEL, pysolid's tides, differenced
delays, and a made, noise-free pass at 10 s on ESA's real orbit. That pass's model gives each term
apart: the tide agrees to 0.012 mHz, and the other two to 0.001 mHz.
"""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import spiceypy
from scipy.interpolate import CubicSpline

from skyfreq.bundle import built_in_kernels, stations
from skyfreq.geometry import naif, pool, small_terms, tides, timescales
from skyfreq.geometry.event import Event
from skyfreq.geometry.link import SpiceLink, station_event
from skyfreq.geometry.site import Site
from support.made_kernels import MEX, ROSETTA
from support.made_links import time_ns
from support.running import basic_by_band, largest, process_by_band, rms

C = 299_792.458
X_BAND_HZ = 8.42e9
ALWAYS = (-np.inf, np.inf)

# From the header of the IERS routine DEHANTTIDEINEL: station, Sun, Moon and displacement, in m.
IERS_CASES = {
    "2009-04-13": [
        (4075578.385, 931852.890, 4801570.154),
        (137859926952.015, 54228127881.4350, 23509422341.6960),
        (-179996231.920342, -312468450.131567, -169288918.592160),
        (0.077004204, 0.063040563, 0.055165682),
    ],
    "2012-07-13": [
        (1112189.660, -4842955.026, 3985352.284),
        (-54537460436.2357, 130244288385.279, 56463429031.5996),
        (300396716.912, 243238281.451, 120548075.939),
        (-0.020368315, 0.056582548, -0.075976797),
    ],
    "2015-07-15": [
        (1112200.5696, -4842957.8511, 3985345.9122),
        (100210282451.6279, 103055630398.3160, 56855096480.4475),
        (369817604.4348, 1897917.5258, 120804980.8284),
        (0.005095709, 0.082866303, -0.063663493),
    ],
}


@pytest.fixture
def orbits(shared):
    with pool.loaded([*built_in_kernels(), *map(str, shared.glob("kernels/spk/OR*"))]):
        yield


def site_of(code):
    return Site.from_table(stations()[code], 1.4e8)


@pytest.mark.parametrize("day", IERS_CASES)
def test_tides_give_the_iers_test_values(day):
    station, sun, moon, expected = np.array(IERS_CASES[day]) / 1e3
    tdb_s = timescales.to_tdb_s(np.array([time_ns(day)]), station)
    found = tides.displacement_km(station, tdb_s, {naif.SUN: sun[None], naif.MOON: moon[None]})
    assert largest(found - expected) < 0.2e-6


def pysolid_km(site, day):
    """In the ITRF, for each minute of a day of UTC."""
    from pysolid.solid import solid_point

    date = datetime.fromisoformat(day)
    place = site.latitude_deg, site.longitude_deg
    east_north_up_m = solid_point(*place, date.year, date.month, date.day, 60)[1:]
    return np.column_stack(east_north_up_m) @ site.east_north_up() / 1e3


@pytest.mark.parametrize("code", ["NNO", "CEB", "MLG", "DSS14", "DSS43", "DSS63"])
@pytest.mark.parametrize("day", ["2001-01-09", "2006-06-25", "2015-09-28", "2024-03-10"])
def test_tides_and_their_rate_agree_with_pysolid(code, day):
    site = site_of(code)
    theirs_km = pysolid_km(site, day)
    tdb_s = timescales.to_tdb_s(time_ns(day) + np.arange(1440) * 60 * 10**9, site.itrf_km)
    with pool.loaded(built_in_kernels()):
        ours = small_terms.tide(site, station_event(site, tdb_s))
        theirs_km = np.array([rotated(*pair) for pair in zip(theirs_km, tdb_s, strict=True)])
    assert largest(ours[:, :3] - theirs_km) < 1e-6
    miss_km_s = (ours[:, 3:] - np.gradient(theirs_km, 60, axis=0))[1:-1]
    assert 2 * largest(miss_km_s) / C * X_BAND_HZ < 0.01e-3


def rotated(itrf_km, tdb_s):
    return spiceypy.pxform("ITRF93", "J2000", tdb_s) @ itrf_km


@pytest.mark.parametrize("band", "XS")
def test_each_term_matches_its_column(shared, monkeypatch, band):
    folder = shared / "mex_2004_123_full"
    truth = pd.read_csv(folder / f"expected_{band}.csv")

    def residual_hz():
        return process_by_band(folder, shared / "kernels", mode="occultation")[band].residual_hz

    full_hz = residual_hz()
    assert rms(full_hz) < 0.05e-3
    for column, function, nothing in (
        ("tide_hz", "tide", 0.0),
        ("scaling_hz", "scaling", 0.0),
        ("planets_hz", "planets_delay", None),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(small_terms, function, lambda *_, value=nothing, **__: value)
            assert largest(residual_hz() - full_hz - truth[column]) < 0.03e-3, column


def test_basic_gives_the_residuals_of_release_0_1_0(shared):
    folder = shared / "mex_2013_362"
    inputs, kernels = (
        [folder / "l1a", folder / "klobuchar"],
        [shared / "kernels", folder / "kernels"],
    )
    tables = basic_by_band(inputs, kernels, mode="occultation")
    for band, released_hz in {
        "X": [0.031989, 0.036733, 0.052073, 0.049568, 0.050002],
        "S": [0.015720, 0.011146, 0.031326, 0.005253, 0.008033],
    }.items():
        assert largest(tables[band].residual_hz[100::600] - released_hz) < 3e-6


def extra_delay_s(leg, site, is_uplink, day):
    """What the three terms add to a leg, from positions alone."""
    station = leg.sender if is_uplink else leg.receiver
    minute = (station.tdb_s - spiceypy.str2et(day)) / 60
    tide_km = np.column_stack(
        [CubicSpline(range(1440), km)(minute) for km in pysolid_km(site, day).T]
    )
    delays_s = []
    for row, tdb_s in enumerate(station.tdb_s):
        r, v = rotated(site.itrf_km, tdb_s), spiceypy.spkssb(399, tdb_s, "J2000")[3:]
        u = naif.GM_KM3_S2[10] / np.linalg.norm(spiceypy.spkgps(10, tdb_s, "J2000", 399)[0])
        moved_km = rotated(tide_km[row], tdb_s) - r * (u / C**2 + 1.48e-8) - v @ r * v / 2 / C**2
        delay_s = leg.direction[row] @ moved_km / C * (-1 if is_uplink else 1)
        for body in naif.GM_KM3_S2.keys() - {10}:
            a, b = (
                end.position_km[row] - spiceypy.spkssb(body, end.tdb_s[row], "J2000")[:3]
                for end in (leg.sender, leg.receiver)
            )
            r1, r2, r12 = map(np.linalg.norm, (a, b, b - a))
            delay_s += 2 * naif.GM_KM3_S2[body] / C**3 * np.log((r1 + r2 + r12) / (r1 + r2 - r12))
        delays_s.append(delay_s)
    return np.array(delays_s)


@pytest.mark.parametrize(
    ("craft", "start", "receiver", "sender"),
    [
        (MEX, "2004-05-02T05:50", "NNO", None),
        (MEX, "2004-05-02T05:50", "DSS43", "NNO"),
        (MEX, "2004-05-04T14:00", "CEB", "CEB"),
        (ROSETTA, "2005-03-04T22:12", "DSS14", "DSS14"),  # 2,000 km above the Earth
        (9, "2015-07-14T21:00", "DSS63", "DSS43"),  # Pluto: a round trip of 9 hours
    ],
)
def test_the_rates_are_those_of_the_delays(orbits, craft, start, receiver, sender):
    full = SpiceLink(craft, ALWAYS, site_of(receiver), sender and site_of(sender))
    basic, day = replace(full, terms="basic"), start[:10]
    at_ns = time_ns(start) + np.arange(10) * 120 * 10**9

    def delay_s(at_ns):
        down, up = basic.legs(at_ns)
        down_s = extra_delay_s(down, full.receiver, False, day)
        return down_s + (extra_delay_s(up, full.transmitter, True, day) if up else 0)

    expected_hz = (delay_s(at_ns - 10**9) - delay_s(at_ns + 10**9)) / 2 * X_BAND_HZ
    assert largest(expected_hz) > 0.1e-3
    assert largest((full(at_ns).shift - basic(at_ns).shift) * X_BAND_HZ - expected_hz) < 0.01e-3
    assert largest(full(at_ns).light_time_s - basic(at_ns).light_time_s - delay_s(at_ns)) < 5e-11


@pytest.mark.parametrize("body", [2, naif.MOON, 5])
@pytest.mark.parametrize("radii_behind", [0, 2])
def test_the_delay_is_smooth_behind_and_inside_a_body(body, radii_behind):
    """A spacecraft crosses the line through the centre at 2 km/s."""
    radius_km, step = naif.CORE_KM[body], np.linspace(-2, 2, 2001)
    tdb_s = 3e8 + step * radius_km / 2
    with pool.loaded(built_in_kernels()):
        centre, station = Event.of(body, tdb_s), Event.of(naif.EARTH, tdb_s)
        away = centre.position_km[1000] - station.position_km[1000]
        away /= np.linalg.norm(away)
        across = spiceypy.ucrss(away, [0, 0, 1])
        km = radius_km * (radii_behind * away + np.outer(step, across))
        craft = centre.moved(np.hstack([km, np.tile(2 * across, (len(km), 1))]))
        delay = small_terms.planets_delay(station, craft, is_uplink=False)
    rate = delay.by_sending + delay.by_reception
    assert largest((np.gradient(delay.delay_s, tdb_s) - rate)[1:-1]) < 0.01 * largest(rate)
    assert largest(rate) < 5 * naif.GM_KM3_S2[body] / C**3 * 2 * 2 / radius_km


def test_the_geocentre_has_no_tide(orbits):
    link = SpiceLink(MEX, ALWAYS, Site.at(np.zeros(3)), None)
    at_ns = np.array([time_ns("2004-05-02T05:00")])
    assert abs(link(at_ns).shift - replace(link, terms="basic")(at_ns).shift) * X_BAND_HZ < 0.1e-3
