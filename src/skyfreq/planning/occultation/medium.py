"""A spherically symmetric atmosphere and ionosphere.

A table is interpolated by monotone cubics, refractivity in its logarithm. Above the table,
refractivity falls exponentially as in its top 10 km. Electron density fades out at both ends as its
two outermost rows do, with a scale height of at most 50 km above and 5 km below.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from skyfreq.arrays import Array, Mask
from skyfreq.bundle import resource
from skyfreq.errors import file_error
from skyfreq.formats.profile import Profile, read_profile
from skyfreq.planning.occultation.scenario import NONE, ChapmanLayer, Scenario

_PLASMA_M3_S2 = 40.3  # equation 2.3.5
# The medium ends where it would shift a carrier by well under a millihertz.
_LEAST_N_UNITS = 1e-8
_LEAST_PER_M3 = 1e6
_FITTED_KM = 10  # the top of a table, which gives the scale height above it
_MAX_SCALE_KM = 50
_MAX_BOTTOMSIDE_SCALE_KM = 5


class Part(NamedTuple):
    """One part of the medium: a refractivity in N units, or electrons per cubic metre."""

    at: Callable[[Array], tuple[Array, Array]]  # value and gradient per km, by altitude
    knots_km: Array  # it is smooth between these, and nothing above the last
    description: str


@dataclass(frozen=True)
class Medium:
    radius_km: float
    gas: Part | None
    plasma: Sequence[Part] = ()

    @property
    def parts(self) -> list[Part]:
        return [*([self.gas] if self.gas else []), *self.plasma]

    @property
    def floor_km(self) -> float:
        """Return the surface, or the table's first row: nothing is made up below it."""
        return max(0.0, float(self.gas.knots_km[0])) if self.gas else 0.0

    @property
    def top_km(self) -> float:
        return max([self.floor_km + 1, *(float(part.knots_km[-1]) for part in self.parts)])

    def index(self, altitude_km: Array, frequency_hz: float) -> tuple[Array, Array]:
        """Return n - 1, and its gradient per km."""
        excess, gradient = np.zeros_like(altitude_km), np.zeros_like(altitude_km)
        for part in self.parts:
            factor = 1e-6 if part is self.gas else -_PLASMA_M3_S2 / frequency_hz**2
            value, slope = part.at(altitude_km)
            excess += factor * value
            gradient += factor * slope
        return excess, gradient


def medium_of(scenario: Scenario) -> Medium:
    gas = None
    if scenario.refractivity:
        gas = gas_table(scenario.refractivity)
    elif scenario.model != NONE:
        gas = gas_model(scenario.model)
    plasma = [chapman(layer) for layer in scenario.layers]
    if scenario.electron_density:
        plasma = [plasma_table(scenario.electron_density, scenario.density_unit_per_m3)]
    return Medium(scenario.radius_km, gas, plasma)


def gas_model(planet: str) -> Part:
    model = resource("planets")[planet]["atmosphere"]
    altitude_km, density_kg_m3 = np.array(model["density_kg_m3_by_km"], float).T
    n_units = density_kg_m3 * model["n_units_per_kg_m3"]
    return _gas(altitude_km, n_units, f"Built-in atmosphere ({model['source']})")


def gas_table(path: str) -> Part:
    profile = read_profile(path, r"refr|^(n|nu|mu)([_(\[]|$)|n.?units")
    # Zeros at the top are values that were rounded away.
    count = len(np.trim_zeros(profile.values, "b"))
    _refuse(path, profile, profile.values[:count] <= 0, "the refractivity is not positive")
    if count < 2 or "index" in profile.heading:
        raise file_error(path, "give two rows or more of refractivity, (n - 1) x 1e6, above zero.")
    _refuse(path, profile, profile.values > 1e5, "the refractivity is above 100,000 N units")
    # Rows of next to nothing would only raise the top of the medium, perhaps above the spacecraft.
    count = min(count, np.flatnonzero(profile.values > _LEAST_N_UNITS / 1e4).max(initial=0) + 2)
    return _gas(profile.altitude_km[:count], profile.values[:count], path)


def _refuse(path: str, profile: Profile, is_bad: Mask, cause: str) -> None:
    if is_bad.any():
        line = int(profile.lines[is_bad.argmax()])
        raise file_error(path, f"{cause}. Correct the row, or remove it.", line)


