"""NAIF's numbers for bodies and frames, masses from DE431, and the bodies' sizes."""

from typing import NamedTuple

BARYCENTRE = 0
SUN = 10
EARTH = 399
MOON = 301
ITRF93_FRAME_CLASS = 3000
EARTH_FIXED_FRAME = 10081

# Ids under 10 are a planet with its moons.
GM_KM3_S2 = {
    SUN: 1.3271244004193938e11,
    1: 2.2031780e4,
    2: 3.24858592e5,
    EARTH: 3.98600435436e5,
    MOON: 4.902800066e3,
    4: 4.2828375214e4,
    5: 1.267127648e8,
    6: 3.79405852e7,
    7: 5.7945486e6,
    8: 6.83652710058e6,
}
# Rounded down: no signal passes nearer to a body's centre.
POLAR_RADIUS_KM = {
    1: 2430.0,
    2: 6050.0,
    EARTH: 6350.0,
    MOON: 1725.0,
    4: 3370.0,
    5: 66_500.0,
    6: 54_000.0,
    7: 24_900.0,
    8: 24_200.0,
}


class Segment(NamedTuple):
    body: int
    centre: int
    frame: int
    start_tdb_s: float
    end_tdb_s: float
