"""A figure of fixed layout that is drawn on again and again, and the house style."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator
from PIL import Image

from skyfreq.files import replacing
from skyfreq.review.plots.lettering import DPI, Lettering, picture
from skyfreq.review.plots.ticks import Ticks

# From Okabe and Ito's palette, which holds for all common kinds of colour blindness.
BAND_COLOURS = {"X": "#0072b2", "S": "#d55e00", "K": "#8e44ad"}
DIFFERENTIAL_COLOUR = "#009e73"
MARK_COLOUR = "#b82230"
INK, GREY = "#1a1a1a", "#595959"

Box = tuple[int, int, int, int]  # left, bottom, width and height in pixels


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever the user's matplotlibrc says. No text is read as mathtext or TeX."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(
            {
                "text.parse_math": False,
                "text.color": INK,
                "text.hinting": "no_hinting",
                "font.size": 14,
                "axes.grid": True,
                "axes.axisbelow": True,
                "axes.edgecolor": GREY,
                "axes.titley": 1.0,  # fixed, so that it is not measured at every draw
                "grid.color": "#e4e4e4",
                "xtick.major.size": 0,
                "ytick.major.size": 0,
                "xtick.major.pad": 7,
                "ytick.major.pad": 6,
                "legend.fontsize": 12,
                "legend.edgecolor": "none",
            }
        )
        yield


class Sheet:
    def __init__(self, width: int, height: int) -> None:
        self.size = (width, height)
        self.figure = Figure((width / DPI, height / DPI), DPI)
        self.renderer = Lettering(width, height)
        left = 115 / width
        self.title = self.figure.text(left, 1 - 36 / height, "", size=18, weight="bold")
        self.subtitle = self.figure.text(left, 1 - 63 / height, "", size=13, color=GREY)

    def add_axes(self, box: Box) -> Axes:
        left, bottom, width, height = box
        across, up = self.size
        axes = self.figure.add_axes((left / across, bottom / up, width / across, height / up))
        axes.set_autoscale_on(False)
        axes.patch.set_visible(False)
        axes.xaxis.set_label_coords(0.5, -36 / height)
        axes.yaxis.set_label_coords(-80 / width, 0.5)
        return axes

    def save(self, path: Path, title: str, subtitle: str) -> None:
        self.title.set_text(title)
        self.subtitle.set_text(subtitle)
        image = picture(self.figure, self.renderer)
        # A palette halves both the time to encode and the file. It averages near shades, which
        # would leave the paper off white.
        image = image.quantize(method=Image.Quantize.FASTOCTREE)
        image.putpalette([255 if level > 250 else level for level in image.getpalette() or []])
        with replacing(path) as scratch:
            image.save(scratch, "PNG", compress_level=1)


def set_ticks(axis: Axis, ticks: Ticks) -> None:
    axis.set_major_locator(FixedLocator(ticks.places))
    axis.set_major_formatter(FixedFormatter(ticks.labels))
