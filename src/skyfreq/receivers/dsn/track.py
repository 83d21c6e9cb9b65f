"""Turning the counts and ramps of closed-loop DSN files into Tracks."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.constants import SECOND_NS, UPLINK_RANGE_HZ
from skyfreq.errors import Note, Topic, counted
from skyfreq.files import base_name
from skyfreq.geometry.timescales import iso
from skyfreq.level2.ramps import Ramps
from skyfreq.level2.rows import distinct_rows, gap_notes
from skyfreq.level2.track import ONE_WAY, THREE_WAY, TWO_WAY, Track
from skyfreq.receivers.dsn.counts import DsnCounts
from skyfreq.receivers.ramps import joined_ramps, mean_over_counts_hz

LINKS = {1: ONE_WAY, 2: TWO_WAY, 3: THREE_WAY}
Taken = tuple[str, DsnCounts, Integers]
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
    """Return the rows of each stream, in time order."""
    if not len(counts.time_ns):
        return {}
    columns = [getattr(counts, name) for name in Stream._fields]
    order = np.lexsort([counts.time_ns, *columns])
    changes = np.logical_or.reduce([c[order][1:] != c[order][:-1] for c in columns])
    groups = np.split(order, np.flatnonzero(changes) + 1)
    return {Stream._make(column[rows[0]].item() for column in columns): rows for rows in groups}


def with_ramped_reference(
    part: Taken, tables: Mapping[str, Ramps], span_ns: tuple[int, int]
) -> Taken:
    """Refer counts that are tied to the exciter to the receiving station's ramps in all tables."""
    path, counts, rows = part
    if (tied := counts.tied) is None:
        return part
    sky_hz, transmit_hz = counts.sky_hz.copy(), counts.transmit_hz.copy()
    is_constant = tied.is_taken_as_constant.copy()
    for band in UPLINK_RANGE_HZ:
        own = rows[tied.exciter_band[rows] == band]
        if own.size and (ramps := joined_ramps(tables, band, span_ns)[0]):
            reference_hz = mean_over_counts_hz(ramps, counts.time_ns[own], counts.count_s[own])
            mixed_hz = reference_hz * tied.numerator[own] / tied.denominator[own]
            sky_hz[own] = mixed_hz - tied.observable_hz[own]
            transmit_hz[own], is_constant[own] = np.nan, False
    notes = [
        n for n in counts.notes if n.topic != Topic.UNRAMPED_EXCITER or is_constant[rows].any()
    ]
    return path, counts._replace(sky_hz=sky_hz, transmit_hz=transmit_hz, notes=notes), rows


def dsn_track(name: str, stream: Stream, ratio: tuple[int, int], parts: Sequence[Taken]) -> Track:
    """Make a Track of parts, each a path, its counts and the rows to take.

    A count that stands in two files is taken once. Where counts overlap under different time tags,
    those of the earlier part stay. The caller adds the ramps.
    """
    time_ns, sky_hz, counted_hz, transmit_hz, level_db = (
        np.concatenate([getattr(counts, column)[rows] for _, counts, rows in parts])
        for column in ("time_ns", "sky_hz", "counted_hz", "transmit_hz", "signal_level_db")
    )
    part = np.repeat(np.arange(len(parts)), [len(rows) for _, _, rows in parts])
    is_extra = _overlaps_an_earlier_part(time_ns, part, stream.count_s)
    # A count that one file marks as bad is bad in all.
    is_bad = np.isin(time_ns, time_ns[np.isnan(sky_hz)])
    sky_differs, uplink_differs = _disputed(time_ns, sky_hz), _disputed(time_ns, transmit_hz)
    sky_hz[is_bad | sky_differs], transmit_hz[uplink_differs] = np.nan, np.nan
    rows = np.flatnonzero(~is_extra)
    distinct, notes = distinct_rows(time_ns[rows], [], str)
    rows = rows[distinct]
    for faulty, fault in (
        (sky_differs & ~is_bad, "given twice with different frequencies, so left empty"),
        (uplink_differs, "given twice with different uplinks, so left without one"),
        (is_extra, "left out for overlapping those of another file, whose time tags differ"),
    ):
        if faulty.any():
            names = dict.fromkeys(base_name(parts[at][0]) for at in np.unique(part[faulty]))
            text = (
                f"{counted(len(np.unique(time_ns[faulty])), 'count')} in {' and '.join(names)} "
                f"{fault}; the first at {iso(time_ns[faulty].min())}."
            )
            notes.append(Note(Topic.CONFLICTING_COUNTS, text, True))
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
        counted_hz=counted_hz[rows],
    )
    track.notes += notes + gap_notes(track.time_ns, track.period_s)
    track.notes += _lost(track, is_bad[rows], "marked as bad or without a reference frequency")
    delays_ns = [c.delay_ns[taken].max() for _, c, taken in parts if c.delay_ns is not None]
    track.notes += _delay_notes(track, int(max(delays_ns, default=0)))
    return track


def _disputed(time_ns: Integers, values: Array) -> Mask:
    """Return the rows of each time that has more than one value."""
    order = np.argsort(time_ns, kind="stable")
    times_ns, ordered = time_ns[order], values[order]
    is_same = np.isclose(ordered[1:], ordered[:-1], rtol=0, atol=0, equal_nan=True)
    return np.isin(time_ns, times_ns[1:][(np.diff(times_ns) == 0) & ~is_same])


def _overlaps_an_earlier_part(time_ns: Integers, part: Integers, count_s: float) -> Mask:
    """Find counts under other time tags, which would take the same cycles a second time."""
    overlaps, reach_ns = np.zeros(len(time_ns), bool), int(0.99 * count_s * SECOND_NS)
    for later in range(1, part.max() + 1):
        kept_ns, own_ns = np.sort(time_ns[(part < later) & ~overlaps]), time_ns[part == later]
        low, high = (np.searchsorted(kept_ns, own_ns + step) for step in (-reach_ns, reach_ns))
        overlaps[part == later] = (low < high) & ~np.isin(own_ns, kept_ns)
    return overlaps


def _lost(track: Track, rows: Mask, cause: str) -> list[Note]:
    first = iso(track.time_ns[rows.argmax()])
    text = f"{counted(int(rows.sum()), 'count')} {cause}, so left empty; the first at {first}."
    return [Note(Topic.LOST_SAMPLES, text, True)] if rows.any() else []


def _delay_notes(track: Track, delay_ns: int) -> list[Note]:
    """Tell the effect of the station delays, which is the delay times the frequency's rate."""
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
    return [Note(Topic.STATION_DELAY, text, bool(effect_hz > _NOTABLE_DELAY_EFFECT_HZ))]
