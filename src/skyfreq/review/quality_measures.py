"""What the quality flags measure. One wild sample or a slow signal moves none of them."""

from math import comb

import numpy as np

from skyfreq.arrays import Array, Integers
from skyfreq.constants import SIGMAS_PER_MAD, SPEED_OF_LIGHT_M_S
from skyfreq.level2.rows import GAP_PERIODS

_NEIGHBOURHOOD = 9  # rows; its median withstands four wild ones


def noise_hz(time_s: Array, hz: Array, spacing_s: Array, order: int) -> float:
    """Estimate the noise from the median difference of this order.

    The second order gives the Hadamard deviation.
    """
    after_gap = np.flatnonzero(np.diff(time_s) > GAP_PERIODS * spacing_s) + 1
    bends_hz = np.diff(np.insert(hz, after_gap, np.nan), order)
    bends_hz = bends_hz[np.isfinite(bends_hz)]
    if len(bends_hz) < _NEIGHBOURHOOD:
        return np.nan
    return float(SIGMAS_PER_MAD * np.median(np.abs(bends_hz)) / np.sqrt(comb(2 * order, order)))


def acceleration_m_s2(time_s: Array, sky_hz: Array) -> float:
    """Return the line-of-sight acceleration, over all legs, that a tenth of the rows exceed."""
    rates = np.abs(np.diff(sky_hz) / np.diff(time_s) / sky_hz[1:])
    rates = rates[np.isfinite(rates)]
    return float(np.quantile(rates, 0.9)) * SPEED_OF_LIGHT_M_S if rates.size else 0.0


def medians_hz(time_s: Array, residual_hz: Array, span_s: float) -> list[tuple[Integers, float]]:
    """Return the rows of each stretch of about `span_s`, and their median."""
    known = np.flatnonzero(np.isfinite(residual_hz))
    step_s = np.median(np.diff(time_s)) if len(time_s) > 1 else span_s
    rows_each = max(_NEIGHBOURHOOD, round(span_s / step_s))
    stretches = np.array_split(known, max(1, len(known) // rows_each))
    return [(rows, float(np.median(residual_hz[rows]))) for rows in stretches]
