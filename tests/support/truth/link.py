"""What a station receives, worked out from differenced light times.

The product uses a rate formula; this model counts cycles instead, so the two share no algebra.
Times are long doubles, in seconds from a whole second near the start of the pass.
"""

from dataclasses import dataclass
from pathlib import Path

import erfa
import numpy as np
import spiceypy as spice
from numpy.polynomial import chebyshev

C = 299792.458  # km/s
L1_HZ = 1575.42e6
L_B = 1.550519768e-8  # 1 - dTDB/dTCB
J2000 = np.datetime64("2000-01-01T12:00:00", "ms")
SUN, EARTH = 10, 399
GM = {  # km^3/s^2, by NAIF id
    SUN: 132712440041.94,
    1: 22031.78,
    2: 324858.592,
    EARTH: 398600.4354,
    301: 4902.8001,
    4: 42828.3752,
    5: 126712764.8,
    6: 37940585.2,
    7: 5794548.6,
    8: 6836527.1,
}
# Alpha and beta, with no more digits than a CGIM file keeps.
KLOBUCHAR = ((1.6e-8, 7.5e-9, -6.0e-8, -6.0e-8), (9.8e4, 4.9e4, -1.3e5, -2.6e5))
DUSK = 1.57  # the phase at which IS-GPS-200 switches between day and night


@dataclass(frozen=True)
class Station:
    itrf_m: tuple
    velocity_mm_yr: tuple = (0.0, 0.0, 0.0)
    epoch_yr: float = 2000.0


STATIONS = {
    "NN": Station((-2414066.959, 4907869.392, -3270605.378), (-45.0, 10.0, 47.0)),
    "CB": Station((4846733.919, -370174.723, 4116878.862), (-9.9, 20.0, 11.1)),
    "MG": Station((1823343.285, -4850457.838, -3708971.913), (-19.93, -20.57, 10.46), 2012.6),
    "DSS14": Station((-2353621.420, -4641341.472, 3677052.318), (-18.0, 6.5, -3.8), 2003.0),
    "DSS43": Station((-4460894.917, 2682361.507, -3674748.152), (-33.4, -4.2, 39.3), 2003.0),
}


@dataclass(frozen=True)
class Truth:
    """One value per count interval: frequencies are means, the rest belongs to the midpoint."""

    utc: np.ndarray
    tdb: np.ndarray
    elevation_deg: np.ndarray
    round_trip_s: np.ndarray  # in TDB; the downlink alone on a one-way link
    distance_km: np.ndarray
    vacuum_hz: np.ndarray
    troposphere_hz: np.ndarray
    ionosphere_down_hz: np.ndarray
    ionosphere_up_hz: np.ndarray
    observed_hz: np.ndarray
    transmit_hz: float  # the station's uplink, or the spacecraft's own frequency


def utc_seconds(utc):
    """Calendar seconds past J2000, leap seconds left out."""
    return (np.asarray(utc, "datetime64[ms]") - J2000) / np.timedelta64(1, "s")


def utc_steps(start_utc, step_s, count):
    steps = np.rint(np.arange(count) * step_s * 1000).astype("timedelta64[ms]")
    return np.datetime64(start_utc, "ms") + steps


def mild_weather(seconds):
    """Humidity (%), pressure (hPa) and temperature (C) at `utc_seconds`."""
    turn = 2 * np.pi * seconds / 86400
    return 55 + 15 * np.sin(2 * turn + 1), 985 + 2 * np.sin(3 * turn), 17 + 6 * np.sin(turn + 2)


def troposphere_m(elevation_deg, humidity, pressure, celsius):
    """Hopfield's dry plus wet delay (IFMS-SPEC-2460)."""
    kelvin = celsius + 273.15
    vapour = 0.06108 * humidity * np.exp(17.393 * celsius / (kelvin - 33.95))
    dry = 77.64 * pressure / kelvin * (40136 + 148.72 * (kelvin - 273.16))
    wet = (3.718e5 - 12.96 * kelvin) * vapour / kelvin**2 * 11000
    dry_sine, wet_sine = (np.sin(np.radians(np.hypot(elevation_deg, k))) for k in (2.5, 1.5))
    return 2e-7 * (dry / dry_sine + wet / wet_sine)