def _gas(altitude_km: Array, n_units: Array, name: str) -> Part:
    description = f"{name}: refractivity from {altitude_km[0]:g} to {altitude_km[-1]:g} km"
    if n_units[-1] > _LEAST_N_UNITS:
        top = altitude_km >= min(altitude_km[-1] - _FITTED_KM, altitude_km[-2])
        slope = np.polyfit(altitude_km[top], np.log(n_units[top]), 1)[0]
        if slope > -1 / _MAX_SCALE_KM:
            cause = f"the refractivity falls too slowly at {altitude_km[-1]:g} km to be continued."
            raise file_error(name, f"{cause} Give (n - 1) x 1e6 against km, up to thinner air.")
        above_km, tail = _tail(n_units[-1], -1 / slope, _LEAST_N_UNITS)
        altitude_km, n_units = np.r_[altitude_km, altitude_km[-1] + above_km], np.r_[n_units, tail]
        description += f", continued upwards with a scale height of {-1 / slope:.2f} km"
    return _interpolated(altitude_km, n_units, description, logarithmic=True)


def _tail(value: float, scale_km: float, least: float) -> tuple[Array, Array]:
    """Return distances beyond the end of a table, and the values there."""
    scales = np.arange(1, 2 * math.log(max(value / least, 1)) + 1) / 2
    return scales * scale_km, value * np.exp(-scales)


def _interpolated(altitude_km: Array, values: Array, description: str, logarithmic: bool) -> Part:
    """Interpolate with monotone cubics.

    A kink would make caustics, and a spline's overshoot would make layers.
    """
    curve = PchipInterpolator(altitude_km, np.log(values) if logarithmic else values)

    def at(wanted_km: Array) -> tuple[Array, Array]:
        inside_km = np.clip(wanted_km, altitude_km[0], altitude_km[-1])
        value, slope = curve(inside_km), curve(inside_km, 1)
        if logarithmic:
            value = np.exp(value)
            slope *= value
        return value, np.where(inside_km == wanted_km, slope, 0)

    return Part(at, altitude_km, description)


def plasma_table(path: str, unit_per_m3: float | None) -> Part:
    profile = read_profile(path, r"^n_?e|electron|dens|^n([_(\[]|$)")
    unit_per_m3 = unit_per_m3 or _unit_per_m3(profile.heading)
    altitude_km, density = profile.altitude_km, profile.values * unit_per_m3
    _refuse(path, profile, density < 0, "the electron density is negative")
    if not 1e7 <= density.max() <= 1e14:
        cause = f"the peak would be {density.max():.3g} electrons per cubic metre."
        raise file_error(path, f"{cause} Give the table's unit as density_unit_per_m3.")
    below_km, below = _plasma_tail(altitude_km[:2], density[:2], _MAX_BOTTOMSIDE_SCALE_KM)
    above_km, above = _plasma_tail(altitude_km[:-3:-1], density[:-3:-1], _MAX_SCALE_KM)
    knots_km = np.r_[altitude_km[0] - below_km[::-1], altitude_km, altitude_km[-1] + above_km]
    description = (
        f"{path}: electrons from {altitude_km[0]:g} to {altitude_km[-1]:g} km, at most "
        f"{density.max():.3g} per m3, fading out by {knots_km[0]:.0f} and {knots_km[-1]:.0f} km"
    )
    densities = np.r_[below[::-1], density, above]
    return _interpolated(knots_km, densities, description, logarithmic=False)


def _unit_per_m3(heading: str) -> float:
    """Read the unit of density from a heading like ne_1e11_per_m3 or Ne(10^3/cm3)."""
    power = re.search(r"(?:1e\+?|10\^|10\*\*)(\d\d?)", heading)
    return 10.0 ** (int(power[1]) if power else 0) * (1e6 if re.search("cm|cc", heading) else 1)


def _plasma_tail(altitude_km: Array, density: Array, max_scale_km: float) -> tuple[Array, Array]:
    """Continue the density beyond the table, from its outermost row and that row's neighbour.

    A sheer edge would act as a mirror.
    """
    scale_km = max_scale_km
    if 0 < density[0] < density[1]:
        step_km = abs(altitude_km[1] - altitude_km[0])
        scale_km = min(scale_km, step_km / math.log(density[1] / density[0]))
    return _tail(density[0], scale_km, _LEAST_PER_M3)


def chapman(layer: ChapmanLayer) -> Part:
    """Return a Chapman layer (equation 4.7).

    Here y is counted upwards: as printed, the layer would stand on its head.
    """
    peak_per_m3, peak_km, scale_km, zenith_deg = layer
    secant = 1 / math.cos(math.radians(zenith_deg))

    def at(altitude_km: Array) -> tuple[Array, Array]:
        y = np.maximum((altitude_km - peak_km) / scale_km, -10)
        depth = secant * np.exp(-y)
        density = peak_per_m3 * np.exp(1 - y - depth)
        return density, density * (depth - 1) / scale_km

    scales = np.arange(-4, 1.5 + math.log(peak_per_m3 / _LEAST_PER_M3), 0.5)
    description = (
        f"Chapman layer: {peak_per_m3:.3g} electrons per m3 at {peak_km:g} km, "
        f"scale height {scale_km:g} km, solar zenith angle {zenith_deg:g} deg"
    )
    return Part(at, peak_km + scale_km * scales, description)
