"""One sheet for a pass: its media, the residuals before and after, and Allan curves by scheme.

The panels stand for these figures of STBLTY: elevation 9a, troposphere 9b, the ionosphere's delay
2 and its shift 3 and 10, differential Doppler 11 to 13, before calibration 8, after it 5, and
Allan deviation 14. The elevation is that at reception. A panel with nothing to show is left out.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skyfreq.constants import band_name
from skyfreq.errors import counted
from skyfreq.level2.product import DIFFERENTIAL, Product
from skyfreq.level2.track import ONE_WAY
from skyfreq.review.calibration_curves import CalibrationCurves, calibration_curves, main_table
from skyfreq.review.plots import series
from skyfreq.review.plots.colours import (
    BAND_COLOURS,
    DIFFERENTIAL_COLOUR,
    FIT_COLOUR,
    GREY,
    INK,
    MODEL_COLOUR,
    PALE,
)
from skyfreq.review.plots.sheet import Box, Sheet, house_style
from skyfreq.review.plots.stability_sheet import LogPanel
from skyfreq.review.plots.ticks import with_minus
from skyfreq.review.plots.time_panel import Series, TimePanel
from skyfreq.review.records import PassReview, Plot, Scheme
from skyfreq.review.schemes import NO_CALIBRATION, PLASMAS
from skyfreq.review.series import Series as Means

_SCHEME_COLOURS = {"": PALE, PLASMAS[""]: INK, PLASMAS[DIFFERENTIAL]: DIFFERENTIAL_COLOUR}
_WIDTH, _TOP, _BOTTOM, _CAPTION = 650, 1020, 62, 42  # pixels


class Curve(NamedTuple):
    means: Means
    colour: str
    label: str = ""
    style: str = "-"


class Panel(NamedTuple):
    key: str
    caption: str
    axis_name: str
    unit: str
    curves: list[Curve]  # the first lies lowest


def draw_calibration(folder: Path, review: PassReview, products: Sequence[Product]) -> list[Plot]:
    """A pass without a prediction has no calibration, and gets no sheet."""
    product, found = main_table(review, products) or (None, None)
    if not (product and product.media and found):
        return []
    track, curves = product.track, calibration_curves(product, product.media, found)
    title = f"{band_name(track.band)}-band calibration"
    if found.marked_rows:
        title += f", less {counted(found.marked_rows, 'marked row')}"
    shown = f"{track.link}, {track.period_s:g} s"
    if curves.after.period_s > track.period_s:
        shown += f"  ·  means of {curves.after.period_s:g} s"
    if (product.table["distance_km"] < found.limb_km).any():
        shown += "  ·  no rays inside the limb"
    plot = Plot(f"{track.name}_calibration.png", track.name, "calibration", title)
    with house_style():
        sheet = CalibrationSheet(product, curves, found.schemes)
        sheet.save(folder / plot.file_name, title, f"{review.name}  ·  {track.name}  ·  {shown}")
    return [plot]


class CalibrationSheet(Sheet):
    def __init__(self, product: Product, curves: CalibrationCurves, schemes: list[Scheme]) -> None:
        super().__init__(1600, 1100)
        self.panels: dict[str, TimePanel] = {}
        self._origin_ns, self._tdb_s = int(product.track.time_ns[0]), product.table["tdb_s"][0]
        self._whole = self._series(Curve(curves.after, INK), "", "")
        colour = BAND_COLOURS[product.track.band]
        self._stack(115, _BOTTOM, _media_panels(curves, product))
        self._stack(900, 530, _residual_panels(curves, colour))
        self.allan = LogPanel(self, (900, _BOTTOM, 470, 370), "Averaging time (s)", "")
        self._show_allan(schemes)

    def _series(self, curve: Curve, name: str, unit: str) -> Series:
        time_s, values, period_s = curve.means
        return Series(
            self._origin_ns, time_s - self._tdb_s, values, period_s, name, unit, curve.colour
        )

    def _stack(self, left: int, bottom: int, panels: list[Panel]) -> None:
        panels = [panel for panel in panels if panel.curves[0].means.hz.size]
        pitch = (_TOP - bottom) // len(panels)
        for place, panel in enumerate(reversed(panels)):
            box = (left, bottom + place * pitch, _WIDTH, pitch - _CAPTION)
            self._show(box, panel, shows_time=place == 0)

    def _show(self, box: Box, what: Panel, shows_time: bool) -> None:
        panel = self.panels[what.key] = TimePanel(self, box, shows_time)
        first, *others = (self._series(curve, what.axis_name, what.unit) for curve in what.curves)
        every = np.concatenate([curve.means.hz for curve in what.curves])
        # No mean is clipped, since all of them count in the captions.
        ((low, high),) = series.scales(np.array([every.min(), every.max()]))
        labels = [curve for curve in what.curves if curve.label]
        panel.show(first, series.Limits(low, high + bool(labels) * 30 / box[3] * (high - low)))
        panel.set_time_axis(self._whole)
        panel.dots.set_markersize(3)
        panel.caption.set_text(what.caption)
        if shows_time:
            panel.axes.xaxis.set_label_coords(-0.135, -32 / box[3])
        for shown, curve in zip(others, what.curves[1:], strict=True):
            time_s, values = series.broken_at_gaps(shown.time_s, shown.values, shown.period_s)
            is_lone = np.logical_and(*series.ends_of_runs(values))
            style, heights = "." + curve.style, panel.scaled(values)
            panel.axes.plot(time_s, heights, style, color=curve.colour, lw=1.2, markevery=is_lone)
        across = 8.0
        for _, colour, label, _ in labels:
            self._write(box[0] + across, box[1] + box[3] - 19, f"━ {label}", colour)
            across += 45 + 8.6 * len(label)  # a legend would measure its text, at a cost

    def _write(self, left: float, bottom: float, text: str, colour: str, size: int = 12) -> None:
        self.figure.text(left / self.size[0], bottom / self.size[1], text, color=colour, size=size)

    def _show_allan(self, schemes: list[Scheme]) -> None:
        points = np.reshape([point for scheme in schemes for point in scheme.allan], (-1, 2))
        self.allan.frame(*points.T)
        key = {}
        for scheme in schemes:
            colour = _SCHEME_COLOURS.get(scheme.plasma, MODEL_COLOUR)
            self.allan.axes.plot(
                *np.reshape(scheme.allan, (-1, 2)).T,
                "--" if scheme.zenith_delay_m else ".-",
                color=colour,
                linewidth=1.3,
                label=scheme.name,
            )
            key[f"━ {scheme.plasma or NO_CALIBRATION}"] = colour
        lines = [*key.items()]
        lines.insert(1, ("Troposphere, and", GREY))
        if any(scheme.zenith_delay_m for scheme in schemes):
            lines.append(("Dashed: with the\nzenith delay fitted", GREY))
        self._write(900, 441, "Allan deviation by calibration scheme", INK, 13)
        bottom = 440
        for text, colour in lines:
            bottom -= 27 + 20 * (colour == GREY) + 20 * text.count("\n")
            self._write(1385, bottom, text, colour)


def _media_panels(curves: CalibrationCurves, product: Product) -> list[Panel]:
    legs = "downlink" if product.track.link == ONE_WAY else "uplink and downlink"
    troposphere = [Curve(curves.troposphere, INK, "model")]
    if curves.fitted_troposphere and (fit := curves.zenith_delay_m):
        label = f"fitted: {1e3 * fit.value:+.0f} ± {1e3 * fit.sigma:.0f} mm more at the zenith"
        troposphere.append(Curve(curves.fitted_troposphere, FIT_COLOUR, with_minus(label), "--"))
    panels = [
        Panel(
            "elevation",
            "Elevation at reception",
            "Angle",
            "deg",
            [Curve(curves.elevation_deg, INK)],
        ),
        Panel("troposphere", f"Troposphere, {legs}", "Shift", "Hz", troposphere),
    ]
    if curves.ionosphere_delay_m:
        caption = f"Ionosphere of the downlink at 2295 MHz: {curves.model}"
        delay = Curve(curves.ionosphere_delay_m, MODEL_COLOUR)
        panels.append(Panel("delay", caption, "Delay", "m", [delay]))
    plasmas = [
        Curve(means, colour, name + " (in column 11)" * (name == PLASMAS[product.plasma_method]))
        for means, colour, name in (
            (curves.dual_frequency, DIFFERENTIAL_COLOUR, PLASMAS[DIFFERENTIAL]),
            (curves.ionosphere, MODEL_COLOUR, curves.model),
        )
        if means
    ]
    if plasmas:
        caption = f"Ionosphere, {legs}" if curves.ionosphere else "Plasma"
        caption += ", and the measured plasma" * (len(plasmas) > 1)
        caption += "; this table takes no model of the ionosphere" * (not curves.ionosphere)
        panels.append(Panel("plasma", caption, "Shift", "Hz", plasmas))
    if curves.differential:
        panels.append(_differential_panel(*curves.differential))
    return panels


def _differential_panel(measured: Means, model: Means) -> Panel:
    rest = measured._replace(hz=measured.hz - model.hz)
    caption = f"Differential Doppler: mean {_millihertz(measured.hz.mean())}"
    caption += f", less the model {_millihertz(rest.hz.mean())}"
    curves = [
        Curve(measured, PALE, "measured"),
        Curve(rest, INK, "less the model"),
        Curve(model, MODEL_COLOUR, "model"),
    ]
    return Panel("differential", caption, "Shift", "Hz", curves)


def _residual_panels(curves: CalibrationCurves, colour: str) -> list[Panel]:
    return [
        Panel(
            key,
            f"{key.capitalize()} calibration: scatter {_millihertz(means.hz.std())}",
            "Residual",
            "Hz",
            [Curve(means, colour)],
        )
        for key, means in (("before", curves.before), ("after", curves.after))
    ]


def _millihertz(hz: float) -> str:
    return with_minus(f"{1e3 * hz:z.2f} mHz")
