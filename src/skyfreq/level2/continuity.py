"""Where a series of frequencies jumps, and which of its pieces belong together.

A spacecraft's signal is continuous, however it bends at a pericentre, a limb or the corner of a
ramp. A fault is not. So the test is on the rate between rows, whose running median follows any
bend or corner, and no jump.

Of the pieces between jumps and gaps, the chain that holds the most time for the fewest steps is
kept. To avoid one small step, the chain gives up at most 20 s of rows. To avoid one of over 10 Hz
that no gap explains, it gives up an hour, or a minute if the uplink may have made that step. Rows
over 10 Hz from the prediction count a tenth, or half if its frequency was estimated from them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.level2.marks import runs_of

_JUMP_ROUGHNESSES = 5  # about 8 sigma of white noise
_NEAR_ROWS, _FAR_ROWS = 9, 61  # of the two running medians of roughness
_FEWEST_ROWS = 4  # of a piece that has a rate of its own
_GAP_STEPS, _SHORT_BREAK_S = 2.5, 60.0
_BEND_HZ_S2 = 0.2  # two-way at X band, in the lowest orbit about Mars or Venus
# What an orbit may lack. With long counts a pericentre takes few rows, and must not pass for wild.
_UNMODELLED_BEND_HZ_S2 = 2e-4
_LEAST_JUMP_HZ = 0.02  # at 1 s, so that a series without noise gets no marks for its rounding
_LARGE_STEP_HZ, _THRUST_HZ_S = 10.0, 0.2  # no manoeuvre of small thrusters makes more
# What a step costs a chain of pieces, in seconds of rows: a shorter piece is dropped to avoid it.
TRANSIENT_S, _LONGEST_FALSE_LOCK_S = 20.0, 3600.0
_BENDING_S = 100.0  # for so long a limb may have bent the signal
_REMEMBERED_PIECES = 200


class Signal(NamedTuple):
    """Rows that have a frequency. Frequencies are residuals, or else those on the sky."""

    time_s: Array
    hz: Array
    count_s: Array
    least_hz: Array  # no smaller jump counts in this row
    is_predicted: bool
    # The sizes of the uplink's steps, where no light time tells when they arrive. None: any size.
    steps_hz: tuple[float, ...] | None = ()
    resolution_hz: float = 0.0  # the step in which the receiver states frequencies
    is_estimated: bool = False  # whether the prediction's frequency comes from these very rows

    def at(self, rows: Mask | slice) -> "Signal":
        time_s, hz, count_s, least_hz = (column[rows] for column in self[:4])
        return self._replace(time_s=time_s, hz=hz, count_s=count_s, least_hz=least_hz)

    @property
    def is_far(self) -> Mask:
        """Return which rows are far from the prediction. Without a prediction, none is."""
        return (np.abs(self.hz) > _LARGE_STEP_HZ + self.least_hz) & self.is_predicted


class _Ends(NamedTuple):
    """One end of each of some pieces."""

    time_s: Array
    hz: Array
    rate_hz_s: Array
    bend_hz_s2: Array
    tolerance_hz: Array
    count_s: Array

    def at(self, rows: Any) -> "_Ends":
        return _Ends._make(column[rows] for column in self)


def running_median(values: Array, rows: int) -> Array:
    if len(values) <= rows:
        return np.full(len(values), np.median(values))
    # Wide windows are taken at every few rows only: they vary slowly, and cost the most.
    stride, half = max(1, rows // 20), rows // 2
    windows = sliding_window_view(np.pad(values, half, mode="reflect"), 2 * half + 1)[::stride]
    return np.repeat(np.partition(windows, half, axis=1)[:, half], stride)[: len(values)]


def gaps_of(signal: Signal) -> Mask:
    """Return whether each step from one row to the next is a gap."""
    step_s = np.diff(signal.time_s)
    usual_s = np.maximum(signal.count_s[1:], np.quantile(step_s, 0.5, method="lower"))
    return step_s > _GAP_STEPS * usual_s


def least_jump_hz(count_s: Array) -> Array:
    return _LEAST_JUMP_HZ / np.sqrt(count_s)


def discontinuous(signal: Signal) -> Mask:
    """Return the rows that do not belong to the signal that most rows follow."""
    rows = len(signal.hz)
    if rows < 2 * _FEWEST_ROWS:
        return np.zeros(rows, dtype=bool)
    step_s, is_gap = np.diff(signal.time_s), gaps_of(signal)
    rate_hz_s = np.diff(signal.hz) / step_s
    roughness_hz = _roughness_hz(signal, rate_hz_s, is_gap)
    # Near the median of sound rows, even if most rows are beside a wild one.
    known_hz = roughness_hz[np.isfinite(roughness_hz)]
    quiet_hz = 2 * float(np.quantile(known_hz, 0.25)) if known_hz.size else np.inf
    tolerance_hz = _tolerance_hz(signal, roughness_hz, quiet_hz)
    usual_hz_s = rate_hz_s.copy()
    for start, stop in runs_of(~is_gap):
        usual_hz_s[start:stop] = _usual_rate(rate_hz_s[start:stop])
    jumps = np.abs(rate_hz_s - usual_hz_s) * step_s > np.maximum(
        tolerance_hz[1:], tolerance_hz[:-1]
    )
    # In sheer noise a rate may equal its median by chance. No corner is rough for four rows, and
    # a deep atmosphere bends much alike in all four.
    rough = np.flatnonzero(sliding_window_view(roughness_hz > tolerance_hz, 4).all(axis=1))
    turns_hz_s = sliding_window_view(np.pad(np.diff(rate_hz_s), 1), 4)[rough]
    jumps[rough + 1] |= np.ptp(turns_hz_s, axis=1) > np.abs(turns_hz_s.mean(axis=1))
    pieces = runs_of(~(jumps | is_gap))
    pieces = pieces[pieces[:, 1] - pieces[:, 0] + 1 >= _FEWEST_ROWS]  # first and last row
    if not len(pieces):
        return np.zeros(rows, dtype=bool)

    def ends(row: Integers, inward: int) -> _Ends:
        rates = rate_hz_s[row[:, None] + inward * np.arange(3) - (inward < 0)]
        own = (signal.time_s[row], signal.hz[row], rates[:, 0])
        span_s = step_s[row - (inward < 0)]
        noise_hz = np.maximum(least_jump_hz(span_s), _JUMP_ROUGHNESSES * quiet_hz)
        bend_hz_s = np.abs(np.diff(rates)).max(axis=1) - noise_hz / span_s
        bend_hz_s2 = np.maximum(bend_hz_s, 0) / span_s
        return _Ends(*own, bend_hz_s2, tolerance_hz[row], signal.count_s[row])

    firsts, lasts = ends(pieces[:, 0], 1), ends(pieces[:, 1], -1)
    # Pieces that join over a short break stand or fall together.
    misfit_hz, apart_s = _misfit_hz(lasts.at(slice(-1)), firsts.at(slice(1, None)))
    parted = (misfit_hz > 0) | (apart_s > _SHORT_BREAK_S + 2 * firsts.count_s[1:])
    opens, closes = np.append(True, parted), np.append(parted, True)
    stretches = np.column_stack([pieces[opens, 0], pieces[closes, 1]])
    kept = _best_chain(signal, stretches, firsts.at(opens), lasts.at(closes))[np.cumsum(opens) - 1]
    is_sound, in_piece = np.zeros((2, rows), dtype=bool)
    for (first, last), is_kept in zip(pieces, kept, strict=True):
        is_sound[first : last + 1], in_piece[first : last + 1] = is_kept, True
    loose = np.flatnonzero(~in_piece)
    is_sound[loose] = _in_reach(signal, loose, firsts, lasts, kept)
    is_sound[1:-1] &= ~(jumps[1:] & jumps[:-1])
    return ~is_sound | _lone_spikes(signal, is_gap, roughness_hz)


def _roughness_hz(signal: Signal, rate_hz_s: Array, is_gap: Mask) -> Array:
    """Return the size of the second difference at each row; NaN beside a gap."""
    size_hz = np.abs(np.diff(rate_hz_s)) * np.diff(signal.time_s)[1:]
    return np.pad(np.where(is_gap[1:] | is_gap[:-1], np.nan, size_hz), 1, constant_values=np.nan)


def _local_hz(roughness_hz: Array, rows: int) -> Array:
    known = np.flatnonzero(np.isfinite(roughness_hz))
    if not known.size:
        return np.full(len(roughness_hz), np.inf)
    return np.interp(np.arange(len(roughness_hz)), known, running_median(roughness_hz[known], rows))


def _tolerance_hz(signal: Signal, roughness_hz: Array, quiet_hz: float) -> Array:
    """Return the largest step at each row that is no jump.

    It widens where the signal is rough, but not as far as a loop out of lock would take it.
    """
    near_hz, far_hz = (_local_hz(roughness_hz, rows) for rows in (_NEAR_ROWS, _FAR_ROWS))
    limb_hz = 30 * signal.least_hz * np.maximum(signal.count_s, 1)
    widest_hz = 50 * quiet_hz + 1 + limb_hz + _BEND_HZ_S2 * signal.count_s**2
    least_hz = least_jump_hz(signal.count_s) + _UNMODELLED_BEND_HZ_S2 * signal.count_s**2
    found_hz = np.minimum(_JUMP_ROUGHNESSES * np.maximum(near_hz, far_hz), widest_hz)
    return np.maximum(found_hz, np.maximum(least_hz, signal.least_hz))


def _usual_rate(rate_hz_s: Array) -> Array:
    """Return a running median of seven that narrows towards the ends, which follow Tukey's rule."""
    usual_hz_s = running_median(rate_hz_s, 7)
    if len(rate_hz_s) > 7:
        for rate, usual in ((rate_hz_s, usual_hz_s), (rate_hz_s[::-1], usual_hz_s[::-1])):
            for row in (2, 1, 0):
                onward = 4 * usual[row + 1] - 3 * usual[row + 2]
                usual[row] = sorted((rate[row], usual[row + 1], onward))[1]
    return usual_hz_s


