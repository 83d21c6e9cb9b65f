"""What planning needs of an archived table. Bad rows are passed over: the reader names them."""

import re
from typing import NamedTuple

import numpy as np

from skyfreq.constants import DAY_S, UPLINK_RANGE_HZ, band_of
from skyfreq.errors import file_error
from skyfreq.formats import label
from skyfreq.formats.text import read_text, unpacked_name
from skyfreq.level2.track import ONE_WAY, THREE_WAY, TWO_WAY
from skyfreq.receivers.archive.count_times import Labelled, count_times
from skyfreq.receivers.esa.row_times import TIME, parsed_times_s
from skyfreq.receivers.records import SteadyUplink
from skyfreq.receivers.uplink import stretches_of

_ROW = re.compile(
    rf"^[ \t]*(\d{{1,9}})?[^T\n]{{0,80}}?{TIME}\S*(?:(?:[ \t]+\S+){{4}}[ \t]+(\d+\.?\d*)(?=\s)"
    r"(?:[ \t]+(?!-9{5})([-+]?\d+\.?\d*)\s)?)?",
    re.MULTILINE | re.ASCII,
)
_SENDER = re.compile(r", sent from (.{1,80}?), received at")  # as skyfreq's labels say it
_DURATION = re.compile(r"(?i)(\d+\.?\d*|\.\d+)\s*(?:<\s*(ms|milli)?(?:s|sec|seconds?)?\s*>)?")


class Survey(NamedTuple):
    start_s: float
    stop_s: float
    period_s: float
    uplinks: list[SteadyUplink]
    has_column_7: bool
    is_ramped: bool  # by column 8
    stretches_s: list[tuple[float, float]]


def survey(path: str, labelled: Labelled | None = None) -> Survey:
    found = _ROW.findall(read_text(path))
    time_s = parsed_times_s([row[1:3] for row in found])
    valid = np.flatnonzero(np.isfinite(time_s))
    if not valid.size:
        raise file_error(path, "no row has a valid time.")
    time_s, first = np.unique(time_s[valid], return_index=True)
    rows = [found[row] for row in valid[first].tolist()]
    number = np.array([int(row[0] or 0) for row in rows])
    counts = count_times(time_s, number, label=labelled)
    start_s, stop_s = time_s - counts.count_s / 2, time_s + counts.count_s / 2
    sent_hz = np.array([float(row[3] or 0) for row in rows])
    uplinks = [
        SteadyUplink(float(start_s[run[0]]), float(stop_s[run[-1]]), float(sent_hz[run[0]]))
        for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(sent_hz)) + 1)
        if band_of(float(sent_hz[run[0]]), UPLINK_RANGE_HZ)
    ]
    is_ramped = any(float(row[4] or 0) for row in rows)
    span_s = float(start_s[0]), float(stop_s[-1])
    return Survey(
        *span_s,
        counts.usual_s,
        uplinks,
        bool(sent_hz.any()),
        is_ramped,
        stretches_of(time_s),
    )


def labelled_count(path: str) -> Labelled | None:
    """Return the count time that the table's label states, if there is one that does."""
    label_path = label.beside(path)
    stated = label.peek(label_path, label.COUNT_TIME_KEY) if label_path else ""
    stated = stated.partition("/*")[0].strip(" \t\r'")
    if not label_path or stated.upper() in ("", "N/A", "UNK", "NULL"):
        return None
    match = _DURATION.fullmatch(stated)
    count_s = float(match[1]) / (1000 if match[2] else 1) if match else 0.0
    if not 0.001 <= count_s <= DAY_S:
        cause = f"{label.COUNT_TIME_KEY} is {stated!r}, which is no count time in seconds."
        raise file_error(label_path, f"{cause} Correct or delete that line.")
    return Labelled(count_s, unpacked_name(label_path.name))


def labelled_link(path: str) -> str:
    """Return the link mode that the table's label states, or "" if no label does."""
    label_path = label.beside(path)
    mode = label.peek(label_path, "INSTRUMENT_MODE_ID") if label_path else ""
    return {"ONE": ONE_WAY, "TWO": TWO_WAY, "THR": THREE_WAY}.get(mode[:3].upper(), "")


def labelled_uplink(path: str) -> tuple[str, str]:
    """Return the uplink's band and the transmitter's name, as far as the label states them."""
    if not (label_path := label.beside(path)):
        return "", ""
    band = label.peek(label_path, "INSTRUMENT_MODE_ID").partition("_")[2].upper()
    sender = _SENDER.search(" ".join(read_text(label_path).split()))
    return band if band in UPLINK_RANGE_HZ else "", sender[1] if sender else ""
