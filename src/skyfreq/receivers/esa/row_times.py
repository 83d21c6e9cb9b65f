"""The span and the step of any of the archive's tables, from the first time in each row."""

import re
from typing import NamedTuple

import numpy as np

from skyfreq import utc
from skyfreq.errors import file_error
from skyfreq.formats.text import read_text

_FIRST_TIME = re.compile(
    r"^[^T\n]{0,80}?(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d{1,3})?", re.MULTILINE
)


class RowTimes(NamedTuple):
    first_s: float
    last_s: float
    step_s: float


def starts_with_a_time(head: str) -> bool:
    return bool(_FIRST_TIME.match(head.lstrip()))


def row_times(path: str) -> RowTimes:
    found = _FIRST_TIME.findall(read_text(path))
    texts = np.array([whole + (fraction or ".").ljust(4, "0") for whole, fraction in found], "S")
    times, valid = utc.parse(texts, utc.ISO)
    times_s = np.unique(times.posix_s()[valid])
    if not times_s.size:
        raise file_error(path, "no row has a valid time.")
    step_s, steps_s = 1.0, np.diff(times_s)
    if steps_s.size:
        step_s = round(float(np.quantile(steps_s, 0.25, method="lower")), 3)
        # A mean, since single tags may be a millisecond short.
        step_s = round(float(steps_s[np.abs(steps_s - step_s) < 0.0025].mean()), 3)
    return RowTimes(float(times_s[0]), float(times_s[-1]), step_s)
