"""The jobs that make a pass's products, one function per rule.

Each imports what it needs as it runs, since imports are most of the cost of a small job.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from skyfreq.ancillary.model import Ancillary, NotOnDisk
from skyfreq.errors import InputError
from skyfreq.files import digest, write_atomically
from skyfreq.formats import marks_file
from skyfreq.ledger import fingerprint
from skyfreq.ledger.job import Job
from skyfreq.ledger.review_plan import review_fingerprint, tdm_step
from skyfreq.receivers.registry import scan_version
from skyfreq.storage import store
from skyfreq.storage.layout import CACHE, FETCH_FAILURES

if TYPE_CHECKING:
    from skyfreq.ancillary.store import AncillaryStore
    from skyfreq.level2.product import Product


def _survey(job: Job) -> "AncillaryStore":
    from skyfreq.ancillary.store import AncillaryStore

    return AncillaryStore(job.settings, CACHE, scan_version())


def fetch_kernel(job: Job) -> None:
    from skyfreq.ancillary.fetch import client, kernels

    servers = client.Client(job.settings.servers, FETCH_FAILURES)
    kernels.fetch_for(job.the_pass, servers, lambda: _survey(job))


def fetch_klobuchar(job: Job) -> None:
    from skyfreq.ancillary.fetch import client, klobuchar

    servers = client.Client(job.settings.servers, FETCH_FAILURES)
    klobuchar.fetch_for(job.the_pass, servers, _survey(job), job.settings.klobuchar)


def list_kernels(job: Job) -> None:
    on_disk = _survey(job)
    try:
        ancillary = on_disk.choose(job.the_pass)
    except InputError as error:
        raise NotOnDisk(str(error)) from None  # not lasting: the planner sees it for itself
    store.save(job.layout.ancillary, ancillary)
    on_disk.save_caches()
    # A later failure belongs to the files that were really chosen.
    planned = job.fingerprint
    job.fingerprint = digest(fingerprint.basis_of(job.the_pass, ancillary, job.settings))
    if job.fingerprint != planned:
        store.save(job.layout.job, job)


def merge_level1a(job: Job) -> None:
    from skyfreq.passes.merge import merge_pass

    job.void_receipt("merge")
    store.save(job.layout.tracks, merge_pass(job.the_pass))
    basis = fingerprint.basis_of(job.the_pass, Ancillary(), job.settings)
    job.write_receipt("merge", fingerprint.merge_fingerprint(basis))


def process_band(job: Job) -> None:
    from skyfreq.products.process import process

    job.void_receipt("process")
    merged, ancillary = store.load(job.layout.tracks), store.load(job.layout.ancillary)
    planned = fingerprint.basis_of(job.the_pass, ancillary, job.settings)
    job.require_receipt("merge", fingerprint.merge_fingerprint(planned))
    products = process(job.the_pass, merged, ancillary, job.settings.predict_columns)
    store.save(job.layout.level2, products)
    basis = job.basis(ancillary, products)
    job.write_receipt("process", fingerprint.process_fingerprint(basis))


def processed(job: Job) -> tuple[Ancillary, list["Product"], str]:
    """The results of the earlier steps, and the fingerprint of the products."""
    ancillary, products = store.load(job.layout.ancillary), store.load(job.layout.level2)
    basis = job.basis(ancillary, products)
    job.require_receipt("process", fingerprint.process_fingerprint(basis))
    return ancillary, products, digest(basis)


def write_products(job: Job, name: str) -> None:
    from skyfreq.ledger.history import publish
    from skyfreq.products.labels import render_table

    _, products, made_from = processed(job)
    table, label = render_table(name, job.the_pass, products, job.settings)
    job.void_receipt(name)
    marks = {
        marks_file.name_for(name): marks_file.render(product.marked_runs)
        for product in products
        if product.track.name == name
    }
    publish(job, {f"{name}.TAB": table, f"{name}.LBL": label, **marks})
    job.write_receipt(name, made_from)


def write_log(job: Job, name: str) -> None:
    from skyfreq.ledger.history import publish
    from skyfreq.products.log import render_log

    ancillary, products, _ = processed(job)
    publish(job, {f"{name}.log": render_log(job.the_pass, ancillary, products, job.settings)})


def write_provenance(job: Job) -> None:
    from skyfreq.formats.text_kernel import render_meta_kernel
    from skyfreq.ledger import history, provenance

    layout = job.layout
    ancillary, products, made_from = processed(job)
    for name in job.the_pass.tables:
        job.require_receipt(name, made_from)
    paths = [kernel.path for kernel in ancillary.kernels]
    comment = f"The kernels of {layout.name}, in load order." if paths else "No kernels were used."
    history.publish(job, {Path(layout.kernel_list).name: render_meta_kernel(paths, comment)})
    history.retire_obsolete(job)
    history.publish(
        job, {Path(layout.provenance).name: provenance.render(job, ancillary, products)}
    )
    Path(layout.writing).unlink()


def write_tdm(job: Job, name: str) -> None:
    from skyfreq.products.tdm import render_tdm

    step = tdm_step(name)
    job.void_receipt(step)
    _, products, made_from = processed(job)
    product = next(product for product in products if product.track.name == name)
    text = render_tdm(product, job.the_pass, job.settings.producer["id"])
    write_atomically(Path(job.layout.tdm(name)), text)
    job.write_receipt(step, review_fingerprint(step, made_from))
