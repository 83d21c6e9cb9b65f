"""The columns of a table that rest on the Track alone."""

import numpy as np

from skyfreq import utc
from skyfreq.arrays import Array, Table
from skyfreq.formats import level2_table
from skyfreq.geometry import timescales
from skyfreq.geometry.site import Site
from skyfreq.level2.differential import Pairing, is_ramped
from skyfreq.level2.track import ONE_WAY, Track


def observed_columns(track: Track, site: Site, pairing: Pairing, transmit_hz: Array) -> Table:
    rows = len(track.time_ns)
    time = timescales.to_utc(track.time_ns)
    table: Table = {column.key: np.full(rows, np.nan) for column in level2_table.columns()}
    drifts = track.link == ONE_WAY and not track.is_drift_known
    table.update(
        sample=np.arange(1, rows + 1),
        utc=utc.render(time),
        day_of_year=time.day_of_year(),
        tdb_s=timescales.to_tdb_s(track.time_ns, site.itrf_km),
        transmit_utc=np.full(rows, level2_table.MISSING_TIME),
        transmit_hz=transmit_hz,
        ramp_hz_s=np.full(rows, np.nan if is_ramped(track) or drifts else 0.0),
        observed_hz=track.sky_hz,
        signal_level_db=track.signal_level_db,
        differential_hz=pairing.differential_hz,
    )
    open_loop = {
        "observed_sigma_hz": track.sky_sigma_hz,
        "signal_quality_db": track.signal_quality_db,
        "signal_sigma_db": track.signal_sigma_db,
    }
    return table | {key: values for key, values in open_loop.items() if values is not None}
