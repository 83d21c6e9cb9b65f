"""The exciters in an ATDF: their frequencies at sky level, their ramps, and who transmitted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyfreq.arrays import Array, Integers, Table
from skyfreq.bundle import missions
from skyfreq.constants import SECOND_NS, UPLINK_RANGE_HZ
from skyfreq.level2.ramps import Ramps
from skyfreq.level2.rows import distinct_rows

BLOCK_V_RECEIVER = 5
_BLOCK_V_CONTROLLER = 2
_RAMP = 6  # data type
_DCO_HZ = 22e6
_MAX_DCO_HZ = 1e9
_HEF_STATIONS = (15, 45, 65)
_UPLINK_BANDS = {0: "S", 1: "S", 7: "S", 2: "X", 3: "K"}
_LONGEST_SILENCE_NS = 4 * 3600 * SECOND_NS  # within one pass of a station
_UNKNOWN_LIGHT_TIME_S = 86_400

Bands = NDArray[np.str_]


class Exciter(NamedTuple):
    station: int
    spacecraft: int
    band: str


def named_bands(codes: Integers, names: dict[int, str]) -> Bands:
    return np.select([codes == code for code in names], list(names.values()), "")


def stated_band(records: Table) -> Bands:
    return named_bands(records["uplink_band"], _UPLINK_BANDS)


def at_sky_level(records: Table, key: str) -> tuple[Array, Array, Bands]:
    """The frequency, its gain over the stored one, and its band; NaN and "" outside all bands."""
    stored_hz, band = records[key], stated_band(records)
    is_block_v = (records["receiver"] == BLOCK_V_RECEIVER) | (
        (records["data_type"] == _RAMP) & (records["ramp_controller"] == _BLOCK_V_CONTROLLER)
    )
    is_hef = np.isin(records["station"], _HEF_STATIONS) & ~is_block_v
    is_sky = stored_hz > _MAX_DCO_HZ
    cases = [is_sky, band == "S", (band == "X") & is_hef, band == "X", band == "K"]
    gain = np.select(cases, [1, 96, 32 * 4.68125, 32, 1000], np.nan)
    offset_hz = np.select(cases, [0, 0, 6.5e9 - 32 * 81.4125e6, 6.5e9, 1e10], np.nan)
    # Some synthesisers run at a multiple of the DCO.
    gain /= np.where(is_sky, 1, np.maximum(np.rint(stored_hz / _DCO_HZ), 1))
    sky_hz = gain * stored_hz + offset_hz
    inside = [(low < sky_hz) & (sky_hz < high) for low, high in UPLINK_RANGE_HZ.values()]
    band = np.select(inside, list(UPLINK_RANGE_HZ), "")
    return np.where(band == "", np.nan, sky_hz), gain, band


def ramps_by_exciter(path: str, records: Table) -> dict[Exciter, Ramps]:
    """A record gives no end. A ramp lasts until the next, or until its station's records stop."""
    is_ramp = records["data_type"] == _RAMP
    start_hz, gain, band = at_sky_level(records, "ramp_start_hz")
    rate_hz_s, time_ns = records["ramp_hz_s"] * gain, records["time_ns"]
    keys = (records["station"], records["spacecraft"], band)
    found = zip(*(key[is_ramp & (band != "")].tolist() for key in keys), strict=True)
    tables = {}
    for exciter in map(Exciter._make, sorted(set(found))):
        is_own = (keys[0] == exciter.station) & (keys[1] == exciter.spacecraft)
        # A ramp without a usable frequency still ends the one before it.
        is_relevant = is_own & is_ramp & np.isin(band, (exciter.band, ""))
        rows = _without_repeats(path, records, np.flatnonzero(is_relevant))
        end_ns = _last_active_ns(np.unique(time_ns[is_own]), time_ns[rows])
        end_ns[:-1] = np.minimum(end_ns[:-1], time_ns[rows[1:]])
        kept = (band[rows] != "") & (end_ns > time_ns[rows])
        if (rows := rows[kept]).size:
            tables[exciter] = Ramps(time_ns[rows], end_ns[kept], start_hz[rows], rate_hz_s[rows])
    return tables


def _without_repeats(path: str, records: Table, rows: Integers) -> Integers:
    values = [records[key][rows] for key in ("ramp_start_hz", "ramp_hz_s")]
    distinct, _ = distinct_rows(
        records["time_ns"][rows], values, lambda at: f"{path}, record {records['record'][rows[at]]}"
    )
    return rows[distinct]


def _last_active_ns(active_ns: Integers, time_ns: Integers) -> Integers:
    lasts_ns = active_ns[np.r_[np.diff(active_ns) > _LONGEST_SILENCE_NS, True]]
    return lasts_ns[np.searchsorted(lasts_ns, time_ns)]


def three_way_uplinks(counts: Table, tables: dict[Exciter, Ramps]) -> tuple[Integers, Bands]:
    """The only other exciter that was ramping within the longest round trip; else 0 and ""."""
    light_times_s = {m.dsn_number or -m.naif_id: m.max_light_time_s for m in missions().values()}
    time_ns = counts["time_ns"]
    candidates, station = np.zeros((2, len(time_ns)), np.int64)
    band = np.full(len(time_ns), "")
    for exciter, ramps in tables.items():
        trip_ns = 2 * int(light_times_s.get(exciter.spacecraft, _UNKNOWN_LIGHT_TIME_S)) * SECOND_NS
        latest = np.searchsorted(ramps.start_ns, time_ns) - 1
        fits = (latest >= 0) & (ramps.end_ns[latest] > time_ns - trip_ns)
        fits &= (counts["spacecraft"] == exciter.spacecraft) & (
            counts["station"] != exciter.station
        )
        candidates += fits
        station[fits], band[fits] = exciter.station, exciter.band
    return np.where(candidates == 1, station, 0), np.where(candidates == 1, band, "")


def ramps_by_station(tables: dict[Exciter, Ramps]) -> dict[int, Ramps]:
    """With all of a station's bands, which the frequencies tell apart."""
    joined = {}
    for station in {exciter.station for exciter in tables}:
        own = [ramps for exciter, ramps in tables.items() if exciter.station == station]
        columns = [np.concatenate(column) for column in zip(*own, strict=True)]
        joined[station] = Ramps._make(column[np.argsort(columns[0])] for column in columns)
    return joined
