"""From the cycle counts of an ATDF to sky frequencies, by the equations of STBLTY's OBSERVE."""

from pathlib import PurePath

import numpy as np

from skyfreq.arrays import Array, Integers, Mask, Table
from skyfreq.constants import SECOND_NS
from skyfreq.errors import Note, counted, file_error
from skyfreq.formats import atdf
from skyfreq.geometry import timescales
from skyfreq.level2.ramps import Ramps, mean_frequency_hz
from skyfreq.receivers.atdf import uplink as uplink
from skyfreq.receivers.dsn.counts import DsnCounts
from skyfreq.receivers.dsn.ratio import exciter_ratios
from skyfreq.utc import Utc

_DOPPLER_TYPES = (1, 2)
_BANDS = {1: "S", 2: "X", 3: "K"}
_MODULUS = 2**32
_HIGH_RATE_STEP_CS = 10
_CENTISECOND_NS = SECOND_NS // 100
_COUNTER = ("spacecraft", "station", "band", "channel", "is_high_rate", "interval_cs")
_SETUP = ("ground_mode", "bias_hz", "exciter_band", "follows_ramps", "lacks_ramps")
# Across a wrap the frequency goes on as before, within any orbit's rate and any noise.
_MAX_RATE_HZ_S, _MAX_NOISE_HZ = 500.0, 50.0


def atdf_counts(path: str) -> DsnCounts:
    records = atdf.read(path)
    tags = Utc(records["day"], records["ns_of_day"])
    for record in records["record"][~timescales.exists(tags)]:
        raise file_error(path, f"record {record} is in a leap second that never was. Get it again.")
    records["time_ns"] = timescales.from_utc(tags)
    tables = uplink.ramps_by_exciter(path, records)
    readings = _readings(path, _doppler_records(records, tables))
    before, counts = _pairs(readings)
    if not len(counts["time_ns"]) and not tables:
        raise file_error(
            path,
            "it holds no ramp, and no two Doppler counts one sample interval apart. Remove it.",
        )
    sky_hz, faults = _sky_hz(before, counts, tables)
    ways = np.minimum(counts["ground_mode"], 3)
    sender, sent_band = uplink.three_way_uplinks(counts, tables)
    is_steady = (ways == 2) & (before["transmit_hz"] == counts["transmit_hz"])
    return DsnCounts(
        time_ns=(before["time_ns"] + counts["time_ns"]) // 2,
        count_s=counts["interval_cs"] / 100,
        spacecraft=counts["spacecraft"],
        station=counts["station"],
        transmitter=np.select([ways == 2, ways == 3], [counts["station"], sender], 0),
        ways=ways,
        channel=counts["channel"],
        band=uplink.named_bands(counts["band"], _BANDS),
        uplink_band=np.select(
            [ways == 1, (ways == 3) & (sender != 0)], ["", sent_band], counts["exciter_band"]
        ),
        sky_hz=sky_hz,
        transmit_hz=np.where(is_steady, counts["transmit_hz"], np.nan),
        signal_level_db=(before["signal_level_db"] + counts["signal_level_db"]) / 2,
        ramps=uplink.ramps_by_station(tables),
        notes=_notes(PurePath(path).name, counts["record"], faults),
    )


def _rows(table: Table, rows: Integers | Mask) -> Table:
    return {key: column[rows] for key, column in table.items()}


def _is_of(table: Table, exciter: uplink.Exciter) -> Mask:
    is_same_link = (table["station"] == exciter.station) & (table["exciter_band"] == exciter.band)
    return is_same_link & (table["spacecraft"] == exciter.spacecraft)


def _doppler_records(records: Table, tables: dict[uplink.Exciter, Ramps]) -> Table:
    """With frequencies at sky level, and only the fields that counting needs."""
    wanted = np.isin(records["data_type"], _DOPPLER_TYPES) & np.isin(records["band"], list(_BANDS))
    own = _rows(records, wanted & np.isin(records["ground_mode"], (1, 2, 3, 4)))
    own["reference_hz"], _, band = uplink.at_sky_level(own, "reference_hz")
    own["transmit_hz"] = uplink.at_sky_level(own, "transmit_hz")[0]
    own["exciter_band"] = np.where(band == "", uplink.stated_band(own), band)
    # Before Block V, a two-way receiver took its reference from the exciter.
    on_exciter = (own["ground_mode"] == 2) & ~own["has_synthesiser"]
    on_exciter &= own["receiver"] != uplink.BLOCK_V_RECEIVER
    own["follows_ramps"] = on_exciter & np.isin(own["station"], [e.station for e in tables])
    own["lacks_ramps"] = on_exciter & ~own["follows_ramps"]
    rest = ("record", "time_ns", "cycles", "microcycles", "is_bad", "slipped_cycles")
    levels = ("reference_hz", "transmit_hz", "signal_level_db")
    return {key: own[key] for key in (*_COUNTER, *_SETUP, *rest, *levels)}


