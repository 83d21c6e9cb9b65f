"""DORIS: a simulated orbit, and a real CryoSat-2 file."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from skyfreq import DorisReceiver
from skyfreq.doris import measurement
from skyfreq.doris.products import reduce_file
from skyfreq.errors import InputError
from skyfreq.formats import rinex_doris
from support.running import command, largest, run_workflow, write_config

C = 299_792_458.0


@pytest.fixture
def real(shared):
    return shared / "doris" / "cs2rx18164.gz"


@pytest.fixture
def text(real):
    return gzip.decompress(real.read_bytes()).decode()


def reduced(text):
    Path("a.rnx").write_text(text)
    reduce_file("a.rnx", Path("a.csv"), plots=False)
    return pd.read_csv("a.csv", parse_dates=["tai"]).fillna({"rejected": ""})


def path_m(t):
    """From a beacon at rest to a circular orbit, for reception at t. Takes complex times."""
    return np.sqrt(7.2e6**2 + 6.378e6**2 - 2 * 7.2e6 * 6.378e6 * 0.995 * np.cos(1.033e-3 * t))


@pytest.mark.parametrize("k", [0, -15, 18])
@pytest.mark.parametrize(
    ("mode", "correction_s", "window_s"),
    [("chained", 0, (0, 10)), ("chained", -0.25, (-0.25, 10.25)), ("unchained", 0.25, (3, 7))],
)
def test_integrated_counts_invert_to_the_true_range_rate(k, mode, correction_s, window_s):
    high, low = DorisReceiver("SPOT-5", "2 GHz"), DorisReceiver("SPOT-5", "400 MHz")
    assert high.count_window_s(mode, correction_s, time_base_offset_s=0) == window_s
    ground, onboard, count_s = -3e-8, 2e-8, window_s[1]

    def beat_hz(t, h, multiplier):
        ionosphere_m_s = -0.02 * (407.25 / h) ** 2
        rate_m_s = path_m(t + 1e-20j).imag / 1e-20 + ionosphere_m_s
        return h * 5e6 * (1 + ground) * (1 - rate_m_s / C) - multiplier * 1e7 * (1 + onboard)

    for pulse_s in range(-400, 401, 100):
        start, end = pulse_s + np.cumsum(window_s) / (1 + onboard)
        rates = []
        for band, h, n, multiplier in ((high, 407.25, 543, 203.625), (low, 80.25, 107, 40.125)):
            h += n * 87 * k / (5 * 2**26)
            cycles = quad(beat_hz, start, end, (h, multiplier), epsabs=1e-5)[0]
            rates.append(band.range_rate_m_s(cycles, count_s, k, ground, onboard))
            again = band.count_cycles(rates[-1], count_s, k, ground, onboard)
            assert again == pytest.approx(cycles, abs=1e-4)
        true_m_s = (path_m(end) - path_m(start)) / (end - start)
        assert measurement.ionosphere_free_m_s(*rates) == pytest.approx(true_m_s, abs=1e-5)


def test_the_real_file(real, text):
    file, table = rinex_doris.read(real), reduced(text)
    assert (file.epochs, len(file.beacon)) == (529, 1198)
    assert set(table.rejected) == {"", "phase discontinuity", "central frequency"}
    kept = table[table.rejected == ""]
    assert (len(table), len(kept), kept.range_rate_m_s.count()) == (586, 503, 503)
    assert largest(kept.range_rate_m_s) < 7600
    assert largest(kept.range_rate_2ghz_m_s - kept.range_rate_400mhz_m_s) < 0.3
    assert table.zenith_delay_m.between(2.0, 2.6).all()
    # Five seconds after TIME OF FIRST OBS; a fast receiver clock makes the phase grow.
    assert abs(table.tai[0] - pd.Timestamp("2018-06-13 00:00:33.8533161")).value < 200
    by_hand_m_s = (677713.668 - 402335.110) / 10 * C / 2036.25e6 - 169.37e-11 * C
    assert table.range_rate_2ghz_m_s[0] == pytest.approx(by_hand_m_s, abs=2e-5)
    for key in ("D04", "D12", "D14"):  # one unit of k is 104 m/s
        rows, own = kept[(kept.beacon == key) & (kept["mode"] == "chained")], file.beacon == key
        tai_ns, range_m = (file.onboard_ns + file.clock_offset_ns)[own], file.value("C1")[own] * 1e3
        middle_ns = rows.tai.to_numpy().astype(np.int64)
        before, after = (np.interp(middle_ns + side, tai_ns, range_m) for side in (-5e9, 5e9))
        assert abs(np.median((after - before) / 10 - rows.range_rate_m_s)) < 50


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("-402335.110 0", "-402335.110 1", "phase discontinuity"),
        ("-79267.440 0", "-79267.44010", "central frequency"),
        ("-79267.440 0", "     0.000 0", "no phase"),
        ("-79267.440 0", "-79367.440 0", "channels disagree"),
        ("-122.200 7", "-122.20017", "beacon restarting"),
        ("43.179947800  0", "43.179947800  1", "power failure"),
        ("-4.326631643", "-4.326731643", "clock step"),
    ],
)
def test_reasons_for_rejection(text, old, new, reason):
    row = reduced(text.replace(old, new, 1)).iloc[0]
    assert row.rejected == reason
    assert np.isnan(row.range_rate_m_s)


def test_constants_apply_only_to_a_covered_satellite(text):
    text = text.replace("-402335.110", "-667713.668").replace(" -79267.440", "-131560.624")
    other, covered = reduced(text), reduced(text.replace("CRYOSAT-2", "JASON-1  "))
    assert (other.rejected[0], covered.rejected[0]) == ("", "central frequency")
    assert (other.tai[0] - covered.tai[0]).value == 49_090


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("3.00", "2.00", 1),
        ("D  100 ", "D    0 ", 13),
        ("3 -15", "3 -1x", 27),
        ("2018 06 13 00 00 33", "2018 13 13 00 00 33", 77),
        ("-677713.668", "-677713,668", 78),
        ("D01   -677713", "D99   -677713", 78),
        ("-128.150 7\n   ", "-128.150 7\nD01", 79),
        ("00 00 36.17", "00 00 33.17", 80),
    ],
)
def test_a_malformed_file_gets_its_line_number(text, old, new, line):
    with pytest.raises(InputError, match=f"line {line}:"):
        reduced(text.replace(old, new, 1))
    assert not Path("a.csv").exists()


def test_commands_and_workflow(real):
    said = command("skyfreq", "doris", real, "--out", "out/a.csv").stdout
    assert "does not cover CRYOSAT-2: no instrument constants" in said
    assert {path.name for path in Path("out").iterdir()} == {"a.csv", "a.png"}
    assert "RINEX DORIS" in command("skyfreq", "inspect", real).stdout
    names = {"c.001.Z": "c.001", "c.002.Z": "c.002", "d.001": "d.001", "d.002": "d.002"}
    for name in names:
        Path(name).symlink_to(real)
    write_config(".", doris=list(names), inputs=[real])
    run_workflow(".")
    for folder in names.values():
        made = Path("results/doris", folder, "range_rate.csv")
        assert made.read_bytes() == Path("out/a.csv").read_bytes()
