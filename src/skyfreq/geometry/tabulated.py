"""The link as a predict file gives it (IFMS-SPEC-2530 and 2535)."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.interpolate import make_interp_spline
from scipy.optimize import least_squares

from skyfreq.arrays import Array, Integers
from skyfreq.constants import EARTH_ROTATION_RAD_S, SECOND_NS
from skyfreq.errors import InputError
from skyfreq.geometry.curve import LinkState
from skyfreq.geometry.site import Site

_SPLINE_DEGREE = 7  # a cubic is millihertz off at pericentre with one-minute rows
_MAX_ELEVATION_MISFIT_DEG = 0.1
_FINEST_STEP_DEG = 0.01  # angles need no closer fit than this, however many digits they have


def turned(site: Site, east_north_up: Array, elapsed_s: Array) -> Array:
    """Where a fixed star, seen in these directions, stands after the Earth has turned on."""
    axes = site.east_north_up()
    x, y, z = (east_north_up @ axes).T
    cos, sin = np.cos(EARTH_ROTATION_RAD_S * elapsed_s), np.sin(EARTH_ROTATION_RAD_S * elapsed_s)
    in_itrf = np.column_stack(np.broadcast_arrays(cos * x + sin * y, cos * y - sin * x, z))
    return in_itrf @ axes.T


def _direction(azimuth_rad: Array, elevation_rad: Array) -> Array:
    level = np.cos(elevation_rad)
    return np.column_stack(
        [level * np.sin(azimuth_rad), level * np.cos(azimuth_rad), np.sin(elevation_rad)]
    )


def azimuth_from_elevation_deg(site: Site, time_s: Array, elevation_deg: Array) -> Array:
    """A distant spacecraft rises and sets like a star, so its elevations fix its azimuths."""
    middle = len(time_s) // 2
    elapsed_s = time_s - time_s[middle]

    def path(angles_rad: Array) -> Array:
        return turned(site, _direction(angles_rad[:1], angles_rad[1:]), elapsed_s)

    def misfit_deg(angles_rad: Array) -> Array:
        return np.degrees(np.arcsin(path(angles_rad)[:, 2])) - elevation_deg

    guesses = (np.radians([azimuth, elevation_deg[middle]]) for azimuth in (45, 135, 225, 315))
    best = min((least_squares(misfit_deg, guess) for guess in guesses), key=lambda fit: fit.cost)
    if np.abs(best.fun).max() > _MAX_ELEVATION_MISFIT_DEG:
        raise InputError(
            "it has no azimuth, and its elevations are not those of a distant spacecraft seen from "
            "this station. Check the elevation's unit, or add an azimuth column."
        )
    east, north, _ = path(best.x).T
    return np.degrees(np.arctan2(east, north))


class TabulatedLink:
    def __init__(
        self,
        site: Site,
        time_ns: Integers,
        shift: Array,
        light_time_s: Array,
        azimuth_deg: Array,
        elevation_deg: Array,
        two_way: bool,
    ) -> None:
        self._site, self._start_ns, self._two_way = site, time_ns[0], two_way
        time_s = (time_ns - self._start_ns) / SECOND_NS
        step_deg = max(map(_printed_step_deg, (azimuth_deg, elevation_deg)))
        if np.isnan(azimuth_deg).any():
            azimuth_deg = azimuth_from_elevation_deg(site, time_s, elevation_deg)
        direction = _direction(np.radians(azimuth_deg), np.radians(elevation_deg))
        degree = min(_SPLINE_DEGREE, len(time_s) // 2 * 2 - 1)
        self._doppler = make_interp_spline(time_s, np.column_stack([shift, light_time_s]), k=degree)
        self._pointing = _fit_pointing(time_s, direction, step_deg)

    def __call__(self, time_ns: Integers) -> LinkState:
        time_s = (time_ns - self._start_ns) / SECOND_NS
        shift, light_time_s = self._doppler(time_s).T
        down = self._pointing(time_s)
        # The uplink left for the same patch of sky, to 0.02 degrees, one round trip earlier.
        up = turned(self._site, down, -light_time_s) if self._two_way else down * np.nan
        unknown_km = np.full_like(shift, np.nan)
        return LinkState(shift, light_time_s, unknown_km, down, up, unknown_km)


def _printed_step_deg(angle_deg: Array) -> float:
    """The last digit of angles that were printed coarsely, in degrees or in radians."""
    for step_deg in (1.0, *np.degrees([1e-2]), 0.1, *np.degrees([1e-3])):
        steps = angle_deg / step_deg
        if np.abs(steps - np.rint(steps)).max() < 1e-6:
            return float(step_deg)
    return _FINEST_STEP_DEG


def _fit_pointing(time_s: Array, direction: Array, step_deg: float) -> Callable[[Array], Array]:
    """A fit, since the troposphere's rate would show the rounding of the printed angles.

    A spacecraft near the Earth crosses the sky too fast for it, and gets a spline.
    """
    degree = min(int(5 + (time_s[-1] - time_s[0]) / 3600), len(time_s) - 1)
    fits = [Chebyshev.fit(time_s, component, degree) for component in direction.T]

    def fitted(at_s: Array) -> Array:
        return np.column_stack([fit(at_s) for fit in fits])

    if np.abs(fitted(time_s) - direction).max() < np.radians(step_deg):
        return fitted
    spline: Callable[[Array], Array] = make_interp_spline(time_s, direction, k=3)
    return spline
