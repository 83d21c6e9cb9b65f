"""Grid lines and tick labels of one axis, at a third of the cost of matplotlib's own.

Those are five artists for each tick, laid out twice. Here the layout is fixed, so one line and one
text serve for all.
"""

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Text

from skyfreq.review.plots.ticks import Ticks


class Ruler(Artist):
    zorder = 0.5  # below the data

    def __init__(self, axes: Axes, is_across: bool, shows_labels: bool = True) -> None:
        super().__init__()
        self.ticks = Ticks([], [])
        self._order, self._shows_labels = 1 if is_across else -1, shows_labels
        if is_across:
            self._title, on_grid = axes.xaxis.label, axes.get_xaxis_transform("grid")
            beside, up, across = axes.get_xaxis_text1_transform(rcParams["xtick.major.pad"])
        else:
            self._title, on_grid = axes.yaxis.label, axes.get_yaxis_transform("grid")
            beside, up, across = axes.get_yaxis_text1_transform(rcParams["ytick.major.pad"])
        self._grid = Line2D([], [], lw=0.8, color=rcParams["grid.color"], transform=on_grid)
        self._label = Text(ha=across, va=up, transform=beside)
        (axes.xaxis if is_across else axes.yaxis).set_visible(False)
        for artist in (self._grid, self._label):
            artist.set_figure(axes.figure)
        axes.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        places = self.ticks.places
        ends = np.tile([0, 1, np.nan], len(places))
        self._grid.set_data(*(np.repeat(places, 3), ends)[:: self._order])
        self._grid.draw(renderer)
        for place, label in zip(*self.ticks, strict=True) if self._shows_labels else ():
            self._label.set_position((place, 0) if self._order > 0 else (0, place))
            self._label.set_text(label)
            self._label.draw(renderer)
        self._title.draw(renderer)