def klobuchar_terms(coefficients, lat, lon, azimuth, elevation, gps_s):
    """IS-GPS-200: night delay, slant day amplitude, period and local time. Angles in radians."""
    e = elevation / np.pi
    psi = 0.0137 / (e + 0.11) - 0.022
    pierce_lat = np.clip(lat / np.pi + psi * np.cos(azimuth), -0.416, 0.416)
    pierce_lon = lon / np.pi + psi * np.sin(azimuth) / np.cos(np.pi * pierce_lat)
    magnetic = pierce_lat + 0.064 * np.cos(np.pi * (pierce_lon - 1.617))
    amplitude, period = (np.polyval(c[::-1], magnetic) for c in coefficients)
    slant = 1 + 16 * (0.53 - e) ** 3
    local = 43200 * pierce_lon + gps_s
    return slant * 5e-9, slant * np.maximum(amplitude, 0), np.maximum(period, 72000), local


def day_shape(x):
    return 1 - x**2 / 2 + x**4 / 24


def klobuchar_change_s(night, amplitude, period, local):
    """Change of the L1 delay between neighbouring epochs, without the model's own steps."""
    # Both ends of an interval share one day, or local midnight would be a step too.
    noon = 50400 + 86400 * np.floor((local[:-1] + local[1:]) / 2 / 86400)
    x0 = 2 * np.pi * (local[:-1] - noon) / period[:-1]
    x1 = 2 * np.pi * (local[1:] - noon) / period[1:]

    def day_term(x):
        # Stopping at the switch keeps only the daylit part of the interval.
        x = np.clip(x, -DUSK, DUSK)
        return (amplitude[:-1] + np.diff(amplitude) * (x - x0) / (x1 - x0)) * day_shape(x)

    return np.diff(night) + day_term(x1) - day_term(x0)


def _norm(vectors):
    return np.sqrt((vectors**2).sum(axis=-1))


class _Smooth:
    """A slow motion as a polynomial, free of the 0.03 mm rounding of barycentric doubles.

    The velocity is fitted and integrated, since it keeps far more useful digits.
    """

    def __init__(self, state_at, epoch, span):
        self.middle, self.half = (span[0] + span[1]) / 2, (span[1] - span[0]) / 2
        degree = 10 + int(self.half / 1800)
        # Whole seconds, so that SPICE is asked for exactly the epochs that are fitted.
        t = np.rint(self.middle + self.half * chebyshev.chebpts1(4 * degree))
        states = np.array([state_at(epoch + s) for s in t])
        x = (t - self.middle) / self.half
        mean = states[:, 3:].mean(axis=0)
        self.rate = chebyshev.chebfit(x, states[:, 3:] - mean, degree).astype(np.longdouble)
        self.rate[0] += mean
        self.series = chebyshev.chebint(self.rate) * self.half
        self.series[0] += (states[:, :3] - self.position(t)).mean(axis=0)

    def position(self, t):
        return chebyshev.chebval((np.longdouble(t) - self.middle) / self.half, self.series).T

    def velocity(self, t):
        return chebyshev.chebval((np.longdouble(t) - self.middle) / self.half, self.rate).T


def _body(naif_id, epoch, span):
    return _Smooth(lambda et: spice.spkssb(naif_id, et, "J2000"), epoch, span)


