"""The demo season: orbits, recordings, Klobuchar files, config and pass sheet. All is made up."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from skyfreq.bundle import bodies, built_in_kernels, missions
from skyfreq.constants import DAY_S
from skyfreq.files import write_atomically
from skyfreq.geometry import kepler, naif, pool, timescales
from skyfreq.simulate import planet
from skyfreq.simulate.signal import ALPHA, BETA, Scenario, write_pass

SEASON = (
    Scenario("MEX", "NNO", "2014-03-01T15:50", 60, "gravity through pericentre"),
    # The spacecraft is only 330 km high as it goes behind the planet, so the baseline ends lower.
    Scenario("MEX", "NNO", "2014-03-02T20:15", 45, "ingress occultation", "occultation"),
    Scenario("MEX", "CEB", "2014-03-03T00:30", 120, "X band only, 10 s", bands="X", period_s=10),
    Scenario("MEX", "MLG", "2014-03-04T04:30", 50, "a five-minute gap", gap_minutes=(20, 25)),
    Scenario(
        "MEX",
        "NNO",
        "2014-03-05T16:10",
        40,
        "wrong uplink in the S header",
        s_header_error_hz=-345e3,
    ),
    Scenario("VEX", "CEB", "2014-03-06T07:00", 40, "one-way", spacecraft_hz=8_419_084_073.25),
)
# Pericentre radius in km, period in hours, and node and argument of pericentre in degrees, of
# polar orbits. That of Mars Express is seen edge-on from the Earth, and so has occultations.
_ORBITS = {"MEX": (3720.0, 7.0, 206.4, -100.0), "VEX": (6300.0, 24.0, 20.0, 80.0)}
_PERICENTRE_S = datetime(2014, 3, 1, 16, 40, tzinfo=UTC).timestamp()
_UPDATE_LATE_S = 1e-4  # the later issue of the orbit trails by a few decimetres

_CONFIG = """\
# A SYNTHETIC season, made by `skyfreq demo`. `skyfreq init` writes a config with every key.
inputs: [data]
kernels: [kernels]
klobuchar: klobuchar
results: results
passes: passes.tsv
fetch: false
mode: gravity  # passes.tsv names the exceptions
data_set:
  id: SYNTHETIC
  name: SYNTHETIC DEMO SEASON, NOT FLIGHT DATA
"""
_TEMPERATURES = "\n".join(f"    {km:3} km  {k} K" for km, k in planet.KELVIN_BY_KM.items())
_README = f"""\
This season is SYNTHETIC. Its orbits are Kepler ellipses, and its recordings, weather and
ionosphere were made by `skyfreq demo`. None of it is flight data. passes.tsv says what each pass
shows. No run reads updates/, which holds a later orbit to try reprocessing with. From this folder:

    skyfreq run

The occultation's profiles should show the Mars that was put in. Heights count from its surface, a
sphere of {planet.SURFACE_KM:g} km. The ionosphere is a Chapman layer with a scale height of \
{planet.PLASMA_SCALE_KM:g} km, and a peak of
{planet.PEAK_M3:.1e} electrons per cubic metre at {planet.PEAK_KM:g} km. The air has \
{planet.SURFACE_PA:g} Pa at the surface, and its
temperature is linear between these heights:

{_TEMPERATURES}
"""


def write_demo(folder: Path, season: Sequence[Scenario] = SEASON) -> int:
    orbits = [
        _write_orbit(folder / "kernels" / f"SYNTHETIC_{code}_00001.BSP", code, season)
        for code in dict.fromkeys(scenario.mission for scenario in season)
    ]
    if season is SEASON:
        _write_orbit(folder / "updates" / "SYNTHETIC_MEX_00002.BSP", "MEX", season, _UPDATE_LATE_S)
    with pool.loaded([*built_in_kernels(), *orbits]):
        for scenario in season:
            write_pass(scenario, folder / "data" / scenario.name)
    for day in {day for scenario in season for day in scenario.days}:
        _write_klobuchar(folder, datetime.fromtimestamp(day * DAY_S, UTC))
    write_atomically(folder / "passes.tsv", _pass_sheet(season))
    write_atomically(folder / "README.txt", _README)
    write_atomically(folder / "config.yaml", _CONFIG)
    return len(season)


def _pass_sheet(season: Sequence[Scenario]) -> str:
    rows = (
        f"{s.name}\t{'' if s.mode == 'gravity' else s.mode}\tSynthetic: {s.remarks}\n"
        for s in season
    )
    return "".join(["pass\tmode\tremarks\n", *rows])


def _write_orbit(path: Path, code: str, season: Sequence[Scenario], late_s: float = 0.0) -> str:
    passes = [scenario for scenario in season if scenario.mission == code]
    radius_km, hours, node_deg, argument_deg = _ORBITS[code]
    centre = bodies()[passes[0].target].naif_id
    gm_km3_s2 = naif.GM_KM3_S2[centre // 100]
    axis_km = math.cbrt(gm_km3_s2 * (hours * 3600 / math.tau) ** 2)
    angles_rad = np.radians([90, node_deg, argument_deg, 0])
    epoch_s = timescales.rough_tdb_s(_PERICENTRE_S) + late_s
    elements = np.array([radius_km, 1 - radius_km / axis_km, *angles_rad, epoch_s, gm_km3_s2])
    days = [day for scenario in passes for day in scenario.days]
    first_s, last_s = (timescales.rough_tdb_s(day * DAY_S) for day in (min(days), max(days) + 1))
    kepler.write_orbit(path, missions()[code].naif_id, centre, elements, (first_s, last_s))
    return str(path)


def _write_klobuchar(folder: Path, day: datetime) -> None:
    def numbers(values: Sequence[float]) -> str:
        return "  " + "".join(f"{value:12.4E}" for value in values).replace("E", "D")

    records = [
        ("     2              NAVIGATION DATA     GPS", "RINEX VERSION / TYPE"),
        (f"SYNTHETIC COEFFICIENTS FOR DAY {day:%j, %Y}", "COMMENT"),
        (numbers(ALPHA), "ION ALPHA"),
        (numbers(BETA), "ION BETA"),
        ("", "END OF HEADER"),
    ]
    text = "".join(f"{content:<60}{label:<20}\n" for content, label in records)
    write_atomically(folder / "klobuchar" / f"CGIM{day:%j0.%y}N", text)
