"""Klobuchar coefficients in RINEX 2, 3 and 4 navigation files, such as CODE's CGIM files."""

import calendar
import math
import re
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from skyfreq.errors import file_error
from skyfreq.formats.text import read_text, unpacked_name

_NUMBER = re.compile(r"[-+]?\d*\.\d*[DE][-+]\d+", re.IGNORECASE)
_LINES = {
    "ION ALPHA": re.compile(r"(.*)ION\s+ALPHA\s*|\s*GPSA(.*)IONOSPHERIC\s+CORR\s*"),
    "ION BETA": re.compile(r"(.*)ION\s+BETA\s*|\s*GPSB(.*)IONOSPHERIC\s+CORR\s*"),
}
# Several times the range of the GPS broadcast message, which CODE's fits may exceed.
_LIMITS = {"ION ALPHA": 1e-4, "ION BETA": 1e9}
# Plausible sizes: twice that range (IS-GPS-200, table 20-X). The first coefficients are the
# amplitude and the period at the magnetic equator, which are never near zero.
_LARGEST = {"alpha": (2.4e-7, 1.9e-6, 1.5e-5, 1.5e-5), "beta": (5.2e5, 4.2e6, 1.7e7, 1.7e7)}
_LEAST_FIRST = {"alpha": 1e-10, "beta": 2e4}
_RINEX_4_RECORD = re.compile(
    r"^>\s*ION\s+G\d*\s+LNAV\s+(\d{4})\s+(\d\d?)\s+(\d\d?)(?:\s+\d\d?){3}([^>]*)", re.MULTILINE
)
_DAY_IN_COMMENT = re.compile(r"FOR\s+DAY\s+(\d{1,3}),?\s+(\d{4})")
_SHORT_NAME = re.compile(r"[A-Z][A-Z\d]{3}(\d{3})0\.(\d\d)[NP]", re.IGNORECASE)
_LONG_NAME = re.compile(r"_(\d{4})(\d{3})\d{4}_")
KINDS = ("predicted", "rapid", "final")  # worst first


class Klobuchar(NamedTuple):
    day: int  # since 1970
    alpha: tuple[float, ...]
    beta: tuple[float, ...]

    @property
    def doubt(self) -> str:
        """Return why these cannot be the coefficients of a real ionosphere, or "" if they can."""
        for name, values in (("alpha", self.alpha), ("beta", self.beta)):
            if (zeros := values.count(0)) > 2:  # broadcast sets often have two
                return f"{zeros} of the 4 values of {name} are zero"
            for index, (value, limit) in enumerate(zip(values, _LARGEST[name], strict=True)):
                if not (-limit if index else _LEAST_FIRST[name]) <= value <= limit:
                    return f"{name} {index} is {value:g}"
        return ""


def is_klobuchar(head: str) -> bool:
    return bool(re.search(r"RINEX\s+VERSION", head[:200]) and re.search(r"ION\s+ALPHA|GPSA", head))


def is_navigation(head: str) -> bool:
    return bool(re.match(r"\s*\d[\d.]*\s+(N|.*NAV).*RINEX\s+VERSION", head[:200]))


def is_from_code(name: str) -> bool:
    return bool(re.match(r"CGIM|COD0OPS\w+_GIM\.RNX", name.upper()))


def is_named_so(name: str) -> bool:
    """Return whether the name is that of CODE's files, or of a GPS navigation file."""
    navigation = r"\w{4}\d{3}0\.\d\d[NP]|\w+_[GM]N\.RNX"
    return is_from_code(name) or bool(re.fullmatch(navigation, unpacked_name(name).upper()))


def kind_of(name: str) -> str:
    """Return "final", "rapid" or "predicted".

    Only the name tells a final file from an earlier estimate.
    """
    if re.search(r"N_P\d?(\.|$)|OPSPRD|OPSP\dD", name.upper()):
        return "predicted"
    return "rapid" if re.search(r"N_R(\.|$)|OPSRAP", name.upper()) else "final"


def day_in_name(name: str) -> int | None:
    if match := _SHORT_NAME.search(name):
        return _day(int(match[2]) + (1900 if int(match[2]) >= 80 else 2000), int(match[1]))
    match = _LONG_NAME.search(name)
    return _day(int(match[1]), int(match[2])) if match else None


def _day(year: int, day_of_year: int) -> int | None:
    if not (1972 <= year < 2200 and 1 <= day_of_year <= 365 + calendar.isleap(year)):
        return None
    return (date(year, 1, 1) - date(1970, 1, 1)).days + day_of_year - 1


def read(path: str | Path) -> Klobuchar:
    return read_with_date(path)[0]


def read_with_date(path: str | Path) -> tuple[Klobuchar, str]:
    """Return the coefficients, and the date of their record if it is not the file's day, or ""."""
    text, _, body = read_text(path).partition("END OF HEADER")
    records = list(_RINEX_4_RECORD.finditer(body))
    if not (records or re.search(r"ION\s+(ALPHA|BETA)|GPS[AB]", text)):
        raise file_error(path, "it holds no Klobuchar coefficients of GPS. Get a file that does.")
    comment = _DAY_IN_COMMENT.search(text)
    named = day_in_name(Path(path).name)
    # A name such as CGIM3620.13N is the user's word on the day; the comment serves renamed files.
    day = named or (_day(int(comment[2]), int(comment[1])) if comment else None)
    if day is None:
        raise file_error(path, "neither name nor comments give the day. Name it CGIMddd0.yyN.")
    if records:
        # The day's first broadcast counts. A file may begin with one of the day before.
        stated = (date(1970, 1, 1) + timedelta(days=day)).isoformat()
        record = next((r for r in records if _date_of(r) == stated), records[0])
        line = (text + body[: record.start()]).count("\n") + 1
        # Only whole numbers count, so that a file cut within one is refused.
        words = _words(" ".join(re.findall(r"[-+]?\d*\.\d+[DEde][-+]\d{2,3}", record[4])))
        alpha = _four(path, "ION ALPHA", words[:4], line)
        other_date = "" if _date_of(record) == stated else _date_of(record)
        return Klobuchar(day, alpha, _four(path, "ION BETA", words[4:8], line)), other_date
    return Klobuchar(day, *(_coefficients(path, text, label) for label in _LINES)), ""


def _date_of(record: re.Match[str]) -> str:
    return f"{record[1]}-{record[2]:0>2}-{record[3]:0>2}"


def _coefficients(path: str | Path, text: str, label: str) -> tuple[float, ...]:
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) < 200 and (match := _LINES[label].fullmatch(line)):
            words = _words(match[1] or match[2] or "")
            # RINEX 3 may add a time mark.
            return _four(path, label, words if match[1] else words[:4], number)
    raise file_error(path, f"there is no {label} line. Get the file again.")


def _words(fields: str) -> list[str]:
    return _NUMBER.sub(r" \g<0> ", fields).upper().replace("D", "E").split()


def _four(path: str | Path, label: str, words: list[str], line: int) -> tuple[float, ...]:
    try:
        values = tuple(map(float, words))
    except ValueError:
        values = (math.nan,)
    if len(values) != 4 or not all(abs(value) < _LIMITS[label] for value in values):
        raise file_error(path, f"{label} needs four coefficients. Get it again.", line)
    return values
