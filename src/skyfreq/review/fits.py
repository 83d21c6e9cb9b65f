"""Least squares with uncertainties that hold for correlated noise.

The textbook error of a slope assumes white frequency noise. It is far too large for phase noise
and far too small for a random walk. Here the residuals weigh every mixture of four kinds of
noise by its restricted likelihood, and the variance is the weighted mean over the mixtures.

The errors are on the large side where the noise is white, since a weak random walk could hide in
it. A fitted bias includes the mean of any slow noise over the pass.
"""

from functools import cache

import numpy as np

from skyfreq.arrays import Array
from skyfreq.review.records import Estimate
from skyfreq.review.series import Series

_BLOCKS = 64
_FEWEST_SAMPLES = 10
_LEVELS = (0.0, *np.logspace(-3, 0, 7))  # of one kind's variance, against the strongest kind's
_ODDS_OF_ABSENCE = 6.0  # against any one other level
# A random walk can pass for milder noise, which in trials left its error this much too small.
_MARGIN = 1.15


def fit_drift(series: Series) -> Estimate | None:
    fit = fit_with_bias(series, series.time_s - series.time_s.mean())
    return fit and fit[0]


def fit_with_bias(series: Series, shape: Array) -> tuple[Estimate, Estimate] | None:
    """Fit hz = factor * shape + bias, and return both, or None if the samples cannot tell."""
    samples = len(series.hz)
    if samples < _FEWEST_SAMPLES or not np.ptp(shape) > 0:
        return None
    centred = shape - shape.mean()
    gain = centred / (centred @ centred)
    factor = float(gain @ (series.hz - series.hz.mean()))

    # The slow noise decides the error, and the means of a few blocks show all of that.
    size = max(1, samples // _BLOCKS)
    width_s = size * series.period_s
    after_long_gap = np.flatnonzero(np.diff(series.time_s) > 4 * width_s) + 1
    first = np.union1d(np.arange(0, samples - size + 1, size), after_long_gap)
    count = np.diff(first, append=samples)
    time_s, mean_hz, mean_shape = (
        np.add.reduceat(values, first) / count
        for values in (series.time_s - series.time_s[0], series.hz - series.hz.mean(), centred)
    )
    joined = (series.place_in_run > 0).astype(float)  # shares a phase with the sample before
    shared = joined[first[1:]] / count[1:] / count[:-1]
    own = 2 * (count - np.add.reduceat(joined, first) + joined[first]) / count**2
    white = [np.diag(own) - np.diag(shared, 1) - np.diag(shared, -1), np.diag(1 / count)]
    red = _red_covariances(time_s, width_s)

    def variances(weights: Array, about: Array) -> list[float]:
        """Return the variance of a weighted sum under each kind of noise.

        Red noise has no mean of its own, so it is taken about its mean over the pass.
        """
        square, slow = weights @ weights, np.add.reduceat(weights, first) - about
        neighbours = (weights[1:] * weights[:-1]) @ joined[1:]
        return [2 * (square - neighbours), square, *(slow @ kind @ slow for kind in red)]

    by_kind = [
        variances(gain, 0 * count),
        variances(1 / samples - shape.mean() * gain, count / samples),
    ]
    sigmas = _sigmas(mean_hz, mean_shape, white + red, np.array(by_kind))
    bias_hz = float(series.hz.mean() - factor * shape.mean())
    return Estimate(factor, sigmas[0]), Estimate(bias_hz, sigmas[1])


def fit_trend(time: Array, values: Array, sigma: Array, width: float) -> tuple[Estimate, Array]:
    """Fit a slope and a line through three or more measurements, each a mean over about `width`."""
    variance = np.maximum(sigma**2, 1e-24)
    weight = 1 / (variance + np.median(variance))  # so that no single point rules the fit
    centred = time - np.average(time, weights=weight)
    level = np.average(values, weights=weight)
    gain = weight * centred / (weight @ centred**2)
    slope = float(gain @ (values - level))
    kinds = [np.diag(variance), np.eye(len(time)), *_red_covariances(time, width)]
    by_kind = np.array([[gain @ kind @ gain for kind in kinds]])
    error = max(_sigmas(values - level, centred, kinds, by_kind)[0], float(by_kind[0, 0]) ** 0.5)
    return Estimate(slope, error), level + slope * centred


def _red_covariances(time: Array, width: float) -> list[Array]:
    """Return covariances of means of flicker and random-walk frequency noise, up to a factor."""
    square = ((time[:, None] - time) / width) ** 2
    return [-np.log(square + np.exp(-3)), -np.sqrt(square + 1 / 9)]


@cache
def _mixtures() -> tuple[Array, Array]:
    """Return the level of each kind of noise, and the log of the mixture's prior weight."""
    levels = np.stack(np.meshgrid(*[_LEVELS] * 4), axis=-1).reshape(-1, 4)
    levels = levels[levels.max(axis=1) == 1]
    return levels, (levels == 0).sum(axis=1) * np.log(_ODDS_OF_ABSENCE)


def _sigmas(values: Array, shape: Array, kinds: list[Array], by_kind: Array) -> list[float]:
    """Return the uncertainty of each fitted number.

    `by_kind` is the variance that each kind of noise gives each fitted number.
    """
    from scipy.special import stdtrit

    design = np.column_stack([np.ones(len(shape)), shape])
    unfitted = np.linalg.qr(design, mode="complete")[0][:, 2:]
    # The modes of the random walk are close to sinusoids, and so nearly independent for all kinds.
    modes = unfitted @ np.linalg.eigh(unfitted.T @ kinds[-1] @ unfitted)[1]
    power, freedom = (values @ modes) ** 2, modes.shape[1]
    if not power.any():
        return [0.0] * len(by_kind)
    spectrum = np.array([np.abs((modes * (kind @ modes)).sum(axis=0)) for kind in kinds])
    levels, log_prior = _mixtures()
    levels = levels / spectrum.mean(axis=1)
    expected = levels @ spectrum
    scale = (power / expected).mean(axis=1)
    log_weight = log_prior - (np.log(expected).sum(axis=1) + freedom * np.log(scale)) / 2
    weight = np.exp(log_weight - log_weight.max())
    sigma = np.sqrt((weight * scale) @ np.abs(levels @ by_kind.T) / weight.sum())
    # With few points, widen it so that two sigma still hold 95 %.
    return [float(value) for value in _MARGIN * sigma * stdtrit(freedom, 0.97725) / 2]
