"""The profiles that one signal gives in one event. docs/physics.md has the method.

The sigmas carry each row's noise and the baseline's errors through every step.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Table
from skyfreq.errors import counted
from skyfreq.profiles import columns, doubts, inversion, jumps, levels
from skyfreq.profiles.baseline import Baseline, fit_baseline
from skyfreq.profiles.bending import Rays
from skyfreq.profiles.crossing import Crossing
from skyfreq.profiles.inversion import Refraction, sigma
from skyfreq.profiles.levels import Levels, Rows
from skyfreq.profiles.planet import Planet
from skyfreq.profiles.records import ATMOSPHERE, CHECK, GOOD, IONOSPHERE, NoProfile, Profile

PLASMA_M3_S2 = 40.308  # n - 1 is minus this, times the electron density, over the frequency squared
_FEWEST_LEVELS = 5
_LOWEST_FLOOR = 0.7  # of the usual one; any lower, and the baseline holds the topside
_LOSS = "the signal's loss"
_NOISIEST = 0.2  # the atmosphere's top is lowered to where its density is known so well
_CLEAR_REFRACTIVITY = 1.5e-9  # the most that the gas has just below the ionosphere
_HINT_SIGMAS, _SURE_SIGMAS = 1.5, 4.0
_FAULTS = slice(-2, None)  # the columns of errors that stand for a bend and for an offset
_NATURAL_ENDS = ("", levels.SURFACE, levels.MULTIPATH, levels.JUMP, levels.UNSTABLE)
_LEAST_GROWTH = 7.0  # of the density below a lowered top: two scale heights


class Recipe(NamedTuple):
    """The settings of a retrieval, with the planet's defaults filled in."""

    planet: Planet
    span_s: float
    degree: int
    floor_km: float  # the radius above which the baseline lies
    top_km: float  # the radius at which the temperature is assumed
    top_k: list[float]


class _Inverted(NamedTuple):
    levels: Levels
    refraction: Refraction
    fault: str  # what ended the profile; empty if the rows did
    remarks: list[str]  # they bear on this profile alone


