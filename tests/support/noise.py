"""Frequency noise of known kinds, in hertz at 1 s, and bare tables that hold it."""

import numpy as np

CARRIER_HZ = 8.42e9


def white_phase(random, count):
    return np.diff(random.normal(0, 4e-3, count + 1))


def white_frequency(random, count):
    return random.normal(0, 2e-3, count)


def flicker(random, count):
    """Cut from a longer series, so that it has power below the length of the pass."""
    spectrum = np.fft.rfft(random.normal(0, 1e-3, 4 * count))
    return np.fft.irfft(spectrum / np.sqrt(np.maximum(np.arange(len(spectrum)), 1) / count))[:count]


def random_walk(random, count):
    return np.cumsum(random.normal(0, 2e-5, count))


def white_both(random, count):
    return white_phase(random, count) + white_frequency(random, count)


def mixed(random, count):
    return white_both(random, count) + flicker(random, count) / 4 + random_walk(random, count)


KINDS = [white_phase, white_frequency, white_both, flicker, random_walk, mixed]


def table_of(residual_hz, period_s=1.0, **columns):
    count = len(residual_hz)
    return {
        "tdb_s": 4.4e8 + period_s * np.arange(count),
        "observed_hz": np.full(count, CARRIER_HZ),
        "residual_hz": np.array(residual_hz, dtype=float),
        "differential_hz": np.full(count, np.nan),
        "signal_quality_db": np.full(count, np.nan),
    } | columns
