"""Checking a predict table, and making a link model of it (IFMS-SPEC-2520 to 2535)."""

import numpy as np

from skyfreq.arrays import Array
from skyfreq.constants import SECOND_NS
from skyfreq.errors import InputError, file_error
from skyfreq.formats.predict import Predict
from skyfreq.geometry import timescales
from skyfreq.geometry.curve import LinkModel
from skyfreq.geometry.site import Site
from skyfreq.level2.rows import distinct_rows
from skyfreq.level2.track import ONE_WAY

_SPARE_ROWS = 8  # on each side of the pass, for the spline to settle
_GAP_STEPS = 3.5


def predict_link(
    path: str, table: Predict, site: Site, span_ns: tuple[int, int], link: str
) -> LinkModel:
    from skyfreq.geometry.tabulated import TabulatedLink  # scipy is slow to import

    all_ns = timescales.from_utc(table.time)
    up, down = table.uplink_doppler, table.downlink_doppler
    rows, _ = distinct_rows(all_ns, [up, down], lambda row: f"{path}, line {table.line[row]}")
    first = int(np.searchsorted(all_ns[rows], span_ns[0], side="right")) - 1
    last = int(np.searchsorted(all_ns[rows], span_ns[1]))
    if first < 0 or last >= len(rows):
        raise file_error(path, "it does not cover the whole pass.")
    steps_ns = np.diff(all_ns[rows])
    breaks = np.flatnonzero(steps_ns > _GAP_STEPS * np.median(steps_ns[first:last]))
    if (inside := breaks[(breaks >= first) & (breaks < last)]).size:
        line = int(table.line[rows[inside[0]]])
        raise file_error(path, "rows are absent after this line, inside the pass.", line)
    first = max([0, first - _SPARE_ROWS, *(breaks[breaks < first] + 1)])
    last = min([last + _SPARE_ROWS, *breaks[breaks >= last]])
    rows = rows[first : last + 1]
    if len(rows) < 4:
        raise file_error(path, "it needs at least four rows around the pass.")

    time_ns, round_trip_s = all_ns[rows], table.round_trip_s[rows]
    two_way_shift = up[rows] + down[rows] + up[rows] * down[rows]
    _check_against_light_time(path, (time_ns - time_ns[0]) / SECOND_NS, two_way_shift, round_trip_s)
    one_way = link == ONE_WAY
    try:
        return TabulatedLink(
            site,
            time_ns,
            down[rows] if one_way else two_way_shift,
            round_trip_s / 2 if one_way else round_trip_s,
            table.azimuth_deg[rows],
            table.elevation_deg[rows],
            not one_way,
        )
    except InputError as error:
        raise file_error(path, str(error)) from None


def _check_against_light_time(path: str, time_s: Array, shift: Array, round_trip_s: Array) -> None:
    """The Doppler shift is minus the rate of the light time; that guards sign, unit and column."""
    by_doppler_s = -np.cumsum((shift[1:] + shift[:-1]) / 2 * np.diff(time_s))
    tabulated_s = round_trip_s[1:] - round_trip_s[0]
    miss_s, flipped_s = (np.abs(sign * by_doppler_s - tabulated_s).max() for sign in (1, -1))
    # The first test allows for light times in whole milliseconds; a short pass needs the second.
    if miss_s > 0.002 + 0.1 * np.abs(tabulated_s).max() or miss_s > 10 * flipped_s:
        raise file_error(
            path,
            "its Doppler columns do not match its two-way light time. They must be fractional "
            "frequency changes, negative when the distance grows. Check predict_columns.",
        )
