"""Turning the cycle counts of an ATDF into sky frequencies, as STBLTY's OBSERVE does.

The sky frequency is M reference - sign(bias) (change of counter / count time - |bias|), where M is
the ratio from the reference's band to the downlink's.

A count joins two readings one sample interval apart, or 0.1 s apart in high-rate records. A reading
that is flagged as bad, out of lock or not to be processed empties both its counts. One- and
three-way counts take the record's own reference, which must be the same at both ends of the count.
reference.py chooses that of two-way counts.
"""

from pathlib import PurePath

import numpy as np

from skyfreq.arrays import Array, Integers, Mask, Table
from skyfreq.constants import SECOND_NS
from skyfreq.errors import Topic, file_error
from skyfreq.formats import atdf
from skyfreq.geometry import timescales
from skyfreq.level2.ramps import Ramps, mean_frequency_hz
from skyfreq.receivers.atdf import reference, uplink
from skyfreq.receivers.atdf.notes import Finding, file_notes
from skyfreq.receivers.dsn.counts import DsnCounts
from skyfreq.receivers.dsn.ratio import exciter_ratios
from skyfreq.utc import Utc

_DOPPLER_TYPES = (1, 2)
_BANDS = {1: "S", 2: "X", 3: "K"}
_MODULUS = 2**32
_HIGH_RATE_STEP_CS = 10
_CENTISECOND_NS = SECOND_NS // 100
_COUNTER = ("spacecraft", "station", "band", "channel", "is_high_rate", "interval_cs")
_SETUP = ("ground_mode", "bias_hz", "exciter_band", "uplink_band", "is_untied")
# Across a wrap the frequency goes on as before, within any orbit's rate and any noise.
_MAX_RATE_HZ_S, _MAX_NOISE_HZ = 500.0, 50.0


def atdf_counts(path: str) -> DsnCounts:
    records = atdf.read(path)
    tags = Utc(records["day"], records["ns_of_day"])
    for record in records["record"][~timescales.exists(tags)]:
        raise file_error(path, f"record {record} is in a leap second that never was. Get it again.")
    records["time_ns"] = timescales.from_utc(tags)
    tables, clashes = uplink.ramps_by_exciter(records)
    readings = _readings(_doppler_records(records))
    before, counts = _pairs(readings)
    if not len(counts["time_ns"]) and not tables:
        raise file_error(
            path,
            "it holds no ramp, and no two Doppler counts one sample interval apart. Remove it.",
        )
    counts["sender"], counts["sent_band"], is_belied = uplink.uplinks(counts, tables)
    sky_hz, counted_hz, findings = _sky_hz(before, counts, tables)
    belied = "{counts} kept with the stated uplink band, though the station ramps only another."
    findings.append(Finding(Topic.ATDF, belied, np.flatnonzero(is_belied)))
    findings += [_clash_finding(clash, counts) for clash in clashes]
    ways = np.minimum(counts["ground_mode"], 3)
    is_steady = (ways == 2) & (before["transmit_hz"] == counts["transmit_hz"])
    is_steady &= counts["transmit_band"] == counts["sent_band"]
    found = DsnCounts(
        time_ns=(before["time_ns"] + counts["time_ns"]) // 2,
        count_s=counts["interval_cs"] / 100,
        spacecraft=counts["spacecraft"],
        station=counts["station"],
        transmitter=counts["sender"],
        ways=ways,
        channel=counts["channel"],
        band=uplink.named_bands(counts["band"], _BANDS),
        uplink_band=counts["sent_band"],
        sky_hz=sky_hz,
        counted_hz=counted_hz,
        transmit_hz=np.where(is_steady, counts["transmit_hz"], np.nan),
        signal_level_db=(before["signal_level_db"] + counts["signal_level_db"]) / 2,
        ramps=uplink.ramps_by_station(tables),
        notes=[],
    )
    return found._replace(notes=file_notes(PurePath(path).name, found, counts["record"], findings))


def _clash_finding(clash: uplink.Clash, counts: Table) -> Finding:
    last_ns = clash.end_ns + uplink.round_trip_ns(clash.exciter.spacecraft)
    is_near = (counts["time_ns"] > clash.start_ns) & (counts["time_ns"] < last_ns)
    text = (
        f"the ramp of record {clash.record} is left out, since another for the same time differs. "
        f"The uplink is unknown from {timescales.iso(clash.start_ns)} to "
        f"{timescales.iso(clash.end_ns)}."
    )
    return Finding(Topic.ATDF, text, np.flatnonzero(is_near & _is_of(counts, clash.exciter)))


def _rows(table: Table, rows: Integers | Mask) -> Table:
    return {key: column[rows] for key, column in table.items()}


def _is_of(table: Table, exciter: uplink.Exciter) -> Mask:
    is_same_link = (table["sender"] == exciter.station) & (table["sent_band"] == exciter.band)
    return is_same_link & (table["spacecraft"] == exciter.spacecraft)


def _doppler_records(records: Table) -> Table:
    """Return the Doppler records at sky level, with only the fields that counting needs."""
    wanted = np.isin(records["data_type"], _DOPPLER_TYPES) & np.isin(records["band"], list(_BANDS))
    own = _rows(records, wanted & np.isin(records["ground_mode"], (1, 2, 3, 4)))
    own["reference_hz"], _, band = uplink.at_sky_level(own, "reference_hz")
    own["transmit_hz"], _, own["transmit_band"] = uplink.at_sky_level(own, "transmit_hz")
    own["exciter_band"] = np.where(band == "", uplink.stated_band(own), band)
    # Only before Block V could a receiver take its reference from the exciter.
    own["is_untied"] = own["has_synthesiser"] | (own["receiver"] == uplink.BLOCK_V_RECEIVER)
    rest = ("record", "time_ns", "cycles", "microcycles", "is_bad", "slipped_cycles")
    levels = ("reference_hz", "transmit_hz", "transmit_band", "signal_level_db")
    return {key: own[key] for key in (*_COUNTER, *_SETUP, *rest, *levels)}


