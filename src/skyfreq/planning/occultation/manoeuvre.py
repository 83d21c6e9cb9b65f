"""The antenna's course through each occultation, with Earth pointing before and after (6.3).

An occultation lasts while the straight line to the station is below the top of the medium. Its
start and end are sought up to six hours beyond the scenario, so a scenario of the ingress alone
gets series for the egress too. A new segment begins at each start and end, and at each jump to
another ray. There is no series where there is no ray.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers
from skyfreq.errors import InputError
from skyfreq.planning.occultation.pointing import apart_deg
from skyfreq.planning.occultation.sampling import SHORTEST_S, Aim, Samples, refined
from skyfreq.planning.occultation.series import REQUIRED_DEG, Segment, segment_of, segments_of

MARGIN_S = 900.0
_STRIDE_S = 100.0
_REACH_S = 6 * 3600.0  # beyond the scenario, in search of an occultation's start or end
_JUMP_DEG = REQUIRED_DEG / 2  # a series can pass through a lesser one


class Manoeuvre(NamedTuple):
    samples: Samples
    occultations_s: Array  # a row for each: start and end
    segments: list[Segment]
    warnings: list[str]


def manoeuvre_of(rows: Samples, aim: Aim, terms: int | None) -> Manoeuvre:
    """Plan the pointing for the scenario's rows, and all of each occultation that they touch."""
    samples = refined(rows, aim)
    if samples.is_occulted.any():
        samples = _with_margins(samples, aim)
    occultations_s = samples.seconds[_occultations(samples)]
    step_deg = apart_deg(samples.quaternion[:-1], samples.quaternion[1:])
    jumps = np.flatnonzero((step_deg > _JUMP_DEG) & (np.diff(samples.seconds) <= SHORTEST_S))
    stretches = list(_stretches(samples, jumps))
    warnings = list(_short_margins(samples.seconds, occultations_s))
    if len(jumps):
        first_s, last_s = samples.seconds[jumps[[0, -1]]]
        when = f"{len(jumps)} times from {first_s:.1f} to" if len(jumps) > 1 else "at"
        warnings.append(
            f"the pointing jumps {when} {last_s:.1f} s, by up to {step_deg[jumps].max():.2f} deg. "
            "So do the series: plan a slew there."
        )
    misses_deg = [segment_of(stretch, terms).miss_deg for stretch in stretches] if terms else []
    if (miss_deg := max(misses_deg, default=0)) > REQUIRED_DEG:
        warnings.append(
            f"{terms} Chebyshev terms miss by {miss_deg:.3f} deg, where {REQUIRED_DEG:g} is "
            "required, so the series is cut into more segments. For fewer, raise chebyshev_terms."
        )
    segments = [segment for stretch in stretches for segment in segments_of(stretch, terms)]
    return Manoeuvre(samples, occultations_s, segments, warnings)


def _occultations(samples: Samples) -> Integers:
    """Return the first and the last sample of each occultation."""
    edges = np.flatnonzero(np.diff(np.r_[False, samples.is_occulted, False]))
    return edges.reshape(-1, 2) - np.array([0, 1])


def _with_margins(samples: Samples, aim: Aim) -> Samples:
    first_s, last_s = samples.seconds[[0, -1]]
    for edge, stride_s in ((0, -_STRIDE_S), (-1, _STRIDE_S)):
        with suppress(InputError):  # the kernels end; _short_margins tells
            for _ in range(int(_REACH_S / _STRIDE_S)):
                if samples.is_occulted[edge]:
                    samples = samples.merged(aim(samples.seconds[[edge]] + stride_s))
            for _ in range(int(MARGIN_S / _STRIDE_S)):
                samples = samples.merged(aim(samples.seconds[[edge]] + stride_s))
    samples = refined(samples, aim)
    rows = _occultations(samples)
    starts_s, ends_s = samples.seconds[rows].T
    is_before, is_after = ends_s < first_s, starts_s > last_s
    own_s = samples.seconds[rows[~is_before & ~is_after]]
    wanted_s = [min(first_s, own_s.min() - MARGIN_S), max(last_s, own_s.max() + MARGIN_S)]
    # A margin stops short of an occultation outside the scenario.
    free = [(rows[is_before, 1] + 1).max(initial=0), (rows[is_after, 0] - 1).min(initial=2**62)]
    limits_s = np.clip(wanted_s, *samples.seconds.take(free, mode="clip"))
    samples = samples.merged(aim(limits_s))
    return samples.part((samples.seconds >= limits_s[0]) & (samples.seconds <= limits_s[1]))


def _stretches(samples: Samples, jumps: Integers) -> Iterator[Samples]:
    """Yield runs of samples with a ray and without a jump, cut at each end of an occultation."""
    breaks = np.union1d(jumps, np.flatnonzero(np.diff(samples.has_ray))) + 1
    for first, stop in pairwise([0, *breaks, len(samples.seconds)]):
        run = samples.part(slice(first, stop))
        cuts = np.unique(np.r_[0, _occultations(run).ravel(), stop - first - 1])
        for start, end in pairwise(cuts if run.has_ray[0] else []):
            yield run.part(slice(start, end + 1))


def _short_margins(seconds: Array, occultations_s: Array) -> Iterator[str]:
    edges_s = np.r_[seconds[0], occultations_s.ravel(), seconds[-1]]
    gaps_s = edges_s.reshape(-1, 2) if len(occultations_s) else []
    for from_s, to_s in gaps_s:
        if from_s == to_s:
            yield (
                f"the occultation goes on beyond {to_s:.0f} s, where the kernels or the search "
                "end, so that side has no Earth pointing. Check the orbit."
            )
        elif to_s - from_s < MARGIN_S - SHORTEST_S:
            yield (
                f"Earth pointing from {from_s:.0f} to {to_s:.0f} s is shorter than {MARGIN_S:g} s: "
                "another occultation or the end of the kernels is in the way."
            )
