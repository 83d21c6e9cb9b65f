"""Three sheets for a scenario: the signal, the pointing and the medium."""

from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skyfreq.arrays import Table
from skyfreq.planning.occultation.pointing import angle_deg, apart_deg, change_per_s, rate_deg_s
from skyfreq.planning.occultation.series import REQUIRED_DEG, evaluated
from skyfreq.planning.occultation.simulation import Simulation

_BLUE, _ORANGE, _GREEN = "#0072b2", "#d55e00", "#009e73"  # X, S and differential, as for passes
_STYLE = {
    "text.parse_math": False,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "font.size": 11,
}
_TIME = "Seconds from the start, at the spacecraft"


def draw(simulation: Simulation, signal: Path, pointing: Path, profile: Path) -> None:
    with matplotlib.style.context(["default", _STYLE]):
        for path, rows, columns, fill in (
            (signal, 5, 1, _signal),
            (pointing, 4, 1, _pointing),
            (profile, 1, 3, _profile),
        ):
            figure = Figure((11, 4 + 1.5 * rows), 100, layout="constrained")
            panels = figure.subplots(rows, columns, sharex=rows > 1, squeeze=False)
            fill(simulation, list(panels.ravel()))
            figure.suptitle(f"{Path(simulation.scenario.path).stem}: simulated {path.stem}")
            figure.savefig(path)


def _legend(panel: Axes) -> None:
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _bands(panel: Axes, table: Table, label: str, x_name: str, s_name: str) -> None:
    panel.plot(table["seconds"], table[x_name], color=_BLUE, label="X band")
    panel.plot(table["seconds"], table[s_name], "--", color=_ORANGE, label="S band")
    panel.set_ylabel(label)


def _signal(simulation: Simulation, panels: list[Axes]) -> None:
    table = simulation.tables["occultation"]
    bending, altitude, shift, differential, loss = panels
    _bands(bending, table, "Bending (deg)", "bending_deg", "bending_s_deg")
    _bands(altitude, table, "Lowest altitude (km)", "lowest_altitude_km", "lowest_altitude_s_km")
    _bands(shift, table, "Frequency shift (Hz)", "shift_x_hz", "shift_s_hz")
    _bands(loss, table, "Defocusing loss (dB)", "defocusing_loss_db", "defocusing_loss_s_db")
    if (table["lowest_altitude_km"] < simulation.rays.medium.top_km).any():
        altitude.set_ylim(0, min(altitude.get_ylim()[1], simulation.rays.medium.top_km))
    differential.plot(table["seconds"], table["differential_hz"], color=_GREEN)
    differential.set_ylabel("S - 3/11 X (Hz)")
    for label, colour, is_set in (
        ("multipath", "#e69f00", table["multipath"]),
        ("critical refraction", "#cc79a7", table["critical_refraction"]),
        ("no ray", "#808080", table["rays_x"] == 0),
    ):
        # Each flagged row gets its own width, so that a single one shows.
        edges = np.flatnonzero(np.diff(np.r_[False, is_set, False])).reshape(-1, 2)
        spans = [(a - 0.5, b - a) * np.array(simulation.scenario.step_s) for a, b in edges]
        for panel in panels if spans else []:
            style = {"facecolor": colour, "alpha": 0.3, "transform": panel.get_xaxis_transform()}
            panel.broken_barh(spans, (0, 1), label=label, **style)  # type: ignore[arg-type]
    _legend(bending)
    loss.set_xlabel(_TIME)


def _pointing(simulation: Simulation, panels: list[Axes]) -> None:
    samples, occultations_s, segments, _ = simulation.manoeuvre
    seconds, exact, _ = samples
    angle, parts, rates, miss = panels
    fitted, fitted_change = evaluated(segments, seconds)
    turns = ((exact, change_per_s(seconds, exact), "-"), (fitted, fitted_change, "--"))
    for quaternion, change, line in turns:
        rate = rate_deg_s(quaternion, change)
        for panel, curves in (
            (angle, {"exact": angle_deg(quaternion)}),
            (parts, {"q2": quaternion[:, 1], "q3": quaternion[:, 2]}),
            (rates, {"about y": rate[:, 1], "about z": rate[:, 2], "about x": rate[:, 0]}),
        ):
            for (name, values), colour in zip(
                curves.items(), (_BLUE, _ORANGE, _GREEN), strict=False
            ):
                label = name if quaternion is exact else None
                panel.plot(seconds, values, line, color=colour, label=label, linewidth=1)
    if segments:
        # The exact rate has no bound at a jump, so the series set the scale.
        low, high = float(np.nanmin(rate)), float(np.nanmax(rate))
        rates.set_ylim(low - (high - low) / 4, high + (high - low) / 4)
    angle.plot([], [], "k--", label="Chebyshev", linewidth=1)
    miss.plot(seconds, apart_deg(fitted, exact), color=_BLUE, linewidth=1)
    miss.axhline(REQUIRED_DEG, color=_ORANGE, label="required")
    ends_s = [end_s for segment in segments for end_s in (segment.from_s, segment.to_s)]
    miss.plot(ends_s, np.zeros(len(ends_s)), "k|", markersize=12, label="ends of segments")
    titles = ("Pointing angle (deg)", "Quaternion", "Angular rate (deg/s)", "Miss (deg)")
    for panel, title in zip(panels, titles, strict=True):
        for number, span_s in enumerate(occultations_s):
            label = "occultation" if panel is angle and not number else None
            panel.axvspan(*span_s, color="#808080", alpha=0.12, linewidth=0, label=label)
        panel.set_ylabel(title)
        _legend(panel)
    miss.set_xlabel(_TIME)


def _profile(simulation: Simulation, panels: list[Axes]) -> None:
    rays, medium = simulation.rays, simulation.rays.medium
    gas, bending, plasma = panels
    gas_top_km = medium.gas.knots_km[-1] if medium.gas else medium.top_km
    if medium.gas:
        altitude_km = np.linspace(medium.floor_km, gas_top_km, 1000)
        gas.plot(np.log10(medium.gas.at(altitude_km)[0]), altitude_km, color=_BLUE)
    for branch in rays.branches:
        bending.plot(np.degrees(branch(branch.x)[:, 0]), branch.x, color=_BLUE)
    for level_km in rays.critical_km:
        bending.axhline(level_km, color=_ORANGE, linestyle=":")
    altitude_km = np.linspace(medium.floor_km, medium.top_km, 2000)
    density = sum((part.at(altitude_km)[0] for part in medium.plasma), 0 * altitude_km)
    plasma.plot(density / 1e9, altitude_km, color=_GREEN)
    limits_km = (0, gas_top_km)
    dotted = "\ndotted: critical refraction" if len(rays.critical_km) else ""
    gas.set(xlabel="log10 of refractivity (N units)", ylabel="Altitude (km)", ylim=limits_km)
    bending.set(xlabel=f"Bending at X band (deg){dotted}", ylim=limits_km)
    bending.set_ylabel("Lowest altitude (km)")
    plasma.set(xlabel="Electrons (1e9 per m3)", ylabel="Altitude (km)")
