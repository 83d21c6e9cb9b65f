"""A product's numbers, flags and stability, gathered into one small record."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skyfreq.arrays import Array
from skyfreq.constants import band_name
from skyfreq.geometry.timescales import iso
from skyfreq.level2.marks import tally
from skyfreq.level2.product import Product
from skyfreq.level2.track import ONE_WAY
from skyfreq.review import quality
from skyfreq.review.checked_product import DEEP_SPACE, body_radii_km
from skyfreq.review.oscillator import pass_frequency
from skyfreq.review.records import ProductReview
from skyfreq.review.schemes import compare_differential_schemes, compare_schemes
from skyfreq.review.stability import analyse


def review_product(
    product: Product, mode: str, target: str | None = None, grade: str = DEEP_SPACE
) -> ProductReview:
    """Review one product. `target` is the body of column 5, by default the mission's."""
    track, table = product.track, product.table
    received = np.isfinite(table["observed_hz"])
    transmit_hz = _of_known(table["transmit_hz"], lambda known: known[0])
    leading = product.leading
    limb_km = body_radii_km(product, mode, target)["limb_km"]
    link = product.sound(limb_km)
    stability, differential = analyse(link)
    marked_rows = int(track.is_marked.sum())
    for found in filter(None, (stability, differential)):
        found.marked_rows = marked_rows
    return ProductReview(
        name=track.name,
        band=band_name(track.band),
        link=track.link,
        period_s=track.period_s,
        start_utc=iso(track.time_ns[0]),
        stop_utc=iso(track.time_ns[-1]),
        rows=len(received),
        rows_with_frequency=int(received.sum()),
        transmit_hz=transmit_hz,
        downlink_hz=transmit_hz * track.numerator / track.denominator,
        ratio="" if track.link == ONE_WAY else f"{track.numerator}/{track.denominator}",
        leading_mean_hz=leading.mean_hz,
        leading_deviation_hz=leading.deviation_hz,
        noise_hz=quality.noise_hz(product, mode, target, grade),
        lowest_elevation_deg=_of_known(product.elevation_deg[received], np.min),
        highest_elevation_deg=_of_known(product.elevation_deg[received], np.max),
        signal_level_db=_of_known(table["signal_level_db"][received], np.median),
        plasma_method=product.plasma_method,
        partners=list(product.partners),
        notes=list(product.notes),
        flags=quality.flags(product, mode, target, grade),
        stability=stability,
        differential=differential,
        schemes=compare_schemes(link),
        oscillator_hz=pass_frequency(link),
        limb_km=limb_km,
        marked_rows=marked_rows,
        marked_causes="" if track.marks is None else tally(track.marks),
        leading_marked_rows=leading.marked_rows,
        differential_schemes=(
            compare_differential_schemes(link, differential.carrier_hz) if differential else []
        ),
    )


def _of_known(values: Array, summary: Callable[[Array], Any]) -> float:
    known = values[np.isfinite(values)]
    return float(summary(known)) if known.size else np.nan
