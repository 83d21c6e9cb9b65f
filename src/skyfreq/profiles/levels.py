"""How deep the rays of an event can be trusted, and their means in the levels of a profile."""

from math import comb
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.constants import SIGMAS_PER_MAD, SPEED_OF_LIGHT_KM_S
from skyfreq.level2.continuity import running_median
from skyfreq.profiles.baseline import Baseline
from skyfreq.profiles.bending import Rays
from skyfreq.profiles.planet import Planet

# By layer: the neutral gas, the ionosphere's peaks, and the topside.
_THINNEST_KM = np.array([0.25, 1.0, 4.0])
_WIDEST_IN_PLASMA_KM, _TOPSIDE_KM = (10.0, 50.0), 250.0
_LONG_COUNTS = 1.6  # their steps may be so much wider than a gap, since nothing is missing
_SLOWEST_KM_S = 0.1
_LEAST_RISE_KM, _SIGMAS = 0.05, 6.0
_ROUGH_ORDER, _ROUGH_ROWS = 6, 41
_DEEPEST_KM = -25.0  # no ground lies lower

GAP, GRAZING, MULTIPATH = "a gap", "a grazing ray", "multipath"
LONG, SURFACE = "counts that are too long for the ray's descent", "the surface"
JUMP, UNSTABLE = "a jump in the residuals", "a rise in temperature that no gas could keep"


class Rows(NamedTuple):
    """The usable rows of one signal in one event, from the top down."""

    time_s: Array  # since the baseline's end, and positive for an egress too
    count_s: Array
    shift: Array  # the residual less the baseline, as a fractional frequency
    level_db: Array
    fade_db: Array  # below the level of the baseline's rows
    follows_gap: Mask
    is_jump: Mask


def _layer(altitude_km: Array, planet: Planet) -> Integers:
    return np.digitize(altitude_km, [planet.ionosphere_from_km, _TOPSIDE_KM])


def row_noise(rows: Rows, baseline: Baseline) -> Array:
    """Return the baseline's noise, or the local one where a weak signal clearly raises it."""
    noise = np.full(len(rows.shift), baseline.noise)
    shift = rows.shift[: np.append(rows.is_jump, True).argmax()]  # what follows is not the signal
    if len(shift) > _ROUGH_ROWS:
        rough = np.abs(np.diff(shift, _ROUGH_ORDER)) / comb(2 * _ROUGH_ORDER, _ROUGH_ORDER) ** 0.5
        local = SIGMAS_PER_MAD * running_median(
            np.pad(rough, _ROUGH_ORDER // 2, "edge"), _ROUGH_ROWS
        )
        noise[: len(shift)] = np.where(local > 2.5 * baseline.noise, local, baseline.noise)
    return noise


def first_fault(
    rows: Rows, rays: Rays, noise: Array, planet: Planet, floor_km: float
) -> tuple[int, str]:
    """Return the number of rows above the first fault, and its name; "" if there is none."""
    impact_km = rays.impact_km
    descent_km = -np.diff(impact_km, prepend=floor_km)
    layer = _layer(impact_km - planet.radius_km, planet)
    widest_km = np.array([planet.widest_gap_km, *_WIDEST_IN_PLASMA_KM])[layer]
    sigma_km = noise * np.abs(rays.rad_per_shift * rays.lever_km)
    rise_km = impact_km - np.minimum.accumulate(impact_km)
    # At a surface the signal is diffracted: its ray stays where it is, and its power falls.
    least_km = planet.least_descent * -np.diff(rays.straight_km, prepend=floor_km)
    stalls = (descent_km < least_km) & (least_km > 3 * sigma_km)
    is_deep = impact_km - planet.radius_km < _DEEPEST_KM
    faults = {
        GRAZING: ~(np.abs(rays.rad_per_shift) < SPEED_OF_LIGHT_KM_S / _SLOWEST_KM_S),
        GAP: rows.follows_gap & (descent_km > widest_km),
        SURFACE: (layer == 0) & (stalls | is_deep | (rows.fade_db > planet.deepest_fade_db)),
        MULTIPATH: rise_km > _LEAST_RISE_KM + _SIGMAS * sigma_km,
        # In long counts a thin layer looks like a jump.
        LONG: descent_km
        > np.where(rows.is_jump & ~rows.follows_gap, 0.5, _LONG_COUNTS) * widest_km,
        JUMP: rows.is_jump,
    }
    firsts = [(int(found.argmax()), name) for name, found in faults.items() if found.any()]
    return min(firsts, key=lambda first: first[0], default=(len(impact_km), ""))


class Levels:
    """Rows that lie close together in height make one level, which keeps the cost in bounds."""

    def __init__(self, rays: Rays, rows: Rows, count: int, planet: Planet) -> None:
        impact_km = rays.impact_km[:count]
        lowest_km = np.minimum.accumulate(impact_km)
        thinnest_km = _THINNEST_KM[_layer(lowest_km - planet.radius_km, planet)]
        # Legs that are far apart resolve nothing finer, and sharpening would only add noise.
        thinnest_km = np.maximum(thinnest_km, np.sqrt(rays.legs_km2[:count]) * _focus(rays)[:count])
        depth = np.floor(np.cumsum(-np.diff(lowest_km, prepend=lowest_km[0]) / thinnest_km))
        self._starts = np.flatnonzero(np.diff(depth, prepend=-1))
        # Noise may lift a level's mean above the one before, and then the two are made one.
        while True:
            self._sizes = np.diff(self._starts, append=count)
            rises = np.diff(np.add.reduceat(impact_km, self._starts) / self._sizes) >= 0
            if not rises.any():
                break
            self._starts = self._starts[np.append(True, ~rises)]
        self._count = count
        self.impact_km, self.bending_rad = self.mean(impact_km), self.mean(rays.bending_rad)
        self.tangent = self.mean(rays.tangent)
        # How much less the ray sinks than the straight line does, which is the defocusing too.
        self.focus = np.clip(_slope(self.impact_km, self.mean(rays.straight_km)), 1e-4, None)
        sink_km_s = _slope(self.impact_km, self.mean(rows.time_s))
        apart_km = impact_km - np.repeat(self.impact_km, self._sizes)
        self.spread_km2 = self.mean(apart_km**2) + self.mean(rays.legs_km2) * self.focus**2
        self.spread_km2 += (sink_km_s * self.mean(rows.count_s)) ** 2 / 12

    def mean(self, of_rows: Array) -> Array:
        sums = np.add.reduceat(of_rows[: self._count], self._starts, axis=0)
        return (sums.T / self._sizes).T

    def errors_rad(self, rays: Rays, noise: Array, shared: Array) -> Array:
        """Return the errors of the bending at a fixed impact parameter.

        `noise` is each row's own, and `shared` has a column for each error of the baseline.
        """
        own = np.sqrt(self.mean((noise * rays.rad_per_shift) ** 2) / self._sizes)
        errors = np.hstack([np.diag(own), self.mean(shared * rays.rad_per_shift[:, None])])
        # A wrong bending moves the impact parameter too, to where the true bending differs.
        return errors / self.focus[:, None]


def _slope(values: Array, by: Array) -> Array:
    return np.gradient(values, by) if len(values) > 1 else np.ones(1)


def _focus(rays: Rays) -> Array:
    """Return a rough defocusing for each row, from the bending alone and a scale height of 5 km."""
    return 1 / (1 + np.maximum(np.nan_to_num(rays.bending_rad * rays.lever_km), 0) / 5)
