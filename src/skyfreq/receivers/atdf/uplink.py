"""The exciters in an ATDF: their frequencies at sky level, their ramps, and who transmitted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyfreq.arrays import Array, Integers, Mask, Table
from skyfreq.bundle import missions
from skyfreq.constants import SECOND_NS, UPLINK_RANGE_HZ
from skyfreq.level2.ramps import Ramps

BLOCK_V_RECEIVER = 5
_RAMP = 6  # data type
_DCO_HZ = 22e6
_MAX_DCO_HZ = 1e9
_HEF_STATIONS = (15, 45, 65)
# The deep-space channels tell a synthesiser's scale: a plain X-band one stays below the first
# frequency, and only an S-band one reaches the second.
_MIN_HEF_DCO_HZ, _MIN_S_DCO_HZ = 21.6e6, 22e6
_UNSET_BAND = 0
_UPLINK_BANDS = {0: "S", 1: "S", 7: "S", 2: "X", 3: "K"}
_LONGEST_SILENCE_NS = 4 * 3600 * SECOND_NS  # within one pass of a station
_UNKNOWN_LIGHT_TIME_S = 86_400

Bands = NDArray[np.str_]


class Exciter(NamedTuple):
    station: int
    spacecraft: int
    band: str


class Clash(NamedTuple):
    """A stretch for which records give different ramps, so that none is known."""

    exciter: Exciter
    record: int
    start_ns: int
    end_ns: int


def named_bands(codes: Integers, names: dict[int, str]) -> Bands:
    return np.select([codes == code for code in names], list(names.values()), "")


def stated_band(records: Table) -> Bands:
    return named_bands(records["uplink_band"], _UPLINK_BANDS)


def at_sky_level(records: Table, key: str) -> tuple[Array, Array, Bands]:
    """Return the frequency, its gain over the stored one, and its band.

    Outside all bands, these are NaN and "". A stored frequency f near 22 MHz stands for 96 f at
    S band, 32 f + 6.5 GHz at X band, and 1000 f + 10 GHz at Ka band. Before Block V, the X-band
    exciters of DSS 15, 45 and 65 first turn f into 4.68125 f - 81.4125 MHz, except in a ramp.
    """
    stored_hz, band = records[key], stated_band(records)
    is_sky = stored_hz > _MAX_DCO_HZ
    # Some synthesisers run at a multiple of the DCO.
    multiple = np.where(is_sky, 1, np.maximum(np.rint(stored_hz / _DCO_HZ), 1))
    dco_hz = stored_hz / multiple
    if key == "reference_hz":  # which need not be in the uplink's band
        band = np.where((band == "X") & (dco_hz > _MIN_S_DCO_HZ), "S", band)
    is_hef = np.isin(records["station"], _HEF_STATIONS) & (dco_hz > _MIN_HEF_DCO_HZ)
    is_hef &= (records["receiver"] != BLOCK_V_RECEIVER) & (records["data_type"] != _RAMP)
    cases = [is_sky, band == "S", (band == "X") & is_hef, band == "X", band == "K"]
    gain = np.select(cases, [1, 96, 32 * 4.68125, 32, 1000], np.nan)
    offset_hz = np.select(cases, [0, 0, 6.5e9 - 32 * 81.4125e6, 6.5e9, 1e10], np.nan)
    gain /= multiple
    sky_hz = gain * stored_hz + offset_hz
    inside = [(low < sky_hz) & (sky_hz < high) for low, high in UPLINK_RANGE_HZ.values()]
    band = np.select(inside, list(UPLINK_RANGE_HZ), "")
    return np.where(band == "", np.nan, sky_hz), gain, band


def ramps_by_exciter(records: Table) -> tuple[dict[Exciter, Ramps], list[Clash]]:
    """Return the ramps of each exciter.

    A record gives no end. A ramp lasts until the next, or until its station's records stop.
    """
    is_ramp = records["data_type"] == _RAMP
    start_hz, gain, band = at_sky_level(records, "ramp_start_hz")
    rate_hz_s, time_ns = records["ramp_hz_s"] * gain, records["time_ns"]
    keys = (records["station"], records["spacecraft"], band)
    found = zip(*(key[is_ramp & (band != "")].tolist() for key in keys), strict=True)
    tables, clashes = {}, []
    for exciter in map(Exciter._make, sorted(set(found))):
        is_own = (keys[0] == exciter.station) & (keys[1] == exciter.spacecraft)
        # A ramp without a usable frequency still ends the one before it.
        is_relevant = is_own & is_ramp & np.isin(band, (exciter.band, ""))
        own = np.flatnonzero(is_relevant)
        own = own[np.lexsort([band[own] == "", time_ns[own]])]
        _, firsts, group = np.unique(time_ns[own], return_index=True, return_inverse=True)
        rows = own[firsts]
        differs = np.logical_or(*(c[own] != c[rows][group] for c in (start_hz, rate_hz_s)))
        is_clash = np.isin(time_ns[rows], time_ns[own[differs & (band[own] != "")]])
        end_ns = _last_active_ns(np.unique(time_ns[is_own]), time_ns[rows])
        end_ns[:-1] = np.minimum(end_ns[:-1], time_ns[rows[1:]])
        for row, until_ns in zip(rows[is_clash], end_ns[is_clash], strict=True):
            clashes.append(Clash(exciter, records["record"][row], time_ns[row], until_ns))
        kept = (band[rows] != "") & (end_ns > time_ns[rows]) & ~is_clash
        if (rows := rows[kept]).size:
            tables[exciter] = Ramps(time_ns[rows], end_ns[kept], start_hz[rows], rate_hz_s[rows])
    return tables, clashes


def _last_active_ns(active_ns: Integers, time_ns: Integers) -> Integers:
    lasts_ns = active_ns[np.r_[np.diff(active_ns) > _LONGEST_SILENCE_NS, True]]
    return lasts_ns[np.searchsorted(lasts_ns, time_ns)]


def round_trip_ns(spacecraft: int) -> int:
    """Return the longest round-trip light time that the mission has."""
    light_times_s = {m.dsn_number or -m.naif_id: m.max_light_time_s for m in missions().values()}
    return int(2 * light_times_s.get(spacecraft, _UNKNOWN_LIGHT_TIME_S) * SECOND_NS)


def uplinks(counts: Table, tables: dict[Exciter, Ramps]) -> tuple[Integers, Bands, Mask]:
    """Return each count's transmitter (0 if unknown) and band, and where ramps belie that band.

    Three-way, they are those of the only other exciter that was ramping within the round trip.
    Two-way, the record states the band; where it does not, the station's own ramps do.
    The reference is the last resort, since it can mislead: Mars Global Surveyor has an X-band
    uplink and a reference near 2114 MHz.
    """
    time_ns, stated, mode = counts["time_ns"], stated_band(counts), counts["ground_mode"]
    candidates, station = np.zeros((2, len(time_ns)), np.int64)
    ramped, is_borne_out = np.full(len(time_ns), ""), np.zeros(len(time_ns), bool)
    for exciter, ramps in tables.items():
        latest = np.searchsorted(ramps.start_ns, time_ns) - 1
        fits = (latest >= 0) & (ramps.end_ns[latest] > time_ns - round_trip_ns(exciter.spacecraft))
        fits &= counts["spacecraft"] == exciter.spacecraft
        fits &= (counts["station"] == exciter.station) == (mode == 2)
        candidates += fits
        station[fits], ramped[fits] = exciter.station, exciter.band
        is_borne_out |= fits & (stated == exciter.band)
    is_stated = (stated != "") & (counts["uplink_band"] != _UNSET_BAND)
    band = np.select(
        [mode == 1, (mode == 2) & is_stated, candidates == 1, is_stated],
        ["", stated, ramped, stated],
        counts["exciter_band"],
    )
    sender = np.select([mode == 1, mode == 2, candidates == 1], [0, counts["station"], station], 0)
    return sender, band, (mode == 2) & is_stated & (candidates > 0) & ~is_borne_out


def ramps_by_station(tables: dict[Exciter, Ramps]) -> dict[int, Ramps]:
    """Join the ramps of all bands of each station. Their frequencies tell the bands apart."""
    joined = {}
    for station in {exciter.station for exciter in tables}:
        own = [ramps for exciter, ramps in tables.items() if exciter.station == station]
        columns = [np.concatenate(column) for column in zip(*own, strict=True)]
        joined[station] = Ramps._make(column[np.argsort(columns[0])] for column in columns)
    return joined
