"""From the counts and ramps of closed-loop DSN files to Tracks."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Integers, Mask
from skyfreq.constants import SECOND_NS, UPLINK_RANGE_HZ
from skyfreq.errors import InputError, Note, counted
from skyfreq.geometry.timescales import iso
from skyfreq.level2.ramps import Ramps, mean_frequency_hz
from skyfreq.level2.rows import distinct_rows, gap_notes
from skyfreq.level2.track import ONE_WAY, THREE_WAY, TWO_WAY, Track
from skyfreq.receivers.dsn.counts import UNRAMPED_EXCITER, DsnCounts

LINKS = {1: ONE_WAY, 2: TWO_WAY, 3: THREE_WAY}
Taken = tuple[str, DsnCounts, Integers]
_SAME_RAMP_HZ = 1e-4
_NOTABLE_DELAY_EFFECT_HZ = 1e-3


class Stream(NamedTuple):
    """What the counts of one Track have in common. The names are those of DsnCounts."""

    spacecraft: int
    station: int
    transmitter: int
    ways: int
    channel: int
    band: str
    uplink_band: str
    count_s: float


def streams(counts: DsnCounts) -> dict[Stream, Integers]:
    """The rows of each, in time order."""
    if not len(counts.time_ns):
        return {}
    columns = [getattr(counts, name) for name in Stream._fields]
    order = np.lexsort([counts.time_ns, *columns])
    changes = np.logical_or.reduce([c[order][1:] != c[order][:-1] for c in columns])
    groups = np.split(order, np.flatnonzero(changes) + 1)
    return {Stream._make(column[rows[0]].item() for column in columns): rows for rows in groups}


def joined_ramps(
    tables: Mapping[str, Ramps], uplink_band: str, span_ns: tuple[int, int]
) -> Ramps | None:
    """One station's ramps in a band and span, from tables by path. Overlaps must agree."""
    low_hz, high_hz = UPLINK_RANGE_HZ[uplink_band]
    candidates = sorted(
        (start_ns, end_ns, start_hz, rate_hz_s, path)
        for path, ramps in tables.items()
        for start_ns, end_ns, start_hz, rate_hz_s in zip(*(c.tolist() for c in ramps), strict=True)
        if max(start_ns, span_ns[0]) < min(end_ns, span_ns[1]) and low_hz < start_hz < high_hz
    )
    kept: list[tuple[int, int, float, float, str]] = []
    for ramp in candidates:
        start_ns, end_ns, _, rate_hz_s, path = ramp
        for earlier in reversed(kept):
            if earlier[1] <= start_ns:
                break
            shared_ns = (max(start_ns, earlier[0]), min(end_ns, earlier[1]))
            apart_hz = max(abs(_at_hz(ramp, at) - _at_hz(earlier, at)) for at in shared_ns)
            if shared_ns[0] < shared_ns[1] and apart_hz > _SAME_RAMP_HZ:
                where = f"in {earlier[4]}. Remove or replace the wrong file."
                if earlier[4] == path:
                    where = "in this file. Get the file again, or skip the pass."
                raise InputError(
                    f"{path}: the ramp of {iso(start_ns)} differs by {apart_hz:.4f} Hz from one "
                    f"for the same time {where}"
                )
        from_ns = max(start_ns, kept[-1][1]) if kept else start_ns
        if from_ns < end_ns:
            kept.append((from_ns, end_ns, _at_hz(ramp, from_ns), rate_hz_s, path))
    return Ramps._make(map(np.array, list(zip(*kept, strict=True))[:4])) if kept else None


def _at_hz(ramp: tuple[int, int, float, float, str], time_ns: int) -> float:
    return ramp[2] + ramp[3] * (time_ns - ramp[0]) / SECOND_NS


