"""What files and figures hold, without what differs between machines, days and releases."""

import io
import re
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import openpyxl
import pandas as pd
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from skyfreq import __version__
from skyfreq.bundle import built_in_kernels


def of_files(paths):
    return {path.name: _of_file(path) for path in sorted(map(Path, paths))}


def _of_file(path):
    if path.suffix == ".png":
        return "a picture"
    if path.suffix == ".csv":  # these print more digits than two processors agree on
        columns = pd.read_csv(path, comment="#").items()
        return {k: v.to_numpy(float if v.dtype.kind in "if" else str) for k, v in columns}
    text = path.read_bytes().decode().replace(str(Path.cwd()), "")
    if path.suffix == ".log":  # so do its statistics, which are in mHz
        text = re.sub(r"\d+\.\d{5}\b", lambda number: f"{float(number[0]):.2f}", text)
    return _plain(text)


def _plain(text):
    for kernel in built_in_kernels():
        text = text.replace(Path(kernel).name, "BUILT_IN")
    text = re.sub(rf"(?<![\d.]){re.escape(__version__)}(?!\.?\d)", "RELEASE", text)
    return re.sub(r"\b([0-9a-f]{32}){1,2}\b", "HASH", text)


def kernel_list(path):
    """Its names alone: where a long path is broken depends on the machine."""
    joined = re.sub(r"\+'\s*'", "", Path(path).read_text())
    return _plain(re.sub(r"'[^'\n]*/", "'", joined))


def workbook(content):
    """By sheet. Two decimals show that a cell holds the right thing; the review has the rest."""

    def shown(cell):
        if cell.data_type != "n" or cell.is_date:
            return str(cell.value)
        return f"{cell.value:{'.2e' if 'E+' in cell.number_format else '.2f'}} {cell.number_format}"

    return {
        sheet.title: _plain(
            "\n".join(
                f"{cell.coordinate} {shown(cell)}"
                for row in sheet.iter_rows()
                for cell in row
                if cell.value is not None
            )
        )
        for sheet in openpyxl.load_workbook(io.BytesIO(content))
    }


@contextmanager
def figures():
    """A list that takes what each figure shows, in place of its being painted."""
    shown = []

    def save(figure, path, **_):
        shown.append(_figure(figure))
        Path(path).touch()

    with (
        patch.object(Figure, "draw", lambda figure, _: shown.append(_figure(figure))),
        patch.object(Figure, "savefig", save),
    ):
        yield shown


def _figure(figure):
    """Only what the product sets: matplotlib's own limits and ticks may change with its release."""
    words, panels = [text.get_text() for text in figure.texts], {}
    legends = list(figure.legends)
    for number, axes in enumerate(_visible(figure.axes)):
        lines = _visible(axes.lines)
        words += [axes.get_title(side) for side in ("left", "center", "right")]
        words += [axes.get_xlabel(), axes.get_ylabel(), axes.get_xscale(), axes.get_yscale()]
        words += [text.get_text() for text in _visible(axes.texts)]
        words += [f"{to_hex(x.get_color())} {x.get_linestyle()} {x.get_marker()}" for x in lines]
        words.append(f"{len(_visible([*axes.collections, *axes.patches]))} shapes")
        legends += [axes.get_legend()] if axes.get_legend() else []
        points = [line.get_xydata() for line in lines]
        if not axes.get_autoscalex_on() and not axes.get_autoscaley_on():
            points.append(axes.viewLim.get_points())
        if points:
            panels[number] = dict(zip("xy", np.concatenate(points).T, strict=True))
    words += [text.get_text() for legend in _visible(legends) for text in legend.get_texts()]
    return {"words": "\n".join(words)} | panels


def _visible(artists):
    return [artist for artist in artists if artist.get_visible()]
