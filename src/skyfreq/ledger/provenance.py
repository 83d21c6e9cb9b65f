"""provenance.json: the manifest of a pass's tables. docs/products.md has the format."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from skyfreq import __version__
from skyfreq.bundle import Mission, Station, without_ka_ratio
from skyfreq.dates import creation_time
from skyfreq.errors import InputError, file_error
from skyfreq.files import digest, os_message
from skyfreq.formats.klobuchar import kind_of
from skyfreq.ledger.basis import Basis, Caution, UsedFile, basis_of
from skyfreq.ledger.changes import counterpart, table_changes
from skyfreq.ledger.integrity import Written
from skyfreq.ledger.outputs import NOT_PROCESSED, Manifest, Output, Publication
from skyfreq.ledger.reasons import differences
from skyfreq.ledger.unused import unused_by
from skyfreq.level2.product import LinkProof
from skyfreq.origins import as_json
from skyfreq.pipeline.assumptions import origins_of
from skyfreq.products.kinds import TABLES
from skyfreq.products.subjects import PassSubject
from skyfreq.settings.keys import with_defaults
from skyfreq.storage.layout import PROVENANCE

FORMAT_VERSION = 2
_LISTS = ("inputs", "kernels", "recordings", "warnings", "assumed")
_MAPPINGS = ("settings", "tables", "code", "notes", "software")
_NOT_IN_VERSION_1: dict[str, Any] = {
    "warnings": [],
    "product_details": {},
    "links": [],
    "superseded": [],
}


@dataclass(kw_only=True)
class Record(Manifest):
    """A provenance.json of any format version. What an earlier version lacks is empty."""

    content: dict[str, Any]
    basis: Basis
    unused: list[str]
    links: list[LinkProof]

    @property
    def numbers(self) -> str:
        """A hash of all that the workbook and the plots show."""
        return str(self.content.get("numbers", ""))

    def reasons_for(self, basis: Basis) -> list[str]:
        """Say what differs in today's basis. Values are compared as values, so -45 is -45.0."""
        old, new = self.basis.effective(self.unused), basis.effective(self.unused)
        return [] if old == new or old.nameless() == new.nameless() else differences(old, new)


def read(path: str) -> Record | None:
    """Return the record, or None if the file is absent or damaged."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        try:
            content = json.loads(Path(path).read_bytes())
        except PermissionError as error:  # which does not make it damaged
            raise InputError(os_message(error)) from None
        require_known_format(path, content)
        return _record(_migrated(content))
    return None


def require_known_format(path: str, content: dict[str, Any]) -> None:
    if content["format_version"] > FORMAT_VERSION:
        raise file_error(path, "a later skyfreq wrote it. Upgrade, or use another results folder.")


def _migrated(content: dict[str, Any]) -> dict[str, Any]:
    """Give a setting or a field that the record's release did not know its default."""
    settings = content["settings"]
    if content["format_version"] == 1:
        unused = ["klobuchar"] if content["klobuchar"] is None else []
        unused += [] if settings["open_loop_count_s"] else ["open_loop_count_s"]
        unused += [] if settings["predict"] == "spice" else ["prediction_terms"]
        settings.setdefault("prediction_terms", "basic")  # all that release 0.1.0 knew
        content = _NOT_IN_VERSION_1 | {"unused": unused, "fingerprint": ""} | content
    if "assumed" not in content:  # no release before 0.3.0 warned of an assumption
        content |= {"assumed": [], "unused": [*content["unused"], "assumed"]}
    tables = {
        name: _defaults(Mission if name == "mission" else Station) | without_ka_ratio(entry)
        for name, entry in content["tables"].items()
    }
    return content | {"settings": with_defaults(settings), "tables": tables}


def _defaults(record: type) -> dict[str, Any]:
    made = {f.name: f.default_factory() for f in fields(record) if f.default_factory is not MISSING}
    return made | {f.name: f.default for f in fields(record) if f.default is not MISSING}


def _record(content: dict[str, Any]) -> Record:
    def files(key: str) -> list[UsedFile]:
        return [UsedFile(*(str(file[part]) for part in UsedFile._fields)) for file in content[key]]

    names, details = content["products"], content["product_details"]
    is_typed = all(isinstance(content[key], list) for key in _LISTS)
    is_typed &= all(isinstance(content[key], dict) for key in _MAPPINGS)
    # Names that it holds are joined to a folder, and files of those names may be moved.
    if not is_typed or not names or any("/" in name for name in names):
        raise ValueError
    return Record(
        made_from=content["fingerprint"] if "numbers" in content else "",
        files={name: Written(sha256, *details.get(name, ())) for name, sha256 in names.items()},
        superseded=list(content["superseded"]),
        content=content,
        basis=Basis(
            inputs=files("inputs"),
            kernels=files("kernels"),
            klobuchar=content["klobuchar"] and files("klobuchar"),
            warnings=[Caution(*warning) for warning in content["warnings"]],
            **{
                key: content[key] for key in ("recordings", "settings", "tables", "code", "assumed")
            },
        ),
        unused=list(content["unused"]),
        links=[LinkProof(*link) for link in content["links"]],
    )


