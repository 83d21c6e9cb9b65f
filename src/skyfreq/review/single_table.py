"""The stability of a table on its own, as plain data: no config, no kernels, no file name."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from skyfreq.arrays import Table
from skyfreq.errors import InputError
from skyfreq.formats import label, level2_table, marks_file
from skyfreq.geometry import timescales
from skyfreq.level2.product import without_rows
from skyfreq.level2.rows import distinct_rows
from skyfreq.review.records import Estimate, Stability
from skyfreq.review.stability import UPLINK_COLUMNS, analyse_table
from skyfreq.review.table_limb import at_limb, limb_km_in_label
from skyfreq.review.table_marks import Runs, is_marked

VALUES = ("observed_hz", "residual_hz", "differential_hz", "signal_quality_db")
Figures = dict[str, Any]


def of_file(path: str, carrier_to_noise_db_hz: float | None, loop_bandwidth_hz: float) -> Figures:
    file = level2_table.read_against_label(path)
    label_path = label.readable_beside(path)
    partner = label.peek(label_path, "SOURCE_ID") if label_path else ""
    link = (carrier_to_noise_db_hz, loop_bandwidth_hz, marks_file.read_beside(path), partner)
    limb_km = limb_km_in_label(path)
    figures = of_table(
        file.table, path, lambda row: f"{path}, line {file.line[row]}", *link, limb_km
    )
    figures["notes"] += [note.text for note in file.notes]
    return figures


def of_table(
    table: Table,
    name: str,
    place: Callable[[int], str],
    carrier_to_noise_db_hz: float | None,
    loop_bandwidth_hz: float,
    marks: Runs | None,
    partner: str = "",
    limb_km: float | None = None,
) -> Figures:
    if not 0 <= (carrier_to_noise_db_hz or 0) <= 120:
        raise InputError(f"A C/N0 of {carrier_to_noise_db_hz} dB-Hz is not from 0 to 120.")
    if not 0.001 <= loop_bandwidth_hz <= 10000:
        raise InputError(f"A loop bandwidth of {loop_bandwidth_hz} Hz is not from 0.001 to 10000.")
    if (bad := ~((table["tdb_s"] > -8e8) & (table["tdb_s"] < 6e9))).any():
        raise InputError(f"{place(int(bad.argmax()))}: column 4 is no time. Correct or delete it.")
    if (bad := table["observed_hz"] <= 0).any():
        cause = "column 9 is no sky frequency. Correct or delete it."
        raise InputError(f"{place(int(bad.argmax()))}: {cause}")
    if not table["tdb_s"].size:
        raise InputError(f"{name} is too short: it has no rows.")
    time_ns = timescales.from_tdb(table["tdb_s"], np.zeros(3))
    rows, notes = distinct_rows(time_ns, [table[key] for key in VALUES], place)
    ordered = {key: table[key][rows] for key in ("tdb_s", *VALUES)}
    ordered |= {
        key: table[key][rows] for key in ("utc", "distance_km", *UPLINK_COLUMNS) if key in table
    }
    limb, doubts = at_limb(ordered, limb_km)
    marked = is_marked(ordered, marks, limb if limb.any() else None)
    if (limb | marked | np.isnan(ordered["observed_hz"])).all() and limb.any():
        limb[:] = False
        doubts.append("No row is clear of the limb, so the atmosphere counts as noise here.")
    ordered = without_rows(ordered, marked | limb)
    band, differential = analyse_table(ordered, carrier_to_noise_db_hz, loop_bandwidth_hz, partner)
    if band is None:
        raise InputError(
            f"{name} is too short for an Allan deviation, which takes 2 rows in a run with "
            "residuals, or 20 with sky frequencies only (between two ramps, if there are any)."
        )
    for found in filter(None, (band, differential)):
        found.marked_rows = int(marked.sum())
    return _plain(band) | {
        "differential": differential and _plain(differential),
        "notes": [note.text for note in notes] + doubts,
        "limb_rows": int(limb.sum()),
    }


def _plain(stability: Stability) -> Figures:
    figures = {k: v._asdict() if isinstance(v, Estimate) else v for k, v in vars(stability).items()}
    del figures["zenith_delay_m"], figures["bias_hz"]  # a table has no elevations
    return figures | {
        "allan": asdict(stability.allan),
        "averaged_rms_hz": [list(pair) for pair in stability.averaged_rms_hz],
    }
