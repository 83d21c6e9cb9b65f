"""Archived Level 2 tables as input: their observations are kept, the rest is made anew."""

from collections.abc import Mapping
from pathlib import PurePath

import numpy as np

from skyfreq import utc
from skyfreq.arrays import Integers
from skyfreq.constants import (
    BAND_NUMERATOR,
    DOWNLINK_RANGE_HZ,
    UPLINK_DENOMINATOR,
    UPLINK_RANGE_HZ,
    band_of,
)
from skyfreq.errors import Note, file_error
from skyfreq.formats.level2_table import Level2File
from skyfreq.geometry import timescales
from skyfreq.level2.rows import distinct_rows, gap_notes
from skyfreq.level2.track import ONE_WAY, TWO_WAY, Track

_GRID_NS = 500_000  # the middle of two millisecond tags
_MAX_DISAGREEMENT_NS = 2_500_000


def row_times_ns(path: str, file: Level2File) -> Integers:
    """From column 4, since column 2 is sometimes a millisecond short.

    The archive's TDB is off by tens of microseconds, which rounding to the grid of tags removes.
    """
    by_utc_ns = timescales.from_utc(utc.parse(file.table["utc"], utc.ISO)[0])
    tdb_s = np.clip(np.nan_to_num(file.table["tdb_s"]), -1e9, 6e9)
    by_tdb_ns = timescales.from_tdb(tdb_s, np.zeros(3))
    if (wrong := np.abs(by_tdb_ns - by_utc_ns) > _MAX_DISAGREEMENT_NS).any():
        cause = "columns 2 and 4 give different times. Correct or delete the line."
        raise file_error(path, cause, int(file.line[wrong.argmax()]))
    return (by_tdb_ns + _GRID_NS // 2) // _GRID_NS * _GRID_NS


def _swap_notes(path: str, file: Level2File) -> list[Note]:
    """Columns have no names, and only the residual's sign tells the observed from the predicted."""
    residual_hz = file.table["residual_hz"]
    reverse_hz = file.table["predicted_hz"] - file.table["observed_hz"]
    telling = np.abs(residual_hz) > 1e-4
    if 2 * (np.abs(reverse_hz - residual_hz)[telling] < 1e-5).sum() <= telling.sum():
        return []
    text = (
        f"In {PurePath(path).name}, column 12 is column 10 minus column 9, so these two may be "
        "swapped. Column 9 is taken as observed."
    )
    return [Note("column order", text, True)]


def archive_track(
    name: str,
    channel: int,
    band: str,
    period_s: float,
    files: Mapping[str, Level2File],
    force_one_way: bool,
) -> Track:
    places = [(path, line) for path, file in files.items() for line in file.line.tolist()]
    time_ns = np.concatenate([row_times_ns(path, file) for path, file in files.items()])
    sky_hz, transmit_hz, ramp_hz_s, level_db = (
        np.concatenate([file.table[key] for file in files.values()])
        for key in ("observed_hz", "transmit_hz", "ramp_hz_s", "signal_level_db")
    )
    rows, notes = distinct_rows(
        time_ns, [sky_hz, transmit_hz], lambda row: "{}, line {}".format(*places[row])
    )
    notes += [note for file in files.values() for note in file.notes]
    notes += [note for path, file in files.items() for note in _swap_notes(path, file)]
    notes += gap_notes(time_ns[rows], period_s, absent_per_gap=1)
    path = next(iter(files))
    if not np.isfinite(sky_hz).any():
        raise file_error(path, "column 9 holds no frequency.")
    if band_of(float(np.nanmedian(sky_hz)), DOWNLINK_RANGE_HZ) != band:
        raise file_error(path, f"its name says {band} band, but column 9 does not. Rename it.")
    if np.nan_to_num(ramp_hz_s).any():
        raise file_error(path, "a ramped table cannot be recalibrated. Use its Level 1 file.")

    uplink_band = None
    if np.isfinite(transmit_hz).any() and not force_one_way:
        sent_hz = float(np.nanmedian(transmit_hz))
        uplink_band = band_of(sent_hz, UPLINK_RANGE_HZ)
        if not uplink_band and not band_of(sent_hz, DOWNLINK_RANGE_HZ):
            raise file_error(path, f"column 7 is {sent_hz:.0f} Hz, which is in no known band.")
    return Track(
        name,
        band,
        TWO_WAY if uplink_band else ONE_WAY,
        BAND_NUMERATOR[band] if uplink_band else 1,
        UPLINK_DENOMINATOR[uplink_band] if uplink_band else 1,
        period_s,
        time_ns[rows],
        np.full(len(rows), period_s),
        sky_hz[rows],
        transmit_hz[rows] if uplink_band else np.full(len(rows), np.nan),
        level_db[rows],
        channel,
        notes,
    )