def _misfit_hz(before: _Ends, after: _Ends) -> tuple[Array, Array]:
    """Return how far two ends are from joining beyond what noise allows, and the time between."""
    apart_s = np.abs(after.time_s - before.time_s)
    mean_hz_s = (after.hz - before.hz) / (after.time_s - before.time_s)
    rates_hz_s = np.sort(np.broadcast_arrays(before.rate_hz_s, after.rate_hz_s), axis=0)
    beyond_hz_s = np.maximum(rates_hz_s[0] - mean_hz_s, mean_hz_s - rates_hz_s[1])
    noise_hz = np.maximum(before.tolerance_hz, after.tolerance_hz)
    noise_hz = noise_hz * np.maximum(apart_s / after.count_s / 4, 1)  # a rate's noise grows
    return beyond_hz_s * apart_s - noise_hz, apart_s


def _best_chain(signal: Signal, pieces: Integers, firsts: _Ends, lasts: _Ends) -> Mask:
    """Return the pieces that cover the most time for the fewest steps between them."""
    # Where two pieces compete, the one on the prediction is the spacecraft.
    # An estimated frequency only follows the majority, and tells less.
    worth_s = signal.count_s / np.where(signal.is_far, 2 if signal.is_estimated else 10, 1)
    before_s = np.append(0, np.cumsum(worth_s))
    score_s = before_s[pieces[:, 1] + 1] - before_s[pieces[:, 0]]
    previous = np.full(len(pieces), -1)
    for piece in range(1, len(pieces)):
        best = np.argsort(score_s[:piece])[-_REMEMBERED_PIECES:]
        gain_s = score_s[best] - _step_cost_s(signal, lasts.at(best), firsts.at([piece]))
        if gain_s.max() > 0:
            previous[piece] = best[gain_s.argmax()]
            score_s[piece] += gain_s.max()
    kept, piece = np.zeros(len(pieces), dtype=bool), int(score_s.argmax())
    while piece >= 0:
        kept[piece], piece = True, int(previous[piece])
    return kept


