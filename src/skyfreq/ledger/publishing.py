"""Putting a pass's drafts in place. What is the same stays untouched, and nothing is lost."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from skyfreq.dates import creation_time
from skyfreq.files import write_atomically
from skyfreq.ledger import provenance
from skyfreq.ledger.changes import counterpart, table_changes
from skyfreq.ledger.fingerprint import Basis
from skyfreq.ledger.history import keep, kept_folder
from skyfreq.ledger.integrity import Inspector, Written, edited
from skyfreq.ledger.job import Job
from skyfreq.ledger.provenance import Record
from skyfreq.level2.product import Product
from skyfreq.storage.layout import PROVENANCE

# What skyfreq writes into a pass's folder, for when no provenance tells.
_PRODUCT = re.compile(
    r"([A-Z0-9]\d\d\w{4}L02_D\w\w_\d{9}_\d\d|UPLINK_FREQ_CORRECT_\w{4}_D\d)"
    r"(\.TAB|\.LBL|\.log|_marks\.csv)"
)
_LISTS = (".log", ".txt")  # these name files, and may change though the tables do not


def publish(
    job: Job, basis: Basis, products: Sequence[Product], drafts: Mapping[str, bytes]
) -> None:
    layout, folder = job.layout, Path(job.layout.folder)
    earlier = provenance.read_if_sound(layout.provenance)
    was_cut_short = Path(layout.writing).exists()
    there = {name: Written.of(path.read_bytes()) for name, path in _own_files(folder, drafts)}
    # With no record, what is there stands for one.
    recorded = earlier.products if earlier else there
    found = Inspector().findings(layout.folder, recorded, earlier.superseded if earlier else ())
    by_hand = [] if was_cut_short else edited(found)

    staying = there | {name: recorded[name] for name in by_hand if not job.is_forced}
    new = {name: Written.of(content) for name, content in drafts.items()}
    changed = [name for name in new if _differ(staying.get(name), new[name])]
    files = {name: new[name] if name in changed else staying[name] for name in new}
    obsolete = sorted({*recorded, *(there if was_cut_short else ())} - new.keys())
    replaced = obsolete + [
        name
        for name in changed
        if name in recorded and _differ(recorded[name], new[name]) and not name.endswith(_LISTS)
    ]

    write_atomically(Path(layout.writing), str(job.revision))
    if replaced:
        to_keep = [*new, *obsolete, *(path.name for path in folder.glob("*.tdm")), PROVENANCE]
    else:
        as_written = recorded.keys() - found.keys() if earlier else set()
        to_keep = [name for name in changed if name not in as_written]
        to_keep += [] if earlier and earlier.numbers else [PROVENANCE]
    for name in to_keep:
        keep(folder / name, layout, job.revision)
    for name in changed:
        write_atomically(folder / name, drafts[name])
    # A TDM leaves with its table, wanted anew or not. A killed job leaves parts of files.
    tdms = [Path(name).with_suffix(".tdm") for name in replaced if name.endswith(".TAB")]
    for path in (*obsolete, *tdms, *(part.name for part in folder.glob(".*.part"))):
        (folder / path).unlink(missing_ok=True)

    past = _past(job, earlier, earlier.reasons_for(basis) if earlier else [], bool(replaced))
    if replaced:
        past["reprocessing"]["edited_by_hand"] = by_hand
    leaving = [*recorded.values(), *(there.values() if was_cut_short else ())]
    past["superseded"] = _superseded(job, earlier, leaving, files)
    record = provenance.render(job.the_pass, basis, products, files, past)
    write_atomically(Path(layout.provenance), record)
    Path(layout.writing).unlink()


def _own_files(folder: Path, drafts: Collection[str]) -> Iterator[tuple[str, Path]]:
    for path in folder.glob("*"):
        if (path.name in drafts or _PRODUCT.fullmatch(path.name)) and path.is_file():
            yield path.name, path


def _differ(old: Written | None, new: Written) -> bool:
    return old is None or old.timeless_sha256 != new.timeless_sha256


def _superseded(
    job: Job, earlier: Record | None, leaving: Iterable[Written], files: Mapping[str, Written]
) -> list[str]:
    paths = Path(job.layout.history).glob(f"*/{PROVENANCE}")
    records = [*filter(None, [earlier, *(provenance.read_if_sound(str(path)) for path in paths)])]
    old = [*leaving, *(file for record in records for file in record.products.values())]
    starts = {file.sha256[:16] for file in old}.union(*(record.superseded for record in records))
    return sorted(starts - {file.sha256[:16] for file in files.values()})


def _past(
    job: Job, earlier: Record | None, reasons: list[str], is_revision: bool
) -> dict[str, Any]:
    if not is_revision:
        before = earlier.content if earlier else {}
        again = [{"created": creation_time(), "reasons": reasons}] if reasons else []
        confirmed = [*before.get("confirmed", ()), *again]
        return {"reprocessing": before.get("reprocessing"), "confirmed": confirmed}
    kept = kept_folder(job.layout, job.revision)
    names = (f"{recording.product}.TAB" for recording in job.the_pass.recordings)
    reprocessing = {
        "kept_in": kept.relative_to(job.settings.results).as_posix(),
        "reasons": reasons,
        "changes": {
            name: table_changes(old, job.layout.product(name))
            for name in names
            if (old := counterpart(kept, name))
        },
    }
    return {"reprocessing": reprocessing, "confirmed": []}
