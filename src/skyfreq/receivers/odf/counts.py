"""Turning an ODF's Doppler observables into sky frequencies.

The sky frequency is M times the reference, minus the observable. M is the ratio from the exciter's
band to the downlink's. One-way, the reference is at S band, so M is as a rule 1, 11/3 or 209/15.

Where a record ties the receiver to the exciter, the reference is the mean of the receiving
station's ramps over the count, and a count that they do not cover is left empty. dsn/track.py works
such counts out again from the ramps of all files.
"""

import numpy as np

from skyfreq.arrays import Integers, Mask
from skyfreq.constants import DAY_S, SECOND_NS
from skyfreq.errors import Note, Topic, counted
from skyfreq.files import base_name
from skyfreq.formats import odf
from skyfreq.geometry import timescales
from skyfreq.level2.ramps import Ramps
from skyfreq.receivers.dsn.counts import DsnCounts, TiedReceiver
from skyfreq.receivers.dsn.ratio import S_DOWNLINK, reference_ratios
from skyfreq.receivers.ramps import joined_ramps, mean_over_counts_hz
from skyfreq.utc import Utc

Fields = dict[str, Integers]
_DAYS_FROM_1950_TO_1970 = 7305
_START_OF_1972_S = (_DAYS_FROM_1950_TO_1970 + 730) * DAY_S  # UTC has had leap seconds since
_WAYS_TO_DATA_TYPE = 10
_ALWAYS_NS = (-(2**63), 2**63)
_BANDS = np.array(["", "S", "X", "K"])  # by the file's number


def odf_counts(path: str) -> DsnCounts:
    content = odf.read(path)
    ways = content.orbit["data_type"] - _WAYS_TO_DATA_TYPE
    is_doppler = (ways >= 1) & (ways <= 3) & (content.orbit["downlink_band"] > 0)
    orbit = content.orbit
    is_timed = _is_time(orbit["time_s"], orbit["time_ms"] * 1_000_000) & (orbit["count_cs"] > 0)
    fields = {name: values[is_doppler & is_timed] for name, values in orbit.items()}
    ways = ways[is_doppler & is_timed]
    ramps, notes = _ramps(content.ramps)
    if (untimed := orbit["record"][is_doppler & ~is_timed]).size:
        text = (
            f"{counted(len(untimed), 'ODF record')} left out for having no valid time or count "
            f"time; the first is record {untimed[0]} of {base_name(path)}."
        )
        notes.append(Note(Topic.INVALID_TIME, text, True))
    if skipped := int((~is_doppler).sum()):
        text = f"{counted(skipped, 'ODF record')} skipped that hold no S-, X- or Ka-band Doppler."
        notes.append(Note(Topic.SKIPPED_RECORDS, text))
    time_ns = _time_ns(fields["time_s"], fields["time_ms"] * 1_000_000)

    reference_hz = fields["reference_millihz"] / 1000
    follows_exciter = (ways > 1) & (fields["receiver_unramped"] == 0)
    for station in np.unique(fields["station"][follows_exciter]).tolist():
        for band in (1, 2, 3) if station in ramps else ():
            rows = follows_exciter & (fields["station"] == station)
            rows &= fields["exciter_band"] == band
            if rows.any():
                own = joined_ramps({path: ramps[station]}, _BANDS[band], _ALWAYS_NS)[0]
                count_s = fields["count_cs"][rows] / 100
                reference_hz[rows] = mean_over_counts_hz(own, time_ns[rows], count_s)
    is_fixed = follows_exciter & ~np.isin(fields["station"], content.ramps["station"])
    # The station has ramps, but none that can be used.
    reference_hz[follows_exciter & ~is_fixed & ~np.isin(fields["station"], list(ramps))] = np.nan
    if is_fixed.any():
        text = (
            "The ODF ties a receiver to an exciter for which it lists no ramps: that exciter is "
            "taken to stay at the reference frequency."
        )
        notes.append(Note(Topic.UNRAMPED_EXCITER, text, True))

    observable_hz = fields["observable_whole"] + fields["observable_nano"] / 1e9
    observable_hz[(fields["is_bad"] != 0) | (fields["reference_millihz"] == 0)] = np.nan
    numerator, denominator = reference_ratios(
        fields["spacecraft"],
        # The one-way reference is at S-band level, whatever the band.
        np.where(ways == 1, S_DOWNLINK, _BANDS[fields["exciter_band"]]),
        _BANDS[fields["downlink_band"]],
        observable_hz / (fields["reference_millihz"] / 1000),
    )
    tied_band = _BANDS[np.where(follows_exciter, fields["exciter_band"], 0)]
    sky_hz = reference_hz * numerator / denominator - observable_hz
    is_sent = is_fixed & (ways == 2) & (fields["exciter_band"] == fields["uplink_band"])
    return DsnCounts(
        time_ns=time_ns,
        count_s=fields["count_cs"] / 100,
        spacecraft=fields["spacecraft"],
        station=fields["station"],
        transmitter=np.where(ways == 1, 0, fields["transmitter"]),
        ways=ways,
        channel=fields["channel"],
        band=_BANDS[fields["downlink_band"]],
        uplink_band=_BANDS[np.where(ways == 1, 0, fields["uplink_band"])],
        sky_hz=sky_hz,
        counted_hz=observable_hz,
        transmit_hz=np.where(is_sent, reference_hz, np.nan),
        signal_level_db=np.full(len(ways), np.nan),
        ramps=ramps,
        notes=notes,
        delay_ns=fields["downlink_delay_ns"] + np.where(ways == 1, 0, fields["uplink_delay_ns"]),
        tied=TiedReceiver(tied_band, numerator, denominator, observable_hz, is_fixed),
    )


