"""DorisReceiver against the figures of "Modelling of DORIS 2GM instruments"."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from skyfreq import DorisReceiver, InputError
from skyfreq.bundle import ROOT

MANUAL = ROOT / "docs" / "api.md"
ELEVATIONS_DEG = range(90, -1, -10)  # in the document's order


def test_the_manual_names_every_member():
    members = {name for name in dir(DorisReceiver("SPOT-5", "2 GHz")) if name[0] != "_"}
    assert members <= set(re.findall(r"\w+", MANUAL.read_text(encoding="utf-8")))


def test_the_model_is_loaded_on_first_use_and_without_spice():
    code = """import sys, skyfreq
assert not {"numpy", "skyfreq.doris"} & sys.modules.keys()
skyfreq.DorisReceiver("SPOT-5", "2 GHz")
assert not {"pandas", "spiceypy"} & sys.modules.keys()"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("which", "doppler_us", "tag_us", "cable_db", "tolerances_deg"),
    [
        (("JASON-1", "400 MHz", 1), 71.73, 879.2, -0.25, (2.0, 3.0)),
        (("JASON-1", "400 MHz", 2), 71.72, 879.0, -0.19, (2.0, 3.0)),
        (("jason1", "2ghz", 1), 49.09, 327.1, -0.55, (1.5, 2.0)),
        (("jason1", "2ghz", 2), 49.08, 327.1, -0.46, (1.5, 2.0)),
        (("SPOT 5", "400 MHz"), 56.54, 863.5, -0.14, (2.0, 2.5)),
        (("SPOT 5", "2 GHz"), 46.13, 324.0, -0.62, (2.0, 2.0)),
    ],
)
def test_delays_cables_and_phase_laws(which, doppler_us, tag_us, cable_db, tolerances_deg):
    model = DorisReceiver(*which)
    assert model.doppler_transit_s * 1e6 == pytest.approx(doppler_us)
    for rate_m_s, k in ((0, 0), (0, 18), (-6000, -15)):
        transit_s = model.time_tag_transit_s(model.count_cycles(rate_m_s, 10, k), 10, k)
        assert transit_s == pytest.approx(tag_us * 1e-6 - 0.18 * rate_m_s / 299_792_458, abs=1e-10)
    assert model.cable_gain_db == cable_db
    assert (model.azimuth_phase_tolerance_deg, model.nadir_phase_tolerance_deg) == tolerances_deg
    assert model.antenna_phase_deg(30) - model.antenna_phase_deg(10) == -20


@pytest.mark.parametrize(
    ("name", "band", "gains_dbi"),
    [
        ("SPOT-5", "400 MHz", [5.2, 5.0, 4.9, 4.3, 3.5, 2.7, 1.8, 0.7, 0.1, -0.1]),
        ("SPOT-5", "2 GHz", [4.7, 4.5, 4.2, 3.8, 3.4, 2.9, 2.2, 1.6, 1.2, 0.8]),
        ("Jason-1", "400 MHz", [5.9, 5.9, 5.8, 5.4, 4.8, 4.2, 3.4, 2.6, 2.0, 1.6]),
        ("Jason-1", "2 GHz", [4.6, 4.6, 4.4, 4.0, 3.4, 3.0, 2.5, 2.0, 1.6, 1.5]),
    ],
)
def test_gains(name, band, gains_dbi):
    model = DorisReceiver(name, band)
    assert model.antenna_gain_dbi(pd.Series(ELEVATIONS_DEG)).tolist() == gains_dbi
    assert np.isnan(model.antenna_gain_dbi(np.nan))


@pytest.mark.parametrize(
    ("name", "altitude_km", "angles_deg"),
    [
        ("SPOT-5", 832, [0, 8.83, 17.61, 26.25, 34.65, 42.66, 50, 56.23, 60.6, 62.2]),
        ("Jason-1", 1350, [0, 8.24, 16.4, 24.37, 32.04, 39.21, 45.62, 50.85, 54.37, 55.62]),
    ],
)
def test_nadir_angles(name, altitude_km, angles_deg):
    found_deg = DorisReceiver(name, "2 GHz").nadir_angle_deg(ELEVATIONS_DEG, altitude_km)
    assert found_deg == pytest.approx(angles_deg, abs=0.01)


