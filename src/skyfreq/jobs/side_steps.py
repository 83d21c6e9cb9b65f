"""The one step of a side job."""

import json
import shutil
from pathlib import Path

from skyfreq import __version__
from skyfreq.files import write_atomically
from skyfreq.ledger.side_plan import SideJob, read_record


def make(job: SideJob) -> None:
    """In the work folder first, so that a failure leaves the earlier outputs whole."""
    draft = Path(job.layout.work("draft"))
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        job.kind.function(job.kind.maker)(job.path, draft, plots=job.settings.plots)
        _publish(job, draft)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _publish(job: SideJob, draft: Path) -> None:
    """Of the files in the folder, only those that an earlier run made are removed."""
    layout, folder = job.layout, Path(job.layout.product(""))
    outputs = sorted(str(path.relative_to(draft)) for path in draft.rglob("*") if path.is_file())
    superseded = set(read_record(layout).get("outputs", ())) - set(outputs)
    Path(layout.work("writing")).touch()
    for path in [path for path in folder.rglob("*") if str(path.relative_to(folder)) in superseded]:
        path.unlink()
    for name in outputs:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(draft / name, folder / name)
    record = job.basis | {"skyfreq": __version__, "plots": job.settings.plots, "outputs": outputs}
    write_atomically(Path(layout.provenance), json.dumps(record, indent=1) + "\n")
    Path(layout.work("writing")).unlink()
