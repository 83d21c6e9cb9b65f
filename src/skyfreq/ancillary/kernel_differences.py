"""How far the states of a pass would move if another kernel won."""

import math
from collections.abc import Sequence

import numpy as np

from skyfreq.ancillary.kernel_file import ORIENTATION, KernelFile
from skyfreq.ancillary.model import Kernel, loaded
from skyfreq.arrays import Array
from skyfreq.geometry import link, naif, pool

Span = tuple[float, float]
# A manoeuvre shows in all the states after it; the short step is for the peak at pericentre.
_CRAFT_STEP_S, _OTHER_STEP_S = 5.0, 600.0
_MARGIN_S = 0.5
_EARTH_RADIUS_KM = 6378.0


def largest_difference(
    chosen: Sequence[Kernel], other: KernelFile, shared: Sequence[tuple[int, Span]], reception: Span
) -> list[float]:
    """Return how far position (m) and velocity (m/s) move at most if the kernel `other` wins.

    `shared` has the bodies and times that both `other` and the chosen kernel hold.
    """
    with loaded(chosen):
        times = [(body, _times_tdb_s(body, span, reception)) for body, span in shared]
        times = [(body, tdb_s) for body, tdb_s in times if tdb_s.size]
        before = [_states_km(other.kind, *entry) for entry in times]
    with loaded([*(k for k in chosen if k.path != other.path), Kernel(other.path, "", "")]):
        after = [_states_km(other.kind, *entry) for entry in times]
    moves_km = np.concatenate([np.zeros((1, 6)), *map(np.subtract, after, before)])
    return [1000 * float(np.linalg.norm(part, axis=1).max()) for part in np.hsplit(moves_km, 2)]


def _times_tdb_s(body: int, span: Span, reception: Span) -> Array:
    first_s, last_s = span
    if body < 0:  # only while the signal was at the spacecraft
        sent_s = [t - link.rough_light_time_s(body, t, [span]) for t in reception]
        first_s, last_s = max(first_s, sent_s[0] - _MARGIN_S), min(last_s, sent_s[1] + _MARGIN_S)
    steps = math.ceil((last_s - first_s) / (_CRAFT_STEP_S if body < 0 else _OTHER_STEP_S))
    return np.linspace(first_s, last_s, steps + 1 if steps > 0 else 0)


def _states_km(kind: str, body: int, tdb_s: Array) -> Array:
    if kind != ORIENTATION:
        return pool.state_km(body, tdb_s)
    if body != naif.ITRF93_FRAME_CLASS:
        return np.zeros((0, 6))
    # Of the points where the Earth's axes meet its surface.
    return _EARTH_RADIUS_KM * pool.itrf_to_j2000(tdb_s)[:, :, :3].swapaxes(1, 2).reshape(-1, 6)
