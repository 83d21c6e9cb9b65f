"""provenance.json: what a pass's products were made from. docs/products.md has the format."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from skyfreq import __version__
from skyfreq.dates import creation_time
from skyfreq.errors import file_error
from skyfreq.files import digest
from skyfreq.formats.klobuchar import kind_of
from skyfreq.ledger.fingerprint import FILE_LISTS, Basis, effective, is_same
from skyfreq.ledger.integrity import Written
from skyfreq.ledger.reasons import differences
from skyfreq.ledger.unused import unused_by
from skyfreq.level2.product import LinkProof, Product
from skyfreq.passes.model import Pass

FORMAT_VERSION = 2
_PARTS = {"recordings": list, "warnings": list, "settings": dict, "tables": dict, "code": dict}
_NOT_IN_VERSION_1 = {
    "warnings": [],
    "product_details": {},
    "links": [],
    "superseded": [],
    "numbers": "",
}


class Damaged(Exception):
    """The file is there, and is no record of skyfreq's."""


@dataclass
class Record:
    """Of any format version. What an earlier one lacks is empty."""

    content: dict[str, Any]
    basis: Basis
    unused: list[str]
    products: dict[str, Written]
    links: list[LinkProof]
    numbers: str  # a hash of all that the workbook and the plots show
    superseded: list[str]  # how the hashes of earlier revisions' files begin

    @property
    def effective(self) -> Basis:
        return effective(self.basis, self.unused)

    def reasons_for(self, basis: Basis) -> list[str]:
        """What differs in today's basis; empty if nothing that counts does."""
        old, new = self.effective, effective(basis, self.unused)
        return [] if is_same(old, new) else differences(old, new)

    @property
    def release(self) -> str:
        return str(self.content["software"]["version"])


def read(path: str) -> Record | None:
    """None if there is no file."""
    try:
        content = json.loads(Path(path).read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            cause = "a later skyfreq wrote it. Upgrade, or use another results folder."
            raise file_error(path, cause)
        return _record(content)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise Damaged from None


def read_if_sound(path: str) -> Record | None:
    with suppress(Damaged):
        return read(path)
    return None


def _record(content: dict[str, Any]) -> Record:
    if content["format_version"] == 1:
        unused = ["klobuchar"] if content["klobuchar"] is None else []
        unused += [] if content["settings"]["open_loop_count_s"] else ["open_loop_count_s"]
        content = _NOT_IN_VERSION_1 | {"unused": unused} | content
    if "prediction_terms" not in content["settings"]:  # release 0.1.0 knew the basic ones only
        idle = [] if content["settings"]["predict"] == "spice" else ["prediction_terms"]
        content["settings"]["prediction_terms"] = "basic"
        content["unused"] = [*content["unused"], *idle]
    basis: Basis = {
        key: content[key]
        and [[str(file[part]) for part in ("role", "name", "sha256")] for file in content[key]]
        for key in FILE_LISTS
    }
    basis |= {key: content[key] for key in _PARTS}
    kinds = _PARTS | {"inputs": list, "kernels": list, "notes": dict, "software": dict}
    if not all(isinstance(content[key], kind) for key, kind in kinds.items()):
        raise TypeError
    details = content["product_details"]
    record = Record(
        content,
        basis,
        list(content["unused"]),
        {
            name: Written(sha256, *details.get(name, ()))
            for name, sha256 in content["products"].items()
        },
        [LinkProof(*link) for link in content["links"]],
        content["numbers"],
        list(content["superseded"]),
    )
    # Names that it holds are joined to a folder, and files of those names may be moved.
    if not record.products or any("/" in name for name in record.products) or not record.effective:
        raise ValueError
    return record


def render(
    the_pass: Pass,
    basis: Basis,
    products: Sequence[Product],
    files: Mapping[str, Written],
    past: Mapping[str, Any],
) -> str:
    """`past` has the keys that tell of earlier runs."""
    unused = unused_by(the_pass, products)
    lists = {
        key: [{"role": role, "name": name, "sha256": sha256} for role, name, sha256 in basis[key]]
        for key in FILE_LISTS
    }
    for file in lists["klobuchar"]:
        file["kind"] = kind_of(file["name"])
    notes = {p.track.name: [vars(note) for note in p.notes] for p in products}
    content = {
        "format_version": FORMAT_VERSION,
        "pass": the_pass.name,
        "software": {"name": "skyfreq", "version": __version__},
        "created": creation_time(),
        "fingerprint": digest(effective(basis, unused)),
        **lists,
        **({"klobuchar": None} if "klobuchar" in unused else {}),
        **{key: basis[key] for key in _PARTS},
        "unused": unused,
        "links": sorted({p.link_proof for p in products if p.link_proof}),
        "products": {name: file.sha256 for name, file in files.items()},
        "product_details": {name: file[1:] for name, file in files.items()},
        "numbers": _numbers(the_pass, files, notes),
        "notes": notes,
        **past,
    }
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def _numbers(the_pass: Pass, files: Mapping[str, Written], notes: Any) -> str:
    choices = the_pass.choices
    tables = [file.sha256 for name, file in files.items() if name.endswith((".TAB", ".csv"))]
    # The workbook tries the cards even on rows that measured their own plasma.
    cards = [file.sha256 for _, file in the_pass.media]
    thermal = choices.carrier_to_noise_db_hz, choices.loop_bandwidth_hz
    shown = the_pass.name, the_pass.target, choices.mode, choices.observation_type, choices.turn_hz
    return digest([tables, notes, cards, thermal[0] is not None and thermal, shown])