@dataclass
class Sounding:
    """Raises NoProfile if the crossing has no baseline."""

    crossing: Crossing
    recipe: Recipe
    reasons: list[str] = field(default_factory=list)  # they bear on all of its profiles
    remarks: list[str] = field(default_factory=list)  # so do these, and need no check

    def __post_init__(self) -> None:
        signal, recipe = self.crossing.signal, self.recipe
        self.clear = self.crossing.baseline_rows(recipe.span_s)
        self._fit_baseline()
        rows = np.concatenate([self.clear, self.crossing.rows])
        time_s = self.crossing.time_s(rows)
        shift = signal.shift[rows] - self.baseline.at(time_s)
        is_wild = jumps.wild_rows(time_s, shift, self.baseline.noise)
        if is_wild.any():
            self.remarks.append(f"it leaves out {counted(int(is_wild.sum()), 'wild row')}")
            self.crossing = self.crossing.without(is_wild[len(self.clear) :])
            self.clear = self.clear[~is_wild[: len(self.clear)]]
            self._fit_baseline()
        crossing, own = self.crossing, self.crossing.rows
        time_s, clear_s = crossing.time_s(own), crossing.time_s(self.clear)
        shift = signal.shift[own] - self.baseline.at(time_s)
        known_db = signal.level_db[self.clear][np.isfinite(signal.level_db[self.clear])]
        fade_db = (np.median(known_db) if known_db.size else np.nan) - signal.level_db[own]
        steps_s = np.diff(time_s, prepend=clear_s[-1])
        follows_gap = steps_s > 1.5 * np.median(np.diff(clear_s))
        is_jump = jumps.jumps(time_s, shift, self.baseline.noise)
        self.rows = Rows(
            time_s, signal.count_s[own], shift, signal.level_db[own], fade_db, follows_gap, is_jump
        )
        self.noise = levels.row_noise(self.rows, self.baseline)
        self.reasons += doubts.of_the_rows(crossing, self.clear, recipe.planet, crossing.floor_km)
        if crossing.floor_km < recipe.floor_km:
            altitude_km = crossing.floor_km - recipe.planet.radius_km
            is_in_plasma = altitude_km < _LOWEST_FLOOR * recipe.planet.baseline_above_km
            (self.reasons if is_in_plasma else self.remarks).append(
                f"its baseline reaches down to {altitude_km:.0f} km, since the spacecraft flies low"
            )

    def _fit_baseline(self) -> None:
        clear_s, own_s = map(self.crossing.time_s, (self.clear, self.crossing.rows))
        shift = self.crossing.signal.shift[self.clear]
        self.baseline: Baseline = fit_baseline(clear_s, shift, self.recipe.degree, own_s)

    def _radius_km(self, altitude_km: float) -> float:
        return self.recipe.planet.radius_km + altitude_km

    def _inverted(self, rays: Rays, deepest_km: float) -> _Inverted:
        planet, baseline = self.recipe.planet, self.baseline
        count, fault = levels.first_fault(
            self.rows, rays, self.noise, planet, self.crossing.floor_km
        )
        if (below := rays.impact_km[:count] < deepest_km).any():
            count, fault = int(below.argmax()) + 1, ""
        found = Levels(rays, self.rows, count, planet) if count else None
        if not found or len(found.impact_km) < _FEWEST_LEVELS:
            radius_km = rays.straight_km[max(count - 1, 0)]
            raise NoProfile(self._end(fault, radius_km))
        gaps = int(self.rows.follows_gap[1:count].sum())
        remarks = [f"it bridges {counted(gaps, 'small gap')}, which its sigmas leave out"]
        drift = self.rows.time_s * baseline.noise
        shared = np.column_stack([baseline.errors, baseline.bend, drift])
        errors_rad = found.errors_rad(rays, self.noise, shared)
        refraction = inversion.invert(
            found.impact_km, found.bending_rad, found.spread_km2, errors_rad
        )
        if not (np.diff(refraction.radius_km) < 0).all():
            raise NoProfile("no spherical medium explains the residuals")
        return _Inverted(found, self._with_offset(refraction), fault, remarks if gaps else [])

    def _with_offset(self, refraction: Refraction) -> Refraction:
        """Scale the last error, which is a drift, to what is left in the layer that must be clear.

        Between the ionosphere and the gas the refractivity is nearly zero. What is found there
        shows a fault that began after the baseline, or that was too weak to be seen in it.
        """
        planet, (radius_km, refractivity, errors) = self.recipe.planet, refraction
        apart_km = np.abs(radius_km - self._radius_km(planet.ionosphere_from_km))
        is_clear, hint, sure = apart_km <= planet.widest_gap_km, 0.0, 0.0
        if is_clear[1:].any():
            offset, own = refractivity[is_clear].mean(), errors[is_clear].mean(axis=0)
            offset = max(-offset, offset - _CLEAR_REFRACTIVITY, 0)
            spread = np.linalg.norm(own[:-1])
            size = np.sqrt(max(offset**2 - (_HINT_SIGMAS * spread) ** 2, 0)) / own[-1]
            hint, sure = (0.0, size) if offset > _SURE_SIGMAS * spread else (size, 0.0)
        # A hint only widens the sigmas, since noise gives one now and then.
        bend, drift = errors[:, _FAULTS].T
        scaled = np.column_stack([errors[:, :-2], hint * drift, bend, sure * drift])
        return refraction._replace(errors=scaled)

    def _end(self, fault: str, radius_km: float) -> str:
        if fault == levels.SURFACE:
            fault = "a signal that fades or is diffracted, as at the surface"
        return f"it ends at {self.recipe.planet.altitude(radius_km)}, because of {fault or _LOSS}"

    def _profile(self, kind: str, table: Table, own: list[str], remarks: list[str]) -> Profile:
        unknown = "utc", "signal_level_db"
        if not all(np.isfinite(table[key]).all() for key in table if key not in unknown):
            raise NoProfile("no spherical medium explains the residuals")
        signal, verdict = self.crossing.signal, CHECK if self.reasons or own else GOOD
        reasons = list(dict.fromkeys(self.reasons + own + self.remarks + remarks))
        return Profile(kind, signal.band, signal.sources, table, verdict, reasons)

    def _places(self, found: _Inverted, own: slice) -> Table:
        planet, radius_km = self.recipe.planet, found.refraction.radius_km
        return columns.place_columns(self.crossing, planet, found.levels, radius_km, own)

    def ionosphere(self) -> Profile:
        """Raises NoProfile if the rows give none."""
        signal, lines, planet = self.crossing.signal, self.crossing.lines, self.recipe.planet
        strengths = np.array(signal.legs_hz) ** -2.0  # plasma acts on each leg at its own frequency
        rays = lines.rays(self.rows.shift, strengths / strengths.mean())
        rays = self._of_the_lower_band(rays) if signal.higher_hz else rays
        bottom_km = self._radius_km(planet.ionosphere_from_km)
        found = self._inverted(rays, bottom_km - 4 * planet.widest_gap_km)
        radius_km, refractivity, errors = found.refraction
        own = slice(1, max(int((radius_km >= bottom_km).sum()), 2))  # the first is zero by design
        per_index_m3 = -1 / (PLASMA_M3_S2 * strengths.mean())
        density_m3, errors_m3 = per_index_m3 * refractivity[own], per_index_m3 * errors[own]
        sigma_m3, reasons = sigma(errors_m3), []
        if radius_km[-1] > bottom_km + planet.widest_gap_km:
            reasons.append(self._end(found.fault, radius_km[-1]))
        moved_m3 = np.abs(errors_m3[:, _FAULTS]).max(axis=0)
        reasons += doubts.of_the_plasma(density_m3, sigma_m3, moved_m3)
        table = self._places(found, own) | {
            "refractivity_ppm": -1e6 * PLASMA_M3_S2 * density_m3 / signal.legs_hz[0] ** 2,
            "signal_level_db": -found.levels.mean(self.rows.fade_db)[own],
            "electron_density_cm3": density_m3 / 1e6,
            "electron_density_sigma_cm3": sigma_m3 / 1e6,
        }
        return self._profile(IONOSPHERE, table, reasons, found.remarks)

    def _of_the_lower_band(self, rays: Rays) -> Rays:
        """Add back the higher band's shift, which is that of a ray at another height."""
        signal, lines = self.crossing.signal, self.crossing.lines
        share = (signal.legs_hz[0] / signal.higher_hz) ** 2
        turn_rad = np.zeros(len(rays.impact_km))
        for _ in range(4):
            order = np.argsort(rays.impact_km)
            higher_km = rays.straight_km + rays.lever_km * turn_rad
            turn_rad = share * np.interp(higher_km, rays.impact_km[order], rays.bending_rad[order])
            rays = lines.rays(self.rows.shift + lines.shift(turn_rad[:, None]), np.ones(1))
        return rays._replace(rad_per_shift=rays.rad_per_shift / (1 - share))

    def atmosphere(self) -> Profile:
        """Raises NoProfile if the rows give none."""
        recipe, planet = self.recipe, self.recipe.planet
        if recipe.top_k != sorted(recipe.top_k):
            found_k = ", ".join(f"{top_k:g}" for top_k in recipe.top_k)
            raise NoProfile(f"top_low_k, top_middle_k and top_high_k must rise, and are {found_k}")
        rays = self.crossing.lines.rays(self.rows.shift, np.ones(len(self.crossing.signal.legs_hz)))
        found = self._inverted(rays, 0.0)
        radius_km, refractivity, errors = found.refraction
        top = int(np.abs(radius_km - recipe.top_km).argmin())
        if len(radius_km) - top < _FEWEST_LEVELS:
            raise NoProfile(self._end(found.fault, radius_km[-1]))
        is_noisy = ~(sigma(errors) < _NOISIEST * refractivity)
        own = slice(max(top, int(np.flatnonzero(is_noisy)[-1]) + 1), None)
        if len(radius_km[own]) < _FEWEST_LEVELS or (
            own.start > top + 2 and refractivity[-1] < _LEAST_GROWTH * refractivity[own.start]
        ):
            cause = "a bent baseline" if errors[:, _FAULTS].any() else "noise"
            raise NoProfile(f"the atmosphere is lost in {cause}")

        table = self._places(found, own)
        density_m3, errors_m3 = (
            v[own] / planet.refractive_volume_m3 for v in (refractivity, errors)
        )
        table |= columns.gas_columns(table, planet, density_m3, errors_m3, recipe.top_k) | {
            "impact_km": found.levels.impact_km[own],
            "bending_urad": 1e6 * found.levels.bending_rad[own],
            "signal_level_db": found.levels.mean(self.rows.level_db)[own],
        }
        fault = found.fault
        if (count := doubts.stable_levels(table)) < len(density_m3):
            if count < _FEWEST_LEVELS:
                raise NoProfile(self._end(levels.UNSTABLE, table["radius_km"][count]))
            table = {key: values[:count] for key, values in table.items()}
            density_m3, errors_m3, fault = density_m3[:count], errors_m3[:count], levels.UNSTABLE
        balance = table["geopotential_m2_s2"], planet.molecule_u, recipe.top_k[1]
        by_fault = (
            inversion.in_balance(density_m3, fault_m3[:, None], *balance)
            for fault_m3 in errors_m3[:, _FAULTS].T
        )
        moved_k = np.array([np.median(gas.temperature_sigma_k) for gas in by_fault])
        reasons = doubts.of_the_gas(table, planet, recipe.top_km, moved_k)
        remarks = [self._end(fault, table["radius_km"][-1])] if fault else []
        if table["geopotential_height_km"][-1] > planet.usual_end_km or fault not in _NATURAL_ENDS:
            reasons.append(self._end(fault, table["radius_km"][-1]))
        return self._profile(ATMOSPHERE, table, reasons, found.remarks + remarks)
