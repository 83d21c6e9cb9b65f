"""Physical constants."""

SPEED_OF_LIGHT_M_S = 299_792_458.0  # IFMS-DEF-1020
SPEED_OF_LIGHT_KM_S = SPEED_OF_LIGHT_M_S / 1000
GPS_L1_HZ = 1575.42e6  # IS-GPS-200
ZERO_CELSIUS_K = 273.15
EARTH_ROTATION_RAD_S = 7.292115e-5  # IERS Conventions 2010, table 1.1
DAY_S = 86_400
POSIX_EPOCH_JD = 2_440_587.5
SECOND_NS = 1_000_000_000
SIGMAS_PER_MAD = 1.4826  # a normal distribution's sigma over its median absolute deviation

# Numerators of the standard transponder ratios (IFMS-DEF-1031). ratios.py gives a mission's own.
BAND_NUMERATOR = {"S": 240, "X": 880, "K": 3344}  # K is Ka band, as in archive names
# The deep-space allocations of the ITU, with room for the Doppler shift.
DOWNLINK_RANGE_HZ = {"S": (2.2e9, 2.31e9), "X": (8.39e9, 8.51e9), "K": (31.7e9, 32.4e9)}
UPLINK_RANGE_HZ = {"S": (2.02e9, 2.13e9), "X": (7.14e9, 7.24e9), "K": (34.1e9, 34.8e9)}
UPLINK_DENOMINATOR = {"S": 221, "X": 749, "K": 3599}


def band_name(band: str) -> str:
    return "Ka" if band == "K" else band


def band_of(frequency_hz: float, ranges_hz: dict[str, tuple[float, float]]) -> str | None:
    return next((b for b, (low, high) in ranges_hz.items() if low <= frequency_hz <= high), None)
