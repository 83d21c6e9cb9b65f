"""The count time of each row, which no column states.

The label decides, unless the time tags rule it out. Otherwise the table itself does:

1. If the row numbers skip, a count is the step in time over the step in the numbers.
2. If the distance between the rows changes, each stretch has its own count time.
3. Tags at half seconds that lie an even number of seconds apart are guessed to be of 1 s.
4. A few rows, or rows without four equal steps in a row, take the likeliest count (few_rows.py).
5. Evenly spaced and numbered rows take their distance, which level2/guesses.py then checks.

input_count_s replaces the last three, and any guess that is in doubt. It loses to a label and to
the first two, and where it is longer than the rows are apart.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.errors import Note, Topic, counted
from skyfreq.origins import Origin, Source
from skyfreq.receivers.archive.few_rows import (
    FEWEST_STEPS,
    TOLERANCE_S,
    is_multiple,
    is_on_grid,
    likeliest_count,
)

_FEW_ROWS = 12  # among so few, gaps may pass for longer counts
_FROM_TAGS = Origin("", Source.DATA, "the time tags and numbers of the rows")
_GUESSED = Origin("", Source.DEFAULT, "a guess from the time tags")


class Labelled(NamedTuple):
    """The count time that a label states."""

    count_s: float
    name: str  # of the label


class CountTimes(NamedTuple):
    count_s: Array
    is_shown: bool  # by more than the distance between the rows
    notes: list[Note]
    origin: Origin = _FROM_TAGS

    @property
    def is_in_doubt(self) -> bool:
        return self.origin == _GUESSED

    @property
    def usual_s(self) -> float:
        values_s, rows = np.unique(self.count_s, return_counts=True)
        return float(values_s[rows.argmax()])


def count_times(
    time_s: Array, number: Integers, given_s: float | None = None, label: Labelled | None = None
) -> CountTimes:
    """Work out the count time of each row.

    The rows must be distinct and in time order. `time_s` counts from a midnight, and `number` is
    column 1.
    """
    if not label:
        return _by_tags(time_s, number, given_s)
    apart_s, found = np.diff(time_s), _by_tags(time_s, number, None)
    changes = found.is_shown and np.ptp(found.count_s) > 0
    if (apart_s < label.count_s - TOLERANCE_S).any() or (
        changes and not is_multiple(apart_s, label.count_s).all()
    ):
        text = (
            f"{label.name} states counts of {label.count_s:g} s, which the time tags rule out. "
            "It is ignored: check that it belongs to this table."
        )
        found = _by_tags(time_s, number, given_s)
        return found._replace(notes=[Note(Topic.COUNT_TIME, text, True), *found.notes])
    notes = []
    if given_s and abs(given_s - label.count_s) > TOLERANCE_S:
        text = (
            f"input_count_s is {given_s:g} s, but {label.name} states {label.count_s:g} s, and "
            "wins."
        )
        notes.append(Note(Topic.COUNT_TIME, text, True))
    origin = Origin("", Source.FILE, label.name)
    return CountTimes(np.full(len(time_s), label.count_s), True, notes, origin)


def _by_tags(time_s: Array, number: Integers, given_s: float | None) -> CountTimes:
    apart_s, skipped = np.diff(time_s), np.maximum(np.diff(number), 1)
    is_thinned = bool(skipped.size and np.median(skipped) > 1)
    count_s: Array = np.ones(1)
    in_doubt: Mask = np.ones(1, dtype=bool)  # one row alone tells nothing
    if is_thinned:
        count_s, in_doubt = _by_steps(apart_s / skipped)
    elif apart_s.size:
        count_s, in_doubt = _with_gaps(time_s, apart_s / skipped)
    is_shown = is_thinned or len(np.unique(count_s)) > 1

    # Receivers count from whole seconds, so a tag at half a second is of no even count time.
    on_half = is_multiple(time_s - 0.5, 1.0)
    if (odd := on_half & is_multiple(count_s, 2.0)).any():
        count_s[odd], in_doubt[odd] = 1.0, True
    elif is_thinned:
        in_doubt |= is_multiple(time_s, 1.0) & is_multiple(count_s - 1, 2.0)
    is_shown &= not in_doubt.any()

    fits = given_s is not None and (given_s <= apart_s + TOLERANCE_S).all()
    if given_s and fits and not is_shown:
        text = f"The count time is {given_s:g} s, as input_count_s gives it."
        return CountTimes(np.full(len(time_s), given_s), True, [Note(Topic.COUNT_TIME, text)])
    notes = []
    if given_s and (np.abs(count_s - given_s) > TOLERANCE_S).any():
        text = f"input_count_s is {given_s:g} s, but the table shows {_listed(count_s)}, and wins."
        notes.append(Note(Topic.COUNT_TIME, text, True))
    if in_doubt.any():
        text = (
            f"The time tags leave the count time of {counted(int(in_doubt.sum()), 'row')} in "
            f"doubt, and {_listed(count_s[in_doubt])} is a guess. Set input_count_s."
        )
        notes.append(Note(Topic.COUNT_TIME, text, True))
    elif is_shown:
        how = "Column 1 shows that rows were left out" if is_thinned else "The count time changes"
        notes.append(Note(Topic.COUNT_TIME, f"{how}: the counts are of {_listed(count_s)}."))
    return CountTimes(count_s, is_shown, notes, _GUESSED if in_doubt.any() else _FROM_TAGS)


def _listed(count_s: Array) -> str:
    return " and ".join(f"{value_s:g} s" for value_s in np.unique(count_s))


def _with_gaps(time_s: Array, step_s: Array) -> tuple[Array, Mask]:
    """Return the count times, and which rows are in doubt, where any step may hold a gap."""
    count_s, in_doubt = _by_steps(step_s)
    has_gaps = (np.abs(step_s - (count_s[1:] + count_s[:-1]) / 2) > TOLERANCE_S).any()
    longer = count_s > count_s.min()
    changes = np.flatnonzero(np.abs(np.diff(step_s)) > TOLERANCE_S)
    has_run = np.diff([-1, *changes, len(step_s) - 1]).max() >= FEWEST_STEPS
    if len(time_s) > _FEW_ROWS and has_run:
        if has_gaps and longer.sum() <= _FEW_ROWS:
            in_doubt |= longer & is_on_grid(time_s, count_s.min()) & ~is_on_grid(time_s, count_s)
        return count_s, in_doubt
    one_s, is_guess = likeliest_count(time_s, step_s)
    one_fits = bool(is_multiple(step_s, one_s).all())
    if longer.any() and not has_gaps and (has_run or not one_fits):
        return count_s, in_doubt | one_fits | (not has_run)
    return np.full(len(time_s), one_s), np.full(len(time_s), is_guess)


def _by_steps(step_s: Array) -> tuple[Array, Mask]:
    """Return the count times that the steps show, and which rows are in doubt.

    Equal steps are taken for counts that follow each other.
    """
    count_s, in_doubt = np.full(len(step_s) + 1, np.nan), np.zeros(len(step_s) + 1, dtype=bool)
    changes = np.flatnonzero(np.abs(np.diff(step_s)) > TOLERANCE_S) + 1
    runs = [
        (round(float(step_s[first:last].mean()), 3), first, last)
        for first, last in pairwise([0, *changes.tolist(), len(step_s)])
    ]
    for run_s, first, last in sorted(run for run in runs if run[2] - run[1] >= FEWEST_STEPS):
        rows = slice(first, last + 1)
        if np.isnan(count_s[rows]).all():
            count_s[rows] = run_s
        else:  # it shares a row with shorter counts, so it looks like those with rows left out
            in_doubt[rows] = np.isnan(count_s[rows])
            count_s[rows] = np.where(in_doubt[rows], np.nanmin(count_s[rows]), count_s[rows])
    if np.isnan(count_s).all():
        usual_s = np.quantile(step_s, 0.25, method="lower")
        usual = np.flatnonzero(np.abs(step_s - usual_s) < TOLERANCE_S)
        count_s[[*usual, *usual + 1]] = round(float(step_s[usual].mean()), 3)
    for run_s, first, last in runs:
        rows = slice(first, last + 1)
        if np.isnan(count_s[rows]).all() and (sides := _abutting(count_s, step_s, first, last)):
            if not all(sides) or (last - first > 1 and last - first + len(sides) > 3):
                count_s[rows] = run_s
            else:
                in_doubt[rows] = last - first > 1

    # The rest stand alone between gaps, and are taken to be like the nearest rows.
    known, lone = np.flatnonzero(np.isfinite(count_s)), np.flatnonzero(np.isnan(count_s))
    nearest = known[np.rint(np.interp(lone, known, np.arange(len(known)))).astype(int)]
    count_s[lone] = count_s[nearest]
    since_s = np.append(0, np.cumsum(step_s))
    in_doubt[lone] |= ~is_multiple(since_s[lone] - since_s[nearest], count_s[lone])
    return count_s, in_doubt


def _abutting(count_s: Array, step_s: Array, first: int, last: int) -> list[bool]:
    """Return an entry for each end at which a few rows, as counts of their step, touch known ones.

    The entry says whether a gap in the known ones would look the same.
    """
    sides = [(first - 1, first - 1)] * (first > 0) + [(last + 1, last)] * (last < len(step_s))
    return [
        bool(is_multiple(step_s[step], count_s[row]))
        for row, step in sides
        if abs(2 * step_s[step] - count_s[row] - step_s[first]) < 2 * TOLERANCE_S
    ]
