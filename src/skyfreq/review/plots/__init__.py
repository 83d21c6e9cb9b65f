"""The plots of a pass: those of the specification's section 4.2.2, and those of STBLTY."""

from skyfreq.review.plots.calibration_sheet import draw_calibration
from skyfreq.review.plots.pass_plots import draw_pass

__all__ = ["draw_calibration", "draw_pass"]
