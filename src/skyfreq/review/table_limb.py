"""The rows of a table on its own whose ray crossed an atmosphere."""

import re
from pathlib import Path

import numpy as np

from skyfreq.arrays import Mask, Table
from skyfreq.bundle import bodies, resource
from skyfreq.errors import counted
from skyfreq.formats import label
from skyfreq.formats.text import read_text

COUNTS_AS_NOISE = "would count as noise here, and the workbook's figures leave it out."


def limb_km_in_label(table_path: str | Path) -> float | None:
    """Return the limb radius of an occultation, 0 for another pass, or None if no label tells."""
    if not (path := label.readable_beside(table_path)):
        return None
    stated = re.search(r"processed\s+in\s+(\w+)\s+mode", read_text(path))
    mode = stated[1] if stated else label.peek(path, "OBSERVATION_TYPE").lower()
    if "occultation" not in mode:
        return 0.0 if stated else None
    target, radii = label.peek(path, "TARGET_NAME").upper(), resource("quality")["occultation"]
    return next((radii[key]["limb_km"] for key in radii if bodies()[key].name == target), None)


def at_limb(table: Table, limb_km: float | None) -> tuple[Mask, list[str]]:
    """Return the rows inside the limb radius, and a warning if they cannot be told."""
    distance_km = table.get("distance_km", table["tdb_s"] * np.nan)
    rows = distance_km < (limb_km or 0.0)
    if limb_km and np.isnan(distance_km).all():
        return rows, [f"This occultation has no column 5, so an atmosphere {COUNTS_AS_NOISE}"]
    if limb_km is None:
        radii = sorted((r["limb_km"], key) for key, r in resource("quality")["occultation"].items())
        for radius_km, body in radii:
            if inside := int((distance_km < radius_km).sum()):
                text = (
                    f"Column 5 is under {radius_km} km, the limb of {body.title()}, in "
                    f"{counted(inside, 'row')}, and no label tells whether this is an occultation. "
                    f"Keep the label beside the table, or drop those rows: an atmosphere "
                )
                return rows, [text + COUNTS_AS_NOISE]
    return rows, []
