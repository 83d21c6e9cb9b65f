"""The receivers of Jason-1 and SPOT-5: public, and listed in docs/api.md.

The figures are in resources/doris.toml, with their sections.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skyfreq.arrays import Array, Mask
from skyfreq.bundle import resource
from skyfreq.doris import checks, measurement
from skyfreq.doris.measurement import CHAINED_S, CHANNELS, UNCHAINED_S, Values
from skyfreq.errors import InputError

_NOMINAL_TIME_BASE_OFFSET_S = 1.85e-6  # section 4.2.2: 1.8 to 1.9 microseconds


class DorisReceiver:
    """One band of a DORIS 2GM receiver, with its cable, antenna and platform.

    The satellite is "Jason-1" (chain 1 or 2) or "SPOT-5", and the band "2 GHz" or "400 MHz".
    Methods take numbers or arrays, and a value out of range raises `InputError`.

    Besides `satellite`, `band` and `chain`, it has the carrier's delay on board as
    `doppler_transit_s`, and the cable's loss as the negative `cable_gain_db`.
    `azimuth_phase_tolerance_deg` and `nadir_phase_tolerance_deg` say how far the antenna may depart
    from its phase law. The platform has `mass_kg`, the areas in `surface_m2`, and the matrix
    `platform_to_pitch_roll_yaw` at zero attitude angles.
    """

    def __init__(self, satellite: str, band: str, chain: int = 1) -> None:
        if not (entry := _entry(satellite)):
            names = [known["name"] for known in resource("doris")["satellites"].values()]
            raise checks.unknown("satellite", satellite, names)
        channels = {_key(channel.name): channel for channel in CHANNELS}
        if _key(band) not in channels:
            raise checks.unknown("band", band, ["2 GHz", "400 MHz"])
        chains = list(range(1, len(entry["doppler_transit_us"]) + 1))
        if chain not in chains:
            raise checks.unknown(f"{entry['name']} chain", chain, chains)
        self._entry, self._channel = entry, channels[_key(band)]
        self.satellite: str = entry["name"]
        self.band, self.chain = self._channel.name, int(chain)
        self.doppler_transit_s = self._of_chain("doppler_transit_us") * 1e-6
        self.cable_gain_db = self._of_chain("cable_gain_db")
        self.azimuth_phase_tolerance_deg: float = entry["azimuth_phase_tolerance_deg"][self.band]
        self.nadir_phase_tolerance_deg: float = entry["nadir_phase_tolerance_deg"][self.band]
        self.platform_to_pitch_roll_yaw = np.array(entry["platform_to_pitch_roll_yaw"], float)
        self.mass_kg: float = entry["mass_kg"]
        self.surface_m2: dict[str, float] = dict(entry["surface_m2"])

    def __repr__(self) -> str:
        return f"DorisReceiver({self.satellite!r}, {self.band!r}, chain={self.chain})"

    def count_window_s(
        self,
        mode: str,
        time_correction_s: ArrayLike = 0.0,
        time_base_offset_s: ArrayLike = _NOMINAL_TIME_BASE_OFFSET_S,
    ) -> tuple[Values, Values]:
        """Return a count's start after its sequence's pulse, and its length, in on-board seconds.

        `mode` is "chained" or "unchained". The offset is BDT(UT) - BDT(UC) from the telemetry,
        between the band's time base and that of the pulse. Its default is the middle of the
        nominal 1.8 to 1.9 microseconds.
        """
        early_s = np.abs(checks.within("time_correction_s", time_correction_s, -10, 10))
        offset_s = checks.within("time_base_offset_s", time_base_offset_s, -1e-3, 1e-3)
        if mode == "chained":
            return offset_s - early_s, CHAINED_S + early_s
        if mode == "unchained":
            return offset_s + (CHAINED_S - UNCHAINED_S), UNCHAINED_S
        raise checks.unknown("mode", mode, ["chained", "unchained"])

    def count_cycles(
        self,
        range_rate_m_s: ArrayLike,
        count_s: ArrayLike,
        k: ArrayLike = 0,
        beacon_offset: ArrayLike = 0,
        onboard_offset: ArrayLike = 0,
    ) -> Values:
        """Return the cycles of a count, which are N2 of equation H.

        The offsets are the oscillators' fractional errors of frequency.
        """
        rate_m_s = checks.numbers("range_rate_m_s", range_rate_m_s)
        terms = _count_terms(count_s, k, beacon_offset, onboard_offset)
        return measurement.count_cycles(rate_m_s, self._channel, *terms)

    def range_rate_m_s(
        self,
        cycles: ArrayLike,
        count_s: ArrayLike,
        k: ArrayLike = 0,
        beacon_offset: ArrayLike = 0,
        onboard_offset: ArrayLike = 0,
    ) -> Values:
        """Return the range rate by inverting equation H.

        Receding is positive. The cycles are a RINEX phase's fall, not its rise.
        """
        terms = _count_terms(count_s, k, beacon_offset, onboard_offset)
        return measurement.range_rate_m_s(checks.numbers("cycles", cycles), self._channel, *terms)

    def is_central(self, cycles: ArrayLike, count_s: ArrayLike) -> Mask:
        """Return whether a count lies near zero beat frequency, where the receiver fails.

        For a shifted beacon, that is not at zero range rate. `count_s` tells the mode.
        """
        length_s, limits_hz = checks.count_length_s(count_s), resource("doris")["central_band_hz"]
        is_chained = length_s > (UNCHAINED_S + CHAINED_S) / 2
        limit_hz = np.where(
            is_chained, *(limits_hz[m][self.band] for m in ("chained", "unchained"))
        )
        return np.abs(checks.numbers("cycles", cycles) / length_s) <= limit_hz

    def is_incomplete(self, it3_s: ArrayLike) -> Mask:
        """Return whether the next sequence cut the message because its time tag came late."""
        limit_s: float = resource("doris")["it3_limit_s"][self.band]
        return checks.within("it3_s", it3_s, 0, 2 * CHAINED_S) > limit_s

    def time_tag_transit_s(self, cycles: ArrayLike, count_s: ArrayLike, k: ArrayLike = 0) -> Values:
        """Return the time-tagging bit's delay on board, which changes with the Doppler shift."""
        nominal_hz = self._channel.nominal_hz
        shift_hz = self._channel.beacon_hz(checks.numbers("k", k)) - nominal_hz
        doppler_hz = checks.numbers("cycles", cycles) / checks.count_length_s(count_s) - shift_hz
        alpha_s: float = resource("doris")["time_tag_alpha_s"]
        return self._of_chain("time_tag_transit_us") * 1e-6 + alpha_s * doppler_hz / nominal_hz

    def phase_centre_m(self, centre_of_gravity_m: ArrayLike | None = None) -> Array:
        """Return the vector from the centre of gravity to the phase centre, in the platform frame.

        The centre of gravity is by default the document's.
        """
        entry = self._entry
        given = entry["centre_of_gravity_m"] if centre_of_gravity_m is None else centre_of_gravity_m
        centre_m = checks.numbers("centre_of_gravity_m", given)
        if centre_m.shape[-1:] != (3,):
            raise InputError(f"centre_of_gravity_m is {given!r}. Give x, y and z.")
        rise_m = entry["phase_centre_height_m"][self.band] * np.array(entry["antenna_axis"])
        vector_m: Array = entry["antenna_m"] + rise_m - centre_m
        return vector_m

    def nadir_angle_deg(self, elevation_deg: ArrayLike, altitude_km: ArrayLike) -> Values:
        """Return the angle from the nadir to a beacon that sees the satellite at this elevation."""
        radius_km: float = resource("doris")["earth_radius_km"]
        orbit_km = radius_km + checks.within("altitude_km", altitude_km, 0, 40_000)
        cosine = np.cos(np.radians(checks.within("elevation_deg", elevation_deg, 0, 90)))
        return np.degrees(np.arcsin(radius_km * cosine / orbit_km))

    def antenna_gain_dbi(self, elevation_deg: ArrayLike) -> Values:
        """Return the gain towards a beacon that sees the satellite at this elevation.

        It is linear between the document's rows, which are 10 degrees apart.
        """
        wanted_deg = checks.within("elevation_deg", elevation_deg, 0, 90)
        table_deg, gains_dbi = resource("doris")["elevation_deg"], self._entry["gain_dbi"]
        return np.interp(wanted_deg, table_deg, gains_dbi[self.band])

    def antenna_phase_deg(self, azimuth_deg: ArrayLike) -> Values:
        """Return the antenna's phase, up to a constant, at an azimuth in the antenna's frame.

        Within its tolerance, it does not depend on the nadir angle.
        """
        return -checks.within("azimuth_deg", azimuth_deg, -360, 360)

    def _of_chain(self, figure: str) -> float:
        return float(self._entry[figure][self.chain - 1][self.band])


def receivers_of(satellite: str, chain: int) -> list[DorisReceiver]:
    """Return a receiver for each of CHANNELS, or none if the document lacks the satellite."""
    if not (entry := _entry(satellite)):
        return []
    chain = min(chain, len(entry["doppler_transit_us"]))  # SPOT-5 has one set of figures
    return [DorisReceiver(satellite, channel.name, chain) for channel in CHANNELS]


def _key(name: str) -> str:
    return re.sub("[-_ ]", "", str(name).upper())


def _entry(satellite: str) -> dict[str, Any]:
    return dict(resource("doris")["satellites"].get(_key(satellite), {}))


def _count_terms(
    count_s: ArrayLike, k: ArrayLike, beacon_offset: ArrayLike, onboard_offset: ArrayLike
) -> tuple[Array, Array, Array, Array]:
    return (
        checks.count_length_s(count_s),
        checks.numbers("k", k),
        checks.within("beacon_offset", beacon_offset, -1e-4, 1e-4),
        checks.within("onboard_offset", onboard_offset, -1e-4, 1e-4),
    )
