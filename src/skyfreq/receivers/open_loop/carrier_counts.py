"""Turning the updates of the carrier loop into the frequency and level of each count.

The frequency is the difference of the carrier's phases at the two ends, over the count time. Each
phase is a mean over a window of 1/(2B), so its variance is v = B / (C/N0), with C/N0 measured for
each count. The frequency's sigma is then sqrt(2 v) / (2 pi count time), and the quality is
-10 log10 v. A count is in lock if, in every window that touches it, the carrier stands clear of the
noise and close to the loop's phase, and no update is clearly in antiphase.
"""

from collections.abc import Iterable, Iterator
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.receivers.open_loop.carrier_loop import (
    LOCK_ANGLE_RAD,
    LOCK_SIGMAS,
    Phasors,
    Timing,
    Updates,
    noise_power,
)

_HELD_UPDATES = 2000
_SLIP_SIGMAS = 6.0
_DB_PER_NEPER = 20 / np.log(10)


class Counts(NamedTuple):
    """The counts that were in lock. Count n starts n count times after the grid's origin."""

    number: Integers
    baseband_hz: Array
    sigma_hz: Array
    level_db: Array
    quality_db: Array
    level_sigma_db: Array


def counts_of(
    updates: Iterable[Updates], timing: Timing, origin_s: float, count_s: float
) -> Iterator[Counts]:
    """Yield the counts in the loop's updates.

    `origin_s` is when count 0 starts, after the first sample.
    """
    step = count_s / timing.update_s
    # Where the window around the start of count 0 begins, in updates.
    origin = (origin_s * timing.rate_hz + 0.5) / timing.block - timing.window / 2
    span = ceil(step) + timing.window + 1
    done = -1
    for first, phase_rad, rest in _overlapping(updates, span + 1):
        lowest = max(ceil((first - origin) / step), done + 1)
        number = np.arange(lowest, floor((first + len(rest) - span - origin) / step) + 1)
        if number.size:
            done = int(number[-1])
            start = np.maximum(origin + number * step - first, 0)
            yield _measure(number, start, step, phase_rad, rest, timing)


def _overlapping(updates: Iterable[Updates], overlap: int) -> Iterator[tuple[int, Array, Phasors]]:
    """Yield runs of unbroken phase, in parts that overlap enough for any count to lie in one."""
    held: list[Updates] = []

    def joined() -> tuple[int, Array, Phasors]:
        phase_rad = np.concatenate([part.phase_rad for part in held])
        return held[0].first, phase_rad, np.concatenate([part.rest for part in held])

    for part in updates:
        if held and part.is_acquired:
            yield joined()
            held = []
        elif held and part.first - held[0].first > _HELD_UPDATES + 2 * overlap:
            _, phase_rad, rest = joined()
            yield held[0].first, phase_rad, rest
            held = [Updates(part.first - overlap, False, phase_rad[-overlap:], rest[-overlap:])]
        held.append(part)
    if held:
        yield joined()


def _phase_rad(start: Array, window: int, phase_rad: Array, rest: Phasors) -> Array:
    """Return the loop's mean phase in a window, plus its lag there as the detector measures it."""
    whole = start.astype(np.int64)
    places = np.minimum(whole[:, None] + np.arange(window + 1), len(rest) - 1)
    # Shares of the two outer updates centre the window between updates.
    weights = np.ones(places.shape)
    weights[:, -1] = start - whole
    weights[:, 0] -= weights[:, -1]
    mean_rad = ((phase_rad[places] - phase_rad[0]) * weights).sum(axis=1) / window
    return np.asarray(mean_rad + np.angle((rest[places] * weights).sum(axis=1)))


def _measure(
    number: Integers, start: Array, step: float, phase_rad: Array, rest: Phasors, timing: Timing
) -> Counts:
    window, count_s = timing.window, step * timing.update_s
    begin_rad, end_rad = (_phase_rad(at, window, phase_rad, rest) for at in (start, start + step))
    rows = rest[start.astype(np.int64)[:, None] + np.arange(ceil(step) + window)]
    noise = np.maximum(noise_power(rows), 1e-30)
    running = np.cumsum(rows, axis=1)
    sliding = (running[:, window:] - running[:, :-window]) / window
    least = np.maximum(
        LOCK_SIGMAS * np.sqrt(noise / (2 * window))[:, None],
        np.abs(sliding) * np.cos(LOCK_ANGLE_RAD),
    )
    locked = (sliding.real > least).all(axis=1) & ~_has_quick_slip(rows)

    inside = rows[locked, window // 2 : window // 2 + round(step)]
    amplitude = np.abs(inside.mean(axis=1))
    variance_rad2 = noise[locked] / (2 * window * amplitude**2)  # B / (C/N0)
    return Counts(
        number[locked],
        (end_rad - begin_rad)[locked] / (2 * np.pi * count_s),
        np.sqrt(2 * variance_rad2) / (2 * np.pi * count_s),
        20 * np.log10(amplitude),
        -10 * np.log10(variance_rad2),
        _DB_PER_NEPER * np.sqrt(variance_rad2 * window / step),
    )


def _has_quick_slip(rows: Phasors) -> Mask:
    """Find turns lost within one window, which show only in single updates, in antiphase."""
    sigma = np.median(np.abs(np.diff(rows, axis=1)), axis=1) / np.sqrt(4 * np.log(2))
    return np.asarray(rows.real.min(axis=1) < -_SLIP_SIGMAS * sigma)
