"""Every ray that joins spacecraft and station, and what it does to the signal.

A row's rays are the roots of the condition that joins both ends, round either limb. The defocusing
loss includes the focusing by the curved limb.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from skyfreq.arrays import Array, Integers, Mask
from skyfreq.constants import SPEED_OF_LIGHT_KM_S
from skyfreq.geometry.event import dot, norm, unit
from skyfreq.planning.occultation.bending import Rays
from skyfreq.planning.occultation.ends import Ends

_BISECTIONS = 40
_PAIRS_AT_ONCE = 200_000


class Joined(NamedTuple):
    """The rays, with one entry for each. A row of the scenario may have none, or several."""

    row: Integers
    far_limb: Array  # 1 if it passes on the other side of the planet from the straight line
    lowest_altitude_km: Array
    impact_parameter_km: Array
    bending_rad: Array  # positive towards the planet
    excess_path_km: Array  # optical, over the straight line
    frequency_ratio: Array  # received over sent, less that of the straight line in a vacuum
    defocusing_db: Array
    departure: Array  # the direction in which it leaves the spacecraft


def is_inside(rays: Rays, ends: Ends) -> Mask:
    """Return whether the spacecraft is inside the medium.

    The integrals run through the whole medium, so they do not hold for a sender within it.
    """
    return norm(ends.craft.position_km) <= rays.medium.radius_km + rays.medium.top_km


def join(rays: Rays, ends: Ends) -> Joined:
    """Return all rays from spacecraft to station, by row, and the strongest of a row first."""
    behind = np.flatnonzero((ends.limb_distance_km > 0) & ~is_inside(rays, ends))
    found = [_straight(rays, ends)]
    found += [_bent(rays, b, ends, behind, side) for b in rays.branches for side in (1, -1)]
    joined = Joined(*map(np.concatenate, zip(*found, strict=True)))
    order = np.lexsort((joined.defocusing_db, joined.row))
    return Joined._make(column[order] for column in joined)


def _straight(rays: Rays, ends: Ends) -> Joined:
    altitude_km = ends.straight_radius_km - rays.medium.radius_km
    row = np.flatnonzero(altitude_km > rays.medium.top_km)
    zero = np.zeros(len(row))
    impact_km = norm(ends.closest_km)[row]
    return Joined(
        row, zero, altitude_km[row], impact_km, zero, zero, zero, zero, ends.direction[row]
    )


def _bent(rays: Rays, branch: CubicSpline, ends: Ends, rows: Integers, side: int) -> Joined:
    radii_km = np.array([norm(ends.craft.position_km), norm(ends.station.position_km)])
    straight_km = side * norm(ends.closest_km)
    straight_rad = np.arcsin(np.clip(straight_km / radii_km, -1, 1))

    def turns_rad(impact_km: Array, row: Integers) -> Array:
        """Return the angles between ray and straight line, at the spacecraft and at the station."""
        return np.arcsin(impact_km / radii_km[:, row]) - straight_rad[:, row]

    def is_overbent(lowest_km: Array, row: Integers) -> Mask:
        return branch(lowest_km)[..., 0] > turns_rad(rays.impact_km(lowest_km), row).sum(axis=0)

    brackets = []
    for group in np.array_split(rows, len(rows) * len(branch.x) // _PAIRS_AT_ONCE + 1):
        place, step = np.nonzero(np.diff(is_overbent(branch.x, group[:, None])))
        brackets.append((group[place], step))
    row, step = map(np.concatenate, zip(*brackets, strict=True))
    low_km, high_km = branch.x[step], branch.x[step + 1]
    at_low = is_overbent(low_km, row)
    for _ in range(_BISECTIONS):
        lowest_km = (low_km + high_km) / 2
        is_above = is_overbent(lowest_km, row) == at_low
        low_km, high_km = np.where(is_above, (lowest_km, high_km), (low_km, lowest_km))

    impact_km, offset_km = rays.impact_km(lowest_km), straight_km[row]
    turns = turns_rad(impact_km, row)
    bending_rad = turns.sum(axis=0)
    legs_km = np.sqrt(radii_km[:, row] ** 2 - impact_km**2)
    straight_legs_km = np.sqrt(radii_km[:, row] ** 2 - offset_km**2)
    longer_km = ((offset_km**2 - impact_km**2) / (legs_km + straight_legs_km)).sum(axis=0)
    # Neighbouring rays spread in the plane of the ray, and the curved limb gathers them across it.
    bending_slope = branch(lowest_km, 1)[:, 0] / rays.impact_slope(lowest_km)
    spread = (legs_km.sum(axis=0) - bending_slope * legs_km.prod(axis=0)) / ends.length_km[row]
    along, outward = ends.direction[row], side * unit(ends.closest_km[row])
    departure, arrival = (
        np.cos(turn)[:, None] * along + np.sin(turn)[:, None] * outward
        for turn in (turns[0], -turns[1])
    )
    return Joined(
        row,
        np.full(len(row), float(side < 0)),
        lowest_km,
        impact_km,
        bending_rad,
        longer_km + impact_km * bending_rad + branch(lowest_km)[:, 1],
        _doppler(ends, row, departure, arrival) - _doppler(ends, row, along, along),
        10 * np.log10(np.abs(spread * offset_km / impact_km)),
        departure,
    )


def _doppler(ends: Ends, row: Integers, departure: Array, arrival: Array) -> Array:
    """Return the received over the sent frequency, minus one (2.3.9).

    The clock rates are the same for all rays.
    """
    sender = dot(departure, ends.craft.velocity_km_s[row]) / SPEED_OF_LIGHT_KM_S
    receiver = dot(arrival, ends.station.velocity_km_s[row]) / SPEED_OF_LIGHT_KM_S
    return (sender - receiver) / (1 - sender)
