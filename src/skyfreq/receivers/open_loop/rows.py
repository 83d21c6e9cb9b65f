"""Turning open-loop samples and their receiver's tuning into the rows of a Track.

The window of a count's phase reaches 1/(4B) beyond each of its ends. So a count that comes so close
to an end of the samples has no row, and one so close to a step of the tuning has no frequency.
Samples are streamed: only the rows and the tuning grow with the length of a recording.
"""

from collections.abc import Callable, Iterable, Sequence
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.constants import SECOND_NS
from skyfreq.errors import InputError, Note, Topic, counted
from skyfreq.geometry import timescales
from skyfreq.geometry.timescales import iso
from skyfreq.level2.choices import Choices
from skyfreq.receivers.open_loop.carrier_counts import counts_of
from skyfreq.receivers.open_loop.carrier_loop import UPDATES_PER_BANDWIDTH, Samples, Timing, follow

_LEAST_BLOCK = 4
_LARGEST_BATCH = 2**25
_TUNING_STEP_HZ = 0.01  # more than the rounding of a table


class Tuning(NamedTuple):
    """The sky frequency of 0 Hz in the samples: `base_hz` plus a polynomial for each piece."""

    base_hz: float
    from_s: Array  # since the first sample
    to_s: Array
    coefficients: Array  # (3, pieces), of the powers of the time since from_s


class Stretch(NamedTuple):
    """Samples without a gap."""

    path: str
    start_ns: int
    rate_hz: float
    pieces: Iterable[Samples]
    # The length in seconds, and the tuning. Asked for after the last piece.
    summary: Callable[[], tuple[float, Tuning]]


class Rows(NamedTuple):
    time_ns: Integers
    sky_hz: Array
    sky_sigma_hz: Array
    signal_level_db: Array
    signal_quality_db: Array
    signal_sigma_db: Array
    is_locked: Mask


def open_loop_rows(
    name: str, stretches: Iterable[Stretch], choices: Choices
) -> tuple[Rows, list[Note]]:
    count_s, bandwidth_hz = choices.open_loop_count_s, choices.loop_bandwidth_hz
    if abs(count_s * 500 - round(count_s * 500)) > 1e-6:
        raise InputError("open_loop_count_s must be a multiple of 0.002 s, for exact time tags.")
    if count_s * bandwidth_hz < 0.5 - 1e-9:
        raise InputError(
            f"a loop of {bandwidth_hz:g} Hz cannot resolve counts of {count_s:g} s. Raise "
            "loop_bandwidth_hz or open_loop_count_s until their product is 0.5."
        )
    parts = [_rows(stretch, count_s, bandwidth_hz) for stretch in stretches]
    if not any(part.time_ns.size for part in parts):
        raise InputError(
            f"{name} has no sound stretch of samples that holds a count of {count_s:g} s. "
            "Lower open_loop_count_s, or remove its files."
        )
    rows = Rows(*map(np.concatenate, zip(*parts, strict=True)))
    text = f"Open loop: counts of {count_s:g} s from a loop of {bandwidth_hz:g} Hz."
    return rows, [Note(Topic.CARRIER_LOOP, text), *_notes(rows, len(parts) - 1)]


def _timing(stretch: Stretch, bandwidth_hz: float) -> Timing:
    timing = Timing(stretch.rate_hz, bandwidth_hz)
    if timing.block < _LEAST_BLOCK or timing.batch > _LARGEST_BATCH:
        lowest_hz = 2.1 * stretch.rate_hz / _LARGEST_BATCH
        highest_hz = stretch.rate_hz / (_LEAST_BLOCK * UPDATES_PER_BANDWIDTH)
        raise InputError(
            f"{stretch.path}: at {stretch.rate_hz:g} samples a second, set loop_bandwidth_hz "
            f"from {lowest_hz:.3g} to {highest_hz:g}."
        )
    return timing


