"""Putting a product's drafts in place. What is the same stays untouched, and nothing is lost."""

import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from skyfreq.files import read_own_json, replacing, write_atomically
from skyfreq.ledger.history import keep, kept_folder
from skyfreq.ledger.integrity import Inspector, Written, edited
from skyfreq.ledger.outputs import Output, Publication
from skyfreq.storage.layout import KERNEL_LIST, LEDGER

# These name the input files, so they may change while the tables stay the same.
_LISTS = (".log", KERNEL_LIST)


def empty_folder(path: str) -> Path:
    shutil.rmtree(path, ignore_errors=True)
    Path(path).mkdir(parents=True)
    return Path(path)


def drafts_in(*folders: str) -> dict[str, Path]:
    """Return the files by name. Pages come before their index, and tables before their labels."""
    found = {p.relative_to(f).as_posix(): p for f in folders for p in Path(f).rglob("*")}
    names = sorted(found, key=lambda name: (-name.count("/"), not name.endswith(".TAB"), name))
    return {name: found[name] for name in names if found[name].is_file()}


def publish(output: Output, drafts: Mapping[str, Path], revision: int, is_forced: bool) -> None:
    """Replace the product's files by the drafts, and then write its manifest.

    A file that was edited by hand stays, unless its content would change or the run is forced.
    Without drafts, the files are withdrawn. `revision` numbers the history's folder.
    """
    layout, folder, earlier = output.layout, Path(output.layout.folder), output.stored
    marker, manifest = Path(output.marker), Path(output.path)
    was_cut_short = marker.exists()
    names = [*drafts, *(earlier.files if earlier else ()), *_begun(marker)]
    names += output.unlisted_files() if was_cut_short or not earlier else []
    there = {n: Written.of((folder / n).read_bytes()) for n in set(names) if (folder / n).is_file()}
    recorded = earlier.files if earlier else there  # without a manifest, the files stand for one
    found = Inspector().findings(layout.folder, recorded, earlier.superseded if earlier else ())
    by_hand = [] if was_cut_short else edited(found)

    new = {name: Written.of(path.read_bytes()) for name, path in drafts.items()}
    staying = there | {name: recorded[name] for name in by_hand if not is_forced}
    changed = [name for name in new if not new[name].is_like(staying.get(name))]
    files = {name: new[name] if name in changed else staying[name] for name in new}
    obsolete = sorted({*recorded, *there} - new.keys())
    revised = (n for n in changed if n in recorded and not new[n].is_like(recorded[n]))
    is_revision = output.kind.keeps_history and bool(
        obsolete or any(not (n.endswith(_LISTS) or n.startswith(LEDGER)) for n in revised)
    )
    as_written = recorded.keys() - found.keys() if earlier else set()
    to_keep = [*new, *obsolete] if is_revision else {*changed, *obsolete} - as_written
    if output.is_provenance and (is_revision or not earlier or not earlier.made_from):
        to_keep = [*to_keep, manifest.name]

    write_atomically(marker, json.dumps([revision, *there, *new]))
    for name in to_keep:
        if not name.startswith(LEDGER):
            keep(folder / name, layout, revision)
    for name in changed:
        with replacing(folder / name) as scratch:
            shutil.move(drafts[name], scratch)
    for name in obsolete:
        _remove(folder / name, folder)
    for name in names if was_cut_short else ():  # a killed job leaves parts of files
        for part in (folder / name).parent.glob(f".{Path(name).name}.*.part"):
            part.unlink(missing_ok=True)

    leaving = [*recorded.values(), *there.values()] if was_cut_short else recorded.values()
    starts = {file.sha256[:16] for file in leaving}.union(output.earlier_hashes())
    starts -= {"", *(file.sha256[:16] for file in files.values())}
    superseded = sorted(starts) if output.kind.keeps_history else []
    kept_in = kept_folder(layout, revision) if is_revision else None
    text = output.manifest_text(Publication(files, superseded, kept_in, by_hand))
    write_atomically(manifest, text)
    _remove(marker, folder)


def withdraw_if_outdated(output: Output, revision: int) -> None:
    """Remove a product that is no longer wanted, if it shows other numbers than the tables."""
    if output.changes(output.stored) if output.stored else output.unlisted_files():
        publish(output, {}, revision, is_forced=True)
        Path(output.path).unlink()


def _begun(marker: Path) -> list[str]:
    """Return the files that a job which was cut short may have left."""
    content = read_own_json(marker)
    return [name for name in content[1:] if ".." not in name] if isinstance(content, list) else []


def _remove(path: Path, folder: Path) -> None:
    path.unlink(missing_ok=True)
    if path.parent != folder:
        with suppress(OSError):  # it holds more
            path.parent.rmdir()
