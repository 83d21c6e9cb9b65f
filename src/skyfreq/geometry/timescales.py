"""Time scales, by ERFA. Inside skyfreq a time is whole nanoseconds of TAI since 2000-01-01."""

from functools import cache
from typing import Any

import erfa
import numpy as np

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.constants import DAY_S, SECOND_NS
from skyfreq.utc import Utc, render

_EPOCH_DAY = 10_957  # 2000-01-01, in days since 1970
_DAY_NS = DAY_S * SECOND_NS
_J2000_TAI_NS = 43_167_816_000_000  # noon TT
_J2000_JD = 2_451_545.0
_TAI_MINUS_GPS_S = 19
AHEAD_OF_TAI_NS = {"TAI": 0, "GPS": -_TAI_MINUS_GPS_S * SECOND_NS, "TT": 32_184_000_000}
_TDB_GRID_S = 600  # straight lines over this step follow TDB-TT to a nanosecond


@cache
def _leap_table() -> tuple[Integers, Integers]:
    """Return the days on which TAI-UTC changed, and its value in seconds from each day on."""
    table = erfa.leap_seconds.get()
    table = table[table["year"] >= 1972]
    months = (table["year"].astype(np.int64) - 1970) * 12 + table["month"] - 1
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return days, table["tai_utc"].astype(np.int64)


def tai_minus_utc_s(day: Integers) -> Integers:
    days, offsets_s = _leap_table()
    return offsets_s[np.maximum(np.searchsorted(days, day, side="right") - 1, 0)]


def exists(utc: Utc) -> Mask:
    """Return whether each time exists. A second 60 does not, on a day without a leap second."""
    leap_s = tai_minus_utc_s(utc.day + 1) - tai_minus_utc_s(utc.day)
    return utc.ns_of_day < _DAY_NS + leap_s * SECOND_NS


def from_utc(utc: Utc) -> Integers:
    return (utc.day - _EPOCH_DAY) * _DAY_NS + utc.ns_of_day + tai_minus_utc_s(utc.day) * SECOND_NS


def from_posix(posix_s: float) -> int:
    day, second = divmod(posix_s, DAY_S)
    return int(from_utc(Utc(np.array([int(day)]), np.array([round(second * 1e6) * 1000])))[0])


def to_utc(time_ns: Integers) -> Utc:
    day = time_ns // _DAY_NS + _EPOCH_DAY
    day = day - (time_ns < from_utc(Utc(day, np.zeros_like(day))))
    return Utc(day, time_ns - from_utc(Utc(day, np.zeros_like(day))))


def gps_time_s(time_ns: Integers) -> Array:
    """Return GPS seconds since 2000-01-01."""
    return time_ns / SECOND_NS - _TAI_MINUS_GPS_S


def rough_tdb_s(posix_s: float) -> float:
    """Return TDB to within 2 ms, which is enough to compare with the coverage of a kernel."""
    return (from_posix(posix_s) - _J2000_TAI_NS) / SECOND_NS


def rough_posix_s(tdb_s: float) -> float:
    clipped_s = min(max(tdb_s, -4e9), 4e9)  # some kernels reach beyond 64 bits of nanoseconds
    return float(to_utc(np.array([round(clipped_s * SECOND_NS) + _J2000_TAI_NS])).posix_s()[0])


def _tdb_minus_tt_s(tt_s: Array, itrf_km: Array) -> Array:
    below = np.unique(np.floor(tt_s / _TDB_GRID_S))
    grid_s = np.union1d(below, below + 1) * _TDB_GRID_S
    utc = to_utc((grid_s * SECOND_NS).astype(np.int64) + _J2000_TAI_NS)
    x_km, y_km, z_km = itrf_km
    station = (np.arctan2(y_km, x_km), np.hypot(x_km, y_km), z_km)
    on_grid_s = erfa.dtdb(_J2000_JD, grid_s / DAY_S, utc.ns_of_day / _DAY_NS, *station)
    return np.interp(tt_s, grid_s, on_grid_s)


def tdb_minus_tt_s(time_ns: Integers, itrf_km: Array) -> Array:
    return _tdb_minus_tt_s((time_ns - _J2000_TAI_NS) / SECOND_NS, itrf_km)


def to_tdb_s(time_ns: Integers, itrf_km: Array) -> Array:
    """Return TDB seconds since J2000 at a station."""
    whole_s, rest_ns = np.divmod(time_ns - _J2000_TAI_NS, SECOND_NS)
    rest_s = rest_ns / SECOND_NS
    return whole_s + (rest_s + _tdb_minus_tt_s(whole_s + rest_s, itrf_km))


def from_tdb(tdb_s: Array, itrf_km: Array) -> Integers:
    whole_s = np.floor(tdb_s)
    rest_s = tdb_s - whole_s - _tdb_minus_tt_s(tdb_s, itrf_km)
    rest_ns = np.rint(rest_s * SECOND_NS).astype(np.int64)
    return whole_s.astype(np.int64) * SECOND_NS + rest_ns + _J2000_TAI_NS


def iso(time_ns: int | np.integer[Any]) -> str:
    return str(render(to_utc(np.array([time_ns])))[0].decode())
