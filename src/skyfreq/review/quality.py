"""Quality flags. They describe a product and never alter it. Thresholds: resources/quality.toml."""

from collections.abc import Iterator

import numpy as np

from skyfreq.arrays import Integers, Mask
from skyfreq.constants import BAND_NUMERATOR
from skyfreq.errors import Topic, counted, grouped_warnings
from skyfreq.level2.differential import is_ramped
from skyfreq.level2.marks import Mark, runs_of, runs_touching
from skyfreq.level2.product import DIFFERENTIAL, Product
from skyfreq.level2.rows import GAP_PERIODS
from skyfreq.profiles.records import BAD, CHECK
from skyfreq.review import quality_measures as measures
from skyfreq.review.checked_product import CRYSTAL, DEEP_SPACE, CheckedProduct, limits_of
from skyfreq.review.records import LEVELS, NO_BIAS, NOTE, Flag

_LONGEST_RAMPED_COUNT_S = 10  # in longer counts, most differences may span the corner of a ramp


def flags(
    product: Product, mode: str, target: str | None = None, grade: str = DEEP_SPACE
) -> list[Flag]:
    """Return the product's flags, the worst first.

    `target` is the body of column 5, by default the mission's.
    """
    checked = CheckedProduct(product, mode, target, grade)
    checks = (_marks, _gaps, _loss, _elevation, _bias, _noise, _unpaired, _warnings, _grade)
    found = [flag for check in checks for flag in check(checked)]
    return sorted(found, key=lambda flag: -LEVELS.index(flag.level))


def noise_hz(
    product: Product, mode: str, target: str | None = None, grade: str = DEEP_SPACE
) -> float:
    checked = CheckedProduct(product, mode, target, grade)
    return np.nan if _may_be_ramps(checked) else checked.noise_hz


def _by_share(
    code: str, count: int, total: int, longest_s: float, what: str, when: str, section: str = "rows"
) -> Flag:
    limits, percent = limits_of("rows") | limits_of(section), 100 * count / max(total, 1)
    is_many = count > limits["few_samples"] or percent > limits_of("rows")["bad_percent"]
    text = f"{counted(count, 'sample')} ({float(f'{percent:.2g}'):g} %) {what}: {when}."
    if is_many and percent > limits["bad_percent"]:
        return Flag(code, BAD, f"{text} Bad above {limits['bad_percent']} %.", when)
    if (is_many and percent > limits["check_percent"]) or longest_s > limits["check_s"]:
        rule = f"Check above {limits['check_percent']} %, or {limits['check_s']} s in one stretch."
        return Flag(code, CHECK, f"{text} {rule}", when)
    return Flag(code, NOTE, text, when)


def _unusable(
    checked: CheckedProduct, code: str, rows: Mask, what: str, section: str = "rows"
) -> Iterator[Flag]:
    hidden = checked.hidden(rows | ~checked.received | checked.track.is_marked)
    if (rows := rows & ~hidden).any():
        # Rows that are merely close together do not make a long stretch.
        longest_s = float(np.diff(runs_of(rows)).max()) * checked.track.period_s
        when = f"unusable {checked.when(checked.stretches(rows))}"
        count, total = int(rows.sum()), int((~hidden).sum())
        yield _by_share(code, count, total, longest_s, what, when, section)


def _marks(checked: CheckedProduct) -> Iterator[Flag]:
    if (marks := checked.track.marks) is None:
        return
    false_lock = runs_touching(marks > 0, marks == Mark.FALSE_LOCK)
    yield from _unusable(checked, "false lock", false_lock, "marked as a false lock")
    brief = (marks > 0) & ~false_lock
    is_scattered = 2 * (marks[brief] == Mark.WILD).sum() > brief.sum()
    causes = " or ".join(Mark(mark).cause for mark in np.unique(marks[brief]))
    section = "outliers" if is_scattered else "rows"
    yield from _unusable(checked, "cycle slips and outliers", brief, f"marked as {causes}", section)


