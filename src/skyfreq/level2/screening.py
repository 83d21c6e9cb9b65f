"""Marking suspect rows, with or without a prediction. docs/quality.md explains the causes.

The series is the residual against the vacuum prediction, or the sky frequency where there is none.

1. resolution.py finds frozen values, and the step in which the receiver states frequencies. Only
   jumps of over three such steps count.
2. continuity.py finds the jumps, the pieces that belong together, and single rows off the line.
3. With a prediction, a drift that snaps back is marked. So are rows over 6 sigma from the running
   median of 30 s, which takes counts of up to 3 s.
4. blame.py takes back the marks that a fault of the prediction explains.

docs/accuracy.md has the main limits. Seeded faults showed these to stay unmarked too: wild rows of
0.5 Hz in a dense cluster or in every fifth row, and of 30 Hz in a cluster at 60 s or in corona
mode. Without a prediction, so do smooth transients under about 1 Hz and a false lock the size of
an uplink step. Without one, a drift that snaps back also costs the whole shorter side of its jump,
and at 60 s a limb of 30 kHz cost one side of the occultation.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.constants import DOWNLINK_RANGE_HZ, SECOND_NS, SIGMAS_PER_MAD
from skyfreq.errors import Note, Topic, counted
from skyfreq.level2 import blame, continuity
from skyfreq.level2.continuity import Signal
from skyfreq.level2.differential import is_ramped
from skyfreq.level2.marks import Mark, runs_of, runs_touching, tally
from skyfreq.level2.resolution import frozen_rows, resolution_hz
from skyfreq.level2.track import Track

_LIMB_HZ = 3.0  # in an atmosphere or a corona, a smaller jump may be the science
_EDGE_S = 120.0  # where no geometry tells, a limb may be this near to the loss of the signal
_TREND_S, _FEWEST_TREND_ROWS, _NOISE_ROWS = 30.0, 11, 301
_SIGMAS = 6.0
_BRIDGED_ROWS = 3
_RESOLUTION_STEPS = 3  # rounding and a little noise move a rate by two steps


class Expected(NamedTuple):
    """What a prediction tells of each row."""

    residual_hz: Array  # against the vacuum; NaN in a row without a prediction
    at_limb: Mask | None  # None: not known
    doppler_hz: Array | None = None  # the orbit's part of the prediction; None: not known
    section: Integers | None = None  # numbers the stretches between its seams and corners
    is_estimated: bool = False  # whether the frequency sent comes from the rows themselves


class UnseenUplink(NamedTuple):
    """What the uplink does to rows without a prediction, at times that nothing tells."""

    steps_hz: tuple[float, ...] | None  # their sizes in the downlink; None: any
    corner_hz_s: float  # the usual change of rate from one ramp to the next, in the downlink


ANY_UPLINK = UnseenUplink(None, 0.1)


def screen(track: Track, expected: Expected | None, mode: str) -> Track:
    """Return a copy of the Track with its marks. A frequency outside the band is left empty."""
    low_hz, high_hz = DOWNLINK_RANGE_HZ[track.band]
    is_outside = (track.sky_hz < low_hz) | (track.sky_hz > high_hz)
    sky_hz = np.where(is_outside, np.nan, track.sky_hz)
    time_s = (track.time_ns - track.time_ns[0]) / SECOND_NS
    marks = mark_rows(time_s, sky_hz, track.count_s, expected, mode, _unseen_uplink(track))
    marks[is_outside] = Mark.OUTSIDE_BAND
    text = f"{counted(int((marks > 0).sum()), 'row')} marked as suspect: {tally(marks)}."
    notes = [Note(Topic.MARKS, text)] if marks.any() else []
    return replace(track, sky_hz=sky_hz, marks=marks, notes=track.notes + notes)


def mark_rows(
    time_s: Array,
    sky_hz: Array,
    count_s: Array,
    expected: Expected | None,
    mode: str = "gravity",
    uplink: UnseenUplink = ANY_UPLINK,
) -> Integers:
    marks = np.zeros(len(time_s), np.uint8)
    expected = expected or Expected(np.full(len(time_s), np.nan), None)
    step_hz = resolution_hz(sky_hz)
    marks[frozen_rows(sky_hz, step_hz)] = Mark.FALSE_LOCK
    is_live, has_residual = np.isfinite(sky_hz) & (marks == 0), np.isfinite(expected.residual_hz)
    for is_predicted in (True, False):
        if len(rows := np.flatnonzero(is_live & (has_residual == is_predicted))) > 1:
            columns = time_s[rows], sky_hz[rows], count_s[rows], 0.0 * rows
            sky = Signal(*columns, False, uplink.steps_hz, step_hz)
            own = Expected._make(c[rows] if isinstance(c, np.ndarray) else c for c in expected)
            if is_predicted:
                marks[rows] = _marks_by_prediction(sky, own, mode, uplink.corner_hz_s)
            else:
                marks[rows] = _marks(sky, *_limb(sky, own.at_limb, mode), uplink.corner_hz_s)
    return marks


def _marks_by_prediction(
    sky: Signal, expected: Expected, mode: str, corner_hz_s: float
) -> Integers:
    residuals = sky._replace(
        hz=expected.residual_hz, is_predicted=True, steps_hz=(), is_estimated=expected.is_estimated
    )
    if expected.doppler_hz is not None:  # the sky frequency without what the uplink did
        sky = sky._replace(hz=expected.residual_hz + expected.doppler_hz, steps_hz=())
        corner_hz_s = 0.0
    may_be_limb, is_science = _limb(sky, expected.at_limb, mode)

    def marks_of(signal: Signal, rows: slice) -> Integers:
        if len((part := signal.at(rows)).hz) < 2:
            return np.zeros(len(part.hz), np.uint8)
        unseen_hz_s = 0.0 if signal.is_predicted else corner_hz_s
        return _marks(part, may_be_limb[rows], is_science[rows], unseen_hz_s)

    section = np.zeros(len(sky.hz), np.int64) if expected.section is None else expected.section
    return blame.marks_of_the_data(residuals, sky, section, is_science, marks_of)


def near_edges(time_s: Array, is_gap: Mask, reach_s: float = _EDGE_S) -> Mask:
    """Return the rows within reach of the first row, the last row, or a gap."""
    run = np.append(0, np.cumsum(is_gap))
    first_s, last_s = time_s[np.append(True, is_gap)][run], time_s[np.append(is_gap, True)][run]
    return (time_s - first_s <= reach_s) | (last_s - time_s <= reach_s)


def _limb(signal: Signal, at_limb: Mask | None, mode: str) -> tuple[Mask, Mask]:
    """Return the rows that may be at a limb, and those where a small jump may be the science."""
    may_be = near_edges(signal.time_s, continuity.gaps_of(signal)) if at_limb is None else at_limb
    return may_be, may_be & (at_limb is not None or mode == "occultation") | (mode == "corona")


def _marks(signal: Signal, may_be_limb: Mask, is_science: Mask, corner_hz_s: float) -> Integers:
    is_gap = continuity.gaps_of(signal)
    # A corner in the last rows of a run has too few rows behind it to show as one.
    at_end = near_edges(signal.time_s, is_gap, 3.5 * float(signal.count_s.max()))
    least_hz = _LIMB_HZ * is_science + 3 * corner_hz_s * signal.count_s * at_end
    signal = signal._replace(least_hz=least_hz + _RESOLUTION_STEPS * signal.resolution_hz)
    suspect = continuity.discontinuous(signal)
    if signal.is_predicted:
        if (astray := _walked_off(signal, suspect)).any():
            suspect[astray], suspect[~astray] = True, continuity.discontinuous(signal.at(~astray))
        rest = ~(suspect | may_be_limb | is_science)
        suspect[rest] = _off_the_trend(signal.at(rest))
    return _causes(signal, suspect, is_gap)


def _walked_off(signal: Signal, suspect: Mask) -> Mask:
    """Return the rows to blame where a jump has cost rows that are on the prediction.

    A loop that drifts off and snaps back jumps once only, so one piece holds good and bad rows.
    """
    is_far = signal.is_far
    lost_s = [signal.count_s[start:stop].sum() for start, stop in runs_of(suspect & ~is_far)]
    if max(lost_s, default=0) <= 2 * continuity.TRANSIENT_S:
        return np.zeros(len(suspect), dtype=bool)
    away_hz = np.abs(signal.hz - np.median(signal.hz[~is_far]))
    is_off = is_far | (away_hz > _SIGMAS * SIGMAS_PER_MAD * np.median(away_hz[~is_far]))
    return runs_touching(is_off, is_far & (np.convolve(suspect, np.ones(3), "same") > 0))


def _off_the_trend(signal: Signal) -> Mask:
    """Find excursions of some seconds, which residuals show though they are continuous."""
    time_s, hz, count_s, least_hz = signal[:4]
    found = np.zeros(len(hz), dtype=bool)
    rows = round(_TREND_S / float(np.median(np.diff(time_s))) / 2) * 2 + 1 if len(hz) > 1 else 0
    if rows < _FEWEST_TREND_ROWS:
        return found
    for run in np.split(np.arange(len(hz)), np.flatnonzero(np.diff(time_s) > _TREND_S) + 1):
        if len(run) < 2 * rows:
            continue
        trend_hz = continuity.running_median(hz[run], rows)
        away_hz = np.abs(hz[run] - trend_hz)
        bend_hz = np.pad(np.abs(np.diff(hz[run], 2)), 1, mode="edge") / np.sqrt(6)
        spread_hz = np.maximum(
            *(continuity.running_median(x, _NOISE_ROWS) for x in (away_hz, bend_hz))
        )
        noise_hz = np.maximum(
            _SIGMAS * SIGMAS_PER_MAD * spread_hz,
            continuity.least_jump_hz(count_s[run]) + least_hz[run],
        )
        # A median lags a signal by less than the signal moves within its window.
        padded_hz = np.pad(trend_hz, rows // 2, mode="edge")
        moves_hz = np.abs([padded_hz[: len(run)], padded_hz[-len(run) :]] - trend_hz).max(axis=0)
        beyond = (away_hz - 1.5 * moves_hz) / noise_hz
        found[run] = runs_touching(beyond > 0.5, beyond > 1)
    return found


def _causes(signal: Signal, suspect: Mask, is_gap: Mask) -> Integers:
    time_s, marks = signal.time_s, np.zeros(len(suspect), np.uint8)
    at_edge = near_edges(time_s, is_gap, continuity.TRANSIENT_S / 2)
    # Until the loop has settled, a few rows among suspect ones are right only by chance.
    unsettled = near_edges(time_s, is_gap, 3 * continuity.TRANSIENT_S)
    bounds = np.concatenate([[True], is_gap, [True]])
    for start, stop in runs_of(~suspect):
        is_short = stop - start <= _BRIDGED_ROWS and time_s[stop - 1] - time_s[start] < 5
        if is_short and unsettled[start] and not (bounds[start] and bounds[stop]):
            suspect[start:stop] = True
    for start, stop in runs_of(suspect):
        rows = slice(start, stop)
        is_long = stop - start >= 4 and signal.count_s[rows].sum() > 2 * continuity.TRANSIENT_S
        brief = Mark.TRANSIENT if at_edge[rows].any() else Mark.WILD
        marks[rows] = Mark.FALSE_LOCK if is_long else brief
    return marks


def _unseen_uplink(track: Track) -> UnseenUplink:
    if track.ramps is None or not len(track.ramps.start_ns):
        steps_hz = np.diff(track.transmit_hz[np.isfinite(track.transmit_hz)])
        return ANY_UPLINK if is_ramped(track) else UnseenUplink(_sizes_hz(steps_hz, track), 0.0)
    start_ns, end_ns, start_hz, rate_hz_s = track.ramps
    end_hz = start_hz + rate_hz_s * (end_ns - start_ns) / SECOND_NS
    # Not the sharpest corner, which is that of the sweep for acquisition.
    corner_hz_s = np.quantile(np.abs(np.diff(rate_hz_s, prepend=rate_hz_s[0])), 0.75)
    steps_hz = start_hz[1:] - end_hz[:-1]
    return UnseenUplink(_sizes_hz(steps_hz, track), float(corner_hz_s * track.ratio))


def _sizes_hz(steps_hz: Array, track: Track) -> tuple[float, ...]:
    sizes_hz = np.abs(steps_hz[np.abs(steps_hz) > 1]) * float(track.ratio)
    return tuple(np.unique(sizes_hz.round()).tolist())
