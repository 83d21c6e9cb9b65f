"""A renderer that leaves level text to Pillow, which sets it ten times as fast as matplotlib."""

from functools import cache
from typing import Any

from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from PIL import Image, ImageDraw, ImageFont

DPI = 100


def picture(figure: Figure, renderer: "Lettering") -> Image.Image:
    """The text lies above all else."""
    renderer.clear()  # type: ignore[no-untyped-call]
    renderer.texts.clear()
    figure.draw(renderer)
    pixels = renderer.buffer_rgba()  # type: ignore[no-untyped-call]
    image = Image.frombuffer("RGBX", pixels.shape[1::-1], pixels, "raw", "RGBX", 0, 1).convert(
        "RGB"
    )
    pen = ImageDraw.Draw(image)
    for place, text, colour, font in renderer.texts:
        pen.text(place, text, colour, font, anchor="ls")
    return image


class Lettering(RendererAgg):
    def __init__(self, width: int, height: int) -> None:
        super().__init__(width, height, DPI)  # type: ignore[no-untyped-call]
        self.texts: list[tuple[tuple[int, int], str, tuple[int, ...], ImageFont.FreeTypeFont]] = []

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        _, top, right, bottom = _font(prop).getbbox(s, anchor="ls")
        return right, bottom - top, bottom

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if angle:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)  # type: ignore[no-untyped-call]
        else:
            colour = tuple(round(255 * level) for level in gc.get_rgb()[:3])
            self.texts.append(((round(x), round(y)), s, colour, _font(prop)))


def _font(prop: FontProperties) -> ImageFont.FreeTypeFont:
    return _house_font(prop.get_weight(), prop.get_size_in_points())


@cache
def _house_font(weight: str | int, points: float) -> ImageFont.FreeTypeFont:
    path = str(findfont(FontProperties(weight=weight)))
    return ImageFont.truetype(path, points * DPI / 72, layout_engine=ImageFont.Layout.BASIC)
