"""The public functions that take a Level 2 table, as a path or as a frame."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from skyfreq.api.frames import PathName, frame_of, table_of, times_of
from skyfreq.errors import InputError, file_error
from skyfreq.files import read_own_json
from skyfreq.formats import level2_table, marks_file
from skyfreq.level2.comparison import compare_tables
from skyfreq.review import single_table, table_content
from skyfreq.review.stability import UPLINK_COLUMNS
from skyfreq.review.table_limb import at_limb, limb_km_in_label
from skyfreq.review.table_marks import is_marked
from skyfreq.storage.layout import PROVENANCE

if TYPE_CHECKING:
    from pandas import DataFrame


def read_table(path: "PathName | DataFrame") -> "DataFrame":
    """Read a Level 2 table, skyfreq's or the archive's, into a DataFrame.

    Its `attrs` are those that `process` gives, as far as the files beside it tell them. `utc` is
    ISO text, which can hold a leap second.
    """
    if not isinstance(path, str | os.PathLike):
        return path.copy()
    if (path := os.fspath(path)).upper().endswith(".LBL"):
        raise file_error(path, "this is a label. Name the table beside it, which ends in .TAB.")
    file = level2_table.read_against_label(path)
    for note in file.notes:
        warnings.warn(note.text, stacklevel=2)
    frame = frame_of(file.table)
    attrs = _in_provenance(Path(path)) | level2_table.signal_in_label(path)
    attrs |= {"marks": marks_file.read_beside(path), "limb_km": limb_km_in_label(path)}
    frame.attrs = {key: value for key, value in attrs.items() if value is not None}
    return frame


def _in_provenance(table: Path) -> dict[str, Any]:
    content = read_own_json(table.with_name(PROVENANCE))
    try:
        notes = content["notes"][table.name.partition(".")[0]]
        return {"pass": content["pass"], "notes": [note["text"] for note in notes]}
    except (LookupError, TypeError):  # then the table is not known to be of that pass
        return {}


def time_series(table: "PathName | DataFrame", drop_marked: bool = True) -> "DataFrame":
    """Return a table without its marked rows, in order, and indexed by pandas times in UTC.

    A table that comes without a marks file, as the archive's do, is screened for bad rows first.
    `drop_marked=False` keeps all rows. An occultation's limb stays in. The rows of a leap second go
    into the last millisecond of their day.
    """
    frame = read_table(table)
    times = times_of(table_of(frame, ["utc"])["utc"].tolist())
    frame = frame.set_axis(times.rename("time")).sort_index(kind="stable")
    if not drop_marked or frame.empty or "radius_km" in frame:
        return frame
    runs = frame.attrs.get("marks")
    if runs is not None:
        return frame[~is_marked(table_of(frame, ["utc"]), runs)]
    columns = table_of(frame, ("tdb_s", "observed_hz", "residual_hz", "distance_km"))
    limb = at_limb(columns, frame.attrs.get("limb_km"))[0]
    return frame[~is_marked(columns, None, limb if limb.any() else None)]


def compare(first: "PathName | DataFrame", second: "PathName | DataFrame") -> "DataFrame":
    """Return the second table minus the first, over the rows that have the same time.

    The DataFrame has a row for each column, with `largest`, `rms`, `mean` and `missing_in_one`.
    """
    import pandas as pd

    keys = [column.key for column in level2_table.columns()[1:]]
    one, other = (table_of(read_table(table), keys) for table in (first, second))
    if not (one["utc"].size and other["utc"].size):
        raise InputError("One of the frames has no rows.")
    if not (comparison := compare_tables(one, other)).shared_rows:
        names = [
            os.fspath(t) if isinstance(t, str | os.PathLike) else "a frame" for t in (first, second)
        ]
        raise InputError(f"{' and '.join(names)} have no time in common.")
    frame = pd.DataFrame(comparison.columns).set_index("name")
    frame.attrs = {key: value for key, value in comparison._asdict().items() if key != "columns"}
    return frame


def stability(
    table: "PathName | DataFrame",
    carrier_to_noise_db_hz: float | None = None,
    loop_bandwidth_hz: float = 1.0,
) -> dict[str, Any]:
    """Return a dict of a table's stability, as `skyfreq stability --json` prints it.

    - `source` says what was analysed, and `carrier_hz` is the median sky frequency.
    - `samples`, `mean_hz` and `deviation_hz` describe the series. `marked_rows` and `limb_rows`
      count what was left out.
    - `allan` holds the lists `tau_s`, `deviation`, `low`, `high` and `terms`. `thermal_floor` has a
      value for each `tau_s`, if it is known.
    - `drift_hz_s` holds `value` and `sigma`, or is None under 10 samples.
    - `averaged_rms_hz` pairs 10, 60 and 600 s with the standard deviation of such means.
    - `differential` holds the same for the differential Doppler, or is None. `notes` lists the
      warnings.

    The limb is known from the label, or from a frame's `attrs`. Without it, every row counts.
    """
    link = (carrier_to_noise_db_hz, loop_bandwidth_hz)
    if isinstance(table, str | os.PathLike):
        return _with_warnings(single_table.of_file(os.fspath(table), *link))
    _warn_if_thinned(table)
    optional = (*single_table.VALUES, "utc", "distance_km", *UPLINK_COLUMNS)
    columns = {key: np.full(len(table), np.nan) for key in single_table.VALUES}
    columns |= table_of(table, ["tdb_s", "observed_hz", *(k for k in optional if k in table)])
    marks = table.attrs.get("marks")
    limb_km = table.attrs.get("limb_km")
    return _with_warnings(
        single_table.of_table(
            columns, "The frame", lambda i: f"row {table.index[i]}", *link, marks, limb_km=limb_km
        )
    )


def _warn_if_thinned(table: "PathName | DataFrame") -> None:
    if isinstance(table, str | os.PathLike) or "sample" not in table:
        return
    steps = np.diff(np.unique(table["sample"]))
    if steps.size and steps.min() > 1:
        warnings.warn(
            "The frame is thinned, and its step is taken for its count time, which overstates the "
            "noise. Give all rows, or process with output_count_s.",
            stacklevel=3,
        )


def _with_warnings(figures: dict[str, Any]) -> dict[str, Any]:
    for text in figures["notes"]:
        warnings.warn(text, stacklevel=3)
    return figures


def electron_content(
    first: "PathName | DataFrame", second: "PathName | DataFrame", spin_rpm: float = 0.0
) -> "DataFrame":
    """Return the change of the downlink's electron content, from two bands in either order.

    The DataFrame has the lower band's rows, with `utc`, `tdb_s`, `rate_tecu_s`, `change_tecu` and
    `stretch`. The change starts from zero again after each gap, and `stretch` numbers the unbroken
    runs from 1. A row without a value has stretch 0. With three bands, give S with X, or X with Ka.

    A wild row that is not marked leaves a step, so set its `observed_hz` to NaN. Spin passes for a
    steady drift unless you give `spin_rpm`, with its sign reversed for left-hand polarisation.
    """
    import pandas as pd

    for table in (first, second):
        _warn_if_thinned(table)
    one, other = (table_of(read_table(table), table_content.COLUMNS) for table in (first, second))
    columns, bands = table_content.of_tables(one, other, spin_rpm / 60)
    content = pd.DataFrame(columns)
    content.attrs = {"bands": bands}
    return content
