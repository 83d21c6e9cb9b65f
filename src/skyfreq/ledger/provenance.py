"""provenance.json: what a pass's products were made from. docs/products.md has the format."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from skyfreq import __version__
from skyfreq.ancillary.model import Ancillary
from skyfreq.dates import creation_time
from skyfreq.errors import InputError, file_error
from skyfreq.files import digest, read_own_json, sha256_of
from skyfreq.formats import level2_table
from skyfreq.formats.klobuchar import kind_of
from skyfreq.ledger.fingerprint import Basis
from skyfreq.ledger.history import kept_folder
from skyfreq.ledger.job import Job
from skyfreq.ledger.reasons import differences
from skyfreq.level2.comparison import compare_tables
from skyfreq.level2.product import Product

FORMAT_VERSION = 1
_FILE_LISTS = ("inputs", "kernels", "klobuchar")
_OTHER_PARTS = ("recordings", "settings", "tables", "code")


def read(path: str) -> dict[str, Any] | None:
    """None if there is no usable record."""
    record = read_own_json(path)
    if not isinstance(record, dict) or not isinstance(record.get("format_version"), int):
        return None
    if record["format_version"] > FORMAT_VERSION:
        raise file_error(path, "a later skyfreq wrote it. Upgrade, or use another results folder.")
    return record if {*_FILE_LISTS, *_OTHER_PARTS, "fingerprint"} <= record.keys() else None


def recorded_basis(record: dict[str, Any]) -> Basis:
    files = {
        key: record[key] and [[file["role"], file["name"], file["sha256"]] for file in record[key]]
        for key in _FILE_LISTS
    }
    return files | {key: record[key] for key in _OTHER_PARTS}


def render(job: Job, ancillary: Ancillary, products: Sequence[Product]) -> str:
    layout, basis = job.layout, job.basis(ancillary, products)
    files = {
        key: basis[key]
        and [{"role": role, "name": name, "sha256": sha256} for role, name, sha256 in basis[key]]
        for key in _FILE_LISTS
    }
    for file in files["klobuchar"] or ():
        file["kind"] = kind_of(file["name"])
    made = [*job.the_pass.product_files, Path(layout.kernel_list).name]
    record = {
        "format_version": FORMAT_VERSION,
        "pass": layout.name,
        "software": {"name": "skyfreq", "version": __version__},
        "created": creation_time(),
        "fingerprint": digest(basis),
        **files,
        **{key: basis[key] for key in _OTHER_PARTS},
        "products": {name: sha256_of(layout.product(name)) for name in made},
        "notes": {p.track.name: [vars(note) for note in p.notes] for p in products},
        "reprocessing": _reprocessing(job, basis),
    }
    return json.dumps(record, indent=1, allow_nan=False) + "\n"


def _reprocessing(job: Job, basis: Basis) -> dict[str, Any] | None:
    folder = kept_folder(job.layout, job.revision)
    earlier = read(job.layout.provenance)
    tables = [f"{recording.product}.TAB" for recording in job.the_pass.recordings]
    tables = [name for name in tables if (folder / name).is_file()]
    if not earlier and not tables:
        return None
    hashes = earlier.get("products", {}) if earlier else {}
    return {
        "kept_in": folder.relative_to(job.settings.results).as_posix(),
        "reasons": differences(recorded_basis(earlier), basis) if earlier else [],
        "edited_by_hand": [
            name
            for name, sha256 in hashes.items()
            if (folder / name).is_file() and sha256_of(folder / name) != sha256
        ],
        "changes": {name: _changes(folder / name, job.layout.product(name)) for name in tables},
    }


def _changes(old: Path, new: str) -> dict[str, Any]:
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
