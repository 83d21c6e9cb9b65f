"""The jobs that make workbooks, plots, TDMs and the report, one function per rule."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from skyfreq.files import digest, read_own_json, write_atomically
from skyfreq.jobs.steps import processed
from skyfreq.ledger import provenance
from skyfreq.ledger.accounts import is_settled, read_account, replacing_outputs, withdraw
from skyfreq.ledger.history import next_revision
from skyfreq.ledger.job import Job, OutOfOrder
from skyfreq.ledger.review_plan import (
    LOGBOOK,
    PLOT,
    REPORT,
    VALIDATE,
    SeasonJob,
    review_fingerprint,
    tdm_step,
)
from skyfreq.level2.product import Product
from skyfreq.review.records import PassEntry, PassReview
from skyfreq.storage import store
from skyfreq.storage.layout import PLOTS_RECORD, REVIEW_RECORD, PassLayout

# The outputs of release 0.1.0, which kept no list of them.
_TABLE = r"[A-Z]\d\d\w{4}L02_D\w\w_\d{9}_\d\d"
_KINDS = "residual|media|signal_level|differential|electron_content|(differential_)?stability"
_UNLISTED = {
    VALIDATE: rf"{_TABLE}\.xlsx",
    PLOT: rf"plots/{_TABLE}_({_KINDS})(_\d+)?\.png",
    REPORT: r"index\.html|report/(report\.(css|js)|[A-Z0-9]+_\d{4}-\d{3}_\d{4}_[A-Z0-9]+\.html)",
}


def _made_from(job: Job, step: str) -> str:
    if not (record := provenance.read_if_sound(job.layout.provenance)):
        raise OutOfOrder("the pass has no products yet. Run the whole workflow.")
    return review_fingerprint(step, record)


def _run(job: Job, step: str, write: Callable[[Path, list[Product]], None]) -> None:
    """Unless the tables came out the same after all, and the step's files are whole."""
    _, products, basis = processed(job)
    if job.publishes:
        job.require_receipt("publish", digest(basis))
    layout, made_from = job.layout, _made_from(job, step)
    if job.is_forced or not is_settled(layout, step, made_from):
        with replacing_outputs(
            layout, step, made_from, job.revision, _UNLISTED.get(step, "")
        ) as draft:
            write(draft, products)


def validate(job: Job) -> None:
    def write(folder: Path, products: list[Product]) -> None:
        from skyfreq.review.assess import review_product
        from skyfreq.review.workbook import pass_workbook

        the_pass, mode = job.the_pass, job.the_pass.choices.mode
        review = PassReview(
            the_pass.name,
            the_pass.mission.code,
            the_pass.station.code,
            mode,
            str(the_pass.choices.observation_type),
            the_pass.remarks,
            [review_product(product, mode, the_pass.target) for product in products],
        )
        store.save(folder / REVIEW_RECORD, review)
        (folder / f"{the_pass.lead_product}.xlsx").write_bytes(pass_workbook(review))

    _run(job, VALIDATE, write)
    plots = read_account(job.layout, PLOT)
    if not job.settings.plots and not (plots and plots.made_from in ("", _made_from(job, PLOT))):
        withdraw(job.layout, PLOT, job.revision, _UNLISTED[PLOT])  # they show other numbers


def plot(job: Job) -> None:
    def write(folder: Path, products: list[Product]) -> None:
        from skyfreq.review.plots import draw_calibration, draw_pass

        if not is_settled(job.layout, VALIDATE, _made_from(job, VALIDATE)):
            raise OutOfOrder("the step 'validate' is out of date. Run the whole workflow.")
        review, turn_hz = store.load(job.layout.review), job.the_pass.choices.turn_hz
        (folder / "plots").mkdir()
        plots = draw_pass(folder / "plots", review, products, turn_hz)
        plots += draw_calibration(folder / "plots", review, products)
        store.save(folder / PLOTS_RECORD, plots)

    _run(job, PLOT, write)


def write_tdm(job: Job, name: str) -> None:
    def write(folder: Path, products: list[Product]) -> None:
        from skyfreq.products.tdm import render_tdm

        product = next(product for product in products if product.track.name == name)
        text = render_tdm(product, job.the_pass, job.settings.producer["id"])
        write_atomically(folder / f"{name}.tdm", text)

    _run(job, tdm_step(name), write)


def _entries(job: SeasonJob, in_full: bool) -> list[PassEntry]:
    entries = [PassEntry(name, blocked=cause) for name, cause in job.blocked.items()]
    for name in job.names:
        layout = PassLayout(job.settings.results, name)
        entry = PassEntry(name, store.load(layout.review))
        if in_full:
            entry.plots = store.load(layout.plot_list)
            entry.provenance = read_own_json(layout.provenance)
        entries.append(entry)
    return sorted(entries, key=lambda entry: (entry.name.partition("_")[2], entry.name))


def _season_outputs(job: SeasonJob, step: str) -> AbstractContextManager[Path]:
    own, unlisted = job.layout.own, _UNLISTED.get(step, "")
    return replacing_outputs(own, step, job.fingerprint(step), next_revision(own), unlisted)


def write_logbook(job: SeasonJob) -> None:
    from skyfreq.review.workbook import logbook

    with _season_outputs(job, LOGBOOK) as folder:
        (folder / Path(job.layout.logbook).name).write_bytes(logbook(_entries(job, in_full=False)))
    own, report = job.layout.own, read_account(job.layout.own, REPORT)
    if not job.settings.plots and not (
        report and report.made_from in ("", job.fingerprint(REPORT))
    ):
        withdraw(own, REPORT, next_revision(own), _UNLISTED[REPORT])


def write_report(job: SeasonJob) -> None:
    from skyfreq.review import report

    with _season_outputs(job, REPORT) as folder:
        report.write_report(folder, _entries(job, in_full=True))
