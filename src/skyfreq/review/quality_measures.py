"""What the quality flags measure. One wild sample or a slow signal moves none of them."""

import numpy as np

from skyfreq.arrays import Array
from skyfreq.level2.rows import GAP_PERIODS

_SIGMAS_PER_MAD = 1.4826  # of a normal distribution
_NEIGHBOURHOOD = 9  # rows; its median withstands four wild ones


def noise_hz(time_s: Array, residual_hz: Array, period_s: float) -> float:
    """The Hadamard deviation at one count time, from the median in place of the mean square."""
    adjacent = np.diff(time_s) <= GAP_PERIODS * period_s
    bends_hz = np.diff(residual_hz, 2)[adjacent[1:] & adjacent[:-1]]
    bends_hz = bends_hz[np.isfinite(bends_hz)]
    if len(bends_hz) < _NEIGHBOURHOOD:
        return np.nan
    return float(_SIGMAS_PER_MAD * np.median(np.abs(bends_hz)) / np.sqrt(6))


def departures_hz(time_s: Array, residual_hz: Array, period_s: float) -> Array:
    """Each sample less the line through its neighbours. No line reaches over a long gap."""
    departure_hz = np.full(len(time_s), np.nan)
    known = np.flatnonzero(np.isfinite(residual_hz))
    breaks = np.flatnonzero(np.diff(time_s[known]) > _NEIGHBOURHOOD * period_s) + 1
    for rows in np.split(known, breaks):
        if len(rows) < _NEIGHBOURHOOD:
            continue
        first = np.clip(np.arange(len(rows)) - _NEIGHBOURHOOD // 2, 0, len(rows) - _NEIGHBOURHOOD)
        near = rows[first[:, None] + np.arange(_NEIGHBOURHOOD)]
        since_s = time_s[near] - time_s[rows, None]
        near_hz = residual_hz[near]
        slopes_hz_s = np.diff(near_hz) / np.diff(since_s)
        level_hz = near_hz - np.median(slopes_hz_s, axis=1)[:, None] * since_s
        departure_hz[rows] = residual_hz[rows] - np.median(level_hz, axis=1)
    return departure_hz


def worst_median(time_s: Array, residual_hz: Array, span_s: float) -> tuple[float, int]:
    """The median furthest from zero among stretches of about `span_s`, and its first row."""
    known = np.flatnonzero(np.isfinite(residual_hz))
    step_s = np.median(np.diff(time_s)) if len(time_s) > 1 else span_s
    rows_each = max(_NEIGHBOURHOOD, round(span_s / step_s))
    stretches = np.array_split(known, max(1, len(known) // rows_each))
    medians = ((float(np.median(residual_hz[rows])), int(rows[0])) for rows in stretches)
    return max(medians, key=lambda found: abs(found[0]))