def _is_time(since_1950_s: Integers, fraction_ns: Integers) -> Mask:
    return (since_1950_s >= _START_OF_1972_S) & (fraction_ns < SECOND_NS)


def _time_ns(since_1950_s: Integers, fraction_ns: Integers) -> Integers:
    day, second = np.divmod(since_1950_s, DAY_S)
    return timescales.from_utc(Utc(day - _DAYS_FROM_1950_TO_1970, second * SECOND_NS + fraction_ns))


def _ramps(listed: Fields) -> tuple[dict[int, Ramps], list[Note]]:
    """Return the ramps by station, without those of no length, which close a table."""
    start, end = ((listed[f"{edge}_s"], listed[f"{edge}_ns"]) for edge in ("start", "end"))
    is_timed = _is_time(*start) & _is_time(*end)
    is_timed &= (end[0] - start[0]) * SECOND_NS + end[1] - start[1] >= 0
    fields = {name: values[is_timed] for name, values in listed.items()}
    notes = []
    if not is_timed.all():  # no warning: rows that needed such a ramp get their own
        text = (
            f"{counted(int((~is_timed).sum()), 'ramp')} left out for running backwards or having "
            f"no valid time; the first is record {listed['record'][~is_timed][0]}."
        )
        notes.append(Note(Topic.RAMPS, text))
    start_ns = _time_ns(fields["start_s"], fields["start_ns"])
    end_ns = _time_ns(fields["end_s"], fields["end_ns"])
    start_hz = fields["start_ghz"] * 10**9 + fields["start_hz"] + fields["start_nanohz"] / 1e9
    every = Ramps(start_ns, end_ns, start_hz, fields["rate_whole"] + fields["rate_nano"] / 1e9)
    at_sky_level = fields["start_ghz"] > 0
    rows = np.argsort(start_ns, kind="stable")
    rows = rows[(at_sky_level & (end_ns > start_ns))[rows]]
    ramps = {
        station: Ramps._make(column[rows[fields["station"][rows] == station]] for column in every)
        for station in np.unique(fields["station"][rows]).tolist()
    }
    text = f"{counted(int((~at_sky_level).sum()), 'ramp')} left out for not being at sky level."
    return ramps, notes if at_sky_level.all() else [*notes, Note(Topic.RAMPS, text, True)]
