"""Telling the faults of a prediction from those of the data.

Residuals show smaller faults than the sky frequency does, but they also show those of the orbit.
So the sky frequency has the last word wherever the prediction is broken or far off.

The residuals are screened in sections. A section ends at a seam of the orbit, at a sharp corner
such as a burn, and wherever a polynomial fits the sky frequency twice as well as the residuals.
In a section whose prediction is over 1 Hz off, the sky frequency decides. The residuals then add
only rows that stand out of smooth neighbours, and a steady offset far beyond the orbit's error.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.level2.continuity import Signal, gaps_of, running_median
from skyfreq.level2.marks import Mark, runs_of, runs_touching

_WINDOWS = ((6, 5), (15, 6), (45, 7))  # rows on each side, and the degree that is fitted to them
_ROUNDS = 3
_GOOD_ORBIT_HZ = 1.0
_SMOOTHING_S = 60.0
_BEYOND_THE_ORBIT = 30  # a steady offset of so many times the orbit's error is not the orbit's
_END_ROWS = 4  # at the end of a section, too few rows lie beyond a fault to show it
_LEAST_STEP_HZ = 1e-3


def marks_of_the_data(
    residuals: Signal,
    sky: Signal,
    section: Integers,
    is_science: Mask,
    marks_of: Callable[[Signal, slice], Integers],
) -> Integers:
    """Return the marks that no fault of the prediction explains.

    `section` numbers the stretches between the known breaks of the prediction. `marks_of` screens
    some rows of a signal.
    """
    cuts = {0, len(section), *(np.flatnonzero(np.diff(section)) + 1).tolist()}
    by_sky = None
    for rounds_left in reversed(range(_ROUNDS)):
        sections = [slice(*ends) for ends in pairwise(sorted(cuts))]
        marks = np.concatenate([marks_of(residuals, rows) for rows in sections])
        if len(sections) == 1 and not marks.any():
            return marks
        by_sky = marks_of(sky, slice(None)) if by_sky is None else by_sky
        undisputed = (marks > 0) & (by_sky > 0)
        blamed, rest = set(), np.flatnonzero(~undisputed)
        for start, stop in runs_of(marks[rest] > 0).tolist():
            ends = [end for end in (start, stop) if _is_sky_smoother(residuals, sky, rest, end)]
            if ends:
                marks[rest[start:stop]] = Mark.NONE
                blamed |= {int(rest[end]) for end in ends}
        if blamed <= cuts or not rounds_left:
            break
        cuts |= blamed
    assert by_sky is not None
    for rows in sections:
        own, is_whole = marks[rows], len(sections) == 1
        if not is_whole or own.any():
            marks[rows] = _within(residuals.at(rows), own, by_sky[rows], is_science[rows], is_whole)
    for cut in sorted(cuts)[1:-1]:
        near = slice(max(cut - _END_ROWS, 0), cut + _END_ROWS)
        is_brief = np.isin(by_sky[near], (Mark.WILD, Mark.TRANSIENT))
        marks[near] = np.where(is_brief, by_sky[near], marks[near])
    return marks


def _misfit_hz(signal: Signal, rows: Integers, degree: int) -> float:
    """Return the scatter of some rows about a polynomial."""
    time_s, hz = signal.time_s[rows] - signal.time_s[rows[0]], signal.hz[rows] - signal.hz[rows[0]]
    basis = chebyshev.chebvander(2 * time_s / time_s[-1] - 1, min(degree, len(rows) // 2))
    return float(np.std(hz - basis @ np.linalg.lstsq(basis, hz, rcond=None)[0]))


def _is_sky_smoother(residuals: Signal, sky: Signal, rows: Integers, at: int) -> bool:
    """Return whether the residuals break before `rows[at]`, and the sky frequency does not."""
    if not 0 < at < len(rows) or len(rows) < 2 * _END_ROWS:
        return False
    windows = ((rows[max(at - half, 0) : at + half], degree) for half, degree in _WINDOWS)
    return any(2 * _misfit_hz(sky, *w) < _misfit_hz(residuals, *w) for w in windows)


def _within(
    residuals: Signal, marks: Integers, by_sky: Integers, is_science: Mask, is_whole: bool
) -> Integers:
    """Return the marks of one section, weighing both opinions by how good its prediction is."""
    clear = (marks == 0) & ~is_science
    if clear.sum() < 2 * _END_ROWS:
        clear = marks == 0
    if clear.sum() < 2 * _END_ROWS:
        return marks if is_whole else by_sky
    rows = max(1, round(_SMOOTHING_S / 2 / float(np.median(residuals.count_s)))) * 2 + 1
    error_hz = np.quantile(np.abs(running_median(residuals.hz[clear], rows)), 0.98)
    if error_hz < _GOOD_ORBIT_HZ + residuals.resolution_hz:
        return marks
    is_long = runs_touching(by_sky > 0, by_sky == Mark.FALSE_LOCK)
    agreed = np.where((marks > 0) | is_long, by_sky, Mark.NONE).astype(marks.dtype)
    for start, stop in runs_of((marks > 0) & (by_sky == 0)).tolist():
        if (marks[start:stop] == Mark.FALSE_LOCK).any():
            low_hz, offset_hz, high_hz = np.quantile(residuals.hz[start:stop], [0.1, 0.5, 0.9])
            if abs(offset_hz) < _BEYOND_THE_ORBIT * (error_hz + high_hz - low_hz):
                continue
            agreed[marks == 0] = Mark.NONE  # the sky frequency alone took the wrong rival
        elif not _stands_out(residuals, marks, start, stop):
            continue
        agreed[start:stop] = marks[start:stop]
    return agreed


def _stands_out(residuals: Signal, marks: Integers, start: int, stop: int) -> bool:
    """Return whether a few rows leave a curve that their neighbours on both sides follow."""
    half, degree = _WINDOWS[0]
    if start < 2 or stop > len(marks) - 2:
        return False
    rows = np.arange(max(start - half, 0), min(stop + half, len(marks)))
    others = rows[marks[rows] == 0]
    if len(others) < 2 * _END_ROWS or gaps_of(residuals.at(slice(start - 1, stop + 1))).any():
        return False
    return _misfit_hz(residuals, rows, degree) > 3 * _misfit_hz(residuals, others, degree)


def rows_at_seams(sky_hz: Array, residual_hz: Array, starts_run: Integers) -> Mask:
    """Return the rows of a table around each step that is in its residuals and not on the sky.

    `starts_run` holds the first row after each gap. A step across a gap does no harm.
    """
    found = np.zeros(len(sky_hz), dtype=bool)
    for rows in np.split(np.arange(len(sky_hz)), starts_run):
        if len(rows) <= 4 * _END_ROWS:
            continue
        own_hz, on_sky_hz = (np.abs(np.diff(hz[rows], 4)) for hz in (residual_hz, sky_hz))
        least_hz = np.maximum(10 * running_median(own_hz, 61), _LEAST_STEP_HZ)
        # One row may cancel by chance, so its neighbours on the sky must be smooth too.
        on_sky_hz = np.convolve(on_sky_hz, np.ones(3), "same")
        found[rows[2:-2]] = (own_hz > least_hz) & (on_sky_hz < own_hz)
    return found
