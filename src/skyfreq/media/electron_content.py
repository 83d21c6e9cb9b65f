"""Electrons along the ray, and the solar wind (VEX-VERA-UBW-TN-3040, section 2.6)."""

import numpy as np

from skyfreq.arrays import Array, Integers
from skyfreq.constants import SPEED_OF_LIGHT_M_S

TECU_M2 = 1e16  # electrons per square metre; also called a hexem
_PLASMA_M3_S2 = 40.3  # equation 2.6.1
_LONGEST_STEP = 1.5  # periods between two rows; a longer step is a gap


def content_rate_tecu_s(plasma_shift_hz: Array, downlink_hz: Array) -> Array:
    """Electrons advance the phase, so a growing content raises the received frequency.

    Equation 2.6.2 has the opposite sign, that of the path's change.
    """
    return plasma_shift_hz * downlink_hz * SPEED_OF_LIGHT_M_S / (_PLASMA_M3_S2 * TECU_M2)


def content_change_tecu(
    time_s: Array, rate_tecu_s: Array, period_s: float
) -> tuple[Array, Integers]:
    """Return the change since the start of each unbroken stretch, and the stretch's number from 1.

    Nothing is known of the change during a gap. A row without a rate has NaN, and stretch 0.
    """
    known = np.isfinite(rate_tecu_s)
    step_s = np.diff(time_s, prepend=-np.inf)
    joined = known & np.roll(known, 1) & (step_s <= _LONGEST_STEP * period_s)
    mean_tecu_s = (rate_tecu_s + np.roll(rate_tecu_s, 1)) / 2
    total_tecu = np.cumsum(np.where(joined, mean_tecu_s, 0) * np.where(joined, step_s, 0))
    opens = known & ~joined
    stretch = np.where(known, np.cumsum(opens), 0)
    return total_tecu - np.append(np.nan, total_tecu[opens])[stretch], stretch


def differential_delay_s(
    content_tecu: Array | float, low_hz: Array | float, high_hz: Array | float
) -> Array | float:
    """Return how much later a range code arrives on the lower of two downlinks.

    This is equation 2.6.7 of VEX-VERA-UBW-TN-3040.
    """
    dispersion_s2 = (1 / low_hz) ** 2 - (1 / high_hz) ** 2
    return _PLASMA_M3_S2 / SPEED_OF_LIGHT_M_S * dispersion_s2 * content_tecu * TECU_M2


def two_way_differential_delay_s(
    content_tecu: Array | float,
    uplink_hz: Array | float,
    low_ratio: float = 240 / 221,
    high_ratio: float = 880 / 221,
) -> Array | float:
    """Return the differential delay of a two-way link, by VeRa's equation 2.6.12.

    Both bands share the uplink's delay, so the content is the downlink's.
    """
    return differential_delay_s(content_tecu, low_ratio * uplink_hz, high_ratio * uplink_hz)


def ranging_content_tecu(
    delay_s: Array | float, low_hz: Array | float, high_hz: Array | float
) -> Array | float:
    """Return the downlink's whole content, from the lower band's delay minus the higher band's.

    The delay must be free of the equipment's.
    """
    return delay_s / differential_delay_s(1.0, low_hz, high_hz)


def solar_wind_speed_m_s(
    spectral_broadening_hz: Array | float,
    angular_broadening_rad: Array | float,
    frequency_hz: Array | float,
    distance_au: Array | float,
    elongation_deg: Array | float,
    constant_m_s: float,
) -> Array:
    """Return the solar wind's speed across the ray, by VeRa's equations 2.6.14 and 2.6.15.

    The speed is A df L / (f dθ), with L = distance / (distance - cos elongation). It is NaN unless
    the ray passes the Sun between the Earth and the spacecraft.

    The document gives no value for the constant A, so only the dimensions are checked. A is a speed
    of the order of c. Mind L if you take A from elsewhere: the formula for a thin screen divides by
    L where this one multiplies.
    """
    nearest_au = np.cos(np.radians(elongation_deg))
    is_between = (nearest_au > 0) & (nearest_au < distance_au)
    lever = distance_au / np.where(is_between, distance_au - nearest_au, np.nan)
    relative_width = spectral_broadening_hz / frequency_hz
    speed_m_s: Array = constant_m_s * relative_width / angular_broadening_rad * lever
    return speed_m_s
