"""Which volumes, and which of their files, the config's days and missions need."""

import math
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from skyfreq.ancillary.fetch.volumes.listing import name_of
from skyfreq.bundle import missions
from skyfreq.constants import DAY_S
from skyfreq.formats.catalogue import Catalogue
from skyfreq.formats.names import day_of_year_posix_s, parse_archive_name, parse_delivery_name
from skyfreq.passes.mirror_state import OPEN_END, OPEN_START
from skyfreq.receivers.esa.names import NEVER_DATA, by_name, mission_with
from skyfreq.receivers.records import DOPPLER, GAIN, LEVEL2, SKIPPED, WEATHER

NEAR_S = 3 * 3600  # weather this near serves a pass, and recordings this near may join it
# How long after the time in its name a file may still hold data.
IFMS_REACH_S, DSN_REACH_S, MEDIA_REACH_S = DAY_S, 10 * DAY_S, 100 * 366 * DAY_S
_NASA_DAY = re.compile(r"[A-Z]{4}((?:19|20)[0-9]{2})_([0-3][0-9]{2})_")  # MROMAGR2010_001_...


class Dates(NamedTuple):
    """The POSIX times between which a volume holds data, and its mission's id in the archive."""

    start_s: float = -math.inf
    stop_s: float = math.inf
    host_id: str = ""

    @classmethod
    def of(cls, own: Catalogue) -> "Dates":
        return cls(own.start_s, own.stop_s, own.data_set.get("id", "").upper().partition("-")[0])


def named_start_s(path: str) -> float | None:
    name = parse_archive_name(name_of(path)) or parse_delivery_name(name_of(path))
    if not name and (day := _NASA_DAY.search(name_of(path))):
        return day_of_year_posix_s(int(day[1]), int(day[2]))
    return name.start_s if name else None


def is_data(path: str) -> bool:
    name = name_of(path)
    return by_name(name).detail not in NEVER_DATA and not name.endswith(("INFO.TXT", "README.TXT"))


def is_ifms_input(path: str) -> bool:
    """Return whether the file may be IFMS input. If its name tells nothing, it may be."""
    kind = by_name(path).kind
    return is_data(path) and (kind in (DOPPLER, GAIN, WEATHER) or not named_start_s(path))


def is_level1a_doppler(path: str) -> bool:
    return by_name(path).kind == DOPPLER


def with_labels(paths: list[str]) -> list[str]:
    """Return the Level 2 Doppler tables among the paths, and their labels."""
    tables = {name_of(p).partition(".")[0] for p in paths if by_name(p).kind == LEVEL2}
    return [
        path
        for path in paths
        if name_of(path).partition(".")[0] in tables
        and (by_name(path).kind != SKIPPED or by_name(path).detail == "label")
    ]


def _midnight_s(day: str) -> float:
    return datetime.fromisoformat(f"{day}T00:00Z").timestamp()


class Selection:
    """The needs of one request: a first day, a last day and missions, as `request_of` has them."""

    def __init__(self, request: list[Any]) -> None:
        first_day, last_day, self._missions = request
        self._start_s = _midnight_s(first_day) if first_day != OPEN_START else -math.inf
        self._stop_s = _midnight_s(last_day) + DAY_S if last_day != OPEN_END else math.inf
        self._first_s = self._earliest_s("")

    def may_need(self, start_s: float, stop_s: float) -> bool:
        return self._first_s <= stop_s and start_s <= self._stop_s + DAY_S + NEAR_S

    def _earliest_s(self, code: str) -> float:
        """Return the earliest time of the weather and the uplink that the first pass may need."""
        codes = [code] if code else [c for c in self._missions if c in missions()] or [*missions()]
        return self._start_s - NEAR_S - 2 * max(missions()[c].max_light_time_s for c in codes)

    def _is_wanted(self, code: str) -> bool:
        return not code or not self._missions or code in self._missions

    def volumes(self, dates: Mapping[str, Dates]) -> list[str]:
        """Return the volumes that the config's days and missions need.

        A later volume counts if the last pass may run on into it.
        """
        chosen, reach_s = [], self._stop_s
        near = [(volume, own) for volume, own in dates.items() if self.may_need(*own[:2])]
        for volume, own in sorted(near, key=lambda pair: pair[1].start_s):
            code = mission_with("host_id", own.host_id)
            is_near = self._earliest_s(code) <= own.stop_s and own.start_s <= reach_s + NEAR_S
            if self._is_wanted(code) and is_near:
                chosen.append(volume)
                reach_s = max(reach_s, min(own.stop_s, self._stop_s + DAY_S))
        return chosen

    def takes(self, path: str, reach_s: float) -> bool:
        """Return whether the file may serve a wanted pass, by the time and mission in its name.

        A file whose name holds no time is taken. The last pass may run on into the next day.
        """
        if (start_s := named_start_s(path)) is None:
            return True
        named = by_name(path.rpartition(".")[0] if name_of(path).endswith(".LBL") else path)
        # Weather serves every mission, and at the DSN several missions share a letter.
        code = named.mission if named.kind in (DOPPLER, GAIN, LEVEL2) else ""
        earliest_s = self._earliest_s(named.mission if reach_s == IFMS_REACH_S else "")
        return self._is_wanted(code) and earliest_s - reach_s <= start_s <= self._stop_s + DAY_S