class _Antenna:
    def __init__(self, station, epoch, span):
        if isinstance(station, str):
            station = STATIONS[station]
        elif not isinstance(station, Station):
            station = Station(tuple(station))
        years = 2000 + epoch / 86400 / 365.25 - station.epoch_yr
        metres = np.add(station.itrf_m, np.multiply(station.velocity_mm_yr, years / 1000))
        self.epoch, self.itrf = epoch, metres / 1000
        self.lon, self.lat, _ = erfa.gc2gd(erfa.WGS84, metres)
        self.earth = _body(EARTH, epoch, span)
        self.spin = _Smooth(
            lambda et: spice.sxform("ITRF93", "J2000", et)[:, :3] @ self.itrf, epoch, span
        )

    def position(self, t):
        return self.earth.position(t) + self.spin.position(t)

    def tdb_minus_tt(self, t, tt_minus_utc):
        days = (self.epoch + t.astype(float)) / 86400
        ut = (days + 0.5 - tt_minus_utc / 86400) % 1
        x, y, z = self.itrf
        return erfa.dtdb(2451545.0, days, ut, self.lon, np.hypot(x, y), z)

    def look(self, t, target):
        """Azimuth and elevation of barycentric points, in radians, without aberration."""
        turns = np.array([spice.pxform("J2000", "ITRF93", self.epoch + float(s)) for s in t])
        x, y, z = np.einsum("nij,nj->in", turns, (target - self.position(t)).astype(float))
        outward = x * np.cos(self.lon) + y * np.sin(self.lon)
        east = y * np.cos(self.lon) - x * np.sin(self.lon)
        north = z * np.cos(self.lat) - outward * np.sin(self.lat)
        up = z * np.sin(self.lat) + outward * np.cos(self.lat)
        return np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))


class _Spacecraft:
    def __init__(self, naif_id, centre, epoch, span):
        self.id, self.centre_id, self.epoch = naif_id, centre, epoch
        self.centre = _body(centre, epoch, span)

    def relative(self, t):
        """Position and velocity about the centre; the position makes up for the rounded epoch."""
        et = (self.epoch + t).astype(float)
        states = np.array([spice.spkgeo(self.id, s, "J2000", self.centre_id)[0] for s in et])
        return states[:, :3] + states[:, 3:] * (t - (et - self.epoch))[:, None], states[:, 3:]

    def position(self, t):
        return self.centre.position(t) + self.relative(t)[0]

    def clock_rate(self, t, span):
        """d(proper time)/d(TDB) - 1."""
        position, velocity = self.relative(t)
        position, velocity = position + self.centre.position(t), velocity + self.centre.velocity(t)
        potential = sum(
            gm / _norm(position - _body(body, self.epoch, span).position(t))
            for body, gm in GM.items()
        )
        return (L_B - (potential + _norm(velocity) ** 2 / 2) / C**2) / (1 - L_B)


def _departure(sender, arrival, receiver, sun, light_time):
    """When and where the signal left that is at `receiver` at `arrival`."""
    receiver_sun = _norm(receiver - sun.position(arrival))
    for _ in range(12):
        t = arrival - light_time
        position = sender.position(t)
        path = _norm(receiver - position)
        radii = receiver_sun + _norm(position - sun.position(t))
        shapiro = 2 * GM[SUN] / C**3 * np.log((radii + path) / (radii - path))
        previous, light_time = light_time, path / C + shapiro
        if np.abs(light_time - previous).max() < 1e-11:  # the next step is 1e4 times smaller
            return arrival - light_time, position
    raise ArithmeticError("the light time does not converge")


def ramp_cycles(ramps, t):
    """The phase sent up to `t`, for ramps of (start, end, frequency at the start, rate)."""
    cycles = np.zeros_like(t)
    for start, end, hz, rate in ramps:
        run = np.clip(t, start, end) - start
        cycles += hz * run + rate * run**2 / 2
    return cycles


def _kernel_files(kernels):
    for path in map(Path, [kernels] if isinstance(kernels, str | Path) else kernels):
        yield from sorted(p for p in path.rglob("*") if p.is_file()) if path.is_dir() else [path]


