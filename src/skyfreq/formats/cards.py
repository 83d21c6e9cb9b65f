"""TSAC media calibration cards (TRK-2-23): ADJUST commands for ionosphere and troposphere.

Their times are taken as UTC. The comment after a command tells when the card was made, and holds
PRE if it is a prediction.
"""

import re
from bisect import bisect_right
from datetime import UTC, datetime
from itertools import accumulate
from typing import NamedTuple

from skyfreq.constants import DAY_S
from skyfreq.errors import file_error
from skyfreq.formats.text import read_text

IONOSPHERE, DRY, WET = "ionosphere", "dry", "wet"
SEASONAL, CONSTANT, PER_PASS = "seasonal", "station constant", "per-pass"
_MEDIA = {"CHPART": IONOSPHERE, "DRYNUPART": DRY, "WETNUPART": WET}
_IS_FOR_DOPPLER = {"ALL": True, "DOPRNG": True, "DOPPLER": True, "RANGE": False, "VLBI": False}
_FORMS = ("NRMPOW", "TRIG", "CONST")
_START = re.compile(r"^[ \t]*(ADJUST|DELETE)\s*\(\s*[A-Z]+\s*\)", re.MULTILINE | re.IGNORECASE)
_END = re.compile(r"\)\s*\.")
_CLAUSE = re.compile(r"\s*([A-Z][A-Z\s]*)\(([^()]*)\)")
_NUMBER = re.compile(r"[-+]?([0-9]{1,12}\.?[0-9]*|\.[0-9]+)([ED][-+]?[0-9]{1,2})?")
_TIME = re.compile(r"(\d\d)/(\d\d)/(\d\d),(\d\d):(\d\d)(?::([0-5]\d(?:\.\d*)?))?", re.ASCII)
_MADE = re.compile(r"\b(\d{6}) +(\d\d:\d\d)")
_CURE = "Get the file again, or delete that command."


class Card(NamedTuple):
    """One calibration card. Times are POSIX seconds."""

    path: str
    line: int
    medium: str
    form: str
    numbers: tuple[float, ...]
    start_s: float
    stop_s: float
    site: str  # "C10" is a complex, "25" a station
    spacecraft: int  # 0: none is named
    is_for_doppler: bool  # not for range or quasars alone
    is_predicted: bool
    made: str  # "YYYYMMDD hh:mm", from its comment; or empty

    @property
    def layer(self) -> str:
        """Return the card's layer.

        The layers of a medium add up. Cards of one layer replace each other. In the troposphere,
        TRIG cards are seasonal, a CONST card for one station over more than a year is that
        station's constant, and all others are per-pass corrections.
        """
        if self.medium == IONOSPHERE:
            return PER_PASS
        if self.form == "TRIG":
            return SEASONAL
        lasting = self.form == "CONST" and self.stop_s - self.start_s > 366 * DAY_S
        return CONSTANT if lasting and not self.site.startswith("C") else PER_PASS


def full_year(two_digits: int) -> int:
    return two_digits + (1900 if two_digits >= 69 else 2000)


def is_cards(head: str) -> bool:
    return bool(_START.search(head)) and "MODEL" in head.upper()


def read(path: str) -> list[Card]:
    lines = [line.partition("#") for line in read_text(path).upper().split("\n")]
    text = "\n".join(code for code, _, _ in lines)
    line_starts = [0, *accumulate(len(code) + 1 for code, _, _ in lines)]

    def first_line(offset: int, command: str) -> int:
        return bisect_right(line_starts, offset + len(command) - len(command.lstrip()))

    cards, offset = [], 0
    for end in _END.finditer(text):
        command = text[offset : end.start() + 1]
        line = first_line(offset, command)
        comment = lines[bisect_right(line_starts, end.end() - 1) - 1][2]
        try:
            cards.append(_card(path, line, _clauses(command), comment))
        except ValueError as error:
            raise file_error(path, f"{error}. {_CURE}", line) from None
        offset = end.end()
    if text[offset:].strip():
        cause = f"the command does not end in ').', so the file may be cut off. {_CURE}"
        raise file_error(path, cause, first_line(offset, text[offset:]))
    if not cards:
        raise file_error(path, "there is no ADJUST command. Get the file again, or remove it.")
    return cards


