"""Which plots a pass gets, and what they are called."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skyfreq.constants import SECOND_NS, band_name
from skyfreq.errors import counted
from skyfreq.level2.differential import pair_bands
from skyfreq.level2.product import Product
from skyfreq.media.electron_content import content_change_tecu, content_rate_tecu_s
from skyfreq.review.plots import series
from skyfreq.review.plots.colours import BAND_COLOURS, DIFFERENTIAL_COLOUR
from skyfreq.review.plots.sheet import Sheet, house_style
from skyfreq.review.plots.stability_sheet import StabilitySheet
from skyfreq.review.plots.time_panel import Series, SeriesSheet
from skyfreq.review.records import PassReview, Plot
from skyfreq.review.signal_level import level_unit
from skyfreq.review.stability import curves


class Column(NamedTuple):
    key: str
    kind: str
    title: str
    axis_name: str
    unit: str
    in_detail: bool  # subdivided, and with a panel for the noise where a signal dwarfs it


RESIDUAL = Column("residual_hz", "residual", "residual", "Residual", "Hz", True)
DIFFERENTIAL = Column(
    "differential_hz", "differential", "differential Doppler", "Diff. Doppler", "Hz", True
)
SKY = Column("observed_hz", "sky", "sky frequency", "Sky frequency", "Hz", False)
MEDIA = Column("media_hz", "media", "media correction", "Media correction", "Hz", False)
LEVEL = Column("signal_level_db", "signal_level", "signal level", "Signal level", "dBm", False)
COLUMNS = (MEDIA, LEVEL, DIFFERENTIAL)


class Drawing(NamedTuple):
    plot: Plot
    sheet: Sheet  # holds this plot only until the next is drawn
    subtitle: str


def draw_pass(
    folder: Path, review: PassReview, products: Sequence[Product], turn_hz: float = 0.0
) -> list[Plot]:
    """`turn_hz` is the shift of every downlink by the spin."""
    plots = []
    with house_style():
        for plot, sheet, subtitle in drawings(review, products, turn_hz):
            sheet.save(folder / plot.file_name, plot.title, subtitle)
            plots.append(plot)
    return plots


def drawings(
    review: PassReview, products: Sequence[Product], turn_hz: float = 0.0
) -> Iterator[Drawing]:
    yield from _column_drawings(review, products)
    if review.mode in ("corona", "occultation"):
        yield from _content_drawings(review, products, turn_hz)
    yield from _stability_drawings(review, products)


def _column_drawings(review: PassReview, products: Sequence[Product]) -> Iterator[Drawing]:
    sheet_with = cache(SeriesSheet)
    for product in products:
        name, rows = product.track.name, len(product.track.time_ns)
        # Without residuals, the sky frequency shows the marks.
        first = RESIDUAL if np.isfinite(product.table[RESIDUAL.key]).any() else SKY
        for column in (first, *COLUMNS):
            if not np.isfinite(product.table[column.key]).any():
                continue
            if column is LEVEL:
                column = column._replace(unit=level_unit(name))
            whole = _series(product, column)
            whole = whole if column is MEDIA else whole._replace(marks=product.track.marks)
            parts = series.subdivisions(rows) if column.in_detail else []
            for number, part in enumerate([slice(0, rows), *parts]):
                shown = whole.part(part)
                scales = series.scales(shown.unmarked)[: 2 if column.in_detail else 1]
                sheet = sheet_with(len(scales))
                sheet.show(shown, scales)
                stem = f"{name}_{column.kind}"
                title = f"{band_name(product.track.band)}-band {column.title}"
                if number:
                    stem += f"_{number:0{max(2, len(str(len(parts))))}}"
                    title += f", part {number} of {len(parts)}"
                plot = Plot(f"{stem}.png", name, column.kind, title, number)
                extent = f"rows {part.start + 1} to {part.stop}"
                yield Drawing(plot, sheet, _subtitle(review, product, extent))


def _content_drawings(
    review: PassReview, products: Sequence[Product], turn_hz: float
) -> Iterator[Drawing]:
    the_sheet, drawn = cache(SeriesSheet), set()
    for product in products:
        track = product.track
        # Where column 14 has chosen the rows, the pairing is as lenient as at a limb.
        is_chosen = np.full(len(track.time_ns), bool(product.partners))
        pairing = pair_bands(track, [p.track for p in products], turn_hz, review.mode, is_chosen)
        pairing.plasma_hz[is_chosen & np.isnan(product.table["differential_hz"])] = np.nan
        pair = frozenset([track.name, *pairing.partners])
        if not pairing.partners or pair in drawn:
            continue
        drawn.add(pair)
        shown = _series(product, DIFFERENTIAL)
        rate_tecu_s = content_rate_tecu_s(pairing.plasma_hz, track.sky_hz)
        change_tecu, stretch = content_change_tecu(shown.time_s, rate_tecu_s, track.period_s)
        shown = shown._replace(
            values=change_tecu, name="Change of content", unit="TECU", colour=DIFFERENTIAL_COLOUR
        )
        sheet, gaps = the_sheet(1), stretch.max() - 1
        sheet.show(shown, series.scales(change_tecu)[:1])
        caption = f"From zero again after each gap ({gaps})" if gaps else "Since the first row"
        sheet.panels[0].caption.set_text(caption)
        bands = " and ".join(map(band_name, pairing.bands))
        title = f"Electron content of the downlink, from {bands} band"
        plot = Plot(f"{track.name}_electron_content.png", track.name, "electron_content", title)
        yield Drawing(plot, sheet, _subtitle(review, product, "1 TECU = 10¹⁶ m⁻²"))


def _stability_drawings(review: PassReview, products: Sequence[Product]) -> Iterator[Drawing]:
    the_sheet = cache(StabilitySheet)
    reviews = {found.name: found for found in review.products}
    drawn_differentials = set()
    for product in products:
        name, band = product.track.name, band_name(product.track.band)
        found = reviews[name]
        for column, stability in ((RESIDUAL, found.stability), (DIFFERENTIAL, found.differential)):
            if stability is None:
                continue
            sound = product.sound(found.limb_km)
            shown = _series(sound, column)
            kind, title = "stability", f"{band}-band stability"
            if column is DIFFERENTIAL:
                # Both bands of a pair hold the same differential Doppler.
                content = shown.values[np.isfinite(shown.values)].tobytes()
                if content in drawn_differentials:
                    continue
                drawn_differentials.add(content)
                shown = shown._replace(colour=DIFFERENTIAL_COLOUR)
                kind, title = "differential_stability", "Stability of the differential Doppler"
            # Without a prediction, a band's stability is that of its sky frequency.
            key = column.key if np.isfinite(shown.values).any() else "observed_hz"
            if (its_curves := curves(sound.table, key)) is None:
                continue
            the_sheet().show(shown, float(product.table["tdb_s"][0]), stability, its_curves)
            subtitle = _subtitle(review, product, stability.source)
            if stability.marked_rows:
                title += f", less {counted(stability.marked_rows, 'marked row')}"
                title += " and those of the other band" * (column is DIFFERENTIAL)
            yield Drawing(Plot(f"{name}_{kind}.png", name, kind, title), the_sheet(), subtitle)


def _series(product: Product, column: Column) -> Series:
    track, values = product.track, product.table[column.key]
    return Series(
        int(track.time_ns[0]),
        (track.time_ns - track.time_ns[0]) / SECOND_NS,
        np.where(np.isfinite(values), values, np.nan),
        float(track.spacing_s.max(initial=track.period_s)),
        column.axis_name,
        column.unit,
        BAND_COLOURS[track.band],
    )


def _subtitle(review: PassReview, product: Product, extent: str) -> str:
    track = product.track
    return f"{review.name}  ·  {track.name}  ·  {track.link}, {track.period_s:g} s  ·  {extent}"
