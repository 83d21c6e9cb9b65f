"""The rows of a pass for its zooming chart, which resources/report/chart.js draws.

They are written as a script, since a page that is opened from a folder may load no other file.
"""

import base64
import json
import zlib
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from skyfreq import utc
from skyfreq.arrays import Array
from skyfreq.constants import DAY_S, band_name
from skyfreq.level2.marks import Mark
from skyfreq.level2.product import Product
from skyfreq.review.plots import colours
from skyfreq.review.signal_level import level_unit

_LONG_DAY_MS = (int(DAY_S) + 1) * 1000  # each day has room for a leap second
_SPARE_COLOURS = (colours.DIFFERENTIAL_COLOUR, colours.FIT_COLOUR, colours.MODEL_COLOUR, "#56b4e9")


def render_chart_data(products: Sequence[Product]) -> str:
    """Return the script. A band's first table has that band's colour, and later ones others."""
    unused, spare = dict(colours.BAND_COLOURS), cycle(_SPARE_COLOURS)
    tables = [_table(p, unused.pop(p.track.band, "") or next(spare)) for p in products]
    content = {"longDayMs": _LONG_DAY_MS, "causes": [mark.cause for mark in Mark], "tables": tables}
    return f"window.chartData = {json.dumps(content, allow_nan=False)};\n"


def _table(product: Product, colour: str) -> dict[str, Any]:
    track, (times, _) = product.track, utc.parse(product.table["utc"], utc.ISO)
    return {
        "name": track.name,
        "label": f"{band_name(track.band)}, {track.link}",
        "colour": colour,
        "spacingMs": 1e3 * float(track.spacing_s.max(initial=track.period_s)),
        "utc": _packed(times.day * float(_LONG_DAY_MS) + times.ns_of_day // 1_000_000),
        "marks": _packed(np.zeros(len(times.day)) if track.marks is None else track.marks * 1.0),
        "columns": dict(_columns(product)),
    }


def _columns(product: Product) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the columns that hold a value. The sky frequency stands in for missing residuals."""
    table = product.table
    for key, values, unit, decimals in (
        ("residual", table["residual_hz"], "Hz", 6)
        if np.isfinite(table["residual_hz"]).any()
        else ("sky", table["observed_hz"], "Hz", 3),
        ("media", table["media_hz"], "Hz", 6),
        ("level", table["signal_level_db"], level_unit(product.track.name), 1),
        ("elevation", product.elevation_deg, "°", 3),
    ):
        if (is_known := np.isfinite(values)).any():
            steps = np.where(is_known, np.rint(values * 10.0**decimals), np.nan)
            yield key, {"unit": unit, "decimals": decimals, "steps": _packed(steps)}


def _packed(whole_numbers: Array) -> str:
    """Compress doubles without loss: all their first bytes, then all their second, and so on.

    Most bytes of a whole number are zero or the same as its neighbour's, so few remain.
    """
    planes = np.ascontiguousarray(whole_numbers, "<f8").view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode()