def _readings(path: str, records: Table) -> Table:
    """One row for each reading of a counter, by counter and time, less repeats."""
    cycles, microcycles = records.pop("cycles"), records.pop("microcycles")
    is_high = records["is_high_rate"] & (cycles + microcycles)[:, 1:].any(axis=1)
    records["is_high_rate"] = is_high
    records["interval_cs"] = np.where(is_high, _HIGH_RATE_STEP_CS, records["interval_cs"])
    rows, place = np.nonzero(is_high[:, None] | (np.arange(cycles.shape[1]) == 0))
    readings = _rows(records, rows)
    readings["time_ns"] += place * _HIGH_RATE_STEP_CS * _CENTISECOND_NS
    readings["cycles"], readings["microcycles"] = cycles[rows, place], microcycles[rows, place]
    # Of two copies, one that is marked as bad comes first, and stays.
    order = [~readings["is_bad"], readings["time_ns"], *(readings[key] for key in _COUNTER)]
    readings = _rows(readings, np.lexsort(order))
    repeats = _same(readings, (*_COUNTER, "time_ns"))
    for row in np.flatnonzero(repeats & ~_same(readings, ("cycles", "microcycles"))):
        one, other = sorted(readings["record"][row : row + 2])
        cause = f"records {one} and {other} give two counts for one time. Get the file again."
        raise file_error(path, cause)
    return _rows(readings, np.delete(np.arange(len(rows)), np.flatnonzero(repeats) + 1))


def _same(table: Table, keys: tuple[str, ...]) -> Mask:
    """For each row but the last: whether the next agrees with it."""
    return np.logical_and.reduce([table[key][1:] == table[key][:-1] for key in keys])


def _pairs(readings: Table) -> tuple[Table, Table]:
    """The readings at the start and end of each count. None spans a gap or a change of setup."""
    on_time = np.diff(readings["time_ns"]) == readings["interval_cs"][1:] * _CENTISECOND_NS
    starts = np.flatnonzero(on_time & _same(readings, (*_COUNTER, *_SETUP)))
    return _rows(readings, starts), _rows(readings, starts + 1)


def _sky_hz(
    before: Table, after: Table, tables: dict[uplink.Exciter, Ramps]
) -> tuple[Array, dict[str, Mask]]:
    """The frequencies, and the counts that deserve a warning."""
    is_steady = before["reference_hz"] == after["reference_hz"]
    reference_hz = np.where(is_steady & ~after["follows_ramps"], after["reference_hz"], np.nan)
    for exciter, ramps in tables.items():
        rows = after["follows_ramps"] & _is_of(after, exciter)
        if rows.any():
            span_ns = before["time_ns"][rows], after["time_ns"][rows]
            reference_hz[rows] = mean_frequency_hz(ramps, *span_ns)
    band = uplink.named_bands(after["band"], _BANDS)
    numerator, denominator = exciter_ratios(after["spacecraft"], after["exciter_band"], band)

    whole = after["cycles"] - before["cycles"]
    rest = (after["microcycles"] - before["microcycles"]) / 1e6
    went_back = whole + rest < 0
    count_s, bias_hz = after["interval_cs"] / 100, after["bias_hz"]
    doppler_hz = (whole + went_back * _MODULUS + rest) / count_s - np.abs(bias_hz)
    sky_hz = reference_hz * numerator / denominator - np.sign(bias_hz) * doppler_hz

    is_bad = before["is_bad"] | after["is_bad"]
    no_sign, too_long = bias_hz == 0, 2 * np.abs(bias_hz) * count_s > _MODULUS
    sky_hz[is_bad | no_sign | too_long] = np.nan
    is_reset = _resets(sky_hz, went_back, before, after)
    sky_hz[is_reset] = np.nan
    no_reference = np.isnan(reference_hz) & ~is_bad
    unramped = after["lacks_ramps"] & np.isfinite(sky_hz)
    return sky_hz, {
        "left empty, since no ramp covers the reference. Get a file with all ramps": no_reference
        & after["follows_ramps"],
        "left empty, since the reference changes without a ramp or lies in no band": no_reference
        & ~after["follows_ramps"],
        "left empty, since a bias of zero gives the Doppler shift no sign": no_sign,
        "left empty, since the counter may wrap twice in so long a count": too_long,
        "left empty at a reset of the counter": is_reset,
        "taken as unramped, since the file has no ramp of the station": unramped,
        "kept, though the receiver reports slipped cycles": (after["slipped_cycles"] > 0) & ~is_bad,
    }


def _resets(sky_hz: Array, went_back: Mask, before: Table, after: Table) -> Mask:
    """A step back is a wrap only if a neighbouring count bears it out.

    A reset soon after a wrap or at the start steps forward, so counts from near zero are tried too.
    """
    count_s = after["interval_cs"] / 100
    suspect = went_back | (before["cycles"] < np.abs(after["bias_hz"]) * count_s)
    trusted_hz = np.where(suspect, np.nan, sky_hz)
    borne_out = np.zeros(len(sky_hz), bool)
    for shift in (-2, -1, 1, 2):
        apart_s = np.abs(np.roll(after["time_ns"], shift) - after["time_ns"]) / SECOND_NS
        is_close = np.abs(np.roll(trusted_hz, shift) - sky_hz) < (
            _MAX_NOISE_HZ + _MAX_RATE_HZ_S * apart_s
        )
        borne_out |= is_close & (apart_s < 2.5 * count_s)
    return suspect & ~borne_out & np.isfinite(sky_hz)


def _notes(name: str, record: Integers, faults: dict[str, Mask]) -> list[Note]:
    text = "The ATDF reader has met no real file. Check the frequencies against a prediction."
    notes = [Note("unverified reader", text, True)]
    for cause, rows in faults.items():
        if rows.any():
            where = f"{name}, from record {record[rows].min()}"
            notes.append(
                Note("ATDF", f"{where}: {counted(int(rows.sum()), 'count')} {cause}.", True)
            )
    return notes
