"""Making a pass's tables again from what its provenance names, and comparing.

Files are found by their hashes, in former_versions/ too. Kernels that give the same states may
stand in for lost ones.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from skyfreq import __version__
from skyfreq.ancillary.model import Kernel
from skyfreq.bundle import built_in_kernels
from skyfreq.errors import InputError, listed
from skyfreq.files import base_name, os_message, sha256_of
from skyfreq.formats import label
from skyfreq.formats.text import content_sha256, unpacked_name
from skyfreq.ledger import provenance
from skyfreq.ledger.basis import UsedFile
from skyfreq.ledger.changes import describe_changes, table_changes
from skyfreq.ledger.naming import matching, near_names
from skyfreq.ledger.pass_plan import PassPlan
from skyfreq.ledger.plan import plan_season
from skyfreq.ledger.provenance import Record
from skyfreq.passes.mirror_state import FORMER
from skyfreq.pipeline.links import gives_same_links
from skyfreq.pipeline.survey import Survey
from skyfreq.products.kinds import PASS_NAME
from skyfreq.products.labels import render_table
from skyfreq.settings.keys import KEYS
from skyfreq.settings.load import load_settings
from skyfreq.settings.model import Settings
from skyfreq.storage.file_cache import FileCache, walk
from skyfreq.storage.layout import CACHE, PROVENANCE, PassLayout

IDENTICAL, DIFFERENT, UNPROVEN = "identical", "different", "unproven"


class Proof(NamedTuple):
    outcome: str
    details: list[str]


class _Found(NamedTuple):
    file: UsedFile
    path: str  # empty if it is nowhere


class Finder:
    """It finds files by their content, anywhere under the config's folders."""

    def __init__(self, settings: Settings) -> None:
        roots = [*settings.inputs, *settings.kernels, settings.klobuchar]
        roots += [f"{folder}/{FORMER}" for folder in settings.mirrors.values()]
        # A meta-kernel or a single kernel stands for the tree that it lies in.
        parents = (Path(root).parent for root in settings.kernels if Path(root).is_file())
        roots += [str(p / ".." if p.resolve().name.lower() == "mk" else p) for p in parents]
        self._paths = [*built_in_kernels(), *walk(roots, settings.results)]
        self._by_name = defaultdict(list)
        for path in self._paths:
            self._by_name[_plain_name(path)].append(path)
        self.cache = FileCache(CACHE / "hashes.json")

    def find(self, name: str, sha256: str, hints: Iterable[str] = ()) -> str:
        """Its namesakes are tried first, so that as a rule no other file is read."""
        for path in chain(self._by_name[unpacked_name(name)], hints, self._paths):
            with suppress(OSError):
                # Release 0.1.0 hashed a packed file as it was.
                if sha256 in self.cache.get(path, _hashes):
                    return path
        return ""


def _plain_name(path: str) -> str:
    return unpacked_name(base_name(path))


def _hashes(path: str) -> list[str]:
    is_packed = unpacked_name(path) != path
    return [content_sha256(path), *([sha256_of(path)] if is_packed else [])]


def verify_season(settings: Settings, asked: Sequence[str]) -> Iterator[tuple[str, Proof]]:
    """Prove the passes that are asked for, by name or folder, or else all in the results."""
    stored = sorted(_stored_passes(Path(settings.results)))
    words = [Path(word).name for word in asked]
    for word in (word for word in words if not matching(word, stored)):
        raise InputError(f"{settings.results} holds no pass {word}.{near_names(word, stored)}")
    names = list(dict.fromkeys(n for word in words for n in matching(word, stored))) or stored
    if not names:
        raise InputError(f"{settings.results} holds no pass yet. Try 'skyfreq run'.")
    today: dict[str, PassPlan] = {}
    with suppress(InputError):  # the proof needs no more than the files
        today = plan_season(settings).passes
    finder = Finder(settings)
    for name in names:
        try:
            proof = _verify(name, settings, finder, today.get(name))
        except InputError as error:
            proof = Proof(UNPROVEN, [str(error)])
        except OSError as error:
            proof = Proof(UNPROVEN, [os_message(error)])
        yield name, proof
    finder.cache.save()


def _stored_passes(results: Path) -> Iterator[str]:
    """A pass that has lost its provenance counts too, and so does one that may not be read."""
    for folder in filter(Path.is_dir, results.iterdir()) if results.is_dir() else ():
        may_hold_tables = not os.access(folder, os.R_OK | os.X_OK) or any(folder.glob("*.TAB"))
        is_pass = may_hold_tables and re.fullmatch(PASS_NAME, folder.name)
        if is_pass or os.path.lexists(folder / PROVENANCE):
            yield folder.name


