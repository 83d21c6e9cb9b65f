"""The frequency of a spacecraft's own oscillator, from one-way passes, and how it ages."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from skyfreq import utc
from skyfreq.constants import DAY_S, SECOND_NS
from skyfreq.level2.product import Product
from skyfreq.level2.track import ONE_WAY
from skyfreq.profiles.records import BAD
from skyfreq.review.fits import fit_trend
from skyfreq.review.records import Estimate, OscillatorHistory, PassReview

_PARTS = 8
_FEWEST_PASSES = 3  # two would show no scatter
_PASS_DAYS = 1 / 24


def pass_frequency(product: Product) -> Estimate | None:
    """Return the oscillator's mean frequency, whether column 7 was given or estimated.

    Its uncertainty is the standard error of the means of eight parts, which holds slow noise too.
    """
    table = product.table
    rows = np.isfinite(table["residual_hz"])
    if product.track.link != ONE_WAY or rows.sum() < 2:
        return None
    sent_hz = float(table["transmit_hz"][rows][0])
    excess_hz = (table["residual_hz"] * sent_hz / table["predicted_hz"])[rows]
    parts_hz = [part.mean() for part in np.array_split(excess_hz, min(_PARTS, len(excess_hz)))]
    sigma_hz = np.std(parts_hz, ddof=1) / np.sqrt(len(parts_hz))
    return Estimate(sent_hz + float(excess_hz.mean()), float(sigma_hz))


def histories(reviews: Sequence[PassReview]) -> list[OscillatorHistory]:
    """Return the oscillator's history for each mission and band.

    Among a pass's recordings in one band, the most precise counts. A bad table does not.
    """
    points = defaultdict(list)
    for review in reviews:
        sound = (product for product in review.products if product.verdict != BAD)
        measured = [(p.oscillator_hz, p) for p in sound if p.oscillator_hz]
        measured.sort(key=lambda pair: -pair[0].sigma)
        for band, (estimate, product) in {p.band: (e, p) for e, p in measured}.items():
            ends = np.array([product.start_utc, product.stop_utc], dtype="S")
            middle_s = float(utc.parse(ends, utc.ISO)[0].posix_s().mean())
            points[review.mission, band].append((middle_s, *estimate))
    return [_history(*key, sorted(points[key])) for key in sorted(points)]


def _history(
    mission: str, band: str, points: list[tuple[float, float, float]]
) -> OscillatorHistory:
    posix_s, hz, sigma_hz = np.array(points).T
    day, ms_of_day = np.divmod(np.rint(posix_s * 1000).astype(np.int64), DAY_S * 1000)
    times = utc.render(utc.Utc(day, ms_of_day * (SECOND_NS // 1000))).astype(str).tolist()
    history = OscillatorHistory(mission, band, times, hz.tolist(), sigma_hz.tolist())
    if len(np.unique(posix_s)) >= _FEWEST_PASSES:
        days = (posix_s - posix_s[0]) / DAY_S
        history.ageing_hz_day, line_hz = fit_trend(days, hz - hz[0], sigma_hz, _PASS_DAYS)
        history.fitted_hz = (hz[0] + line_hz).tolist()
    return history