@pytest.mark.parametrize(
    ("name", "high_m", "low_from_origin_m", "rise_m"),
    [
        ("Jason-1", [0.234, -0.598, 1.027], [1.171, -0.598, 0.703 + 0.156], 0.324 - 0.156),
        ("SPOT-5", [1.470, -0.484, -1.421], [-0.520, -0.480, -1.100 - 0.153], 0.315 - 0.153),
    ],
)
def test_phase_centres(name, high_m, low_from_origin_m, rise_m):
    high, low = DorisReceiver(name, "2 GHz"), DorisReceiver(name, "400 MHz")
    assert high.phase_centre_m() == pytest.approx(high_m, abs=1e-9)
    assert low.phase_centre_m([0, 0, 0]) == pytest.approx(low_from_origin_m, abs=1e-9)
    between_m = high.platform_to_pitch_roll_yaw @ (high.phase_centre_m() - low.phase_centre_m())
    assert between_m == pytest.approx([0, 0, -rise_m], abs=1e-9)  # towards the Earth


@pytest.mark.parametrize(
    ("band", "count_s", "m_s", "hz", "cycles"),
    [
        ("400 MHz", 10, 310, 415, 4150),
        ("2 GHz", 10, 310, 2105, 21050),
        ("400 MHz", 7, 220, 295, 2065),
        ("2 GHz", 7, 220, 1495, 10465),
    ],
)
def test_editing_limits_agree_in_three_units(band, count_s, m_s, hz, cycles):
    model = DorisReceiver("Jason-1", band)
    assert 5 * round(model.count_cycles(-m_s, count_s) / count_s / 5) == hz
    edge = [-cycles - 1, -cycles, cycles, cycles + 1]
    assert model.is_central(edge, count_s).tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize(("band", "limit_s"), [("400 MHz", 6.5), ("2 GHz", 6.2)])
def test_late_time_tags(band, limit_s):
    assert DorisReceiver("SPOT-5", band).is_incomplete([limit_s, limit_s + 1e-3]).tolist() == [0, 1]


def test_the_time_base_offset_moves_a_count_and_keeps_its_length():
    window_s = DorisReceiver("SPOT-5", "2 GHz").count_window_s
    assert window_s("chained", 0.25, 1.9e-6) == pytest.approx((-0.2499981, 10.25), abs=1e-12)
    assert window_s("unchained") == pytest.approx((3.00000185, 7), abs=1e-12)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda _: DorisReceiver("Jason-2", "2 GHz"), "'Jason-2'. Choose 'Jason-1' or 'SPOT-5'"),
        (lambda _: DorisReceiver("SPOT-5", "X"), "band 'X'. Choose '2 GHz' or '400 MHz'"),
        (lambda _: DorisReceiver("SPOT-5", "2 GHz", 2), "SPOT-5 chain 2. Choose 1."),
        (lambda _: DorisReceiver("Jason-1", "2 GHz", 0), "chain 0. Choose 1 or 2."),
        (lambda m: m.count_window_s(True), "mode True. Choose 'chained' or 'unchained'"),
        (lambda m: m.count_window_s("chained", 0, 1.85), "time_base_offset_s is 1.85, outside"),
        (lambda m: m.antenna_gain_dbi([10, -1]), "elevation_deg is -1.0, outside 0 to 90"),
        (lambda m: m.antenna_gain_dbi("low"), "Give a number"),
        (lambda m: m.nadir_angle_deg(91, 832), "elevation_deg is 91.0, outside 0 to 90"),
        (lambda m: m.nadir_angle_deg(10, 832e3), "altitude_km is 832000.0"),
        (lambda m: m.antenna_phase_deg(np.inf), "azimuth_deg is inf, outside -360 to 360"),
        (lambda m: m.is_central(100, [10, 3]), "count_s is 3.0"),
        (lambda m: m.is_incomplete(6200), "it3_s is 6200.0"),
        (lambda m: m.range_rate_m_s(100, 10, onboard_offset=169.37), "onboard_offset is 169.37"),
        (lambda m: m.phase_centre_m(0.9), "Give x, y and z"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(InputError, match=re.escape(words)):
        call(DorisReceiver("Jason-1", "2 GHz"))
