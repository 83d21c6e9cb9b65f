"""Checking a mode that nobody chose against the way that the signal took."""

import erfa
import numpy as np

from skyfreq.arrays import Array, Integers
from skyfreq.constants import DAY_S, POSIX_EPOCH_JD
from skyfreq.errors import Note, Topic, counted
from skyfreq.geometry import timescales
from skyfreq.geometry.site import Site
from skyfreq.level2.signal_path import SignalPath
from skyfreq.level2.track import Track

_BEHIND_KM = 1.0  # the ray passes so much closer to the body than the spacecraft is
_CORONA_DEG = 10.0  # conjunction campaigns run within this angle of the Sun


def doubts_about_gravity(track: Track, path: SignalPath, site: Site) -> list[Note]:
    """Warn if the signal crossed a medium that gravity mode would take for noise."""
    has_signal = np.isfinite(track.sound_hz)
    is_behind = ~(path.state.ray_km >= path.state.distance_km - _BEHIND_KM)
    if path.at_limb is not None and (rows := path.at_limb & is_behind & has_signal).any():
        first = timescales.iso(track.time_ns[rows][0])
        found = f"crossed the limb in {counted(int(rows.sum()), 'row')}, first at {first}"
        medium, mode = "the planet's ionosphere", "occultation"
    elif (angle_deg := _from_sun_deg(track.time_ns[:1], path, site)) < _CORONA_DEG:
        found = f"passed {angle_deg:.1f} deg from the Sun"
        medium, mode = "the corona", "corona"
    else:
        return []
    text = (
        f"The signal {found}, and nobody chose the mode. Gravity mode is the default: with two "
        f"bands it calibrates {medium} away. Set mode to {mode} or to gravity."
    )
    return [Note(Topic.MODE_NOT_STATED, text, True)]


def _from_sun_deg(time_ns: Integers, path: SignalPath, site: Site) -> float:
    """Return the angle between the Sun and the first row's signal, to a tenth of a degree."""
    date = POSIX_EPOCH_JD, timescales.to_utc(time_ns).posix_s()[0] / DAY_S
    sun = erfa.c2t00b(*date, *date, 0.0, 0.0) @ -erfa.epv00(*date)[0]["p"]
    sun_locally: Array = site.east_north_up() @ sun / np.linalg.norm(sun)
    return float(np.degrees(np.arccos(sun_locally @ path.state.downlink_direction[0])))
