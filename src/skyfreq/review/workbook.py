"""The validation workbook of a pass (section 4.2.1 of the specification), and the logbook."""

import math
from collections.abc import Iterable, Iterator, Sequence

from skyfreq.review.reasons import one_line
from skyfreq.review.records import (
    NOTE,
    Estimate,
    PassEntry,
    PassReview,
    ProductReview,
    Scheme,
    Stability,
)
from skyfreq.review.signal_level import level_scale, level_unit
from skyfreq.review.workbook_writer import PROSE, TIME, VERDICT, Cell, Sheet, render

_DECADES_S = (1, 10, 100, 1000)
_FREQUENCY = "0.00000"  # a spreadsheet shows 15 digits
_SCIENTIFIC = "0.00E+00"
_LEFT_OUT = "Marked rows left out"


def pass_workbook(review: PassReview) -> bytes:
    products = review.products
    series = [found for product in products for found in _series(product)]
    sheets = [
        Sheet("Pass", [_pass_row(review, _all_reasons(review))]),
        Sheet("Products", [_product_row(review, product) for product in products], 2),
        Sheet("Flags", [row for product in products for row in _flag_rows(product)]),
        Sheet("Stability", [[*names, *_stability_row(found)] for names, found in series], 2),
        Sheet("Allan deviation", [[*n, *row] for n, s in series for row in _allan_rows(s)], 2),
        Sheet("Schemes", [row for product in products for row in _scheme_rows(product)], 2),
        Sheet("Notes", [row for product in products for row in _note_rows(product)]),
    ]
    return render([sheet for sheet in sheets if sheet.rows])


def logbook(entries: Sequence[PassEntry]) -> bytes:
    products, passes = [], []
    for entry in entries:
        if review := entry.review:
            passes.append(_pass_row(review, one_line(review)))
            products += [_product_row(review, product) for product in review.products]
        else:
            passes.append(_blocked_row(entry))
            products.append(_blocked_row(entry))
    no_rows = [[Cell("Pass", None), Cell("Verdict", None)]]
    sheets = [Sheet("Products", products or no_rows, 2), Sheet("Passes", passes or no_rows)]
    events = [row for entry in entries for row in _event_rows(entry)]
    return render(sheets + [Sheet("Events", events)] * bool(events))


def _event_rows(entry: PassEntry) -> Iterator[list[Cell]]:
    if entry.why_no_event:
        yield [Cell("Pass", entry.name), Cell("Reasons", entry.why_no_event, PROSE)]
    for event in entry.events:
        yield [
            Cell("Pass", entry.name),
            Cell("Event", event.name),
            Cell("Sense", event.sense),
            Cell("Verdict", event.verdict, VERDICT),
            Cell("Time (UTC)", event.utc, TIME),
            Cell("Latitude (deg)", event.latitude_deg, "0.00"),
            Cell("East longitude (deg)", event.longitude_deg, "0.00"),
            Cell("Solar zenith angle (deg)", event.solar_zenith_deg, "0.00"),
            Cell("Local true solar time (h)", event.local_time_h, "0.00"),
            Cell("Peak electron density (1/m^3)", event.peak_density_m3, _SCIENTIFIC),
            Cell("Radius of the peak (km)", event.peak_km, "0.0"),
            Cell("Lowest radius (km)", event.lowest_km, "0.0"),
            Cell("Pressure at the lowest point (Pa)", event.pressure_pa, "0.0"),
            Cell("Temperature at the lowest point (K)", event.temperature_k, "0.0"),
            Cell("Reasons", "\n".join(event.reasons), PROSE),
        ]


def _blocked_row(entry: PassEntry) -> list[Cell]:
    return [
        Cell("Pass", entry.name),
        Cell("Verdict", "blocked", VERDICT),
        Cell("Reasons", entry.blocked, PROSE),
    ]


def _all_reasons(review: PassReview) -> str:
    return "\n".join(
        f"{p.name}, {p.band} band, {flag.code}: {flag.text}"
        for p, flag in review.flags
        if flag.level != NOTE
    ) or one_line(review)


def _pass_row(review: PassReview, reasons: str) -> list[Cell]:
    return [
        Cell("Pass", review.name),
        Cell("Verdict", review.verdict, VERDICT),
        Cell("Reasons", reasons, PROSE),
        Cell("Remarks", review.remarks, PROSE),
        Cell("Start (UTC)", review.start_utc, TIME),
        Cell("Stop (UTC)", review.stop_utc, TIME),
        *_setting(review),
        Cell("Products", len(review.products), "0"),
    ]


def _setting(review: PassReview) -> list[Cell]:
    return [
        Cell("Mission", review.mission),
        Cell("Station", review.station),
        Cell("Mode", review.mode),
        Cell("Observation type", review.observation_type),
    ]


