"""What a scenario file asks for. docs/planning.md explains the keys."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skyfreq.arrays import Array
from skyfreq.bundle import missions, resource, stations
from skyfreq.constants import BAND_NUMERATOR, DAY_S, DOWNLINK_RANGE_HZ
from skyfreq.errors import file_error
from skyfreq.formats import oem, text_kernel
from skyfreq.formats.text import read_head, read_text
from skyfreq.planning.occultation.section import Section

GEOCENTRE = "geocentre"
NONE = "none"
OCCULTATION, BISTATIC = "occultation", "bistatic"
_MAX_ROWS = 100_000
_MAX_LAYERS = 3
_X_BAND_HZ = 8_419_084_073.0  # near that of Venus Express
_AXES_TOLERANCE = 2e-4  # four decimals pass
_J2000_JD = 2_451_545.0
_KEYS = (
    *("planet", "radius_km", "start", "start_jd_tdb", "duration_s", "step_s", "station"),
    *("x_band_hz", "orbit", "atmosphere", "ionosphere", "chebyshev_terms"),
    *("experiment", "body_frame"),
)


class Elements(NamedTuple):
    """The orbital elements at the scenario's start."""

    semi_major_axis_km: float
    eccentricity: float
    inclination_deg: float
    ascending_node_deg: float
    argument_of_pericentre_deg: float
    true_anomaly_deg: float
    frame: str


class ChapmanLayer(NamedTuple):
    peak_density_per_m3: float
    peak_altitude_km: float
    scale_height_km: float
    solar_zenith_deg: float


@dataclass(frozen=True)
class Scenario:
    path: str
    planet: str
    radius_km: float
    start: datetime | float  # at the spacecraft: UTC, or TDB seconds since J2000
    duration_s: float
    step_s: float
    station: str
    x_band_hz: float
    chebyshev_terms: int | None  # None: as many as it takes
    orbit: Elements | int  # or the spacecraft's NAIF id
    kernels: list[str]  # in load order
    meta_kernels: list[str]
    model: str
    refractivity: str | None  # a table, which wins over the model
    layers: list[ChapmanLayer]
    electron_density: str | None
    density_unit_per_m3: float | None
    experiment: str
    body_axes: Array  # R_B of equation 6.13

    @property
    def files(self) -> list[str]:
        tables = filter(None, (self.refractivity, self.electron_density))
        return list(dict.fromkeys([self.path, *tables, *self.meta_kernels, *self.kernels]))

    def frequency_hz(self, band: str) -> float:
        return self.x_band_hz * BAND_NUMERATOR[band] / BAND_NUMERATOR["X"]


def read_scenario(path: str, refractivity: str | None = None) -> Scenario:
    top = Section.of_file(path, _KEYS)
    planet = top.choice("planet", resource("planets"))
    usual_km = resource("planets")[planet]["radius_km"]
    radius_km = top.number("radius_km", usual_km - 100, usual_km + 100, usual_km)
    duration_s = top.number("duration_s", 0.01, 10 * DAY_S)
    step_s = top.number("step_s", 0.001, duration_s, min(1.0, duration_s))
    if duration_s / step_s > _MAX_ROWS:
        cause = f"this makes more than {_MAX_ROWS:,} rows. Raise step_s, or cut duration_s."
        raise top.error("duration_s", cause)
    layers, electron_density, density_unit_per_m3 = _ionosphere(top)
    orbit, kernels, meta_kernels = _orbit(top, radius_km)
    model, refractivity = _atmosphere(top, planet, refractivity)
    return Scenario(
        path,
        planet,
        radius_km,
        _start(top),
        duration_s,
        step_s,
        top.choice("station", [GEOCENTRE, *stations()], GEOCENTRE),
        top.number("x_band_hz", *DOWNLINK_RANGE_HZ["X"], _X_BAND_HZ),
        _terms(top),
        orbit,
        kernels,
        meta_kernels,
        model,
        refractivity,
        layers,
        electron_density,
        density_unit_per_m3,
        top.choice("experiment", (OCCULTATION, BISTATIC), OCCULTATION),
        _body_axes(top),
    )


def _terms(top: Section) -> int | None:
    if "chebyshev_terms" not in top:
        return None
    terms = top.number("chebyshev_terms", 2, 60)
    if terms % 1:
        raise top.error("chebyshev_terms", f"chebyshev_terms is {terms}. Give a whole number.")
    return int(terms)


def _body_axes(top: Section) -> Array:
    if "body_frame" not in top:
        return np.eye(3)
    frame = top.section("body_frame", ("x", "y", "z"))
    axes = np.array([frame.numbers(name, 3, -1, 1) for name in "xyz"])
    if np.abs(axes @ axes.T - np.eye(3)).max() > _AXES_TOLERANCE:
        cause = "the body's axes are not unit vectors at right angles. Give four decimals or more."
        raise top.error("body_frame", cause)
    if np.linalg.det(axes) < 0:
        raise top.error("body_frame", "the body's axes are left-handed. Reverse one of them.")
    left, _, right = np.linalg.svd(axes)
    return np.asarray(left @ right)  # the nearest rotation


