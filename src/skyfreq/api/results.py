"""Opening a season's results from Python."""

import os
import warnings
from collections.abc import Collection, Iterator
from functools import cached_property
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skyfreq.api.frames import PathName, frame_of, profile_attrs, times_of
from skyfreq.api.tables import read_table
from skyfreq.errors import InputError, counted, did_you_mean, file_error, listed
from skyfreq.formats import fixed_width, label, level2_table
from skyfreq.ledger.stored import StoredPass, pass_names
from skyfreq.products.profiles import columns_of
from skyfreq.review.records import NOTE
from skyfreq.storage.layout import PROVENANCE, PassLayout

if TYPE_CHECKING:
    from pandas import DataFrame

Row = dict[str, Any]
_MEASURES = ("period_s", "noise_hz", "marked_rows", "signal_level_db", "lowest_elevation_deg")
_OF_AN_EVENT = ("latitude_deg", "longitude_deg", "solar_zenith_deg", "local_time_h")
_COLUMNS = {
    "passes": (
        *("mission", "station", "start", "stop", "mode", "bands"),
        *("verdict", "reasons", "noise_hz", "remarks", "release"),
    ),
    "products": ("pass", "band", "link", "start", "stop", "rows", "verdict", *_MEASURES, "path"),
    "profiles": ("pass", "kind", "band", "sense", "time", "verdict", *_OF_AN_EVENT, "path"),
}


def read_results(folder: PathName = "results") -> "Results":
    """Open the results folder of any release, and return its `Results`.

    This needs no config, kernels or write access, and so does not know what is stale. The history
    is not read. A pass whose provenance is missing or damaged is left out, with a warning. Results
    of 0.1.0, and tables that were made again without their workbook, have no verdict or noise until
    the next run.
    """
    folder, passes = os.path.expanduser(folder), []
    if not (names := pass_names(folder)):
        near = Path(folder).parent if Path(folder, PROVENANCE).exists() else Path(folder, "results")
        hint = f"Try {near}." if near.is_dir() else "Name the folder that a run writes to."
        raise InputError(f"{folder} holds no pass. {hint}")
    for name in names:
        try:
            passes.append(StoredPass.read(PassLayout(os.path.abspath(folder), name)))
        except InputError as error:
            warnings.warn(f"{name} is left out: {error}", stacklevel=2)
    if unjudged := [stored.layout.name for stored in passes if not stored.review]:
        text = f"No verdict or noise is stored for the tables of {listed(unjudged)}."
        warnings.warn(f"{text} 'skyfreq run' makes them.", stacklevel=2)
    return Results(folder, passes)


