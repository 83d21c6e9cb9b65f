"""What an OEM means: its objects, centres, frames and times, in SPICE's terms.

Each segment becomes an arc that is interpolated alone. Two different states at one epoch start a
new arc. Where printed times leave a gap of up to 0.01 s between segments, the earlier one closes
it.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array
from skyfreq.bundle import bodies, missions
from skyfreq.constants import DAY_S, SECOND_NS
from skyfreq.errors import file_error
from skyfreq.files import unreadable
from skyfreq.formats import oem
from skyfreq.formats.loose_lines import Fault
from skyfreq.geometry import timescales
from skyfreq.geometry.naif import Segment
from skyfreq.geometry.spk_writer import Arc, inertial_frame_id, natural_body_id
from skyfreq.storage.file_cache import stamp_of
from skyfreq.utc import Utc

KEPT_ORBITS = 32  # a pass's OEMs are read in turn, so a smaller cache than their count never hits
# SPICE's J2000 is the ICRF. So is the EME2000 of those who compute with JPL's ephemerides.
_ICRF = ("ICRF", "ICRF1", "ICRF2", "ICRF3", "GCRF", "EME2000", "J2000")
_SYSTEMS = ("UTC", *timescales.AHEAD_OF_TAI_NS, "TDB")
_DAY_OF_2000 = 10_957
_ROUNDING_S = 0.01  # segments that are no further apart are meant to meet
_SAME_TIME_S = 1e-6


class Orbit(NamedTuple):
    arcs: list[Arc]  # their bodies are 0, since the config decides those
    objects: list[list[str]]  # OBJECT_NAME and OBJECT_ID of each arc
    faults: list[Fault]
    is_eme2000: bool

    def identified(self) -> list[Arc]:
        """Return the arcs with the NAIF ids that the missions in force give them."""
        return [
            arc._replace(segment=arc.segment._replace(body=naif_id(names)))
            for arc, names in zip(self.arcs, self.objects, strict=True)
        ]


def listed_code(names: list[str]) -> str:
    """Return the code of the mission that has one of these names, or ""."""
    return next(filter(None, map(missions().listed_as, names)), "")


def naif_id(names: list[str]) -> int:
    return missions()[listed_code(names) or missions().code_for(names[0])].naif_id


def unknown_objects(name: str, objects: Sequence[list[str]], code: str) -> str:
    """Say which alias would make an OEM that of a mission, if no mission claims its object."""
    unknown = dict.fromkeys(names[0] for names in objects if not listed_code(names))
    return "".join(
        f" {name} is an OEM of {word!a}, which is no mission's name. If that is {code}, add it to "
        f"the config: missions: {{{code}: {{aliases: {[*missions()[code].aliases, word]!a}}}}}."
        for word in list(unknown)[:3]
    )


def stamp(path: str) -> str:
    try:
        return f"{Path(path).absolute()} {stamp_of(path)}"
    except OSError as error:
        raise unreadable(path, error) from None


def read_orbit(path: str) -> Orbit:
    return _read_orbit(path, stamp(path))


@lru_cache(maxsize=KEPT_ORBITS)
def _read_orbit(path: str, _stamp: str) -> Orbit:
    content = oem.read(path)
    arcs: list[Arc] = []
    objects: list[list[str]] = []
    faults = list(content.faults)
    for segment in content.segments:
        names = [name for key in ("OBJECT_NAME", "OBJECT_ID") if (name := segment.meta.get(key))]
        for arc in _arcs(path, segment, faults):
            if arcs and objects[-1] == names:
                earlier, start_s = arcs[-1].segment, arc.segment.start_tdb_s
                if 0 < start_s - earlier.end_tdb_s <= _ROUNDING_S:
                    arcs[-1] = arcs[-1]._replace(segment=earlier._replace(end_tdb_s=start_s))
            arcs.append(arc)
            objects.append(names)
    if not arcs:
        line, cause = min(faults, default=(None, "it is empty"))
        raise file_error(path, f"this OEM has no two usable states: {cause}.", line)
    frames = {segment.meta["REF_FRAME"].upper() for segment in content.segments}
    return Orbit(arcs, objects, sorted(faults), "EME2000" in frames)


def _arcs(path: str, segment: oem.Segment, faults: list[Fault]) -> list[Arc]:
    """Cut a segment wherever two states share an epoch, as before and after an impulse."""
    centre, frame, system = _reference(path, segment)
    exists = segment.epochs.ns_of_day < DAY_S * SECOND_NS
    if system == "UTC":
        exists = timescales.exists(segment.epochs)
    faults += [Fault(int(n), "that day has no leap second") for n in segment.lines[~exists]]
    if not exists.any():
        return []
    tdb_s = _tdb_s(segment.epochs, system)[exists]
    states_km, lines = segment.states_km[exists], segment.lines[exists]
    first_s, last_s = _tdb_s(segment.useable, system).tolist()
    arcs = []
    cuts = np.flatnonzero(np.diff(tdb_s) < _SAME_TIME_S) + 1
    for start, stop in pairwise([0, *cuts, len(tdb_s)]):
        span = max(first_s, float(tdb_s[start])), min(last_s, float(tdb_s[stop - 1]))
        if span[0] < span[1]:
            own = slice(start, stop)
            arcs.append(Arc(Segment(0, centre, frame, *span), tdb_s[own], states_km[own]))
        elif stop - start == 1:
            faults.append(Fault(int(lines[start]), "a single state gives no orbit"))
    if not arcs and len(tdb_s) > 1:
        faults.append(Fault(segment.line, "no two states lie within the segment's times"))
    return arcs


def _reference(path: str, segment: oem.Segment) -> tuple[int, int, str]:
    """Return the centre, the frame and the time system, or raise InputError."""
    name, frame, system = (
        segment.meta[k].upper() for k in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
    )
    own = (body.naif_id for key, body in bodies().items() if name in (key.upper(), body.name))
    centre = next(own, natural_body_id(name.replace("BARYCENTRE", "BARYCENTER")))
    frame_id = inertial_frame_id("J2000" if frame in _ICRF else frame)
    if centre is None:
        cause = (
            f"the CENTER_NAME {name[:40]!a} is no body that SPICE knows. Use a name such as EARTH, "
            "MOON or MARS BARYCENTER."
        )
    elif not frame_id:
        cause = f"the REF_FRAME {frame[:40]!a} is not read. Export the orbit in ICRF or EME2000."
    elif system not in _SYSTEMS:
        cause = f"the TIME_SYSTEM {system[:40]!a} is not read. Use one of {', '.join(_SYSTEMS)}."
    else:
        return centre, frame_id, system
    raise file_error(path, f"in this segment, {cause}", segment.line)


def _tdb_s(epochs: Utc, system: str) -> Array:
    if system == "TDB":
        return (epochs.day - _DAY_OF_2000 - 0.5) * DAY_S + epochs.ns_of_day / SECOND_NS
    if system == "UTC":
        time_ns = timescales.from_utc(epochs)
    else:
        time_ns = (epochs.day - _DAY_OF_2000) * DAY_S * SECOND_NS + epochs.ns_of_day
        time_ns -= timescales.AHEAD_OF_TAI_NS[system]
    return timescales.to_tdb_s(time_ns, np.zeros(3))
