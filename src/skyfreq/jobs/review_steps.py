"""The jobs that make workbooks, plots and the report, one function per rule."""

import shutil
import sys
from pathlib import Path

from skyfreq.files import digest, read_own_json, sha256_of, write_atomically
from skyfreq.ledger import fingerprint, history
from skyfreq.ledger.job import Job
from skyfreq.ledger.review_plan import SeasonJob, review_fingerprint
from skyfreq.level2.product import Product
from skyfreq.review.records import PassEntry, PassReview
from skyfreq.storage import store
from skyfreq.storage.layout import PassLayout


def _published(job: Job) -> tuple[list[Product], str]:
    """The products in the pass folder, at full precision, and their fingerprint."""
    products = store.load(job.layout.level2)
    basis = job.basis(store.load(job.layout.ancillary), products)
    job.require_receipt("process", fingerprint.process_fingerprint(basis))
    return products, digest(basis)


def _replace_workbook(layout: PassLayout, revision: int, path: Path, content: bytes) -> None:
    """Teams add their own remarks to a workbook, so one that was edited goes to the history."""
    as_written = layout.read_receipt("workbook")
    for old in path.parent.glob("???????L02_*.xlsx") if "L02" in path.name else [path]:
        if old.exists() and sha256_of(old) != as_written:
            history.keep(old, layout, revision)
        if old != path:
            old.unlink()
    write_atomically(path, content)
    write_atomically(Path(layout.receipt("workbook")), sha256_of(path))


def validate(job: Job, name: str) -> None:
    from skyfreq.review.assess import review_product
    from skyfreq.review.workbook import pass_workbook

    job.void_receipt("validate")
    the_pass, (products, made_from) = job.the_pass, _published(job)
    review = PassReview(
        the_pass.name,
        the_pass.mission.code,
        the_pass.station.code,
        the_pass.choices.mode,
        str(the_pass.choices.observation_type),
        the_pass.remarks,
        [review_product(product, the_pass.choices.mode, the_pass.target) for product in products],
    )
    store.save(job.layout.review(name), review)
    workbook = Path(job.layout.workbook(name))
    _replace_workbook(job.layout, job.revision, workbook, pass_workbook(review))
    if job.layout.read_receipt("plot") != review_fingerprint("plot", made_from):
        shutil.rmtree(job.layout.plots, ignore_errors=True)  # they show other numbers
    job.write_receipt("validate", review_fingerprint("validate", made_from))


def plot(job: Job) -> None:
    from skyfreq.review.plots import draw_pass

    job.void_receipt("plot")
    products, made_from = _published(job)
    job.require_receipt("validate", review_fingerprint("validate", made_from))
    review = store.load(job.layout.review(job.the_pass.lead_product))
    folder = Path(job.layout.plots)
    folder.mkdir(parents=True, exist_ok=True)
    plots = draw_pass(folder, review, products, job.the_pass.choices.turn_hz)
    store.save(job.layout.plot_list, plots)
    job.write_receipt("plot", review_fingerprint("plot", made_from))


def _entries(job: SeasonJob, in_full: bool) -> list[PassEntry]:
    entries = [PassEntry(name, blocked=cause) for name, cause in job.blocked.items()]
    for name, lead_product in job.lead_products.items():
        layout = PassLayout(job.settings.results, name)
        entry = PassEntry(name, store.load(layout.review(lead_product)))
        if in_full:
            entry.plots = store.load(layout.plot_list)
            entry.provenance = read_own_json(layout.provenance)
        entries.append(entry)
    return sorted(entries, key=lambda entry: (entry.name.partition("_")[2], entry.name))


def write_logbook(job: SeasonJob) -> None:
    from skyfreq.review.workbook import logbook

    own = job.layout.own
    content = logbook(_entries(job, in_full=False))
    _replace_workbook(own, history.next_revision(own), Path(job.layout.logbook), content)
    if not job.settings.plots and own.read_receipt("report") not in ("", job.fingerprint("report")):
        _withdraw_report(job)
    write_atomically(Path(own.receipt("logbook")), job.fingerprint("logbook"))


def _withdraw_report(job: SeasonJob) -> None:
    Path(job.layout.index).unlink(missing_ok=True)
    shutil.rmtree(job.layout.pages, ignore_errors=True)


def write_report(job: SeasonJob) -> None:
    from skyfreq.review import report

    Path(job.layout.pages).mkdir(parents=True, exist_ok=True)
    report.write_report(Path(job.settings.results), _entries(job, in_full=True))
    write_atomically(Path(job.layout.own.receipt("report")), job.fingerprint("report"))


def season_job() -> SeasonJob:
    """The one that the command line names."""
    job: SeasonJob = store.load(sys.argv[1])
    return job