def _gaps(checked: CheckedProduct) -> Iterator[Flag]:
    steps_s, period_s = np.diff(checked.time_s), checked.track.spacing_s
    limb, shadow, orbiter = checked.limb, checked.shadow, limits_of("orbiter")
    behind_body = limb[1:] & limb[:-1] & (shadow[1:] | shadow[:-1])
    is_gap = (steps_s > GAP_PERIODS * period_s) & ~behind_body
    occulted = is_gap & (steps_s >= orbiter["shortest_s"]) & (steps_s <= orbiter["longest_s"])
    if occulted.any() and not checked.knows_limb and _is_orbiter(checked):
        when = f"absent {checked.when(_across(occulted))}"
        text = f"{counted(int(occulted.sum()), 'gap')} taken for an orbiter's occultation: {when}."
        yield Flag("occultations", NOTE, text, when)
        is_gap &= ~occulted
    if is_gap.any():
        absent = int(np.rint((steps_s / period_s)[is_gap] - 1).sum())
        longest_s, total = float((steps_s - period_s)[is_gap].max()), absent + len(checked.time_s)
        what = f"in {counted(int(is_gap.sum()), 'gap')}"
        when = f"absent {checked.when(_across(is_gap))}"
        flag = _by_share("gaps", absent, total, longest_s, what, when)
        if checked.grade != DEEP_SPACE:  # such a station observes in scans, as it pleases
            flag = Flag("gaps", NOTE, f"{counted(absent, 'sample')} {what}: {when}.", when)
        yield flag


def _across(is_gap: Mask) -> Integers:
    before = np.flatnonzero(is_gap)
    return np.column_stack([before, before + 1])


def _is_orbiter(checked: CheckedProduct) -> bool:
    least_m_s2: float = limits_of("orbiter")["acceleration_m_s2"]
    return measures.acceleration_m_s2(checked.time_s, checked.sky_hz) > least_m_s2


def _loss(checked: CheckedProduct) -> Iterator[Flag]:
    level_db, fade_db = checked.product.table["signal_level_db"], limits_of("loss")["fade_db"]
    lost, what = ~checked.received, "without a frequency"
    if (usual_db := level_db[np.isfinite(level_db) & checked.received]).size:
        lost |= level_db < np.quantile(usual_db, 0.9) - fade_db
        what += f" or over {fade_db} dB below the usual level"
    lost[-1] &= checked.received[-1]  # an archived table ends with a row that has no frequency
    if checked.received.any():
        yield from _unusable(checked, "loss of signal", lost & ~checked.track.is_marked, what)
    else:
        yield Flag("loss of signal", BAD, "No sample has a frequency.")


def _elevation(checked: CheckedProduct) -> Iterator[Flag]:
    limits = limits_of("elevation")
    elevation_deg = np.where(checked.received, checked.product.elevation_deg, np.nan)
    if (low := elevation_deg < limits["low_deg"]).any():
        when = checked.when(checked.stretches(low))
        text = f"Below {limits['low_deg']} deg, down to {np.nanmin(elevation_deg):.1f}: {when}."
        if np.nanmax(elevation_deg) < limits["bad_deg"]:
            level, rule = BAD, f" Bad if always below {limits['bad_deg']} deg."
        elif 100 * low[checked.received].mean() > limits["check_percent"]:
            level, rule = CHECK, f" Check above {limits['check_percent']} % of the rows."
        else:
            level, rule = NOTE, ""
        yield Flag("low elevation", level, text + rule, when)


def _by_size(
    code: str, section: str, size_hz: float, scale: float, text: str, when: str = ""
) -> Iterator[Flag]:
    check_hz, bad_hz = (limits_of(section)[key] * scale for key in ("check_hz", "bad_hz"))
    if size_hz > check_hz:
        limits = f"Check above {check_hz:.3g} Hz, bad above {bad_hz:.3g} Hz."
        yield Flag(code, BAD if size_hz > bad_hz else CHECK, f"{text}. {limits}", when)


