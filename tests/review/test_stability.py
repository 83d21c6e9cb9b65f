"""The Allan deviation, phase and spectra against NIST, allantools and theory."""

import json
from decimal import Decimal

import allantools
import numpy as np
import pandas as pd
import pytest

import skyfreq
from skyfreq.review.stability import analyse_table, curves
from support import noise
from support.noise import CARRIER_HZ, table_of
from support.running import command

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
S_BAND = "mex_2013_362/archive/M32ICL3L02_D2S_133621819_00.TAB"
NIST = {"nist1000": "nist_sp1065_1000pt_frequency.txt", "nbs14": "nbs14_9pt_frequency.txt"}


def by_tau(stability):
    return dict(zip(stability.allan.tau_s, stability.allan.deviation, strict=True))


def test_the_nist_values_to_their_printed_digits(shared):
    expected = pd.read_csv(shared / "allan" / "expected.csv", dtype={"value": str})
    expected = expected[expected.statistic == "oadev"]
    assert len(expected) == 5
    for row in expected.itertuples():
        fractional = np.loadtxt(shared / "allan" / NIST[row.dataset])
        found = by_tau(analyse_table(table_of(fractional * CARRIER_HZ))[0])[row.tau]
        assert Decimal(found).quantize(Decimal(row.value)) == Decimal(row.value)


def test_the_command_agrees_with_allantools_on_a_renamed_real_table(shared, tmp_path):
    (tmp_path / "renamed").symlink_to(shared / S_BAND)
    found = json.loads(command("skyfreq", "stability", "renamed", "--json").stdout)
    table = skyfreq.read_table(shared / S_BAND)
    assert found == skyfreq.stability(table) == skyfreq.stability(shared / S_BAND)
    for figures, hz in [(found, table.residual_hz), (found["differential"], table.differential_hz)]:
        allan = figures["allan"]
        assert {1, 10, 100, 1000} <= set(allan["tau_s"])
        fractional = hz.dropna().to_numpy() / table.observed_hz.median()
        _, deviation, _, terms = allantools.oadev(fractional, 1.0, "freq", allan["tau_s"])
        np.testing.assert_allclose(allan["deviation"], deviation, rtol=1e-9)
        assert allan["terms"] == terms.tolist()
    assert found["thermal_floor"] == []
    text = command("skyfreq", "stability", "renamed", "--carrier-to-noise-db-hz", 50).stdout
    assert f"{found['allan']['deviation'][0]:.3e}" in text
    assert "thermal floor" in text


def test_the_differential_is_the_same_in_both_tables(shared):
    s, x = (
        skyfreq.stability(shared / name)["differential"]["allan"]["deviation"]
        for name in (S_BAND, S_BAND.replace("3L02_D2S", "1L02_D2X"))
    )
    np.testing.assert_allclose(x, s, rtol=0.01)


@pytest.mark.parametrize("absent", [False, True])
def test_no_term_spans_a_gap(absent):
    hz = noise.white_both(np.random.default_rng(0), 900)
    hz[300:] += 50
    hz[[300, 700, 701, 702]] = np.nan
    table = table_of(hz)
    if absent:
        table = {key: values[np.isfinite(hz)] for key, values in table.items()}
    found = by_tau(analyse_table(table)[0])
    assert max(found) == 100
    for m in (1, 10, 100):
        steps = [hz[i + m : i + 2 * m].mean() - hz[i : i + m].mean() for i in range(901 - 2 * m)]
        expected = np.sqrt(np.nanmean(np.square(steps)) / 2)
        assert found[m] * CARRIER_HZ == pytest.approx(expected, rel=1e-7)
    drawn = curves(table, "residual_hz")
    assert np.isnan(drawn.phase_cycles).sum() == 2
    assert drawn.phase_cycles[299] == pytest.approx(np.sum(hz[:300] - np.nanmean(hz)))
    assert drawn.frequency_psd.max() < 1e-3
    tau_s, _, mean_hz = drawn.averaged[1]
    assert tau_s == 60
    np.testing.assert_allclose(mean_hz[4:7], [hz[240:300].mean(), np.nan, hz[301:361].mean()])


