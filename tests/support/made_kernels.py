"""Small kernels made for one test, and the reference kernels that go with them."""

import numpy as np
import spiceypy

from skyfreq.geometry.kepler import write_orbit
from support.truth.link import utc_seconds

MEX, VEX, ROSETTA = -41, -248, -226


def planets_and_earth(shared):
    folder = shared / "kernels"
    return [folder / "lsk", folder / "pck", folder / "spk" / "de421_2003_2017.bsp"]


def with_orbits(shared):
    """No station kernels: the truth model uses the catalogue's coordinates."""
    return [*planets_and_earth(shared), *sorted((shared / "kernels" / "spk").glob("OR*"))]


def write_circle(path, start_tdb, end_tdb, body=MEX, centre=499, radius_km=9000.0, gm=42828.37):
    """Files with the same radius hold the same orbit, whatever their spans."""
    elements = np.array([radius_km, 0, 1.2, 0.4, 0, 0, 1.367e8, gm])
    write_orbit(path, body, centre, elements, tuple(utc_seconds([start_tdb, end_tdb])))
    return path


def write_meta_kernel(path, names, root="."):
    listed = "\n".join(f"  '$KERNELS/{name}'" for name in names)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"KPL/MK\n\\begindata\nPATH_VALUES = ( '{root}' )\nPATH_SYMBOLS = ( 'KERNELS' )\n"
        f"KERNELS_TO_LOAD = (\n{listed}\n)\n\\begintext\n"
    )
    return path


def write_spinning_earth(path, start_tdb, end_tdb):
    """Earth orientation with nothing but a steady rotation."""
    start_s, end_s = utc_seconds([start_tdb, end_tdb])
    angles = [0, 0, 0.1, 0, 0, 7.292115e-5 * (end_s - start_s) / 2]
    path.parent.mkdir(parents=True, exist_ok=True)
    handle = spiceypy.pckopn(str(path), "MADE", 0)
    spiceypy.pckw02(
        handle, 3000, "J2000", start_s, end_s, "MADE", end_s - start_s, 1, 1, angles, start_s
    )
    spiceypy.pckcls(handle)
    return path
