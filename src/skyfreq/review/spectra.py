"""Reconstructed phase, and power spectra by Welch's method."""

import numpy as np

from skyfreq.arrays import Array
from skyfreq.review.series import Series

_SHORTEST_SEGMENT = 8


def phase_cycles(series: Series) -> Array:
    """Return the phase at the end of each sample, about the mean frequency.

    It starts anew after each gap.
    """
    cycles = series.cycles
    return cycles[1:] - np.repeat(cycles[series.starts_run], series.run_lengths)


def spectra(series: Series) -> tuple[Array, Array, Array]:
    """Return the Fourier frequencies, and the one-sided densities in Hz^2/Hz and cycles^2/Hz.

    The Hann windows overlap by half. Each lies within one run, and has a straight line taken off.
    """
    starts, lengths = series.starts_run, series.run_lengths
    if lengths.max() < _SHORTEST_SEGMENT:
        return np.empty(0), np.empty(0), np.empty(0)
    size = max(_SHORTEST_SEGMENT, 2 ** int(np.log2(lengths.max() / 4)))
    firsts = np.concatenate(
        [np.arange(s, s + n - size + 1, size // 2) for s, n in zip(starts, lengths, strict=True)]
    )
    segments = series.hz[firsts[:, None] + np.arange(size)]
    ramp = np.arange(size) - (size - 1) / 2
    window = np.hanning(size + 1)[:-1]
    # The line is fitted under the window: a plain fit would spread the phase noise of a
    # segment's two ends over the lowest frequencies.
    design = np.column_stack([np.ones(size), ramp])
    lines = np.linalg.lstsq(design * window[:, None] ** 0.5, (segments * window**0.5).T)[0]
    power = np.abs(np.fft.rfft((segments - (design @ lines).T) * window)) ** 2
    # The first bin has lost power to that line, and the last has no mirror image.
    fourier_hz = np.fft.rfftfreq(size, series.period_s)[2:-1]
    frequency_psd = 2 * series.period_s * power.mean(axis=0)[2:-1] / (window @ window)
    # A sample is a difference of phases, not their derivative.
    gain_hz = 2 * np.sin(np.pi * fourier_hz * series.period_s) / series.period_s
    return fourier_hz, frequency_psd, frequency_psd / gain_hz**2
