"""STBLTY's second-order phase-locked loop, on sums of samples. See docs/physics.md.

With the loop's bandwidth B, an FFT of 2/B seconds finds the strongest line. The samples are mixed
with the loop's frequency and summed in blocks, at least 50 B to the second. These sums take the
place of STBLTY's low-pass filter, and the loop runs on them in its bilinear form. After a loss of
lock, the FFT searches again every 2/B seconds.
"""

from collections.abc import Iterable, Iterator
from math import log, pi, sin
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyfreq.arrays import Array

Samples = NDArray[Any]  # float32 or complex64
Phasors = NDArray[np.complexfloating[Any, Any]]

UPDATES_PER_BANDWIDTH = 50
LOCK_SIGMAS = 3.0  # the carrier must stand this far out of the noise of one window
LOCK_ANGLE_RAD = 1.2  # the detector's slope turns over at pi/2
WINDOWS_PER_BATCH = 4
_DAMPING = 2  # STBLTY's R
_FALSE_ALARM = 1e-5  # of one search
_FLOOR_BINS = 500


class Timing(NamedTuple):
    rate_hz: float
    bandwidth_hz: float

    @property
    def block(self) -> int:
        """Return the number of samples in one update."""
        return int(self.rate_hz / (UPDATES_PER_BANDWIDTH * self.bandwidth_hz))

    @property
    def update_s(self) -> float:
        return self.block / self.rate_hz

    @property
    def window(self) -> int:
        """Return the number of updates in 1/(2B).

        A mean over them has the loop's noise bandwidth.
        """
        return round(0.5 / (self.bandwidth_hz * self.update_s))

    @property
    def batch(self) -> int:
        """Return how many samples are searched, or mixed with one frequency, at a time."""
        return WINDOWS_PER_BATCH * self.window * self.block


class Updates(NamedTuple):
    """The loop at the middle of each block."""

    first: int  # blocks since the first sample
    is_acquired: bool  # so its phase does not continue that of the updates before
    phase_rad: Array
    rest: Phasors  # the carrier with the loop's phase taken off