def _bias(checked: CheckedProduct) -> Iterator[Flag]:
    if not checked.is_predicted:
        if np.isfinite(checked.sky_hz).any():
            text = "Without residuals, the bias is not judged: a steady error would not show."
            yield Flag(NO_BIAS, NOTE, text)
        return
    limits = limits_of("bias")
    scale = checked.leniency["bias"] * BAND_NUMERATOR[checked.track.band] / BAND_NUMERATOR["X"]
    medians = measures.medians_hz(checked.time_s, checked.residual_hz, limits["span_s"])
    biased = np.zeros(len(checked.time_s), dtype=bool)
    for rows, median_hz in medians:
        biased[rows[0] : rows[-1] + 1] = abs(median_hz) > limits["check_hz"] * scale
    if biased.any():
        worst_hz = max((median_hz for _, median_hz in medians), key=abs)
        when = checked.when(checked.stretches(biased))
        text = f"The median residual is off by up to {worst_hz:.3g} Hz: {when}"
        code = "residual bias"
        if checked.doubts_orbit:
            code, text = "orbit error", f"{text}. The orbit is a forecast or has a seam"
        yield from _by_size(code, "bias", abs(worst_hz), scale, text, when)
    elif any(
        n.topic == Topic.SPACECRAFT_FREQUENCY and "estimate" in n.text
        for n in checked.product.notes
    ):
        text = "The estimate of the spacecraft's frequency takes up a steady error of the orbit."
        yield Flag("one-way mean", NOTE, text)


def _noise_scale(checked: CheckedProduct) -> float:
    period_s = checked.track.period_s
    # Thermal phase noise rules short counts, and the media's white frequency noise long ones.
    # A crystal's wander does not average out.
    floor = 1 if checked.grade == CRYSTAL else period_s**-0.5
    scale: float = checked.leniency["noise"] * max(1 / period_s, floor)
    return scale * max(1, BAND_NUMERATOR[checked.track.band] / BAND_NUMERATOR["X"])


def _may_be_ramps(checked: CheckedProduct) -> bool:
    """Return whether the orbit or the uplink, and not noise, may be what exceeds the limit."""
    is_coarse = not checked.is_predicted and checked.track.period_s > _LONGEST_RAMPED_COUNT_S
    is_over = checked.noise_hz > limits_of("noise")["check_hz"] * _noise_scale(checked)
    return is_coarse and is_over and (is_ramped(checked.track) or _is_orbiter(checked))


def _noise(checked: CheckedProduct) -> Iterator[Flag]:
    period_s = checked.track.period_s
    if _may_be_ramps(checked):
        text = f"At {period_s:g} s without a prediction, ramps or the orbit hide the noise."
        yield Flag("not judged", CHECK, text)
    elif np.isfinite(checked.noise_hz):
        text = f"The noise is {checked.noise_hz:.3g} Hz at a count time of {period_s:g} s"
        yield from _by_size(
            "residual noise", "noise", checked.noise_hz, _noise_scale(checked), text
        )
    elif checked.received.any():
        usable = counted(int(np.isfinite(checked.sky_hz).sum()), "unmarked row")
        where = " clear of the limb" if checked.limb.any() else ""
        yield Flag("not judged", CHECK, f"With {usable}{where}, the noise cannot be judged.")


def _unpaired(checked: CheckedProduct) -> Iterator[Flag]:
    sound = checked.received & ~checked.track.is_marked
    if checked.product.plasma_method == DIFFERENTIAL and sound.any():
        unpaired = sound & np.isnan(checked.product.table["differential_hz"])
        percent = 100 * unpaired[sound].mean()
        if percent > (limit := limits_of("ionosphere")["check_percent"]):
            when = checked.when(checked.stretches(unpaired))
            text = f"{percent:.3g} % of the samples have no differential Doppler: {when}."
            yield Flag("fallback ionosphere", CHECK, f"{text} Check above {limit} %.", when)


def _warnings(checked: CheckedProduct) -> Iterator[Flag]:
    table = limits_of("warnings")
    for group in grouped_warnings((checked.track.name, note) for note in checked.product.notes):
        topic = group.note.topic
        level = next((level for level in (BAD, NOTE) if topic in table[level]), CHECK)
        level = NOTE if topic in table.get(checked.grade, ()) else level
        yield Flag(table["codes"].get(topic, topic), level, group.text, topic=topic)


def _grade(checked: CheckedProduct) -> Iterator[Flag]:
    if checked.grade != DEEP_SPACE:
        noise_hz = limits_of("noise")["check_hz"] * _noise_scale(checked)
        link = "a crystal oscillator" if checked.grade == CRYSTAL else "a small dish"
        text = (
            f"The link is judged as that of {link}, where noise of up to {noise_hz:.3g} Hz is "
            "normal. link_grade sets another grade."
        )
        yield Flag("link grade", NOTE, text)
