"""Sky frequencies minus a smooth fit, which stand in for residuals where there is no prediction."""

import numpy as np

from skyfreq.arrays import Array
from skyfreq.constants import SIGMAS_PER_MAD
from skyfreq.review.series import Series

_DEGREE = 5
_FEWEST_SAMPLES = 20  # in a run
_CLOSEST_KNOTS_S, _CLOSEST_KNOTS_SAMPLES = 60.0, 5
_TOLERATED_GROWTH = 1.5
_CORNER_REACH_S, _CORNER_SIGMAS = 10.0, 6


def less_smooth_fit(sky: Series) -> tuple[Series, float] | None:
    """Return what the stiffest spline that follows the orbit leaves, and its knot spacing."""
    long_enough = np.repeat(sky.run_lengths >= _FEWEST_SAMPLES, sky.run_lengths)
    if not long_enough.any():
        return None
    sky = Series(sky.time_s[long_enough], sky.hz[long_enough], sky.period_s)
    spacing = max(_CLOSEST_KNOTS_SAMPLES, round(_CLOSEST_KNOTS_S / sky.period_s))
    window = np.hanning(max(3, spacing // 3))  # hides the phase noise, so that a misfit shows

    def slow_rms_hz(hz: Array) -> float:
        return float(np.convolve(hz, window, "valid").std())

    rest_hz, longest = _remainder_hz(sky, spacing), int(sky.run_lengths.max())
    limit_hz = _TOLERATED_GROWTH * slow_rms_hz(rest_hz)
    while spacing < longest:
        stiffer_hz = _remainder_hz(sky, 2 * spacing)
        if slow_rms_hz(stiffer_hz) > limit_hz:
            break
        rest_hz, spacing = stiffer_hz, 2 * spacing
    return sky._replace(hz=rest_hz), longest / -(-longest // spacing) * sky.period_s


def without_corners(sky: Series) -> Series:
    """Drop the samples around each sudden change of slope, as from one uplink ramp to the next.

    No spline follows a corner, and without a light time the ramps cannot tell where they arrive.
    """
    from scipy.ndimage import median_filter

    lag = max(1, round(_CORNER_REACH_S / sky.period_s))
    bends = []
    for hz in np.split(sky.hz, sky.starts_run[1:]):
        bend_hz = np.full(len(hz), np.nan)
        if len(hz) > 2 * lag:
            second_hz = hz[2 * lag :] - 2 * hz[lag:-lag] + hz[: -2 * lag]
            bend_hz[lag:-lag] = second_hz - median_filter(second_hz, 20 * lag + 1, mode="mirror")
        bends.append(np.abs(bend_hz))
    size_hz = np.concatenate(bends)
    if np.isnan(size_hz).all():
        return sky
    # A run's ends cannot be tested, so they go too.
    smooth = size_hz <= _CORNER_SIGMAS * SIGMAS_PER_MAD * np.nanmedian(size_hz)
    return Series(sky.time_s[smooth], sky.hz[smooth], sky.period_s)


def _remainder_hz(sky: Series, spacing: int) -> Array:
    from scipy.interpolate import make_lsq_spline

    parts = []
    for run_hz in np.split(sky.hz, sky.starts_run[1:]):
        # By sample number: at 75 Hz/s, the microsecond to which times are printed would show.
        sample, hz = np.arange(float(len(run_hz))), run_hz - run_hz[0]
        knots = np.pad(np.linspace(0, sample[-1], -(-len(hz) // spacing) + 1), _DEGREE, "edge")
        parts.append(hz - make_lsq_spline(sample, hz, knots, _DEGREE)(sample))
    return np.concatenate(parts)