@pytest.mark.parametrize(("period_s", "taus_s"), [(0.1, {1, 10, 100}), (10, {10, 100, 1000})])
def test_other_count_times(period_s, taus_s):
    table = table_of(noise.white_frequency(np.random.default_rng(1), 3000), period_s)
    found = by_tau(analyse_table(table)[0])
    assert taus_s <= found.keys()
    assert found[period_s] * CARRIER_HZ == pytest.approx(2e-3, rel=0.05)


def test_spectra_have_the_level_of_the_noise():
    random = np.random.default_rng(2)
    white = curves(table_of(noise.white_frequency(random, 20000), 10), "residual_hz")
    assert white.frequency_psd.mean() == pytest.approx(2 * 10 * 2e-3**2, rel=0.03)
    blue = curves(table_of(noise.white_phase(random, 20000) / 10, 10), "residual_hz")
    assert blue.phase_psd.mean() == pytest.approx(2 * 10 * 4e-3**2, rel=0.03)
    assert blue.phase_psd[:10].mean() == pytest.approx(2 * 10 * 4e-3**2, rel=0.5)


def test_the_thermal_floor_is_that_of_the_phase_noise():
    hz = noise.white_phase(np.random.default_rng(3), 5000)
    ratio_db = -20 * np.log10(2 * np.pi * 4e-3)
    from_column, _ = analyse_table(table_of(hz, signal_quality_db=np.full(5000, ratio_db)))
    given, _ = analyse_table(table_of(hz), ratio_db + 10, loop_bandwidth_hz=10)
    for found in (from_column, given):
        np.testing.assert_allclose(found.thermal_floor, found.allan.deviation, rtol=0.07)


def test_without_residuals_a_smooth_fit_stands_in(shared):
    table = skyfreq.read_table(shared / S_BAND)
    real, bare = (skyfreq.stability(t) for t in (table, table.assign(residual_hz=np.nan)))
    assert "less a smooth fit" in bare["source"]
    assert bare["drift_hz_s"] is None
    assert bare["differential"] == real["differential"]
    assert 10 in bare["allan"]["tau_s"]
    count = len(bare["allan"]["tau_s"])
    expected = real["allan"]["deviation"][:count]
    np.testing.assert_allclose(bare["allan"]["deviation"], expected, rtol=0.15)


def test_the_smooth_fit_follows_a_pericentre():
    hz = noise.white_both(np.random.default_rng(4), 14400)
    time_s = np.arange(14400) - 7000.0
    sky_hz = CARRIER_HZ + 1e5 * time_s / np.hypot(time_s, 900) + hz
    bare = by_tau(analyse_table(table_of(hz * np.nan, observed_hz=sky_hz))[0])
    real = by_tau(analyse_table(table_of(hz))[0])
    assert 10 in bare
    for tau_s, deviation in bare.items():
        assert deviation / real[tau_s] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "hz", [[], [1], [1, 2], [1, np.nan, 2], [0] * 50, [np.nan] * 5, [np.nan] * 50, range(11)]
)
def test_scant_series_give_plain_numbers_or_nothing(hz):
    table = table_of(hz)
    curves(table, "residual_hz")
    if analyse_table(table)[0]:
        json.dumps(skyfreq.stability(pd.DataFrame(table)), allow_nan=False)
    else:
        with pytest.raises(skyfreq.InputError, match="too short"):
            skyfreq.stability(pd.DataFrame(table))


def test_rows_are_put_in_order_and_conflicts_refused():
    frame = pd.DataFrame(table_of(noise.white_both(np.random.default_rng(5), 100)))
    shuffled = pd.concat([frame[::-1], frame[:3]])
    assert skyfreq.stability(shuffled)["allan"] == skyfreq.stability(frame)["allan"]
    with pytest.raises(skyfreq.InputError, match=r"row 0.*differs"):
        skyfreq.stability(pd.concat([frame, frame[:1].assign(residual_hz=1.0)]))
    with pytest.raises(skyfreq.InputError, match="dB-Hz"):
        skyfreq.stability(frame, carrier_to_noise_db_hz=-120)
