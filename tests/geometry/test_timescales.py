"""Time scales against SPICE and the IERS's leap seconds."""

import numpy as np
import pytest
import spiceypy

from skyfreq import utc
from skyfreq.geometry import pool, timescales
from support.running import largest

NEW_NORCIA_KM = np.array([-2414.067, 4907.869, -3270.605])
AROUND_A_LEAP = [
    "2016-12-31T23:59:59.500",
    "2016-12-31T23:59:60.000",
    "2016-12-31T23:59:60.500",
    "2017-01-01T00:00:00.000",
]


def parsed(texts):
    times, valid = utc.parse(np.array(texts, "S"), utc.ISO)
    assert valid.all()
    return times


def test_tdb_agrees_with_spice_within_the_error_of_its_short_formula(shared):
    days = np.arange("2003-06-02", "2026-01-01", 47, dtype="datetime64[D]")
    texts = [f"{day}T07:13:21.250" for day in days] + AROUND_A_LEAP
    with pool.loaded([str(shared / "kernels" / "lsk" / "naif0012.tls")]):
        expected_s = [spiceypy.str2et(text) for text in texts]
    tdb_s = timescales.to_tdb_s(timescales.from_utc(parsed(texts)), NEW_NORCIA_KM)
    assert largest(tdb_s - expected_s) < 40e-6


def test_a_leap_second_lasts_a_second_and_is_written_as_second_60():
    time_ns = timescales.from_utc(parsed(AROUND_A_LEAP))
    assert np.diff(time_ns).tolist() == [500_000_000] * 3
    assert utc.render(timescales.to_utc(time_ns)).astype(str).tolist() == AROUND_A_LEAP
    assert largest(np.diff(timescales.to_tdb_s(time_ns, NEW_NORCIA_KM)) - 0.5) < 2e-7


def test_second_60_exists_only_on_its_days():
    times = parsed(["2005-12-31T23:59:60.000", "2006-12-31T23:59:60.000"])
    assert timescales.exists(times).tolist() == [True, False]


@pytest.mark.parametrize(("day", "ahead_s"), [("2004-05-02", 13), ("2013-12-28", 16)])
def test_gps_time_is_ahead_of_utc(day, ahead_s):
    time_ns = timescales.from_utc(parsed([f"{day}T00:00:00.000"]))
    assert timescales.gps_time_s(time_ns) % 86400 == ahead_s


def test_tdb_converts_back():
    time_ns = timescales.from_utc(parsed(AROUND_A_LEAP))
    tdb_s = timescales.to_tdb_s(time_ns, NEW_NORCIA_KM)
    assert largest(timescales.from_tdb(tdb_s, NEW_NORCIA_KM) - time_ns) < 100