class Results:
    """A season as `read_results` finds it. Its three lists are DataFrames, indexed by name."""

    def __init__(self, folder: str, passes: list[StoredPass]) -> None:
        self._folder, self._passes = folder, passes
        self._owners = {name: stored for stored in passes for name in stored.tables}

    def __repr__(self) -> str:
        passes = counted(len(self._passes), "pass")
        return f"<Results in {self._folder}: {passes}, {counted(len(self._owners), 'table')}>"

    @cached_property
    def passes(self) -> "DataFrame":
        """This lists the passes, with `mission`, `station`, `start`, `stop`, `mode`, `bands`,
        `verdict`, `reasons`, `noise_hz`, `remarks` and `release`. The noise is that of the longest
        table, at X band if there is one.
        """
        rows = zip(self._passes, self._product_rows, strict=True)
        return _frame("passes", [_pass_row(stored, tables) for stored, tables in rows])

    @cached_property
    def products(self) -> "DataFrame":
        """This lists the Level 2 tables, with `pass`, `band`, `link`, `start`, `stop`, `rows`,
        `verdict`, `period_s`, `noise_hz`, `marked_rows`, `signal_level_db`, `lowest_elevation_deg`
        and `path`. The noise is from row to row, at the table's own count time, which is
        `period_s`.
        """
        return _frame("products", [row for rows in self._product_rows for row in rows])

    @cached_property
    def profiles(self) -> "DataFrame":
        """This lists the Level 4 tables, with `pass`, `kind`, `band`, `sense`, `time`, `verdict`,
        `latitude_deg`, `longitude_deg`, `solar_zenith_deg`, `local_time_h` and `path`.
        """
        rows = [
            {key: getattr(event, key) for key in ("sense", *_OF_AN_EVENT)}
            | {key: getattr(profile, key) for key in ("name", "kind", "band", "verdict")}
            | {"pass": stored.layout.name, "time": event.utc}
            | {"path": stored.layout.product(f"profiles/{profile.name}.TAB")}
            for stored in self._passes
            for event in stored.events
            for profile in event.profiles
        ]
        return _frame("profiles", rows)

    def table(self, name: str) -> "DataFrame":
        """Read the Level 2 table of this name in `products`."""
        name = self._known(name, self._owners, "products")
        return read_table(self._owners[name].layout.product(f"{name}.TAB"))

    def profile(self, name: str) -> "DataFrame":
        """Read the Level 4 table of this name in `profiles`."""
        name = self._known(name, set(self.profiles.index), "profiles")
        row = self.profiles.loc[name]
        stored = next(stored for stored in self._passes if stored.layout.name == row["pass"])
        event, profile = next((e, p) for e in stored.events for p in e.profiles if p.name == name)
        frame = frame_of(fixed_width.read(str(row["path"]), columns_of(profile)))
        frame.attrs = profile_attrs(stored.layout.name, event, profile)
        return frame

    def _known(self, name: str, names: Collection[str], listing: str) -> str:
        if (name := str(name).removesuffix(".TAB")) not in names:
            cure = did_you_mean(name, names) or f" .{listing}.index lists the names."
            if name in self.passes.index:
                own = getattr(self, listing)["pass"].loc[lambda passes: passes == name].index
                cure = f" It is a pass, which has {', '.join(own) or 'none'}."
            raise InputError(f"{name} is not among the {listing} in {self._folder}.{cure}")
        return name

    @cached_property
    def _product_rows(self) -> list[list[Row]]:
        return [list(_table_rows(stored)) for stored in self._passes]


def _table_rows(stored: StoredPass) -> Iterator[Row]:
    reviews = {own.name: own for own in stored.review.products} if stored.review else {}
    for name in stored.tables:
        path = stored.layout.product(f"{name}.TAB")
        row: Row = {"name": name, "pass": stored.layout.name, "path": path}
        if own := reviews.get(name):
            row |= {key: getattr(own, key) for key in ("band", "link", "rows", "verdict")}
            row |= {key: getattr(own, key) for key in _MEASURES}
            yield row | {"start": own.start_utc, "stop": own.stop_utc}
        else:
            yield row | _in_label(path)


def _in_label(table_path: str) -> Row:
    path = Path(table_path).with_suffix(".LBL")
    try:
        facts = label.own_values(path.read_bytes())
        span = {"start": facts["START_TIME"], "stop": facts["STOP_TIME"]}
        return (
            span | {"rows": int(facts["FILE_RECORDS"])} | level2_table.signal_in_label(table_path)
        )
    except (OSError, LookupError, ValueError):
        raise file_error(path, "the label is missing or damaged. A run makes it again.") from None


def _pass_row(stored: StoredPass, tables: list[Row]) -> Row:
    name, review = stored.layout.name, stored.review
    lead = max(tables, key=lambda table: (table.get("band") == "X", table["rows"]))
    flags = [flag for _, flag in review.flags if flag.level != NOTE] if review else []
    return {
        "name": name,
        "mission": name.partition("_")[0],
        "station": name.rpartition("_")[2],
        "start": min(table["start"] for table in tables),
        "stop": max(table["stop"] for table in tables),
        "mode": stored.mode,
        "bands": "".join(sorted({table.get("band", "") for table in tables})),
        "verdict": review and review.verdict,
        "reasons": list(dict.fromkeys(flag.text for flag in flags)),
        "noise_hz": lead.get("noise_hz", nan),
        "remarks": stored.remarks,
        "release": stored.release,
    }


def _frame(listing: str, rows: list[Row]) -> "DataFrame":
    import pandas as pd

    frame = pd.DataFrame(rows, columns=["name", *_COLUMNS[listing]])
    for key in {"start", "stop", "time"} & {*frame}:
        frame[key] = times_of(frame[key])
    return frame.set_index("name")
