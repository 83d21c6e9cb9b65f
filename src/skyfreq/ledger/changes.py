"""What moved from one revision of a table to another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from skyfreq.errors import InputError, counted
from skyfreq.formats import level2_table
from skyfreq.level2.comparison import compare_tables

_MOVED = "{name} in column {column} by up to {largest:.3g} (rms {rms:.3g}) {unit}"


def counterpart(folder: Path, name: str) -> Path | None:
    """Find the table of that name, or else the only one of its receiver and band."""
    if (folder / name).is_file():
        return folder / name
    alike = [p for p in folder.glob(f"{name[:14]}_*.TAB") if len(p.name) == len(name)]
    return alike[0] if len(alike) == 1 else None


def table_changes(old: Path, new: str) -> dict[str, Any]:
    try:
        comparison = compare_tables(level2_table.read(old).table, level2_table.read(new).table)
    except InputError as error:
        return {"problem": str(error)}
    return {
        "shared_rows": comparison.shared_rows,
        "rows_removed": comparison.only_first,
        "rows_added": comparison.only_second,
        "columns": [
            {key: None if value != value else value for key, value in change._asdict().items()}
            for change in comparison.columns
        ],
    }


def describe_changes(change: Mapping[str, Any]) -> str:
    """Put a change into words. The text is empty if nothing moved."""
    columns = change.get("columns", ())
    moved = [_MOVED.format(**c).lower() for c in columns if c["largest"]]
    moved += [
        f"{change[key]} {key.replace('_', ' ')}"
        for key in ("rows_added", "rows_removed")
        if change.get(key)
    ]
    if filled := sum(c["missing_in_one"] for c in columns):
        moved.append(f"{counted(filled, 'value')} came or went")
    return str(change.get("problem") or "; ".join(moved))
