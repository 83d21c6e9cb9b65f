"""What a retrieval finds. These records are stored, so a new field needs a default."""

from dataclasses import dataclass, field
from math import nan

from skyfreq.arrays import Array, Table

GOOD, CHECK, BAD = "good", "check", "bad"  # the verdicts of profiles, tables and passes
INGRESS, EGRESS = "ingress", "egress"
ATMOSPHERE, IONOSPHERE = "atmosphere", "ionosphere"
BOTH_BANDS = "D"  # stands for the band of a profile from the difference of two


class NoProfile(Exception):
    """The rows give no profile. The message says why."""


@dataclass
class Profile:
    """One Level 4 table. resources/ has its columns, and the top comes first."""

    kind: str  # ATMOSPHERE or IONOSPHERE
    band: str
    sources: list[str]  # the Level 2 tables
    table: Table
    verdict: str = GOOD
    reasons: list[str] = field(default_factory=list)
    name: str = ""


@dataclass
class Trace:
    """The residuals of one band about an event, with the baseline that was taken from them."""

    band: str
    time_s: Array  # from the event's time
    residual_hz: Array
    baseline_hz: Array  # NaN if there is none
    baseline_span_s: tuple[float, float]  # of the rows that it was fitted to


@dataclass
class Event:
    """An ingress or an egress. Its place and time are those of its lowest point."""

    sense: str  # INGRESS or EGRESS
    utc: str  # of reception
    latitude_deg: float
    longitude_deg: float
    solar_zenith_deg: float
    local_time_h: float
    verdict: str = BAD
    reasons: list[str] = field(default_factory=list)
    lowest_km: float = nan  # a radius, as is peak_km
    pressure_pa: float = nan
    temperature_k: float = nan
    peak_density_m3: float = nan
    peak_km: float = nan
    top_k: list[float] = field(default_factory=list)
    profiles: list[Profile] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)
    name: str = ""  # of its summary and its plot


@dataclass
class Retrieval:
    """All events of a pass."""

    planet: str
    events: list[Event]
    remark: str = ""  # why there is no event, if there is none
