"""What skyfreq tells its user: errors that stop a pass, and notes that go with a product."""

import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from os import PathLike
from typing import NamedTuple

_MAX_NAMES = 3


class InputError(Exception):
    """An input is bad or missing. The message names the thing, the cause and the cure."""


def file_error(path: str | PathLike[str], cause: str, line: int | None = None) -> InputError:
    where = f"{path}, line {line}" if line else f"{path}"
    return InputError(f"{where}: {cause}")


def require_supported_system() -> None:
    if sys.platform == "win32":
        raise InputError("skyfreq does not run on Windows. Use Linux, which WSL provides there.")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.5)
    return f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""


class Topic(StrEnum):
    """What a note is about. The values are stored and shown to users, so they must not change."""

    # Reading the input files
    ATDF = "ATDF"
    ATDF_REFERENCE = "ATDF reference"
    ABSENT_COLUMN = "absent column"
    COLUMN_ORDER = "column order"
    CONFLICTING_COUNTS = "conflicting counts"
    COUNT_TIME = "count time"
    CROSS_CHECK = "cross-check"
    CUT_FILE = "cut file"
    DUPLICATES = "duplicates"
    FAULTY_RECORDS = "faulty records"
    INVALID_TIME = "invalid time"
    SKIPPED_RECORDS = "skipped records"
    TDM_METADATA = "TDM metadata"
    UNVERIFIED_READER = "unverified reader"

    # Open-loop samples
    BREAKS_IN_THE_SAMPLES = "breaks in the samples"
    CARRIER_LOOP = "carrier loop"
    LOSS_OF_LOCK = "loss of lock"
    TUNING = "tuning"

    # What was assumed
    MODE_NOT_STATED = "mode not stated"

    # The rows of a table
    GAP = "gap"
    LONG_COUNTS = "long counts"
    LOST_BAND = "lost band"
    LOST_SAMPLES = "lost samples"
    MARKS = "marks"
    SIGNAL_LEVEL = "signal level"

    # What was sent
    DOUBTFUL_LINK = "doubtful link"
    KA_UPLINK = "Ka uplink"
    MISSING_RAMP = "missing ramp"
    NO_UPLINK = "no uplink"
    RAMP_CONFLICT = "ramp conflict"
    RAMPS = "ramps"
    RAMPS_AND_PREDICT_FILE = "ramps and predict file"
    RATIO = "transponder ratio"
    SPACECRAFT_FREQUENCY = "spacecraft frequency"
    SPIN = "spin"
    SPIN_FIT = "spin fit"
    UNRAMPED_EXCITER = "unramped exciter"
    UPLINK_CHANGE = "uplink change"
    UPLINK_CONFLICT = "uplink conflict"
    UPLINK_CORRECTION = "uplink correction"

    # Stations and spacecraft
    OVERRULED_STATION = "overruled station"
    STATION = "station"
    STATION_DELAY = "station delay"
    STATION_KERNEL = "station kernel"
    UNKNOWN_SPACECRAFT = "unknown spacecraft"
    UNKNOWN_STATION = "unknown station"
    UNKNOWN_TRANSMITTER = "unknown transmitter"
    UNLISTED_SPACECRAFT = "unlisted spacecraft"

    # Orbits and geometry
    ABSENT_ORBIT = "absent orbit"
    AZIMUTH = "azimuth"
    BELOW_HORIZON = "below horizon"
    EARTH_ORIENTATION = "Earth orientation"
    FORECAST_ORBIT = "forecast orbit"
    GEOMETRY = "geometry"
    LIMB_UNKNOWN = "limb unknown"
    LOW_ELEVATION = "low elevation"
    NO_COLUMN_5 = "no column 5"
    NO_PREDICTION = "no prediction"
    NO_REFERENCE_BODY = "no reference body"
    ORBIT_INTERPOLATION = "orbit interpolation"
    ORBIT_SEAM = "orbit seam"
    PREDICTION = "prediction"
    UNREAD_ORBIT_LINES = "unread orbit lines"
    UNUSABLE_KERNEL = "unusable kernel"

    # The troposphere and the calibration cards
    FALLBACK_TROPOSPHERE = "fallback troposphere"
    FALLBACK_WEATHER = "fallback weather"
    IMPOSSIBLE_WEATHER = "impossible weather"
    UNUSED_CARDS = "unused cards"
    WEATHER = "weather"

    # The ionosphere and the plasma
    BAND_PAIR = "band pair"
    FALLBACK_IONOSPHERE = "fallback ionosphere"
    INCOHERENT_BANDS = "incoherent bands"
    IONOSPHERE_CARDS = "ionosphere cards"
    NO_IONOSPHERE = "no ionosphere"
    NO_TWO_WAY_PLASMA = "no two-way plasma"
    TWO_WAY_PLASMA = "two-way plasma"
    UNPAIRED_BANDS = "unpaired bands"
    UNPAIRED_ROWS = "unpaired rows"
    UPLINK_PLASMA = "uplink plasma"

    # Files that disagree, where only a tie-break chose between them
    CONFLICTING_IONOSPHERE = "rival ionosphere"
    CONFLICTING_KERNEL = "rival kernel"
    CONFLICTING_ORBIT = "rival orbit"
    CONFLICTING_WEATHER = "rival weather"


@dataclass(frozen=True)
class Note:
    """A fact about a product. Warnings also reach the label and the console."""

    topic: Topic  # a stored note has the plain string, which compares equal, or an unknown one
    text: str
    warning: bool = False


class WarningGroup(NamedTuple):
    """Warnings that are alike but for their numbers."""

    note: Note  # the first of them
    times: int
    tables: list[str]
    differ: bool

    @property
    def text(self) -> str:
        others = " with other numbers" if self.differ else ""
        return self.note.text + (f" ({self.times} times{others})" if self.times > 1 else "")

    def line(self, most_tables: int | None = None) -> str:
        named = self.tables[:most_tables]
        more = len(self.tables) - len(named)
        return f"{', '.join(named)}{f' and {more} more' if more else ''}: {self.text}"


def grouped_warnings(notes: Iterable[tuple[str, Note]]) -> list[WarningGroup]:
    """Return the warnings among pairs of a table's name and a note, each kind once, in order."""
    alike: dict[tuple[str, str], list[tuple[str, Note]]] = {}
    for table, note in dict.fromkeys(notes):
        if note.warning:
            # A number, and the plural that it may give the next word.
            words = re.sub(r"[-+]?\d[\d.]*(?:e[-+]?\d+)?(?:( [a-z]+?)s?\b)?", r"#\1", note.text)
            alike.setdefault((note.topic, words), []).append((table, note))
    return [
        WarningGroup(
            pairs[0][1],
            len(pairs),
            list(dict.fromkeys(table for table, _ in pairs)),
            len({note for _, note in pairs}) > 1,
        )
        for pairs in alike.values()
    ]


def counted(count: int, noun: str) -> str:
    ending = "es" if noun.endswith("s") else "s"
    return f"{count} {noun}{'' if count == 1 else ending}"


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MAX_NAMES} more" if len(names) > _MAX_NAMES else ""
    return ", ".join(names[:_MAX_NAMES]) + more