def follow(pieces: Iterable[Samples], timing: Timing) -> Iterator[Updates]:
    """Track the strongest line of gapless samples. Without one there are no updates."""
    loop, first = None, 0
    for batch in _batches(pieces, timing.batch):
        blocks = batch[: len(batch) // timing.block * timing.block].reshape(-1, timing.block)
        is_acquired = loop is None
        if loop is None and len(batch) == timing.batch:
            found_hz = strongest_line_hz(batch, timing.rate_hz)
            loop = None if found_hz is None else _Loop(found_hz, blocks, timing)
        if loop and len(blocks):
            phase_rad, rest = loop.run(blocks)
            yield Updates(first, is_acquired, phase_rad, rest)
            if len(batch) == timing.batch and not _is_locked(rest, timing.window):
                loop = None
        first += len(blocks)


def _batches(pieces: Iterable[Samples], size: int) -> Iterator[Samples]:
    held: list[Samples] = []
    count = 0
    for piece in pieces:
        held.append(piece)
        count += len(piece)
        if count >= size:
            joined = np.concatenate(held)
            count %= size
            yield from joined[: len(joined) - count].reshape(-1, size)
            held = [joined[len(joined) - count :]]
    if count:
        yield np.concatenate(held)


def strongest_line_hz(samples: Samples, rate_hz: float) -> float | None:
    """Return the frequency of the strongest line, or None if noise could have made it."""
    size = 1 << (2 * len(samples) - 1).bit_length()  # padded, so no line falls between bins
    if np.iscomplexobj(samples):
        power, lowest = np.abs(np.fft.fftshift(np.fft.fft(samples, size))) ** 2, -size // 2
    else:
        power, lowest = np.abs(np.fft.rfft(samples - samples.mean(), size)) ** 2, 0
    peak = int(power.argmax())
    # A receiver's filter leaves part of the band empty, so the floor near the line counts too.
    near = power[max(peak - _FLOOR_BINS, 0) : peak + _FLOOR_BINS]
    floor = max(np.median(near), np.median(power[:: 1 + len(power) // 8192])) / log(2)
    if power[peak] <= floor * log(len(power) / _FALSE_ALARM):
        return None
    return (lowest + peak) * rate_hz / size


def noise_power(rest: Phasors) -> Array:
    """Return the noise power of one update, along the last axis.

    Differences leave out the carrier and its fading.
    """
    steps = rest[..., 1:] - rest[..., :-1]
    return np.asarray((steps.real**2 + steps.imag**2).sum(axis=-1) / (2 * steps.shape[-1]))


def _is_locked(rest: Phasors, window: int) -> bool:
    last = complex(rest[-window:].sum()) / window
    sigma = (float(noise_power(rest)) / (2 * window)) ** 0.5
    return last.real > max(LOCK_SIGMAS * sigma, abs(last) * sin(pi / 2 - LOCK_ANGLE_RAD))


class _Loop:
    def __init__(self, frequency_hz: float, blocks: Samples, timing: Timing) -> None:
        self.timing = timing
        self.offsets_s = (np.arange(timing.block) - (timing.block - 1) / 2) / timing.rate_hz
        self.times_s = np.arange(len(blocks)) * timing.update_s
        self.integral_rad_s = self.speed_rad_s = 2 * pi * frequency_hz
        self.error = 0.0
        self.phase_rad = float(np.angle(self._window_means(self._carrier(blocks))[0]))

    def _carrier(self, blocks: Samples) -> Phasors:
        """Mix each block down and sum it.

        The mixer's phase is zero in mid-block, so each sum has the carrier's own phase there.
        """
        mixer = np.exp(-1j * self.integral_rad_s * self.offsets_s)
        # Not a matrix product, which would start threads beyond the job's one core.
        sums = np.einsum("ij,j->i", blocks, mixer.astype(np.complex64)).astype(complex) / len(mixer)
        if blocks.dtype.kind == "c":
            return np.asarray(sums)
        # A real tone has an image at minus its frequency; this much of it is in each sum.
        leak = min(max(float((mixer**2).real.mean()), -0.9), 0.9)
        return np.asarray(2 * (sums - leak * sums.conj()) / (1 - leak**2))

    def _window_means(self, carrier: Phasors) -> Phasors:
        still = carrier * np.exp(-1j * self.integral_rad_s * self.times_s[: len(carrier)])
        starts = np.arange(0, len(still), self.timing.window)
        return np.asarray(np.add.reduceat(still, starts) / self.timing.window)

    def run(self, blocks: Samples) -> tuple[Array, Phasors]:
        """Run the loop, with F(z) and G(z) of STBLTY's equations 3 and 2."""
        carrier = self._carrier(blocks)
        amplitude = np.abs(self._window_means(carrier)).max() or 1.0  # keeps the loop's gain at 1
        a_s = (_DAMPING + 1) / (4 * self.timing.bandwidth_hz)
        b_s2 = a_s**2 / _DAMPING
        half_s = self.timing.update_s / 2
        direct, summed = a_s / b_s2, half_s / b_s2
        phase, speed, integral = self.phase_rad, self.speed_rad_s, self.integral_rad_s
        error, phases = self.error, []
        sizes, angles = (np.abs(carrier) / amplitude).tolist(), np.angle(carrier).tolist()
        for size, angle in zip(sizes, angles, strict=True):
            phases.append(phase)
            new_error = size * sin(angle - phase)
            integral += summed * (new_error + error)
            new_speed = integral + direct * new_error
            phase += half_s * (new_speed + speed)
            error, speed = new_error, new_speed
        self.phase_rad, self.speed_rad_s, self.integral_rad_s = phase, speed, integral
        self.error = error
        phase_rad = np.array(phases)
        return phase_rad, carrier * np.exp(-1j * phase_rad)
