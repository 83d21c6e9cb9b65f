"""One product of one folder: what it is made from, and its manifest of the files that it wrote."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from skyfreq import __version__
from skyfreq.errors import file_error
from skyfreq.files import base_name, digest, read_own_json, sha256_of
from skyfreq.ledger.basis import UsedFile, settings_of
from skyfreq.ledger.integrity import Written
from skyfreq.ledger.reasons import changed_settings, file_differences
from skyfreq.products.declaration import ProductKind, Scope
from skyfreq.products.kinds import KINDS, TABLES
from skyfreq.products.subjects import FileSubject, PassSubject, SeasonSubject, Subject
from skyfreq.settings.keys import KEYS, NOTHING, PHYSICS, READING, SELECTION
from skyfreq.storage.file_cache import FileCache
from skyfreq.storage.layout import PassLayout

NOT_MADE, NOT_PROCESSED = "not made yet", "not processed yet"


@dataclass(kw_only=True)
class Manifest:
    made_from: str  # a hash of all that the files depend on
    files: dict[str, Written] = field(default_factory=dict)  # by path within the folder
    superseded: list[str] = field(default_factory=list)  # how earlier revisions' hashes begin
    # These parts of `made_from` are kept so that a change can be put into words.
    inputs: list[UsedFile] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    code: int = 0
    plots: bool = False  # whether the config asked for plots


class Publication(NamedTuple):
    """What the publisher has done."""

    files: dict[str, Written]
    superseded: list[str]
    kept_in: Path | None  # the history's folder, if this is a new revision
    edited: list[str]


def manifest_path(kind: ProductKind, layout: PassLayout, table: str = "") -> str:
    is_provenance = kind is TABLES or kind.scope is Scope.FILE
    return layout.provenance if is_provenance else layout.manifest(kind.manifest_name(table))


@dataclass
class Output:
    kind: ProductKind
    subject: Subject
    numbers: str = ""  # a hash of the pass's tables and notes
    hashes: FileCache = field(default_factory=lambda: FileCache(None))

    @cached_property
    def layout(self) -> PassLayout:
        return self.subject.layout

    @property
    def table(self) -> str:
        return self.subject.table if isinstance(self.subject, PassSubject) else ""

    @property
    def path(self) -> str:
        return manifest_path(self.kind, self.layout, self.table)

    @property
    def is_provenance(self) -> bool:
        return self.path == self.layout.provenance

    @property
    def marker(self) -> str:
        """This file exists while the folder may hold a mix of old and new files."""
        return self.layout.writing if self.is_provenance else f"{self.path}.writing"

    @property
    def is_wanted(self) -> bool:
        return self.kind.is_wanted(self.subject)

    @property
    def noun(self) -> str:
        return self.kind.noun.format(name=self.kind.name, table=self.table)

    @cached_property
    def today(self) -> Manifest:
        """The manifest that a run would write now, as yet without files."""
        kind, subject = self.kind, self.subject
        try:
            paths = kind.reads(subject) or (
                [subject.path] if isinstance(subject, FileSubject) else []
            )
            inputs = [UsedFile("file", base_name(p), self.hashes.get(p, sha256_of)) for p in paths]
        except OSError as error:
            cause = f"cannot be read ({error.strerror}). Check its path."
            raise file_error(error.filename or subject.name, cause) from None
        settings = self._settings(kind)
        parts = [*self._upstream(), kind.version, *kind.depends_on(subject)]
        made_from = fingerprint(parts, inputs, settings)
        return Manifest(made_from=made_from, inputs=inputs, settings=settings, code=kind.version)

    def _settings(self, kind: ProductKind) -> dict[str, Any]:
        subject, keys = self.subject, [k for k, key in KEYS.items() if key.affects == kind.name]
        if keys and isinstance(subject, PassSubject):
            values = settings_of(subject.the_pass, subject.settings)
            return {key: values[key] for key in keys}
        return {key: getattr(subject.settings, key) for key in keys}

    def _upstream(self) -> Iterator[Any]:
        if isinstance(self.subject, SeasonSubject):
            manifests = hashlib.sha256()
            for path in self.needs:
                with suppress(OSError), open(path, "rb") as file:  # noqa: PTH123
                    manifests.update(file.read())
            yield from (manifests.hexdigest(), self.subject.blocked)
            yield from filter(None, [self.subject.failures])
        elif isinstance(self.subject, PassSubject):
            yield self.numbers
            for kind in self.kind.after:
                yield from filter(None, [kind.version, _chosen(self._settings(kind))])

    @cached_property
    def needs(self) -> list[str]:
        """The manifests of the other products that this one is made from."""
        subject = self.subject
        if not isinstance(subject, SeasonSubject):
            return [manifest_path(kind, self.layout) for kind in self.kind.after]
        return [
            manifest_path(kind, PassLayout(subject.settings.results, name))
            for name in subject.passes
            for kind in self.kind.after or [TABLES]
            if subject.has(name, kind.name)
        ]

    @cached_property
    def stored(self) -> Manifest | None:
        """The manifest on disk, or None if it is absent or damaged."""
        content = read_own_json(self.path)
        with suppress(LookupError, TypeError, AttributeError):
            manifest = self._parse(content)
            # Files of these names may be moved or removed.
            if not any(".." in name or name.startswith("/") for name in manifest.files):
                return manifest if manifest.made_from else None
        return None

    def _parse(self, content: dict[str, Any]) -> Manifest:
        return Manifest(
            made_from=content["made_from"],
            files={name: Written(*file) for name, file in content["files"].items()},
            inputs=[UsedFile(*file) for file in content.get("inputs", ())],
            **{k: content[k] for k in ("superseded", "settings", "code", "plots") if k in content},
        )

    def expected(self, stored: Manifest) -> dict[str, Written]:
        return stored.files

    def earlier_hashes(self) -> list[str]:
        return self.stored.superseded if self.stored else []

    def absence(self) -> str:
        return f"{self.noun} must be made"

    def changes(self, stored: Manifest) -> list[str]:
        """Say what has changed since the files were made; nothing, if they still hold."""
        if stored.made_from == self.today.made_from:
            return []
        defaults = {key: KEYS[key].default for key in self.today.settings}
        return [
            *file_differences(stored.inputs, self.today.inputs),
            *changed_settings(defaults | stored.settings, self.today.settings),
        ] or [self._other_change(stored)]

    def _other_change(self, stored: Manifest) -> str:
        return f"{self.noun} must be made again"

    @property
    def is_leftover(self) -> bool:
        """Whether it is no longer wanted, and shows other numbers than the tables do."""
        return bool(not self.is_wanted and self.stored and self.changes(self.stored))

    def manifest_text(self, done: Publication) -> str:
        manifest = replace(self.today, files=done.files, superseded=done.superseded)
        return json.dumps(
            {"files": {}} | {k: value for k, value in vars(manifest).items() if value}
        )

    def unlisted_files(self) -> list[str]:
        """Return the files in the folder that have the names of this product's."""
        folder = Path(self.layout.folder)
        pattern = self.kind.unlisted.replace("{table}", self.table)
        inner = re.findall(r"(\w+)/", pattern)
        paths = [*folder.glob("*"), *(path for name in inner for path in folder.glob(f"{name}/*"))]
        names = (path.relative_to(folder).as_posix() for path in paths)
        return [name for name in names if re.fullmatch(pattern, name)]