def _clauses(command: str) -> dict[str, str]:
    if command.lstrip().startswith("DELETE"):
        raise ValueError("DELETE commands are not supported, only ADJUST")
    clauses: dict[str, str] = {}
    offset = 0
    while offset < len(command):
        if not (match := _CLAUSE.match(command, offset)):
            raise ValueError(f"{command[offset:].strip()[:30]!r} is no clause of a command")
        name = "".join(match[1].split())
        if name in clauses:
            raise ValueError(f"the command has {name} twice, so its full stop may be missing")
        clauses[name], offset = match[2].strip(), match.end()
    return clauses


def _card(path: str, line: int, clauses: dict[str, str], comment: str) -> Card:
    def take(name: str) -> str:
        if name not in clauses:
            raise ValueError(f"the command has no {name} clause")
        return "".join(clauses.pop(name).split())

    types = _one_of(take("ADJUST"), "data type", *_IS_FOR_DOPPLER)
    form = _one_of(next((n[2:] for n in clauses if n.startswith("BY")), ""), "form", *_FORMS)
    numbers = _numbers(form, clauses.pop(f"BY{form}"))
    medium = _MEDIA[_one_of(take("MODEL"), "model", *_MEDIA)]
    start_s, stop_s = _time_s(take("FROM")), _time_s(take("TO"))
    if stop_s <= start_s:
        raise ValueError("TO is not later than FROM")
    site, spacecraft = take("DSN"), take("SCID") if "SCID" in clauses else "0"
    if not re.fullmatch("C[146]0|[0-9]{1,3}", site):
        raise ValueError(f"DSN({site[:30]}) is not C10, C40, C60 or a station number")
    if not re.fullmatch("[0-9]{1,4}", spacecraft):
        raise ValueError(f"SCID({spacecraft[:30]}) is not a spacecraft number")
    is_for_doppler = clauses.pop("QUASAR", None) is None and _IS_FOR_DOPPLER[types]
    if clauses:
        raise ValueError(f"the clause {next(iter(clauses))[:30]} is not supported")
    made = _MADE.search(comment)
    return Card(
        path,
        line,
        medium,
        form,
        numbers,
        start_s,
        stop_s,
        site.lstrip("0"),
        int(spacecraft),
        is_for_doppler,
        bool(re.search(r"\bPRE\b", comment)),
        f"{full_year(int(made[1][:2]))}{made[1][2:]} {made[2]}" if made else "",
    )


def _one_of(word: str, what: str, *known: str) -> str:
    if word not in known:
        raise ValueError(f"the {what} {word[:30]!r} is not supported, only {', '.join(known)}")
    return word


def _numbers(form: str, text: str) -> tuple[float, ...]:
    words = [word.strip() for word in text.split(",")]
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise ValueError(f"{word[:30]!r} in {form} is not a number")
    numbers = tuple(float(word.replace("D", "E")) for word in words)
    if form == "CONST" and len(numbers) != 1:
        raise ValueError(f"CONST has {len(numbers)} numbers instead of one")
    if form == "TRIG" and (len(numbers) % 2 or numbers[0] <= 0):
        raise ValueError("TRIG needs a period, a mean, and pairs of cosine and sine terms")
    return numbers


def _time_s(text: str) -> float:
    try:
        if match := _TIME.fullmatch(text):
            year, month, day, hour, minute = map(int, match.groups()[:5])
            whole = datetime(full_year(year), month, day, hour, minute, tzinfo=UTC)
            return whole.timestamp() + float(match[6] or 0)
    except ValueError:
        pass
    raise ValueError(f"{text[:30]!r} is not a time like 05/10/31,18:00:00")
