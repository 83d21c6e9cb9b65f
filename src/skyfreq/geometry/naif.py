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
# About half of each radius: outside it, a body's Shapiro delay is that of a point mass.
CORE_KM = {1: 1200, 2: 3000, EARTH: 3200, MOON: 870, 4: 1700, 5: 35e3, 6: 29e3, 7: 13e3, 8: 12e3}


class Segment(NamedTuple):
    body: int
    centre: int
    frame: int
    start_tdb_s: float
    end_tdb_s: float