def _product_row(review: PassReview, product: ProductReview) -> list[Cell]:
    allan = product.stability.allan if product.stability else None
    return [
        Cell("Pass", review.name),
        Cell("Product", product.name),
        Cell("Verdict", product.verdict, VERDICT),
        Cell("Flags", ", ".join(dict.fromkeys(flag.code for flag in product.flags))),
        Cell("Start (UTC)", product.start_utc, TIME),
        Cell("Stop (UTC)", product.stop_utc, TIME),
        *_setting(review),
        Cell("Band", product.band),
        Cell("Link", product.link),
        Cell("Count time (s)", product.period_s, "0.0##"),
        Cell("Rows", product.rows, "0"),
        Cell("Rows with a frequency", product.rows_with_frequency, "0"),
        Cell("Transmit frequency (Hz)", product.transmit_hz, _FREQUENCY),
        Cell("Downlink frequency (Hz)", product.downlink_hz, _FREQUENCY),
        Cell("Transponder ratio", product.ratio),
        _millihertz("Mean residual, first 40 %", product.leading_mean_hz),
        _millihertz("Standard deviation, first 40 %", product.leading_deviation_hz),
        _millihertz("Noise", product.noise_hz),
        *_allan_cells(zip(allan.tau_s, allan.deviation, strict=True) if allan else ()),
        Cell("Lowest elevation (deg)", product.lowest_elevation_deg, "0.0"),
        Cell("Highest elevation (deg)", product.highest_elevation_deg, "0.0"),
        Cell("Median signal level (dBm)", product.signal_level_db, "0.0"),
        Cell("Plasma correction", product.plasma_method.lower()),
        Cell("Partner products", ", ".join(product.partners)),
        *_estimate("Oscillator frequency", "Hz", product.oscillator_hz, _FREQUENCY),
        Cell("Reasons", "\n".join(f"{flag.code}: {flag.text}" for flag in product.flags), PROSE),
        Cell("Remarks", review.remarks, PROSE),
        Cell(_LEFT_OUT, product.marked_rows, "0"),
        Cell(f"{_LEFT_OUT}, first 40 %", product.leading_marked_rows, "0"),
        Cell("Causes of the marks", product.marked_causes),
        # Not every level is in dBm. This stands last, so that no promised column moves.
        Cell("Unit of the signal level", _level_unit(product)),
    ]


def _level_unit(product: ProductReview) -> str:
    if not math.isfinite(product.signal_level_db):
        return ""
    return ", ".join(filter(None, [level_unit(product.name), level_scale(product.name)]))


def _millihertz(name: str, value_hz: float) -> Cell:
    return Cell(f"{name} (mHz)", value_hz * 1e3, "0.000")


def _estimate(name: str, unit: str, found: Estimate | None, kind: str) -> list[Cell]:
    value, sigma = found or (None, None)
    return [Cell(f"{name} ({unit})", value, kind), Cell(f"{name}, 1 sigma ({unit})", sigma, kind)]


def _allan_cells(by_tau: Iterable[tuple[float, float]]) -> list[Cell]:
    found = {round(tau_s, 6): deviation for tau_s, deviation in by_tau}
    return [Cell(f"Allan deviation at {s} s", found.get(s), _SCIENTIFIC) for s in _DECADES_S]


def _series(product: ProductReview) -> Iterator[tuple[list[Cell], Stability]]:
    for name, found in ("residual", product.stability), ("differential", product.differential):
        if found:
            yield [Cell("Product", product.name), Cell("Series", name)], found


def _fit_cells(found: Stability | Scheme) -> list[Cell]:
    return [
        *_estimate("Drift", "Hz/s", found.drift_hz_s, _SCIENTIFIC),
        *_estimate("Zenith delay beyond the model", "m", found.zenith_delay_m, "0.0000"),
    ]


def _stability_row(found: Stability) -> list[Cell]:
    return [
        Cell("Samples", found.samples, "0"),
        _millihertz("Mean", found.mean_hz),
        _millihertz("Standard deviation", found.deviation_hz),
        *_fit_cells(found),
        *_estimate("Fitted bias", "Hz", found.bias_hz, "0.000000"),
        *(_millihertz(f"RMS of {tau_s:g} s means", hz) for tau_s, hz in found.averaged_rms_hz),
        Cell(_LEFT_OUT, found.marked_rows, "0"),
    ]


def _allan_rows(found: Stability) -> Iterator[list[Cell]]:
    allan, floor = found.allan, found.thermal_floor
    for index, tau_s in enumerate(allan.tau_s):
        yield [
            Cell("Averaging time (s)", tau_s, "0.0##"),
            Cell("Allan deviation", allan.deviation[index], _SCIENTIFIC),
            Cell("Lower bound, 68 %", allan.low[index], _SCIENTIFIC),
            Cell("Upper bound, 68 %", allan.high[index], _SCIENTIFIC),
            Cell("Terms", allan.terms[index], "0"),
            Cell("Thermal floor", floor[index] if floor else None, _SCIENTIFIC),
            Cell(_LEFT_OUT, found.marked_rows, "0"),
        ]


def _scheme_rows(product: ProductReview) -> Iterator[list[Cell]]:
    for scheme in product.schemes + product.differential_schemes:
        yield [
            Cell("Product", product.name),
            Cell("Scheme", scheme.name),
            _millihertz("Mean", scheme.mean_hz),
            _millihertz("Standard deviation", scheme.deviation_hz),
            *_allan_cells(scheme.allan),
            Cell(_LEFT_OUT, product.marked_rows, "0"),
            *_fit_cells(scheme),
        ]


def _flag_rows(product: ProductReview) -> Iterator[list[Cell]]:
    for flag in product.flags:
        yield [
            Cell("Product", product.name),
            Cell("Flag", flag.code),
            Cell("Verdict", flag.level, VERDICT),
            Cell("Reason", flag.text, PROSE),
        ]


def _note_rows(product: ProductReview) -> Iterator[list[Cell]]:
    for note in product.notes:
        yield [
            Cell("Product", product.name),
            Cell("Topic", note.topic),
            Cell("Kind", "warning" if note.warning else "note"),
            Cell("Text", note.text, PROSE),
        ]