def simulate(
    kernels,
    spacecraft_id,
    station,
    start_utc,
    period_s,
    count,
    uplink_hz,
    ratio=(880, 749),
    one_way_hz=None,
    weather=None,
    klobuchar=None,
    transmitter=None,
    centre=None,
    ramps=None,
    transmitter_weather=None,
):
    """The truth for `count` intervals, the first beginning at `start_utc`, with no leap second.

    `kernels` are files or folders. A station is a key of STATIONS, a Station, or ITRF metres.
    `weather` is a function like `mild_weather` and `klobuchar` is (alpha, beta); None leaves that
    medium out. `centre` is the body for `distance_km`, by default the one that the orbit is about.
    `ramps` is a list like that of `ramp_cycles`, in seconds from `start_utc`, added to the uplink.
    """
    start = np.datetime64(start_utc, "ms")
    day = start.item()
    tt_minus_utc = np.longdouble(32184) / 1000 + erfa.dat(day.year, day.month, day.day, 0.0)
    epoch = float(utc_seconds(start.astype("datetime64[s]")))
    # Even entries are the ends of the intervals, odd entries their midpoints.
    tt = np.arange(2 * count + 1) * np.longdouble(period_s) / 2
    tt += tt_minus_utc + np.longdouble(day.microsecond) / 10**6
    ends, middles = slice(0, None, 2), slice(1, None, 2)
    tt_minus_utc = float(tt_minus_utc)

    def media(antenna, t, target, weather=weather):
        """Mean rates of the tropospheric delay and of the L1 delay, in s/s."""
        azimuth, elevation = antenna.look(t[ends], target[ends])
        seconds = epoch + t[ends].astype(float)
        neutral, charged = np.zeros(count), np.zeros(count)
        if weather:
            metres = troposphere_m(np.degrees(elevation), *weather(seconds - tt_minus_utc))
            neutral = np.diff(metres) / (1000 * C)
        if klobuchar:
            gps_s = seconds - 51.184 + 43200  # J2000 is a noon
            charged = klobuchar_change_s(
                *klobuchar_terms(klobuchar, antenna.lat, antenna.lon, azimuth, elevation, gps_s)
            )
        return neutral / period_s, charged / period_s

    try:
        for path in _kernel_files(kernels):
            spice.furnsh(str(path))
        first = epoch + float(tt[0])
        primary = spice.spkuds(spice.spksfs(spacecraft_id, first, 41)[1])[1]
        seed = spice.spkgps(spacecraft_id, first, "J2000", EARTH)[1]
        span = (np.floor(float(tt[0]) - 2 * seed) - 300, np.ceil(float(tt[-1])) + 300)
        sun, receiver = _body(SUN, epoch, span), _Antenna(station, epoch, span)
        spacecraft = _Spacecraft(spacecraft_id, primary, epoch, span)

        received = tt + receiver.tdb_minus_tt(tt, tt_minus_utc)
        turned, place = _departure(spacecraft, received, receiver.position(received), sun, seed)
        neutral, charged = media(receiver, received, place)
        if one_way_hz:
            down_hz, sent, ionosphere_up = one_way_hz, turned, np.zeros(count)
            rate = spacecraft.clock_rate(turned, span)
            simpson = (rate[:-1:2] + 4 * rate[middles] + rate[2::2]) / 6
            elapsed = np.diff(turned[ends]) * (1 + simpson)
        else:
            down_hz = uplink_hz * ratio[0] / ratio[1]
            sender = receiver if transmitter is None else _Antenna(transmitter, epoch, span)
            sent, _ = _departure(sender, turned, place, sun, received - turned)
            clock = sent[ends] - sender.tdb_minus_tt(sent[ends], tt_minus_utc)
            elapsed = np.diff(clock)
            if ramps:
                elapsed += np.diff(ramp_cycles(ramps, clock - tt[0])) / uplink_hz
            neutral_up, charged_up = media(sender, sent, place, transmitter_weather or weather)
            neutral = neutral + neutral_up
            ionosphere_up = L1_HZ**2 * ratio[0] / ratio[1] * charged_up / uplink_hz
        elevation = receiver.look(received[middles], place[middles])[1]
        body = _body(primary if centre is None else centre, epoch, span)
        distance = _norm(place[middles] - body.position(turned[middles]))
    finally:
        spice.kclear()

    vacuum = (down_hz * elapsed / period_s).astype(float)
    troposphere, ionosphere_down = -down_hz * neutral, L1_HZ**2 * charged / down_hz
    return Truth(
        utc=np.datetime_as_string(utc_steps(start, period_s / 2, 2 * count)[middles]),
        tdb=(epoch + received[middles]).astype(float),
        elevation_deg=np.degrees(elevation),
        round_trip_s=(received - sent)[middles].astype(float),
        distance_km=distance.astype(float),
        vacuum_hz=vacuum,
        troposphere_hz=troposphere,
        ionosphere_down_hz=ionosphere_down,
        ionosphere_up_hz=ionosphere_up,
        observed_hz=vacuum + (troposphere + ionosphere_down + ionosphere_up),
        transmit_hz=one_way_hz or uplink_hz,
    )