def _readings(records: Table) -> Table:
    """Return one row for each reading of a counter, by counter and time, without repeats."""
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
    is_first = np.ones(len(rows), bool)
    is_first[1:] = ~repeats
    clashes = np.flatnonzero(repeats & ~_same(readings, ("cycles", "microcycles")))
    reading = np.cumsum(is_first)
    readings["is_clash"] = np.isin(reading, reading[clashes])
    return _rows(readings, is_first)


def _same(table: Table, keys: tuple[str, ...]) -> Mask:
    """Return whether each row but the last agrees with the next in these keys."""
    return np.logical_and.reduce([table[key][1:] == table[key][:-1] for key in keys])


def _pairs(readings: Table) -> tuple[Table, Table]:
    """Return the readings at the start and end of each count.

    None spans a gap or a change of setup.
    """
    on_time = np.diff(readings["time_ns"]) == readings["interval_cs"][1:] * _CENTISECOND_NS
    starts = np.flatnonzero(on_time & _same(readings, (*_COUNTER, *_SETUP)))
    return _rows(readings, starts), _rows(readings, starts + 1)


def _references_hz(
    before: Table, after: Table, tables: dict[uplink.Exciter, Ramps]
) -> tuple[Array, Array]:
    """Return the record's own reference and the mean of the ramps, at the downlink's level."""
    is_steady = before["reference_hz"] == after["reference_hz"]
    fixed_hz = np.where(is_steady, after["reference_hz"], np.nan)
    ramped_hz = np.full(len(fixed_hz), np.nan)
    for exciter, ramps in tables.items():
        if (rows := (after["ground_mode"] == 2) & _is_of(after, exciter)).any():
            span_ns = before["time_ns"][rows], after["time_ns"][rows]
            ramped_hz[rows] = mean_frequency_hz(ramps, *span_ns)
    band = uplink.named_bands(after["band"], _BANDS)

    def mixed_hz(frequency_hz: Array, own_band: uplink.Bands) -> Array:
        numerator, denominator = exciter_ratios(after["spacecraft"], own_band, band)
        return frequency_hz * numerator / denominator

    return mixed_hz(fixed_hz, after["exciter_band"]), mixed_hz(ramped_hz, after["sent_band"])


def _sky_hz(
    before: Table, after: Table, tables: dict[uplink.Exciter, Ramps]
) -> tuple[Array, Array, list[Finding]]:
    """Return the sky frequency, the counted Doppler frequency, and the findings."""
    whole = after["cycles"] - before["cycles"]
    rest = (after["microcycles"] - before["microcycles"]) / 1e6
    went_back = whole + rest < 0
    count_s, bias_hz = after["interval_cs"] / 100, after["bias_hz"]
    doppler_hz = (whole + went_back * _MODULUS + rest) / count_s - np.abs(bias_hz)
    doppler_hz *= np.sign(bias_hz)
    is_bad, is_clash = (before[key] | after[key] for key in ("is_bad", "is_clash"))
    no_sign, too_long = bias_hz == 0, 2 * np.abs(bias_hz) * count_s > _MODULUS
    doppler_hz[is_bad | is_clash | no_sign | too_long] = np.nan

    fixed_hz, ramped_hz = _references_hz(before, after, tables)
    # A reference in another band than the uplink's is not the exciter's.
    is_untied = after["is_untied"] | (after["exciter_band"] != after["sent_band"])
    joined = (after["time_ns"][:-1] == before["time_ns"][1:]) & _same(after, (*_COUNTER, *_SETUP))
    follows, findings = reference.choose(after, joined, is_untied, fixed_hz, ramped_hz, doppler_hz)
    reference_hz = np.where(follows, ramped_hz, fixed_hz)
    sky_hz = reference_hz - doppler_hz
    is_reset = _resets(sky_hz, went_back, before, after)
    sky_hz[is_reset] = np.nan

    no_reference = np.isnan(reference_hz) & ~is_bad
    unramped = (after["ground_mode"] == 2) & ~is_untied & np.isfinite(sky_hz)
    for finding in findings:
        unramped[finding.rows] = False
    faults = {
        "left empty, since no ramp covers the reference. Get a file with all ramps": no_reference
        & follows,
        "left empty, since the reference changes without a ramp or lies in no band": no_reference
        & ~follows,
        "left empty, since two records give different readings for one time": is_clash,
        "left empty, since a bias of zero gives the Doppler shift no sign": no_sign,
        "left empty, since the counter may wrap twice in so long a count": too_long,
        "left empty at a reset of the counter": is_reset,
        "taken as unramped, since the file has no ramp for the pass": unramped,
        "kept, though the receiver reports slipped cycles": (after["slipped_cycles"] > 0) & ~is_bad,
    }
    findings += [
        Finding(Topic.ATDF, f"{{counts}} {cause}.", np.flatnonzero(rows))
        for cause, rows in faults.items()
        if rows.any()
    ]
    return sky_hz, doppler_hz, findings


def _resets(sky_hz: Array, went_back: Mask, before: Table, after: Table) -> Mask:
    """Find the counts in which the counter was reset.

    A step back is a wrap only if a neighbouring count bears it out. A reset soon after a wrap or at
    the start steps forward, so counts from near zero are tried too.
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