class Tables(Output):
    """The tables, labels and log of a pass. `compare` says how a record differs from today."""

    subject: PassSubject

    def __init__(
        self, subject: PassSubject, compare: Callable[[Record], list[str]] | None = None
    ) -> None:
        super().__init__(TABLES, subject)
        self._compare = compare or (lambda record: record.reasons_for(self.basis))

    @cached_property
    def basis(self) -> Basis:
        return basis_of(self.subject.the_pass, self.subject.ancillary, self.subject.settings)

    @cached_property
    def stored(self) -> Record | None:
        return read(self.path)

    def absence(self) -> str:
        if os.path.lexists(self.path):
            return (
                "its provenance.json is damaged; a run makes the pass again, and keeps the old "
                "products"
            )
        paths = map(self.layout.product, self.subject.the_pass.product_files)
        return "its provenance is missing" if any(map(os.path.exists, paths)) else NOT_PROCESSED

    def changes(self, stored: Manifest) -> list[str]:
        assert isinstance(stored, Record)
        return self._compare(stored)

    def earlier_hashes(self) -> list[str]:
        """Release 0.1.0 kept no list of them, so the records in the history are read too."""
        paths = Path(self.layout.history).glob(f"*/{PROVENANCE}")
        records = filter(None, (read(str(path)) for path in paths))
        kept = [file.sha256[:16] for record in records for file in record.files.values()]
        return super().earlier_hashes() + kept

    def manifest_text(self, done: Publication) -> str:
        subject, basis = self.subject, self.basis
        the_pass, products = subject.the_pass, subject.products
        unused = unused_by(the_pass, products)
        lists = {key: [file._asdict() for file in files] for key, files in basis.files.items()}
        for file in lists["klobuchar"]:
            file["kind"] = kind_of(file["name"])
        notes = {p.track.name: [vars(note) for note in p.notes] for p in products}
        content = {
            "format_version": FORMAT_VERSION,
            "pass": the_pass.name,
            "software": {"name": "skyfreq", "version": __version__},
            "created": creation_time(),
            "fingerprint": basis.effective(unused).fingerprint,
            **vars(basis) | lists | ({"klobuchar": None} if "klobuchar" in unused else {}),
            "unused": unused,
            "origins": as_json(origins_of(the_pass, subject.ancillary, subject.settings, products)),
            "links": sorted({p.link_proof for p in products if p.link_proof}),
            "products": {name: file.sha256 for name, file in done.files.items()},
            "product_details": {name: file[1:3] for name, file in done.files.items()},
            "numbers": self._numbers(done.files, notes),
            "notes": notes,
            **self._past(done),
            "superseded": done.superseded,
        }
        return json.dumps(content, indent=1, allow_nan=False) + "\n"

    def _numbers(self, files: dict[str, Written], notes: Any) -> str:
        the_pass, choices = self.subject.the_pass, self.subject.the_pass.choices
        tables = [files[n].sha256 for n in the_pass.product_files if n.endswith((".TAB", ".csv"))]
        # The workbook tries the cards even on rows that measured their own plasma.
        cards = [file.sha256 for _, file in the_pass.media]
        thermal = choices.carrier_to_noise_db_hz, choices.loop_bandwidth_hz
        shown = the_pass.name, the_pass.target, choices.mode, choices.observation_type
        shown_too = (*shown, choices.turn_hz)
        return digest([tables, notes, cards, thermal[0] is not None and thermal, shown_too])

    def _past(self, done: Publication) -> dict[str, Any]:
        """Return the keys that tell of earlier runs."""
        reasons = self.changes(self.stored) if self.stored else []
        if not done.kept_in:
            before = self.stored.content if self.stored else {}
            again = [{"created": creation_time(), "reasons": reasons}] if reasons else []
            confirmed = [*before.get("confirmed", ()), *again]
            return {"reprocessing": before.get("reprocessing"), "confirmed": confirmed}
        names = (f"{recording.product}.TAB" for recording in self.subject.the_pass.recordings)
        reprocessing = {
            "kept_in": done.kept_in.relative_to(self.layout.results).as_posix(),
            "reasons": reasons,
            "changes": {
                name: table_changes(old, self.layout.product(name))
                for name in names
                if (old := counterpart(done.kept_in, name))
            },
            "edited_by_hand": done.edited,
        }
        return {"reprocessing": reprocessing, "confirmed": []}
