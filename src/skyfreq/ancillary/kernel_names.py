"""What a kernel's name tells, for those that are listed but not on disk."""

import re
from datetime import date, datetime, timedelta

from skyfreq.bundle import resource
from skyfreq.constants import DAY_S
from skyfreq.geometry.naif import Segment

_J2000_FRAME = 1
_ALL_TIMES = (date(1950, 1, 1), date(2050, 1, 1))
# A file that starts in the last days of a month runs through the next one.
_SHORTEST_FILE = timedelta(days=10)


def assumed_segments(name: str) -> list[Segment]:
    """Empty for a kernel that no pass needs. A name that matches is safe in a path and a URL."""
    for family in resource("kernel_names")["families"]:
        if name.isascii() and (match := re.fullmatch(family["name"] + r"\.BSP", name.upper())):
            try:
                first, last = _days(match.groupdict()) or family.get("days", _ALL_TIMES)
            except ValueError:
                return []
            span = _tdb_s(first), _tdb_s(last) + DAY_S
            return [Segment(b, family["centre"], _J2000_FRAME, *span) for b in family["bodies"]]
    return []


def series_of(name: str) -> str:
    """What all versions of one kernel have in common."""
    return re.sub(r"T19|_+|\d+[A-Z]*\.BSP$", "", name.upper())


def _days(groups: dict[str, str]) -> tuple[date, date] | None:
    days = {key: datetime.strptime(text, "%y%m%d").date() for key, text in groups.items()}
    if not days:
        return None
    next_month = (days["start"] + _SHORTEST_FILE).replace(day=28) + timedelta(days=4)
    return days["start"], days.get("end", next_month - timedelta(days=next_month.day))


def _tdb_s(day: date) -> float:
    return ((day - date(2000, 1, 1)).days - 0.5) * DAY_S
