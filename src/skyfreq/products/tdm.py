"""A product as a Tracking Data Message. docs/products.md is the manual."""

from collections.abc import Iterator

import numpy as np

from skyfreq import __version__
from skyfreq.arrays import Integers
from skyfreq.constants import UPLINK_RANGE_HZ, band_name, band_of
from skyfreq.dates import creation_time
from skyfreq.formats import tdm
from skyfreq.geometry import timescales
from skyfreq.level2.product import Product
from skyfreq.level2.ramps import Ramps
from skyfreq.level2.track import ONE_WAY, THREE_WAY, TWO_WAY, Track
from skyfreq.passes.model import Pass

# Participant 1 receives, 2 is the spacecraft, and 3 is another station that transmits.
_PATHS = {ONE_WAY: "2,1", TWO_WAY: "1,2,1", THREE_WAY: "3,2,1"}
_UNCORRECTED = (
    "RECEIVE_FREQ_1 is the uncorrected sky frequency, as a mean over the count. "
    "No troposphere, plasma or spin correction is applied."
)

Uplink = tuple[list[str], list[tuple[str, str, float]]]  # comments and records


def render_tdm(product: Product, the_pass: Pass, originator: str) -> str:
    track = product.track
    comments = [f"Made by skyfreq {__version__} with {track.name}.TAB, pass {the_pass.name}."]
    comments += [f"Warning: {note.text}" for note in product.notes if note.warning]
    comments += [
        f"Left out: {run.first_utc} to {run.last_utc}, {run.cause}." for run in product.marked_runs
    ]
    comments += [f"Remarks: {the_pass.remarks}"] if the_pass.remarks else []
    header = {"CREATION_DATE": creation_time(), "ORIGINATOR": originator}
    link = _link(track, the_pass)
    notes, records = _transmitted(product, the_pass)
    segments = [tdm.Segment(notes, link, records)] if records else []
    comments += [] if records else notes
    segments += _received(product, link)
    empty = tdm.Segment(["The table has no frequency."], link, [])
    return tdm.render(comments, header, segments or [empty])


def _tags(time_ns: Integers) -> list[str]:
    return tdm.time_tags(timescales.to_utc(time_ns))


def _link(track: Track, the_pass: Pass) -> dict[str, str]:
    link = {
        "TIME_SYSTEM": "UTC",
        "PARTICIPANT_1": the_pass.station.code,
        "PARTICIPANT_2": the_pass.mission.name,
    }
    if track.link == THREE_WAY:
        link["PARTICIPANT_3"] = track.transmitter or "UNKNOWN"
    link |= {"MODE": "SEQUENTIAL", "PATH": _PATHS[track.link]}
    band = band_name(track.band)
    if track.link == ONE_WAY:
        return link | {"TRANSMIT_BAND": band, "RECEIVE_BAND": band}
    known_hz = track.sky_hz[np.isfinite(track.sky_hz) & ~track.is_marked]
    if known_hz.size and (up := band_of(known_hz[0] / float(track.ratio), UPLINK_RANGE_HZ)):
        link["TRANSMIT_BAND"] = band_name(up)
    return link | {
        "RECEIVE_BAND": band,
        "TURNAROUND_NUMERATOR": str(track.numerator),
        "TURNAROUND_DENOMINATOR": str(track.denominator),
    }


def _received(product: Product, link: dict[str, str]) -> Iterator[tdm.Segment]:
    """Yield the received frequencies as segments.

    A segment has one count time, so a new one starts wherever that changes.
    """
    track, sky_hz = product.track, product.table["observed_hz"]
    known = np.flatnonzero(np.isfinite(sky_hz) & ~track.is_marked)  # the format has no flag
    if not known.size:
        return
    count_s = np.round(track.count_s, 6)
    for rows in np.split(known, np.flatnonzero(np.diff(count_s[known])) + 1):
        metadata = link | {
            "TIMETAG_REF": "RECEIVE",
            "INTEGRATION_INTERVAL": tdm.number(count_s[rows[0]]),
            "INTEGRATION_REF": "MIDDLE",
            "FREQ_OFFSET": "0",  # nyx ignores any other
            "DATA_QUALITY": "RAW",
        }
        pairs = zip(_tags(track.time_ns[rows]), sky_hz[rows].tolist(), strict=True)
        yield tdm.Segment([_UNCORRECTED], metadata, [("RECEIVE_FREQ_1", *pair) for pair in pairs])


def _transmitted(product: Product, the_pass: Pass) -> Uplink:
    track = product.track
    sender = _PATHS[track.link][0]
    earliest_ns = timescales.from_posix(np.floor(the_pass.earliest_s))
    if track.link == ONE_WAY:
        if not the_pass.choices.spacecraft_frequency_hz:  # an estimate rests on the orbit
            return ["The spacecraft's frequency is not known."], []
        sent_hz = product.table["transmit_hz"]
    elif track.ramps is not None:
        return _ramped(track.ramps, sender, earliest_ns, int(track.end_ns[-1]))
    else:
        sent_hz = track.transmit_hz
    known = np.flatnonzero(np.isfinite(sent_hz))
    if not known.size:
        return ["The uplink frequency is not known."], []
    rows = known[np.diff(sent_hz[known], prepend=0) != 0]
    tags = _tags(np.r_[earliest_ns, track.start_ns[rows[1:]]])
    comments = [
        "The recording gives no time of transmission. The first frequency is taken to hold from "
        "before the first signal left; any other is tagged with the first count that shows it."
    ]
    pairs = zip(tags, sent_hz[rows].tolist(), strict=True)
    return comments, [(f"TRANSMIT_FREQ_{sender}", *pair) for pair in pairs]


def _ramped(ramps: Ramps, sender: str, earliest_ns: int, latest_ns: int) -> Uplink:
    wanted = (ramps.end_ns > earliest_ns) & (ramps.start_ns < latest_ns)
    if not wanted.any():
        return ["No ramp is known."], []
    start_ns, end_ns = ramps.start_ns[wanted], ramps.end_ns[wanted]
    records = []
    for tag, start_hz, rate_hz_s in zip(
        _tags(start_ns), ramps.start_hz[wanted], ramps.rate_hz_s[wanted], strict=True
    ):
        records.append((f"TRANSMIT_FREQ_{sender}", tag, start_hz))
        records.append((f"TRANSMIT_FREQ_RATE_{sender}", tag, rate_hz_s))
    # The format has no keyword for the end of a ramp.
    gaps = np.flatnonzero(start_ns[1:] > end_ns[:-1])
    spans = zip(_tags(end_ns[gaps]), _tags(start_ns[gaps + 1]), strict=True)
    comments = [f"No ramp is known from {start} to {end}." for start, end in spans]
    return [*comments, f"The last ramp ends at {_tags(end_ns[-1:])[0]}."], records