class FileOutput(Output):
    """The only product of its folder, with its own plots. Its manifest is provenance.json."""

    def _parse(self, content: dict[str, Any]) -> Manifest:
        if "made_from" not in content:  # releases up to 0.2.0 kept no hashes of the outputs
            made_from = digest([content["code"], content["tables"], content["inputs"]])
            content |= {"made_from": made_from, "files": dict.fromkeys(content["outputs"], ("",))}
        return super()._parse(content)

    def expected(self, stored: Manifest) -> dict[str, Written]:
        plots = self.subject.settings.plots
        return {n: file for n, file in stored.files.items() if plots or not n.endswith(".png")}

    def absence(self) -> str:
        is_there = Path(self.layout.product(self.kind.main_file)).is_file()
        return "its provenance is missing" if is_there else NOT_MADE

    def changes(self, stored: Manifest) -> list[str]:
        lacks_plots = self.subject.settings.plots and not stored.plots
        return super().changes(stored) + ["its plots must be made"] * lacks_plots

    def _other_change(self, stored: Manifest) -> str:
        if stored.code != self.kind.version:
            return "the code changed"
        is_renamed = stored.inputs != self.today.inputs
        return "its files changed" if is_renamed else "the config's missions or stations changed"

    def manifest_text(self, done: Publication) -> str:
        content = json.loads(super().manifest_text(done))
        content |= {"skyfreq": __version__, "plots": self.subject.settings.plots}
        content |= {"outputs": sorted(done.files)}
        return json.dumps(content, indent=1) + "\n"


def check_declarations() -> None:
    """A setting that names no stage and no product of its own scope would make nothing stale."""
    of_a_pass = {kind.name for kind in KINDS if kind.scope in (Scope.PASS, Scope.TABLE)}
    for key in KEYS.values():
        products = of_a_pass if key.per_pass else {kind.name for kind in KINDS}
        if key.affects not in (known := {NOTHING, SELECTION, READING, PHYSICS, *products}):
            raise ValueError(f"the setting {key.name} must affect one of {sorted(known)}.")


def outputs_of(subject: Subject, numbers: str = "", tables: Sequence[str] = ()) -> Iterator[Output]:
    """Yield every product that the subject can have, wanted or not, but for a pass's tables."""
    for kind in KINDS:
        if isinstance(subject, SeasonSubject):
            yield from [Output(kind, subject)] * (kind.scope is Scope.SEASON)
        elif not isinstance(subject, PassSubject):
            yield from [FileOutput(kind, subject)] * subject.name.startswith(f"{kind.name}/")
        elif kind.scope is Scope.TABLE:
            for name in tables or (r.product for r in subject.the_pass.recordings):
                yield Output(kind, replace(subject, table=name), numbers)
        elif kind.scope is Scope.PASS and kind is not TABLES:
            yield Output(kind, subject, numbers)


def fingerprint(parts: list[Any], inputs: list[UsedFile], settings: dict[str, Any]) -> str:
    """Return the hash of all that a product is made from."""
    return digest([*parts, *filter(None, [inputs, _chosen(settings)])])


def _chosen(settings: dict[str, Any]) -> dict[str, Any]:
    """Defaults are left out, so that a key that a later release adds makes nothing stale."""
    return {key: value for key, value in settings.items() if value != KEYS[key].default}