def _start(top: Section) -> datetime | float:
    top.not_both("start", "start_jd_tdb")
    if "start_jd_tdb" in top:
        return (top.number("start_jd_tdb", 2_441_318, 2_488_069) - _J2000_JD) * DAY_S
    typed = top.text("start")
    try:
        start = datetime.fromisoformat(typed)
    except ValueError:
        start = datetime.min
    if not 1972 <= start.year < 2100:
        cause = f"start is '{typed}'. Give a UTC from 1972 to 2099, like 2006-08-24T23:11:48."
        raise top.error("start", cause)
    return start.replace(tzinfo=start.tzinfo or UTC)


def _orbit(top: Section, radius_km: float) -> tuple[Elements | int, list[str], list[str]]:
    orbit = top.section("orbit", (*Elements._fields, "spacecraft", "kernels"))
    named = orbit.files("kernels") if "kernels" in orbit else []
    listed = {path: _listed_kernels(path) for path in named}
    kernels = [kernel for path in named for kernel in listed[path] or [path]]
    meta_kernels = [path for path in named if listed[path]]
    if any(key in orbit for key in Elements._fields):
        for key in Elements._fields:
            orbit.not_both(key, "spacecraft")
        return _elements(orbit, radius_km), kernels, meta_kernels
    if not kernels:
        raise orbit.error("kernels", "orbit has neither elements nor kernels. Add either.")
    if re.fullmatch(r"-\d{1,9}", typed := orbit.text("spacecraft")):
        return int(typed), kernels, meta_kernels
    return missions()[orbit.choice("spacecraft", missions())].naif_id, kernels, meta_kernels


def _listed_kernels(path: str) -> list[str]:
    """Return the kernels that a meta-kernel lists, or none for any other kernel."""
    head = read_head(path)
    if head.startswith(("DAF/", "NAIF/DAF", "DAS/")) or oem.is_oem(head):
        return []
    variables = text_kernel.variables(path, read_text(path, text_kernel.MAX_BYTES))
    if not variables:
        raise file_error(path, "this is not a SPICE kernel. Take it off the scenario's list.")
    found = []
    for listed in text_kernel.kernels_to_load(path, variables):
        places = [p for p in (Path(listed), Path(path).parent / listed) if p.is_file()]
        if not places:
            raise file_error(path, f"it lists {listed}, which is not there. Add it, or unlist it.")
        found.append(str(places[0]))
    return found


def _elements(orbit: Section, radius_km: float) -> Elements:
    elements = Elements(
        orbit.number("semi_major_axis_km", radius_km, 1e7),
        orbit.number("eccentricity", 0, 0.9999),
        orbit.number("inclination_deg", 0, 180),
        orbit.number("ascending_node_deg", -360, 360),
        orbit.number("argument_of_pericentre_deg", -360, 360),
        orbit.number("true_anomaly_deg", -360, 360),
        orbit.choice("frame", ("planet_equator", "earth_equator")),
    )
    depth_km = radius_km - elements.semi_major_axis_km * (1 - elements.eccentricity)
    if depth_km > 0:
        cause = f"the pericentre lies {depth_km:.0f} km under the surface. Check the elements."
        raise orbit.error("eccentricity", cause)
    return elements


def _atmosphere(top: Section, planet: str, table: str | None) -> tuple[str, str | None]:
    if "atmosphere" not in top:
        return planet, table
    atmosphere = top.section("atmosphere", ("model", "refractivity"))
    atmosphere.not_both("model", "refractivity")
    if table is None and "refractivity" in atmosphere:
        table = atmosphere.file("refractivity")
    return atmosphere.choice("model", [*resource("planets"), NONE], planet), table


def _ionosphere(top: Section) -> tuple[list[ChapmanLayer], str | None, float | None]:
    if "ionosphere" not in top:
        return [], None, None
    unit_key = "density_unit_per_m3"
    ionosphere = top.section("ionosphere", ("chapman", "electron_density", unit_key))
    ionosphere.not_both("chapman", "electron_density")
    ionosphere.not_both("chapman", unit_key)
    if "chapman" not in ionosphere:
        unit = ionosphere.number(unit_key, 1, 1e14) if unit_key in ionosphere else None
        return [], ionosphere.file("electron_density"), unit
    layers = [
        ChapmanLayer(
            layer.number("peak_density_per_m3", 1e7, 1e14),
            layer.number("peak_altitude_km", 0, 2000),
            layer.number("scale_height_km", 0.1, 200),
            layer.number("solar_zenith_deg", 0, 89, 0),
        )
        for layer in ionosphere.sections("chapman", ChapmanLayer._fields)
    ]
    if len(layers) > _MAX_LAYERS:
        cause = f"there are {len(layers)} Chapman layers. Keep three, or give electron_density."
        raise ionosphere.error("chapman", cause)
    return layers, None, None
