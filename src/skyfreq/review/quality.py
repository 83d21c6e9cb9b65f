"""Quality flags. They describe a product and never alter it. Thresholds: resources/quality.toml."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from skyfreq.arrays import Mask
from skyfreq.bundle import missions, resource
from skyfreq.constants import BAND_NUMERATOR, SECOND_NS
from skyfreq.errors import counted
from skyfreq.geometry.timescales import iso
from skyfreq.level2.marks import runs_touching
from skyfreq.level2.product import DIFFERENTIAL, Product
from skyfreq.level2.rows import GAP_PERIODS
from skyfreq.review import quality_measures as measures
from skyfreq.review.records import BAD, CHECK, Flag


def flags(product: Product, mode: str, target: str | None = None) -> list[Flag]:
    """The worst first. `target` is the body of column 5, by default the mission's."""
    judged = _Judged(product, mode, target)
    checks = (_gaps, _loss, _outliers, _elevation, _bias, _noise, _untested, _unpaired, _warnings)
    found = [flag for check in checks for flag in check(judged)]
    return sorted(found, key=lambda flag: flag.level != BAD)


def noise_hz(product: Product, mode: str, target: str | None = None) -> float:
    return _Judged(product, mode, target).noise_hz


def _limits(section: str) -> Any:
    return resource("quality")[section]


def _usual_target(product: Product) -> str | None:
    day = iso(product.track.time_ns[0])[:10]
    named = (m for m in missions().values() if product.track.name.startswith(m.letter))
    return next((mission.target_on(day) for mission in named), None)


def body_radii_km(product: Product, mode: str, target: str | None) -> dict[str, float]:
    """Both are 0 unless the pass is an occultation by a known body."""
    body = mode == "occultation" and _limits("occultation").get(target or _usual_target(product))
    return body or {"limb_km": 0.0, "shadow_km": 0.0}


class _Judged:
    """A product, with the rows where an occultation is the science set apart."""

    def __init__(self, product: Product, mode: str, target: str | None) -> None:
        self.product, self.track = product, product.track
        self.time_s = (self.track.time_ns - self.track.time_ns[0]) / SECOND_NS
        self.received = np.isfinite(product.table["observed_hz"])
        self.leniency = _limits("corona")["factor"] if mode == "corona" else 1
        radii_km = body_radii_km(product, mode, target)
        self.limb = product.table["distance_km"] < radii_km["limb_km"]
        self.shadow = product.table["distance_km"] < radii_km["shadow_km"]
        self.residual_hz = np.where(self.limb, np.nan, product.table["residual_hz"])
        self.noise_hz = measures.noise_hz(self.time_s, self.residual_hz, self.track.period_s)

    def when(self, row: int | np.integer[Any]) -> str:
        return iso(self.track.time_ns[row])[:19]

    def hidden(self, rows: Mask) -> Mask:
        """Those of `rows` that the body explains, with the wait for lock after egress."""
        return runs_touching(rows & self.limb, self.shadow)


def _by_count(code: str, section: str, count: int, total: int, text: str) -> Iterator[Flag]:
    limits, percent = _limits(section), 100 * count / max(total, 1)
    if count > limits["check_samples"] or percent > limits["bad_percent"]:
        yield Flag(
            code,
            BAD if percent > limits["bad_percent"] else CHECK,
            f"{counted(count, 'sample')} ({percent:.3g} %) {text}. Check above "
            f"{limits['check_samples']} samples, bad above {limits['bad_percent']} %.",
        )


def _gaps(judged: _Judged) -> Iterator[Flag]:
    periods = np.diff(judged.time_s) / judged.track.period_s
    limb, shadow = judged.limb, judged.shadow
    behind_body = limb[1:] & limb[:-1] & (shadow[1:] | shadow[:-1])
    gaps = np.flatnonzero((periods > GAP_PERIODS) & ~behind_body)
    if gaps.size:
        absent = int(np.rint(periods[gaps] - 1).sum())
        text = f"absent in {counted(len(gaps), 'gap')}, the first after {judged.when(gaps[0])}"
        yield from _by_count("gaps", "gaps", absent, absent + len(judged.time_s), text)


def _loss(judged: _Judged) -> Iterator[Flag]:
    level_db, fade_db = judged.product.table["signal_level_db"], _limits("loss")["fade_db"]
    lost = ~judged.received
    if (usual_db := level_db[np.isfinite(level_db) & judged.received]).size:
        lost |= level_db < np.quantile(usual_db, 0.9) - fade_db
    hidden = judged.hidden(lost)
    if not judged.received.any():
        yield Flag("loss of signal", BAD, "No sample has a frequency.")
    elif (lost := lost & ~hidden).any():
        text = (
            f"without a frequency or over {fade_db} dB below the usual level, "
            f"the first at {judged.when(lost.argmax())}"
        )
        yield from _by_count("loss of signal", "loss", int(lost.sum()), int((~hidden).sum()), text)


