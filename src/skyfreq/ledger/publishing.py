"""Putting a pass's drafts in place. What is the same stays untouched, and nothing is lost."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from skyfreq.dates import creation_time
from skyfreq.files import write_atomically
from skyfreq.ledger import provenance
from skyfreq.ledger.changes import counterpart, table_changes
from skyfreq.ledger.fingerprint import Basis
from skyfreq.ledger.history import keep, kept_folder
from skyfreq.ledger.integrity import EDITED, Inspector, Written, edited
from skyfreq.ledger.job import Job
from skyfreq.ledger.provenance import Record
from skyfreq.level2.product import Product
from skyfreq.storage.layout import PROVENANCE

# What skyfreq writes into a pass's folder, for when no provenance tells.
_PRODUCT = re.compile(
    r"([A-Z0-9]\d\d\w{4}L02_D\w\w_\d{9}_\d\d|UPLINK_FREQ_CORRECT_\w{4}_D\d)"
    r"(\.TAB|\.LBL|\.log|_marks\.csv)"
)
_ABOUT_FILES = (".log", ".txt")  # these name files, and may change though the tables do not


def publish(
    job: Job, basis: Basis, products: Sequence[Product], drafts: Mapping[str, bytes]
) -> None:
    layout, folder = job.layout, Path(job.layout.folder)
    folder.mkdir(parents=True, exist_ok=True)
    earlier = provenance.read_if_sound(layout.provenance)
    recorded = earlier.products if earlier else {}
    found = Inspector().findings(layout.folder, recorded, earlier.superseded if earlier else ())
    may_stay_edited = not (job.is_forced or Path(layout.writing).exists())

    files, changed = {}, []
    for name, content in drafts.items():
        files[name] = new = Written.of(content)
        there = Written.of(path.read_bytes()) if (path := folder / name).is_file() else None
        if may_stay_edited and found.get(name) == EDITED:
            there = recorded[name]
        if there and there.timeless_sha256 == new.timeless_sha256:
            files[name] = there
        else:
            changed.append(name)
    present = [path.name for path in folder.iterdir() if _PRODUCT.fullmatch(path.name)]
    obsolete = [name for name in {*recorded, *([] if earlier else present)} if name not in drafts]
    replaced = [
        name
        for name in changed
        if not name.endswith(_ABOUT_FILES)
        and (
            recorded[name].timeless_sha256 != files[name].timeless_sha256
            if name in recorded
            else name in present
        )
    ]
    is_revision = bool(replaced or obsolete)
    if is_revision:
        tdms = [path.name for path in folder.glob("*.tdm")]
        to_keep = [*drafts, *obsolete, *tdms, PROVENANCE]
    else:
        to_keep = [name for name in changed if name in found or name not in recorded]
        to_keep += [] if earlier and earlier.numbers else [PROVENANCE]

    write_atomically(Path(layout.writing), str(job.revision))
    for name in to_keep:
        keep(folder / name, layout, job.revision)
    for name in changed:
        write_atomically(folder / name, drafts[name])
    for name in obsolete:
        (folder / name).unlink(missing_ok=True)
    for name in (*replaced, *obsolete):  # a TDM leaves with its table, wanted anew or not
        if name.endswith(".TAB"):
            Path(layout.tdm(name.removesuffix(".TAB"))).unlink(missing_ok=True)
    for leaving in folder.glob(".*.part"):  # of a killed job
        leaving.unlink()

    reasons = earlier.reasons_for(basis) if earlier else []
    past = _past(job, earlier, files, reasons, is_revision)
    if is_revision:
        past["reprocessing"]["edited_by_hand"] = edited(found)
    record = provenance.render(job.the_pass, basis, products, files, past)
    write_atomically(Path(layout.provenance), record)
    Path(layout.writing).unlink()


def _past(
    job: Job,
    earlier: Record | None,
    files: Mapping[str, Written],
    reasons: list[str],
    is_revision: bool,
) -> dict[str, Any]:
    paths = Path(job.layout.history).glob(f"*/{PROVENANCE}")
    records = [*filter(None, [earlier, *(provenance.read_if_sound(str(path)) for path in paths)])]
    starts = {file.sha256[:16] for record in records for file in record.products.values()}
    starts.update(earlier.superseded if earlier else ())
    past: dict[str, Any] = {"superseded": sorted(starts - {f.sha256[:16] for f in files.values()})}
    if not is_revision:
        before = earlier.content if earlier else {}
        again = [{"created": creation_time(), "reasons": reasons}] if reasons else []
        confirmed = [*before.get("confirmed", ()), *again]
        return past | {"reprocessing": before.get("reprocessing"), "confirmed": confirmed}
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
    return past | {"reprocessing": reprocessing, "confirmed": []}
