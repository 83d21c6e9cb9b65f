"""The link as a predict file gives it (IFMS-SPEC-2530 and 2535)."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Chebyshev
from scipy.interpolate import make_interp_spline
from scipy.optimize import least_squares

from skyfreq.arrays import Array, Integers
from skyfreq.constants import EARTH_ROTATION_RAD_S, SECOND_NS
from skyfreq.errors import InputError
from skyfreq.geometry.curve import LinkModel, LinkState
from skyfreq.geometry.site import Site

_SPLINE_DEGREE = 7  # a cubic is millihertz off at pericentre with one-minute rows
_MAX_ELEVATION_MISFIT_DEG = 0.1
_FINEST_STEP_DEG = 0.01  # angles need no closer fit than this, however many digits they have
_DISTANCE_STEP_S = 10.0  # closer rows add only their rounding, which no curve should follow


def turned(site: Site, east_north_up: Array, elapsed_s: Array) -> Array:
    """Return where a fixed star, seen in these directions, stands after the Earth has turned on."""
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


def _spline(time_s: Array, values: Array) -> Callable[[Array], Array]:
    degree = min(_SPLINE_DEGREE, len(time_s) // 2 * 2 - 1)
    spline: Callable[[Array], Array] = make_interp_spline(time_s, values, k=degree)
    return spline


def _steps(time_ns: Integers, shift: Array) -> list[tuple[int, float]]:
    """Return where a table steps between two evenly spaced rows, and by how much.

    A step is missed within nine rows of the ends, or if a corner between the rows would explain it.
    """
    x = np.arange(-8.5, 9)
    if len(shift) < len(x):
        return []
    # A smooth curve, which from the middle on gains a step, a slope and a bend.
    basis = np.column_stack([*((x > 0) * x**n for n in range(3)), np.vander(x / 9, 12)])
    windows = sliding_window_view(shift, len(x))
    windows = windows - windows[:, :1]
    fits = windows @ np.linalg.pinv(basis).T
    size, misfit = np.abs(fits[:, 0]), np.abs(windows - fits @ basis.T).max(axis=1)
    apart_ns = sliding_window_view(np.diff(time_ns), len(x) - 1)
    is_step = (size > 100 * misfit) & (size > 20 * np.median(size))
    is_step &= size > 0.6 * np.abs(fits[:, 1])  # else it is a corner between the two rows
    is_step &= np.ptp(apart_ns, axis=1) < 1000
    middle_ns = (time_ns[8:-9] + time_ns[9:-8]) // 2
    return list(zip(middle_ns[is_step].tolist(), fits[is_step, 0].tolist(), strict=True))


class TabulatedLink:
    """A table's shift and light time, with the directions and distances of `geometry`."""

    def __init__(
        self, time_ns: Integers, shift: Array, light_time_s: Array, geometry: LinkModel
    ) -> None:
        self._start_ns, self._geometry = time_ns[0], geometry
        time_s = (time_ns - self._start_ns) / SECOND_NS
        self._doppler = _spline(time_s, np.column_stack([shift, light_time_s]))
        self.steps = _steps(time_ns, shift)

    def __call__(self, time_ns: Integers) -> LinkState:
        shift, light_time_s = self._doppler((time_ns - self._start_ns) / SECOND_NS).T
        return self._geometry(time_ns)._replace(shift=shift, light_time_s=light_time_s)


class TabulatedGeometry:
    """A table's directions and distances, for want of kernels. It has no shift or light time."""

    def __init__(
        self,
        site: Site,
        time_ns: Integers,
        angles_deg: tuple[Array, Array],  # azimuth, which may be NaN, and elevation
        round_trip_s: Array | None,  # None: one-way
        distances_km: Sequence[Array | None],  # column 5, and the ray's
    ) -> None:
        self._site, self._start_ns = site, time_ns[0]
        time_s = (time_ns - self._start_ns) / SECOND_NS
        azimuth_deg, elevation_deg = angles_deg
        if np.isnan(azimuth_deg).any():
            azimuth_deg = azimuth_from_elevation_deg(site, time_s, elevation_deg)
        direction = _direction(np.radians(azimuth_deg), np.radians(elevation_deg))
        self._pointing = _fit_pointing(time_s, direction, max(map(_printed_step_deg, angles_deg)))
        self._round_trip = None if round_trip_s is None else _spline(time_s, round_trip_s)
        self._distances = [_fit_distance(time_s, km) for km in distances_km]

    def __call__(self, time_ns: Integers) -> LinkState:
        time_s = (time_ns - self._start_ns) / SECOND_NS
        down, unknown = self._pointing(time_s), time_s * np.nan
        up = down * np.nan
        if self._round_trip:
            # The uplink left for the same patch of sky, to 0.02 degrees, one round trip earlier.
            up = turned(self._site, down, -self._round_trip(time_s))
        distance_km, ray_km = (distance(time_s) for distance in self._distances)
        return LinkState(unknown, unknown, distance_km, down, up, ray_km)


def _fit_distance(time_s: Array, distance_km: Array | None) -> Callable[[Array], Array]:
    """Interpolate a distance by its square, which stays smooth where a ray passes the centre."""
    if distance_km is None:
        return lambda at_s: at_s * np.nan
    count = min(len(time_s), max(_SPLINE_DEGREE + 1, round(time_s[-1] / _DISTANCE_STEP_S) + 1))
    rows = np.rint(np.linspace(0, len(time_s) - 1, count)).astype(int)
    square = _spline(time_s[rows], distance_km[rows] ** 2)
    return lambda at_s: np.sqrt(np.maximum(square(at_s), 0))


def _printed_step_deg(angle_deg: Array) -> float:
    """Return the last digit of angles that were printed coarsely, in degrees or in radians."""
    for step_deg in (1.0, *np.degrees([1e-2]), 0.1, *np.degrees([1e-3])):
        steps = angle_deg / step_deg
        if np.abs(steps - np.rint(steps)).max() < 1e-6:
            return float(step_deg)
    return _FINEST_STEP_DEG


def _fit_pointing(time_s: Array, direction: Array, step_deg: float) -> Callable[[Array], Array]:
    """Fit the directions, since the troposphere's rate would show the rounding of printed angles.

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