def _verify(name: str, settings: Settings, finder: Finder, today: PassPlan | None) -> Proof:
    layout = PassLayout(settings.results, name)
    if not (record := provenance.read(layout.provenance)):
        fault = "damaged" if os.path.lexists(layout.provenance) else "missing"
        return Proof(UNPROVEN, [f"its provenance.json is {fault}. A run makes the pass again."])
    remarks = []
    if (release := record.content["software"]["version"]) != __version__:
        remarks.append(f"made by skyfreq {release}, and this is {__version__}")
    hints = [file.path for _, file in today.the_pass.input_files()] if today else []
    hints += walk(today.the_pass.volume_kernels if today else [])
    found = {
        key: [_Found(file, finder.find(file.name, file.sha256, hints)) for file in files]
        for key, files in record.basis.files.items()
    }
    gone = [file.name for file, path in found["kernels"] if not path]
    if gone and today and (stand_ins := _same_states(record, today)):
        remarks.append(f"{listed(gone)} is gone, but today's kernels give the same states")
        found["kernels"] = [_Found(UsedFile(k.role, k.name, k.sha256), k.path) for k in stand_ins]
    if missing := [file for files in found.values() for file, path in files if not path]:
        lines = [f"{file.name} is missing ({file.role}, {file.sha256[:12]})" for file in missing]
        return Proof(UNPROVEN, lines + remarks)
    try:
        with TemporaryDirectory(prefix="skyfreq") as scratch:
            tables = _made_again(name, _as_recorded(record, found, settings, Path(scratch)))
            faults = [*_differences(layout, record, tables, Path(scratch))]
    except InputError as error:
        return Proof(UNPROVEN, [str(error), *remarks])
    return Proof(DIFFERENT if faults else IDENTICAL, faults + remarks)


def _same_states(record: Record, today: PassPlan) -> list[Kernel]:
    terms = record.basis.settings["prediction_terms"]
    columns = record.basis.settings["predict_columns"]
    the_pass = replace(
        today.the_pass, choices=replace(today.the_pass.choices, prediction_terms=terms)
    )
    if (
        today.ancillary
        and record.links
        and gives_same_links(the_pass, today.ancillary, columns, record.links)
    ):
        return today.ancillary.kernels
    return []


def _as_recorded(
    record: Record, found: Mapping[str, Sequence[_Found]], settings: Settings, scratch: Path
) -> Settings:
    """Return the settings that the pass was made with, whatever the config says today."""
    paths = {key: _under_their_names(files, scratch / key) for key, files in found.items()}
    recorded = record.basis.settings
    defaults = load_settings().pass_defaults
    values = {key: recorded[key] for key in defaults if recorded.get(key) is not None}
    if name := values.pop("uplink_file", None):  # it is among the inputs only if it corrected one
        namesakes = (p for _, p in paths["inputs"] if _plain_name(p) == _plain_name(name))
        values["uplink_file"] = next(namesakes, None)
    season_keys = {
        key.attribute: recorded[name]
        for name, key in KEYS.items()
        if name in recorded and not key.per_pass
    }
    if record.content["format_version"] == 1:  # which did not record this one
        season_keys["active_table_keys"] = settings.active_table_keys
    tables = record.basis.tables
    entries = {
        kind: {
            e["code"]: {k: v for k, v in e.items() if k != "code"}
            for key, e in tables.items()
            if key.startswith(kind)
        }
        for kind in ("mission", "station")
    }
    return replace(
        settings,
        inputs=[p for role, p in paths["inputs"] + paths["klobuchar"] if role != "uplink"],
        kernels=[path for _, path in paths["kernels"]],
        refused_kernels=[],
        klobuchar=str(scratch / "none"),
        passes=str(scratch / "none"),
        results=str(scratch / "results"),
        folder="",
        fetch=False,
        mirrors={},
        reads_volumes=False,
        mission=[],
        first_day=None,
        last_day=None,
        pass_defaults=defaults | values,
        **season_keys,
        missions=settings.missions | entries["mission"],
        stations=settings.stations | entries["station"],
    )


def _under_their_names(files: Sequence[_Found], scratch: Path) -> list[tuple[str, str]]:
    """Return roles and paths. If one was renamed, all are linked, to keep companions together."""
    if all(_plain_name(path) == _plain_name(file.name) for file, path in files):
        return [(file.role, path) for file, path in files]
    linked = []
    for (role, name, _), path in files:
        link = next(p for n in count() if not (p := scratch / str(n) / base_name(name)).exists())
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(Path(path).absolute())
        linked.append((role, str(link)))
    # The label of an archived table is not among the inputs, yet it may tell the link.
    for (_, link_path), (*_, path) in zip(linked, files, strict=True):
        if (own := label.beside(path)) and not label.beside(link_path):
            Path(unpacked_name(link_path)).with_suffix(".LBL").symlink_to(own.absolute())
    return linked


def _made_again(name: str, settings: Settings) -> dict[str, bytes]:
    survey = Survey(settings, remembers=False)
    passes = {the_pass.name: the_pass for the_pass in survey.found.passes}
    if not (the_pass := passes.get(name)):
        raise InputError(f"its files now give {listed(list(passes)) or 'no pass'}.")
    # A target that was only the default may be absent from the kernels; a chosen one may not.
    by_default = replace(the_pass, choices=replace(the_pass.choices, target=None))
    the_pass = by_default if by_default.target == the_pass.target else the_pass
    products = survey.products(the_pass)
    return {f"{n}.TAB": render_table(n, the_pass, products, settings)[0] for n in the_pass.tables}


def _differences(
    layout: PassLayout, record: Record, tables: Mapping[str, bytes], scratch: Path
) -> Iterator[str]:
    recorded = [name for name in record.files if name.endswith(".TAB")]
    for name in dict.fromkeys([*recorded, *tables]):
        stored = Path(layout.product(name))
        if name not in tables:
            yield f"{name} does not come of these files"
        elif not stored.is_file():
            yield f"{name} is missing"
        elif stored.read_bytes() != tables[name]:
            (scratch / name).write_bytes(tables[name])
            is_as_written = name in recorded and sha256_of(stored) == record.files[name].sha256
            cause = "" if is_as_written else " is not as it was written, and"
            moves = describe_changes(table_changes(stored, str(scratch / name)))
            yield f"{name}{cause} differs: {moves or 'in its layout only'}"