def with_ramped_reference(
    part: Taken, tables: Mapping[str, Ramps], span_ns: tuple[int, int]
) -> Taken:
    """Counts tied to the exciter, referred to the receiving station's ramps from all tables."""
    path, counts, rows = part
    if (tied := counts.tied) is None:
        return part
    sky_hz, transmit_hz = counts.sky_hz.copy(), counts.transmit_hz.copy()
    is_constant = tied.is_taken_as_constant.copy()
    for band in UPLINK_RANGE_HZ:
        own = rows[tied.exciter_band[rows] == band]
        if own.size and (ramps := joined_ramps(tables, band, span_ns)):
            time_ns = counts.time_ns[own]
            half_ns = np.rint(counts.count_s[own] * (SECOND_NS / 2)).astype(np.int64)
            reference_hz = mean_frequency_hz(ramps, time_ns - half_ns, time_ns + half_ns)
            mixed_hz = reference_hz * tied.numerator[own] / tied.denominator[own]
            sky_hz[own] = mixed_hz - tied.observable_hz[own]
            transmit_hz[own], is_constant[own] = np.nan, False
    notes = [n for n in counts.notes if n.topic != UNRAMPED_EXCITER or is_constant[rows].any()]
    return path, counts._replace(sky_hz=sky_hz, transmit_hz=transmit_hz, notes=notes), rows


def dsn_track(name: str, stream: Stream, ratio: tuple[int, int], parts: Sequence[Taken]) -> Track:
    """Each part is a path, its counts, and the rows to take. The caller adds the ramps."""
    time_ns, sky_hz, transmit_hz, level_db = (
        np.concatenate([getattr(counts, column)[rows] for _, counts, rows in parts])
        for column in ("time_ns", "sky_hz", "transmit_hz", "signal_level_db")
    )
    part = np.repeat(np.arange(len(parts)), [len(rows) for _, _, rows in parts])
    is_bad = np.isnan(sky_hz)
    # A count that one file marks as bad is bad in all.
    sky_hz[np.isin(time_ns, time_ns[is_bad])] = np.nan
    rows, notes = distinct_rows(time_ns, [sky_hz, transmit_hz], lambda row: parts[part[row]][0])
    too_close = np.diff(time_ns[rows]) < 0.99 * stream.count_s * SECOND_NS
    for at in np.flatnonzero(too_close & (np.diff(part[rows]) != 0)):
        raise InputError(
            f"{parts[part[rows[at + 1]]][0]}: the count of {iso(time_ns[rows[at + 1]])} overlaps "
            f"one with another time tag in {parts[part[rows[at]]][0]}. Keep one of the two files."
        )
    track = Track(
        name,
        stream.band,
        LINKS[stream.ways],
        *ratio,
        stream.count_s,
        time_ns[rows],
        np.full(len(rows), stream.count_s),
        sky_hz[rows],
        transmit_hz[rows],
        level_db[rows],
        stream.channel,
        list(dict.fromkeys(note for _, counts, _ in parts for note in counts.notes)),
    )
    track.notes += notes + gap_notes(track.time_ns, track.period_s)
    track.notes += _lost(track, is_bad[rows], "marked as bad or without a reference frequency")
    delays_ns = [c.delay_ns[taken].max() for _, c, taken in parts if c.delay_ns is not None]
    track.notes += _delay_notes(track, int(max(delays_ns, default=0)))
    return track


def _lost(track: Track, rows: Mask, cause: str) -> list[Note]:
    first = iso(track.time_ns[rows.argmax()])
    text = f"{counted(int(rows.sum()), 'count')} {cause}, so left empty; the first at {first}."
    return [Note("lost samples", text, True)] if rows.any() else []


def _delay_notes(track: Track, delay_ns: int) -> list[Note]:
    if not delay_ns:
        return []
    rates_hz_s = np.abs(np.diff(track.sky_hz) / np.diff(track.time_ns)) * SECOND_NS
    rates_hz_s = rates_hz_s[np.isfinite(rates_hz_s)]
    # Not the largest rate, which is that of a wild count.
    effect_hz = np.quantile(rates_hz_s, 0.9) * delay_ns / SECOND_NS if rates_hz_s.size else 0.0
    text = (
        f"Station delays of up to {delay_ns / 1000:g} microseconds are not applied to the time "
        f"tags. At this pass's rate of frequency they amount to about {effect_hz * 1e3:.2g} mHz."
    )
    return [Note("station delay", text, bool(effect_hz > _NOTABLE_DELAY_EFFECT_HZ))]
