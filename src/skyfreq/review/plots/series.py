"""What to show of a series: its parts, its scale and its line. Arrays only, no drawing."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skyfreq.arrays import Array, Mask

_LONG_PART, _SHORT_PART = 3600, 600
_FENCE = 3.5  # interquartile ranges beyond the quartiles: 5.4 sigma of Gaussian noise
_MEDIAN_ROWS = 7  # an excursion of four rows or more is signal
_FLATTENING = 3  # signal this much wider than the noise calls for a second panel
_PREFIXES = ((1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"))


class Limits(NamedTuple):
    low: float
    high: float

    @property
    def span(self) -> float:
        return self.high - self.low


def subdivisions(rows: int) -> list[slice]:
    """Cut the rows as section 4.2.2 says.

    It leaves exactly 3600 rows open. They get short parts, since one part would repeat the whole.
    """
    size = _LONG_PART if rows > _LONG_PART else _SHORT_PART
    return [slice(start, min(start + size, rows)) for start in range(0, rows, size)]


def scales(values: Array) -> list[Limits]:
    """Return limits that hold all but wild points, then the noise's own if it would look flat.

    A point is wild if it lies beyond the quartiles' fence, and also well beyond the range of the
    running median.
    """
    known = values[np.isfinite(values)]
    if known.size < _MEDIAN_ROWS:
        return [around(known if known.size else np.zeros(1))]
    lower, upper = np.percentile(known, [25, 75])
    reach = _FENCE * (upper - lower)
    is_noise = (known >= lower - reach) & (known <= upper + reach)
    lasting = np.sort(sliding_window_view(known, _MEDIAN_ROWS))[:, _MEDIAN_ROWS // 2]  # the median
    # A signal that grows up to the last row, as at ingress, ends well beyond its running median.
    room = 2 * np.ptp(lasting)
    is_signal = (known >= lasting.min() - room) & (known <= lasting.max() + room)
    signal, noise = around(known[is_signal | is_noise]), around(known[is_noise])
    return [signal, noise] if reach and signal.span > _FLATTENING * noise.span else [signal]


def around(values: Array) -> Limits:
    low, high = float(values.min()), float(values.max())
    margin = 0.08 * (high - low) or 0.01 * abs(low) or 1e-3
    return Limits(low - margin, high + margin)


def suitable_unit(size: float, unit: str) -> tuple[float, str]:
    """Return the size and name of the unit in which `size` reads best. Only Hz takes a prefix."""
    if unit != "Hz":
        return 1.0, unit
    factor, prefix = next((pair for pair in _PREFIXES if size >= pair[0] / 2), _PREFIXES[-1])
    return factor, prefix + unit


def broken_at_gaps(time_s: Array, values: Array, period_s: float) -> tuple[Array, Array]:
    """Insert a NaN wherever rows are absent, so that no line crosses a gap."""
    after = np.flatnonzero(np.diff(time_s) > 1.5 * period_s) + 1
    return np.insert(time_s, after, time_s[after - 1]), np.insert(values, after, np.nan)


def ends_of_runs(values: Array) -> tuple[Mask, Mask]:
    """Return the rows that start, and those that end, an unbroken stretch."""
    known = np.pad(np.isfinite(values), 1)
    return known[1:-1] & ~known[:-2], known[1:-1] & ~known[2:]


def decimated(x: Array, values: Array, columns: int) -> tuple[Array, Array]:
    """Keep the lowest and highest row of each pixel column, and both sides of every gap."""
    if len(x) <= 2 * columns:
        return x, values
    first, last = ends_of_runs(values)
    after_last = np.append(False, last[:-1])
    column = np.floor((x - x[0]) * (columns / (x[-1] - x[0])))
    opens = first | after_last | (np.diff(column, prepend=-1) != 0)
    starts, group = np.flatnonzero(opens), np.cumsum(opens) - 1
    keep = first | last | after_last
    for extreme in (np.minimum, np.maximum):
        rows = np.flatnonzero(values == extreme.reduceat(values, starts)[group])
        keep[rows[np.diff(group[rows], prepend=-1) != 0]] = True
    return x[keep], values[keep]