def _outliers(judged: _Judged) -> Iterator[Flag]:
    limits, period_s = _limits("outliers"), judged.track.period_s
    limit_hz = np.fmax(limits["sigmas"] * judged.noise_hz, limits["cycles"] / period_s)
    away_hz = np.abs(measures.departures_hz(judged.time_s, judged.residual_hz, period_s))
    if wild := int((away_hz > limit_hz).sum()):
        worst = np.nanargmax(away_hz)
        text = (
            f"over {limit_hz:.3g} Hz from the neighbours ({limits['sigmas']} times the noise, and "
            f"at least {limits['cycles']} cycle); the worst by {away_hz[worst]:.3g} Hz, or "
            f"{away_hz[worst] * period_s:.2f} cycles, at {judged.when(worst)}"
        )
        tested = int(np.isfinite(away_hz).sum())
        yield from _by_count("cycle slips and outliers", "outliers", wild, tested, text)


def _elevation(judged: _Judged) -> Iterator[Flag]:
    limits, elevation_deg = _limits("elevation"), judged.product.elevation_deg[judged.received]
    if (elevation_deg < limits["check_deg"]).any():
        lowest_deg, highest_deg = np.nanmin(elevation_deg), np.nanmax(elevation_deg)
        yield Flag(
            "low elevation",
            BAD if highest_deg < limits["bad_deg"] else CHECK,
            f"The elevation is {lowest_deg:.1f} to {highest_deg:.1f} deg. Check below "
            f"{limits['check_deg']} deg, bad if always below {limits['bad_deg']} deg.",
        )


def _by_size(code: str, section: str, size_hz: float, scale: float, text: str) -> Iterator[Flag]:
    check_hz, bad_hz = (_limits(section)[key] * scale for key in ("check_hz", "bad_hz"))
    if size_hz > check_hz:
        limits = f"Check above {check_hz:.3g} Hz, bad above {bad_hz:.3g} Hz."
        yield Flag(code, BAD if size_hz > bad_hz else CHECK, f"{text}. {limits}")


def _bias(judged: _Judged) -> Iterator[Flag]:
    if np.isfinite(judged.residual_hz).any():
        span_s = _limits("bias")["span_s"]
        bias_hz, row = measures.worst_median(judged.time_s, judged.residual_hz, span_s)
        scale = judged.leniency * BAND_NUMERATOR[judged.track.band] / BAND_NUMERATOR["X"]
        text = f"The median residual is {bias_hz:.3g} Hz in the stretch from {judged.when(row)}"
        yield from _by_size("residual bias", "bias", abs(bias_hz), scale, text)


def _noise(judged: _Judged) -> Iterator[Flag]:
    period_s = judged.track.period_s
    # Thermal phase noise rules short counts, and the media's white frequency noise long ones.
    scale = judged.leniency * max(1 / period_s, period_s**-0.5)
    scale *= max(1, BAND_NUMERATOR[judged.track.band] / BAND_NUMERATOR["X"])
    text = f"The noise is {judged.noise_hz:.3g} Hz at a count time of {period_s:g} s"
    yield from _by_size("residual noise", "noise", judged.noise_hz, scale, text)


def _untested(judged: _Judged) -> Iterator[Flag]:
    if np.isnan(judged.noise_hz) and judged.received.any():
        usable = counted(int(np.isfinite(judged.residual_hz).sum()), "residual")
        where = " clear of the limb" if judged.limb.any() else ""
        text = f"With {usable}{where}, noise, bias and cycle slips cannot be judged."
        yield Flag("not judged", CHECK, text)


def _unpaired(judged: _Judged) -> Iterator[Flag]:
    if judged.product.plasma_method == DIFFERENTIAL and judged.received.any():
        percent = 100 * np.isnan(judged.product.table["differential_hz"][judged.received]).mean()
        if percent > (limit := _limits("ionosphere")["check_percent"]):
            text = f"{percent:.3g} % of the samples have no differential Doppler to correct them."
            yield Flag("fallback ionosphere", CHECK, f"{text} Check above {limit} %.")


def _warnings(judged: _Judged) -> Iterator[Flag]:
    table = _limits("warnings")
    for note in dict.fromkeys(judged.product.notes):
        if note.warning:
            level = BAD if note.topic in table["bad"] else CHECK
            yield Flag(table["codes"].get(note.topic, note.topic), level, note.text)