def _rows(stretch: Stretch, count_s: float, bandwidth_hz: float) -> Rows:
    timing = _timing(stretch, bandwidth_hz)
    window_s = timing.window * timing.update_s
    # Counts lie on a grid from midnight, so that those of two bands coincide.
    count_ns = round(count_s * SECOND_NS)
    ahead_ns = -int(timescales.to_utc(np.array([stretch.start_ns])).ns_of_day[0]) % count_ns
    origin_s = ahead_ns / SECOND_NS
    measured = list(counts_of(follow(stretch.pieces, timing), timing, origin_s, count_s))
    length_s, tuning = stretch.summary()

    first = ceil((window_s / 2 - origin_s) / count_s)
    last = floor((length_s - window_s / 2 - 3 * timing.update_s - origin_s) / count_s)
    number = np.arange(first, last)
    values = np.full((5, len(number)), np.nan)
    for counts in measured:
        wanted = (counts.number >= first) & (counts.number < last)
        values[:, counts.number[wanted] - first] = np.array(counts[1:])[:, wanted]
    is_locked = np.isfinite(values[0])
    start_s = origin_s + number * count_s
    values[0] += _mean_tuning_hz(tuning, start_s, count_s, window_s / 2)
    values[0] += tuning.base_hz
    values[1, np.isnan(values[0])] = np.nan
    time_ns = stretch.start_ns + ahead_ns + number * count_ns + count_ns // 2
    return Rows._make([time_ns, *values, is_locked])


def _mean_tuning_hz(tuning: Tuning, start_s: Array, count_s: float, reach_s: float) -> Array:
    """Return the mean tuning of each count, or NaN where it is unknown or steps within reach."""
    from_s, to_s, (f1, f2, f3) = tuning.from_s, tuning.to_s, tuning.coefficients
    length_s = to_s - from_s
    step_hz = f1[1:] - (f1 + length_s * (f2 + length_s * f3))[:-1]
    breaks = (np.abs(step_hz) > _TUNING_STEP_HZ) | (from_s[1:] - to_s[:-1] > 1e-6)
    run = np.append(0, np.cumsum(breaks))

    def piece_at(time_s: Array) -> Integers:
        return np.maximum(np.searchsorted(from_s, time_s, side="right") - 1, 0)

    def cycles_in(piece: Integers, u_s: Array) -> Array:
        return np.asarray(u_s * (f1[piece] + u_s * (f2[piece] / 2 + u_s * f3[piece] / 3)))

    whole = np.append(0, np.cumsum(cycles_in(np.arange(len(f1)), length_s)))
    end_s = start_s + count_s
    first, last = piece_at(start_s), piece_at(end_s)
    cycles = cycles_in(last, end_s - from_s[last]) - cycles_in(first, start_s - from_s[first])
    cycles += whole[last] - whole[first]
    before, after = piece_at(start_s - reach_s), piece_at(end_s + reach_s)
    known = (start_s - reach_s >= from_s[before]) & (end_s + reach_s <= to_s[after])
    return np.where(known & (run[before] == run[after]), cycles / count_s, np.nan)


def _notes(rows: Rows, gaps: int) -> Sequence[Note]:
    notes = []
    if (lost := ~rows.is_locked).any():
        starts = np.flatnonzero(np.diff(lost, prepend=False) & lost)
        text = (
            f"The loop is out of lock {counted(len(starts), 'time')}, first at "
            f"{iso(rows.time_ns[starts[0]])}: no frequency in {counted(int(lost.sum()), 'row')}. "
            "A weak carrier needs a lower loop_bandwidth_hz, a fast drift a higher one."
        )
        notes.append(Note(Topic.LOSS_OF_LOCK, text, True))
    if (untuned := rows.is_locked & np.isnan(rows.sky_hz)).any():
        text = (
            f"The receiver's tuning is not given, or steps, in {counted(int(untuned.sum()), 'row')}"
            f", first at {iso(rows.time_ns[untuned.argmax()])}. They have no frequency."
        )
        notes.append(Note(Topic.TUNING, text, True))
    if gaps:
        text = f"The samples have {counted(gaps, 'break')}, which no count spans."
        notes.append(Note(Topic.BREAKS_IN_THE_SAMPLES, text))
    return notes
