"""The stability of a band and of the differential Doppler, after STBLTY. See docs/physics.md."""

from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array, Mask, Table
from skyfreq.constants import BAND_NUMERATOR, DOWNLINK_RANGE_HZ, band_of
from skyfreq.formats.names import parse_archive_name
from skyfreq.level2.blame import rows_at_seams
from skyfreq.level2.product import Product
from skyfreq.review.allan import allan_curve, thermal_floor
from skyfreq.review.fits import fit_drift, fit_with_bias
from skyfreq.review.records import Estimate, Stability
from skyfreq.review.series import Series, averages, commonest_step_s, series_of
from skyfreq.review.smooth import less_smooth_fit, without_corners
from skyfreq.review.spectra import phase_cycles, spectra

_LEAST_ARC_DEG = 5.0  # of elevation, for a fit of the zenith delay
UPLINK_COLUMNS = ("transmit_hz", "ramp_hz_s")
_TAUS_PER_KNOT = 4  # a spline takes the noise of longer averaging times with it


class Curves(NamedTuple):
    time_s: Array
    phase_cycles: Array
    frequency_hz: Array  # the Fourier frequencies of the spectra; empty if all runs are short
    frequency_psd: Array  # Hz^2/Hz
    phase_psd: Array  # cycles^2/Hz
    averaged: list[tuple[float, Array, Array]]  # averaging time, times, means


def analyse(product: Product) -> tuple[Stability | None, Stability | None]:
    """Return the stability of the band, and that of the differential Doppler."""
    band, differential = analyse_table(
        product.table,
        product.carrier_to_noise_db_hz,
        product.loop_bandwidth_hz,
        " ".join(product.partners),
    )
    residual_hz = product.table["residual_hz"]
    if band and (fit := fit_zenith_delay(product, residual_hz, np.isfinite(residual_hz))):
        band.zenith_delay_m, band.bias_hz = fit
    return band, differential


def analyse_table(
    table: Table,
    carrier_to_noise_db_hz: float | None = None,
    loop_bandwidth_hz: float = 1.0,
    partner: str = "",
) -> tuple[Stability | None, Stability | None]:
    """Return the stability of a table's band and of its differential Doppler.

    `partner` names the other table of column 14. Without it, X is taken to pair with S.
    """
    sky = _series(table, "observed_hz")
    if len(sky.hz) < 2:
        return None, None
    carrier_hz = float(np.median(sky.hz))
    band = None
    if (residuals := _series(table, "residual_hz")).hz.size:
        band = _stability(residuals, carrier_hz, "residuals")
    elif smoothed := less_smooth_fit(without_corners(sky) if _may_be_ramped(table) else sky):
        rest, knots_s = smoothed
        source = f"sky frequency less a smooth fit (knots {knots_s:.0f} s apart)"
        source += ", corners cut out" if _may_be_ramped(table) else ""
        band = _stability(rest, carrier_hz, source, knots_s)

    quality_db = table["signal_quality_db"][np.isfinite(table["signal_quality_db"])]
    variance_rad2 = None
    if carrier_to_noise_db_hz is not None:
        variance_rad2 = loop_bandwidth_hz * 10 ** (-carrier_to_noise_db_hz / 10)
    elif quality_db.size:
        variance_rad2 = 10 ** (-float(np.clip(np.median(quality_db), -300, 300)) / 10)
    if band and variance_rad2:
        tau_s = np.array(band.allan.tau_s)
        band.thermal_floor = thermal_floor(variance_rad2, carrier_hz, tau_s).tolist()

    # Column 14 is a frequency at the pair's lower band, whichever table it stands in.
    own_band = band_of(carrier_hz, DOWNLINK_RANGE_HZ) or "S"
    name = parse_archive_name(partner)
    other = BAND_NUMERATOR.get(name.kind[2] if name else "")
    other = other or BAND_NUMERATOR["X" if own_band == "K" else "S"]
    low_band_hz = carrier_hz * min(other, BAND_NUMERATOR[own_band]) / BAND_NUMERATOR[own_band]
    return band, _stability(_series(table, "differential_hz"), low_band_hz, "differential Doppler")


def curves(table: Table, column: str) -> Curves | None:
    """Return the phase, spectra and means of a column.

    The column is residual_hz, differential_hz, or observed_hz, from which a smooth fit is
    subtracted.
    """
    series = _series(table, column)
    if len(series.hz) < 2 or series.run_lengths.max() < 2:
        return None
    if column == "observed_hz":
        series = without_corners(series) if _may_be_ramped(table) else series
        if not (smoothed := less_smooth_fit(series)):
            return None
        series = smoothed[0]
    return Curves(
        series.times_with_breaks_s(),
        series.with_breaks(phase_cycles(series)),
        *spectra(series),
        [(a.period_s, a.times_with_breaks_s(), a.with_breaks(a.hz)) for a in averages(series)],
    )


def fit_zenith_delay(
    product: Product, residual_hz: Array, rows: Mask
) -> tuple[Estimate, Estimate] | None:
    """Fit the zenith delay that is left in the residuals of those rows, and their bias."""
    if not (product.media and rows.any() and np.ptp(product.elevation_deg[rows]) >= _LEAST_ARC_DEG):
        return None
    series = Series(product.table["tdb_s"][rows], residual_hz[rows], product.track.period_s)
    return fit_with_bias(series, product.media.per_zenith_delay_hz_m[rows])


def _may_be_ramped(table: Table) -> bool:
    """Return whether columns 7 and 8 are both empty.

    They are in any DSN table without a prediction, even a one-way table.
    """
    return all(key in table and np.isnan(table[key]).all() for key in UPLINK_COLUMNS)


def _series(table: Table, column: str) -> Series:
    series = series_of(table["tdb_s"], table[column], commonest_step_s(table["tdb_s"]))
    if column != "residual_hz":
        return series
    # A seam of the orbit ends a run, so that it is no noise.
    sky_hz = table["observed_hz"][np.isfinite(table["tdb_s"] + table[column])]
    kept = ~rows_at_seams(sky_hz, series.hz, series.starts_run)
    return Series(series.time_s[kept], series.hz[kept], series.period_s)


def _stability(
    series: Series, carrier_hz: float, source: str, knots_s: float = np.inf
) -> Stability | None:
    if len(series.hz) < 2 or series.run_lengths.max() < 2:
        return None
    longest_s = knots_s / _TAUS_PER_KNOT
    return Stability(
        carrier_hz,
        len(series.hz),
        float(series.hz.mean()),
        float(series.hz.std()),
        allan_curve(series, carrier_hz, longest_s),
        fit_drift(series) if np.isinf(knots_s) else None,
        [(a.period_s, float(a.hz.std())) for a in averages(series) if a.period_s <= longest_s],
        source=source,
    )
