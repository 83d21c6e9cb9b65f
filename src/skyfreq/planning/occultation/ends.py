"""Spacecraft and station, in the frame in which the planet rests as the signal passes it."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from skyfreq.arrays import Array, Integers
from skyfreq.bundle import bodies, built_in_kernels, resource, stations
from skyfreq.errors import InputError, file_error
from skyfreq.geometry import kepler, naif, pool, timescales
from skyfreq.geometry.event import Event, dot, norm, unit
from skyfreq.geometry.link import Leg, direction_from, station_event
from skyfreq.geometry.site import Site, elevation_deg
from skyfreq.planning.occultation.scenario import GEOCENTRE, Elements, Scenario

_LIGHT_TIME_ROUNDS = 4  # each gains four digits
_MAX_DISTANCE_KM = 1e7


@dataclass(frozen=True)
class Ends:
    """One row for each signal: the spacecraft as it sends, the station as it receives."""

    craft: Event
    station: Event

    @cached_property
    def length_km(self) -> Array:
        return norm(self.station.position_km - self.craft.position_km)

    @cached_property
    def direction(self) -> Array:
        return unit(self.station.position_km - self.craft.position_km)

    @cached_property
    def limb_distance_km(self) -> Array:
        """Along the straight line to its closest point. Negative in front of the planet."""
        return -dot(self.craft.position_km, self.direction)

    @cached_property
    def closest_km(self) -> Array:
        return self.craft.position_km + self.limb_distance_km[:, None] * self.direction

    @cached_property
    def straight_radius_km(self) -> Array:
        """The least distance of the straight path from the planet's centre."""
        is_behind = self.limb_distance_km > 0
        return np.where(is_behind, norm(self.closest_km), norm(self.craft.position_km))


@dataclass(frozen=True)
class Course:
    ends: Ends
    sent_ns: Integers
    received_ns: Integers
    elevation_deg: Array
    to_sun: Array  # from the planet, at the start


def course_of(scenario: Scenario, seconds: Array) -> Course:
    start = scenario.start
    start_s = _tdb_s(start) if isinstance(start, datetime) else start
    with pool.loaded([*built_in_kernels(), *scenario.kernels]):
        return _course(scenario, start_s + seconds)


def checked_course(scenario: Scenario, seconds: Array) -> Course:
    try:
        course = course_of(scenario, seconds)
    except InputError as error:
        cure = "Check start, duration_s and the orbit."
        raise file_error(scenario.path, f"{error} {cure}") from None
    if (distance_km := norm(course.ends.craft.position_km).min()) > _MAX_DISTANCE_KM:
        cause = f"the spacecraft stays {distance_km:.3g} km from {scenario.planet.title()}."
        raise file_error(scenario.path, f"{cause} Check planet and start.")
    return course


def _tdb_s(utc: datetime) -> float:
    time_ns = np.array([timescales.from_posix(utc.timestamp())])
    return float(timescales.to_tdb_s(time_ns, np.zeros(3))[0])


def _course(scenario: Scenario, tdb_s: Array) -> Course:
    planet_id = bodies()[scenario.planet].naif_id
    planet = Event.of(planet_id, tdb_s)
    planet_km = np.hstack([planet.position_km, planet.velocity_km_s])
    if isinstance(scenario.orbit, Elements):
        gm_km3_s2 = naif.GM_KM3_S2[planet_id // 100]
        craft_km = _kepler_states_km(scenario.orbit, scenario.planet, gm_km3_s2, tdb_s)
    else:
        craft_km = pool.state_km(scenario.orbit, tdb_s) - planet_km
    sender = Event(tdb_s, *np.hsplit(craft_km + planet_km, 2))
    site = None
    if scenario.station != GEOCENTRE:
        site = Site.from_table(stations()[scenario.station], tdb_s[0])
    received_s = tdb_s
    for _ in range(_LIGHT_TIME_ROUNDS):
        receiver = station_event(site, received_s) if site else Event.of(naif.EARTH, received_s)
        received_s = tdb_s + Leg(sender, receiver).light_time_s
    # The frame's origin coasts on while the signal travels. That is the aberration at the planet,
    # which moves the ray by a kilometre at the limb.
    origin_km = planet.position_km + planet.velocity_km_s * (received_s - tdb_s)[:, None]
    station = Event(
        received_s, receiver.position_km - origin_km, receiver.velocity_km_s - planet.velocity_km_s
    )
    return Course(
        Ends(Event(tdb_s, *np.hsplit(craft_km, 2)), station),
        timescales.from_tdb(tdb_s, np.zeros(3)),
        timescales.from_tdb(received_s, site.itrf_km if site else np.zeros(3)),
        elevation_deg(direction_from(site, receiver, sender)) if site else tdb_s * np.nan,
        unit(Event.of(naif.SUN, tdb_s[:1]).position_km - planet.position_km[:1])[0],
    )


def _kepler_states_km(orbit: Elements, planet: str, gm_km3_s2: float, tdb_s: Array) -> Array:
    e, half_rad = orbit.eccentricity, math.radians(orbit.true_anomaly_deg) / 2
    eccentric_rad = 2 * math.atan2(
        math.sqrt(1 - e) * math.sin(half_rad), math.sqrt(1 + e) * math.cos(half_rad)
    )
    mean_rad = eccentric_rad - e * math.sin(eccentric_rad)
    angles_deg = (orbit.inclination_deg, orbit.ascending_node_deg, orbit.argument_of_pericentre_deg)
    shape = (orbit.semi_major_axis_km * (1 - e), e)
    elements = np.array([*shape, *np.radians(angles_deg), mean_rad, tdb_s[0], gm_km3_s2])
    states_km = kepler.conic_states_km(elements, tdb_s)
    if orbit.frame == "earth_equator":
        return states_km
    return (states_km.reshape(-1, 3) @ _equator_axes(planet)).reshape(-1, 6)


def _equator_axes(planet: str) -> Array:
    """As rows. x is the ascending node of the planet's equator on the Earth's, both of J2000."""
    ascension, declination = np.radians(resource("planets")[planet]["pole_deg"])
    node = np.array([-np.sin(ascension), np.cos(ascension), 0])
    pole = np.r_[np.cos(declination) * np.array([node[1], -node[0]]), np.sin(declination)]
    return np.array([node, np.cross(pole, node), pole])