def _step_cost_s(signal: Signal, before: _Ends, after: _Ends) -> Array:
    misfit_hz, apart_s = _misfit_hz(before, after)
    slack_hz = _LARGE_STEP_HZ + _THRUST_HZ_S * apart_s
    # Between two rows of a table the rate may turn, as far as a low orbit lets it.
    unseen_s = np.minimum(apart_s, 2 * after.count_s) if signal.is_predicted else apart_s
    slack_hz += _BEND_HZ_S2 * unseen_s**2 / 4
    # An end that bends, into an atmosphere or for a wild row in it, has a rate that tells nothing.
    slack_hz += (before.bend_hz_s2 + after.bend_hz_s2) * apart_s * np.minimum(apart_s, _BENDING_S)
    may_be_uplink = np.full(len(apart_s), signal.steps_hz is None)
    for step_hz in signal.steps_hz or ():
        may_be_uplink |= np.abs(misfit_hz - step_hz) < slack_hz + step_hz / 10
        may_be_uplink |= apart_s >= _SHORT_BREAK_S  # time for several, or for a sweep
    if signal.is_predicted:  # residuals that agree have no large step, whatever their rates
        slack_hz[np.abs(after.hz - before.hz) < slack_hz] = np.inf
    large_s = np.where(may_be_uplink, 3 * TRANSIENT_S, _LONGEST_FALSE_LOCK_S)
    return np.select([misfit_hz > slack_hz, misfit_hz > 0], [large_s, TRANSIENT_S], 0.0)


