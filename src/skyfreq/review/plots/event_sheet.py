"""One ingress or egress on one sheet: its residuals, electron density and temperature."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from skyfreq.arrays import Array
from skyfreq.profiles.records import (
    ATMOSPHERE,
    GOOD,
    INGRESS,
    IONOSPHERE,
    Event,
    Profile,
    Retrieval,
    Trace,
)
from skyfreq.review.plots import series
from skyfreq.review.plots.colours import BAND_COLOURS, DIFFERENTIAL_COLOUR, GREY, INK, MARK_COLOUR
from skyfreq.review.plots.ruler import Ruler
from skyfreq.review.plots.series import Limits
from skyfreq.review.plots.sheet import Box, Sheet, house_style
from skyfreq.review.plots.ticks import linear_ticks, with_minus
from skyfreq.review.reasons import band_words

_WIDTH, _HEIGHT = 1600, 900
_TIME = "Time from the lowest point (s)"
_WHOLE = "Whole signal"
_RADIUS = "Radius (km)"


def draw_events(folder: Path, pass_name: str, retrieval: Retrieval) -> None:
    with house_style():
        for event in retrieval.events:
            sheet = Sheet(_WIDTH, _HEIGHT)
            _show_residuals(sheet, event)
            _show_electrons(sheet, [p for p in event.profiles if p.kind == IONOSPHERE])
            _show_temperature(sheet, event)
            lines = textwrap.wrap("; ".join(event.reasons), 165, max_lines=2, placeholder=" …")
            colour = GREY if event.verdict == GOOD else MARK_COLOUR
            for line, up in zip(lines, (32, 11), strict=False):
                sheet.figure.text(115 / _WIDTH, up / _HEIGHT, line, size=12, color=colour)
            title = f"{pass_name}, {event.sense} at {retrieval.planet.title()}: {event.verdict}"
            sheet.save(folder / f"{event.name}.png", title, _place(event))


def _place(event: Event) -> str:
    return f"{event.utc[:19].replace('T', ' ')} UTC, " + with_minus(
        f"latitude {event.latitude_deg:.1f}°, east longitude {event.longitude_deg:.1f}°, "
        f"solar zenith angle {event.solar_zenith_deg:.1f}°, local time {event.local_time_h:.1f} h"
    )


class _Panel:
    def __init__(self, sheet: Sheet, box: Box, caption: str) -> None:
        self.axes = sheet.add_axes(box)
        self.width, self.height = box[2:]
        self.axes.text(0, 1 + 9 / self.height, caption, size=13, transform=self.axes.transAxes)

    def frame(self, x: Limits, y: Limits, x_label: str, y_label: str) -> None:
        """A panel without an x label shares the ticks of the one below it."""
        self.axes.set(xlim=x, ylim=y, xlabel=x_label, ylabel=y_label)
        self.axes.yaxis.set_label_coords(-66 / self.width, 0.5)
        Ruler(self.axes, True, bool(x_label)).ticks = linear_ticks(*x, self.width // 65)
        Ruler(self.axes, False).ticks = linear_ticks(*y, max(5, self.height // 70))

    def say(self, text: str) -> None:
        for axis in (self.axes.xaxis, self.axes.yaxis):
            axis.set_visible(False)
        self.axes.text(0.5, 0.5, text, ha="center", color=GREY, transform=self.axes.transAxes)

    def in_time(self, time_s: Array, values: Array, **style: Any) -> None:
        period_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else 1.0
        line = series.broken_at_gaps(time_s, values, period_s)
        time_s, values = series.decimated(*line, self.width // 2)
        lone = np.logical_and(*series.ends_of_runs(values))
        self.axes.plot(time_s, values, ".-", markevery=lone, linewidth=1, snap=False, **style)

    def with_sigma(self, profile: Profile, values: Array, sigma: Array, label: str) -> None:
        radius_km, colour = profile.table["radius_km"], _colour(profile.band)
        edge = np.concatenate([values - sigma, (values + sigma)[::-1]])
        self.axes.fill(edge, np.append(radius_km, radius_km[::-1]), fc=colour, alpha=0.22)
        self.axes.plot(values, radius_km, color=colour, linewidth=1.3, label=label)


def _colour(band: str) -> str:
    return BAND_COLOURS.get(band, DIFFERENTIAL_COLOUR)


def _limits(parts: Sequence[Array]) -> Limits:
    values = np.concatenate([np.empty(0), *parts])
    known = values[np.isfinite(values)]
    return series.around(known if known.size else np.zeros(1))


def _above_the_air(trace: Trace, event: Event) -> Array:
    """Return the ends of a scale for the rows above the neutral atmosphere, which dwarfs them."""
    down = 1 if event.sense == INGRESS else -1
    depth_s, residual_hz = down * trace.time_s[::down], trace.residual_hz[::down]
    tops_s = [-float(np.ptp(p.table["tdb_s"])) for p in event.profiles if p.kind == ATMOSPHERE]
    if not tops_s:  # the air then shows as the last stretch in which the residual runs one way
        turns = np.flatnonzero(np.diff(np.diff(residual_hz) > 0)) + 1
        tops_s = [float(np.quantile(depth_s, 0.9)), *depth_s[turns[-1:]]]
    own_hz = residual_hz[(depth_s <= min(tops_s)) & np.isfinite(residual_hz)]
    return np.array(series.scales(own_hz)[0] if own_hz.size else [])


def _in_span(trace: Trace, values: Array) -> Array:
    first_s, last_s = trace.baseline_span_s
    return values[(trace.time_s >= first_s) & (trace.time_s <= last_s)]


def _show_residuals(sheet: Sheet, event: Event) -> None:
    traces = event.traces
    residuals_hz = [trace.residual_hz for trace in traces]
    rests_hz = [trace.residual_hz - trace.baseline_hz for trace in traces]
    thin_hz = [_above_the_air(trace, event) for trace in traces]
    scatter_hz = [1.5 * _in_span(*pair) for pair in zip(traces, rests_hz, strict=True)]
    time = _limits([trace.time_s for trace in traces])
    for bottom, caption, curves_hz, limits in (
        (596, _WHOLE, residuals_hz, _limits(residuals_hz)),
        (358, "On the scale of the ionosphere", residuals_hz, _limits(thin_hz)),
        (120, "Less the baseline, on the scale of its span", rests_hz, _limits(scatter_hz)),
    ):
        panel = _Panel(sheet, (115, bottom, 600, 195), caption)
        factor, unit = series.suitable_unit(max(map(abs, limits)), "Hz")
        scaled = Limits(limits.low / factor, limits.high / factor)
        panel.frame(time, scaled, _TIME * (curves_hz is rests_hz), f"Residual ({unit})")
        if not any(np.isfinite(curve_hz).any() for curve_hz in curves_hz):
            panel.axes.texts[0].set_text("No baseline could be fitted")
        for trace, curve_hz in zip(traces, curves_hz, strict=True):
            is_first, colour = trace is traces[0], _colour(trace.band)
            order = 2.2 if is_first else 2.1  # the leading band lies on top
            label = band_words(trace.band)
            panel.in_time(trace.time_s, curve_hz / factor, color=colour, label=label, zorder=order)
            if np.isfinite(trace.baseline_hz).any():
                baseline = (trace.baseline_hz - trace.residual_hz + curve_hz) / factor
                label = "baseline" * is_first
                panel.axes.plot(trace.time_s, baseline, color=INK, lw=1, label=label, zorder=2.3)
            if np.ptp(trace.baseline_span_s):
                label = "its span" * is_first
                panel.axes.axvspan(*trace.baseline_span_s, fc="#f0f0f0", zorder=0, label=label)
        if caption == _WHOLE and traces:
            panel.axes.legend(
                loc="lower right",
                bbox_to_anchor=(1, 1),
                ncols=5,
                borderaxespad=0,
                handlelength=1,
                columnspacing=1,
            )


def _show_electrons(sheet: Sheet, profiles: Sequence[Profile]) -> None:
    panel = _Panel(sheet, (830, 120, 310, 671), "Ionosphere, with one sigma")
    if not profiles:
        return panel.say("No profile")
    ends = []
    for profile in profiles:
        density = profile.table["electron_density_cm3"] / 1e3
        sigma = profile.table["electron_density_sigma_cm3"] / 1e3
        panel.with_sigma(profile, density, sigma, band_words(profile.band))
        ends += [density - sigma, density + sigma]
    radius = _limits([profile.table["radius_km"] for profile in profiles])
    panel.frame(_limits(ends), radius, "Electron density (10⁹/m³)", _RADIUS)
    panel.axes.legend(loc="upper right")
    return None


def _show_temperature(sheet: Sheet, event: Event) -> None:
    """The leading band has a curve for each top value, and any other for the middle one."""
    panel = _Panel(sheet, (1255, 120, 310, 671), "Atmosphere, with one sigma")
    profiles = [profile for profile in event.profiles if profile.kind == ATMOSPHERE]
    if not profiles:
        return panel.say("No profile")
    lead, *others = sorted(profiles, key=lambda profile: profile.verdict != GOOD)
    table, (low_k, middle_k, high_k) = lead.table, event.top_k
    label = f"{band_words(lead.band)}, top {middle_k:g} K"
    panel.with_sigma(lead, table["temperature_k"], table["temperature_sigma_k"], label)
    for key, top_k, dashes in (
        ("temperature_low_k", low_k, "--"),
        ("temperature_high_k", high_k, ":"),
    ):
        colour, label = _colour(lead.band), f"top {top_k:g} K"
        panel.axes.plot(table[key], table["radius_km"], dashes, lw=1.3, color=colour, label=label)
    for other in others:
        colour, label = _colour(other.band), band_words(other.band)
        curve = other.table["temperature_k"], other.table["radius_km"]
        panel.axes.plot(*curve, linewidth=0.9, zorder=1.5, color=colour, label=label)
    low, high = _limits([table["radius_km"]])
    kelvin = _limits([table["temperature_low_k"], table["temperature_high_k"]])
    with_legend = Limits(low, high + 0.17 * (high - low))
    panel.frame(kelvin, with_legend, "Temperature (K)", _RADIUS)
    panel.axes.legend(loc="upper right")
    return None
