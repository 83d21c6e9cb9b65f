"""Replacing products without losing any: what was there moves to the history folder."""

import filecmp
import re
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from skyfreq.files import read_own_json, replacing, write_atomically
from skyfreq.ledger.job import Job
from skyfreq.storage.layout import PassLayout


def next_revision(layout: PassLayout) -> int:
    """A run that was cut short has begun a history folder, and the next one completes it."""
    begun = read_own_json(layout.writing)
    if isinstance(begun, int):
        return begun
    folders = Path(layout.history).glob("*")
    return 1 + max((int(f.name) for f in folders if re.fullmatch("[0-9]+", f.name)), default=0)


def kept_folder(layout: PassLayout, revision: int) -> Path:
    return Path(layout.history) / f"{revision:03d}"


def keep(old: Path, layout: PassLayout, revision: int) -> None:
    if not old.is_file():
        return
    for copy in count():
        kept = kept_folder(layout, revision) / (f"{old.name}.{copy}" if copy else old.name)
        if not kept.exists():
            with replacing(kept) as scratch:
                shutil.copy2(old, scratch)
        if filecmp.cmp(old, kept, shallow=False):
            return


def publish(job: Job, contents: Mapping[str, bytes | str]) -> None:
    write_atomically(Path(job.layout.writing), str(job.revision))
    for file_name, content in contents.items():
        path = Path(job.layout.product(file_name))
        keep(path, job.layout, job.revision)
        _retire_tdm(job, path)
        write_atomically(path, content)


def _retire_tdm(job: Job, replaced: Path) -> None:
    """A TDM leaves with its table, whether or not a new one is wanted."""
    if replaced.suffix == ".TAB":
        tdm = Path(job.layout.tdm(replaced.stem))
        keep(tdm, job.layout, job.revision)
        tdm.unlink(missing_ok=True)


def retire_obsolete(job: Job) -> None:
    """Take away earlier products that the pass no longer has, and the leavings of a killed job."""
    folder = Path(job.layout.provenance).parent
    record = read_own_json(job.layout.provenance)
    earlier = set(record.get("products", ())) if isinstance(record, dict) else set()
    current = {*job.the_pass.product_files, Path(job.layout.kernel_list).name}
    for path in sorted(folder.iterdir()):
        if path.name in earlier - current:
            keep(path, job.layout, job.revision)
            _retire_tdm(job, path)
            path.unlink()
        elif re.fullmatch(r"\..*\.(TAB|LBL|log|txt|json|xlsx|tdm)\.\d+\.part", path.name):
            path.unlink()