def _in_reach(signal: Signal, rows: Integers, firsts: _Ends, lasts: _Ends, kept: Mask) -> Mask:
    """Return whether each row follows on from a kept piece, just before it or just after it."""
    time_s = signal.time_s[rows]
    after = np.searchsorted(firsts.time_s, time_s)
    beside = np.maximum(after - 1, 0), np.minimum(after, len(kept) - 1)
    sides = lasts.at(beside[0]), firsts.at(beside[1])
    apart_s = [np.abs(time_s - side.time_s) for side in sides]
    is_near = np.zeros(len(rows), dtype=bool)
    for side, piece, own_s, other_s in zip(sides, beside, apart_s, apart_s[::-1], strict=True):
        off_hz = np.abs(signal.hz[rows] - side.hz - side.rate_hz_s * (time_s - side.time_s))
        steps = own_s / side.count_s
        unseen_hz_s2 = np.where(steps > _GAP_STEPS * _FEWEST_ROWS, _BEND_HZ_S2 / 2, 0)
        bend_hz_s2 = side.bend_hz_s2 if signal.is_predicted else side.bend_hz_s2 + unseen_hz_s2
        noise_hz = np.maximum(side.tolerance_hz, signal.least_hz[rows])
        allowed_hz = noise_hz * np.maximum(steps / 2, 1) + bend_hz_s2 * own_s**2
        is_near |= kept[piece] & (off_hz < allowed_hz) & (own_s <= 3 * other_s)
    return is_near


def _lone_spikes(signal: Signal, is_gap: Mask, roughness_hz: Array) -> Mask:
    """Find single rows off the line of quiet neighbours, as from a slipped cycle.

    This works at any count time.
    """
    spikes = np.zeros(len(signal.hz), dtype=bool)
    rate_hz_s = np.diff(signal.hz) / np.diff(signal.time_s)
    bends_hz = np.where(is_gap[1:] | is_gap[:-1], np.nan, np.diff(rate_hz_s))
    near_hz = sliding_window_view(bends_hz * np.diff(signal.time_s)[1:], 5)
    near_hz = near_hz - near_hz[:, [0, -1]].mean(axis=1, keepdims=True)
    pattern = np.array([0, 1, -2, 1, 0])
    height_hz = near_hz @ pattern / 6
    rest_hz = np.abs(near_hz - np.outer(height_hz, pattern)).max(axis=1)
    least_hz = np.maximum(least_jump_hz(signal.count_s), signal.least_hz)
    least_hz = np.maximum(least_hz, _JUMP_ROUGHNESSES * _local_hz(roughness_hz, _FAR_ROWS))
    spikes[3:-3] = np.abs(height_hz) > np.maximum(least_hz[3:-3], 3 * rest_hz)
    return spikes
