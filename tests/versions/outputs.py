"""What each stage and each receiver makes of the fixed inputs, through the workflow's own steps."""

import os
from collections import defaultdict
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

from skyfreq.ancillary.kernel_file import examine
from skyfreq.ledger.outputs import manifest_path
from skyfreq.ledger.plan import plan_season
from skyfreq.passes.identify import identify
from skyfreq.products.declaration import Scope
from skyfreq.products.kinds import KINDS, PLOTS, TABLES, TDM, WORKBOOK
from skyfreq.products.subjects import FileSubject
from skyfreq.profiles.records import Retrieval
from skyfreq.receivers.registry import RECEIVERS
from skyfreq.review.report import write_report
from skyfreq.review.workbook import logbook
from skyfreq.settings.load import load_settings
from skyfreq.storage import store
from skyfreq.storage.layout import KERNEL_LIST, LEDGER
from skyfreq.versions import STAGES
from support.in_process import Run
from support.made_entries import made_retrieval, made_season
from versions import contents, fixed_inputs
from versions.records import Case, Output
from versions.signature import signature

# The stages whose versions make a stage's output stale too, as in skyfreq.ledger.
_PRODUCTS = ("reading", "physics", "output")
_UPSTREAM = {
    "physics": _PRODUCTS[:1],
    "output": _PRODUCTS[:2],
    "plots": (*_PRODUCTS, "workbook"),
    "profile_plots": (*_PRODUCTS, "profiles"),
    "logbook": ("workbook",),
    "report": ("workbook",),
}
_OF_A_PASS = [kind for kind in KINDS if kind.scope in (Scope.PASS, Scope.TABLE)]
_UPSTREAM = {kind.name: _PRODUCTS for kind in _OF_A_PASS} | _UPSTREAM
# Residuals hold to 1e-5 Hz in a noise of 0.03 Hz; weak rays differ by 2e-5 between processors.
_RELATIVE = {"workbook": 1e-3, "logbook": 1e-3, "plots": 1e-3, "occultations": 1e-4}
_RELATIVE |= {"profiles": 1e-3, "profile_plots": 1e-3}
_PUBLISHED = ("gravity", "occultation", "one-way", "ramps and cards", "rsr", "ingress")
_REVIEWED = ("gravity", "occultation", "one-way")
_PLOTTED = ("gravity", "occultation")


def stated_versions():
    products = {kind.name: kind.version for kind in KINDS}
    return {receiver.key: receiver.version for receiver in RECEIVERS} | STAGES | products


def outputs_in(folder):
    """By key. The folder must be empty."""
    stated, cases = stated_versions(), defaultdict(dict)
    with chdir(folder), patch.dict(os.environ, SOURCE_DATE_EPOCH="0"):
        for key, name, receivers, value in _everything():
            upstream = {k: stated[k] for k in (*receivers, *_UPSTREAM.get(key, ()))}
            cases[key][name] = Case(upstream, signature(value))
    return {k: Output(k, stated[k], cases[k], _RELATIVE.get(k, 1e-6)) for k in stated if k in cases}


def _everything():
    """Key, name of the case, the receivers that it rests on, and the output."""
    fixed_inputs.write_season()
    yield from _scanned()
    season = plan_season(load_settings(overrides=fixed_inputs.CONFIG))
    assert not season.blocked, season.blocked
    run = Run(season)
    for name, (pass_name, *_) in fixed_inputs.PASSES.items():
        plan = season.passes[pass_name]
        (receiver,) = {recording.first.receiver for recording in plan.the_pass.recordings}
        for key, value in _of_pass(name, run, plan, receiver):
            yield key, name, [receiver] * (key not in (receiver, "reading")), value
    yield from _of_made_season()
    sources = {"occultations": fixed_inputs.write_scenario(), "doris": fixed_inputs.write_doris()}
    for key, path in sources.items():
        Path(key).mkdir()
        with contents.figures() as figures:
            (kind,) = (kind for kind in KINDS if kind.name == key)
            kind.write(FileSubject(season.settings, key, path), Path(key))
        yield key, path, [], contents.of_files(Path(key).iterdir()) | {"figure": figures}


def _scanned():
    found = defaultdict(dict)
    for path in sorted(fixed_inputs.DATA.iterdir()):
        for number, file in enumerate(identify(str(path), {})):
            facts = [f"{k}={v}" for k, v in vars(file).items() if v and k not in ("path", "sha256")]
            found[getattr(file, "receiver", "")][f"{path.name}/{number}"] = " ".join(facts)
    for receiver, files in found.items():
        yield "scan", receiver or "other files", [receiver] * bool(receiver), files
    kernels = sorted(Path("kernels").iterdir())
    yield "scan", "kernels", [], {path.name: repr(tuple(examine(str(path)))) for path in kernels}


def _of_pass(name, run, plan, receiver):
    layout, the_pass = plan.layout, plan.the_pass
    run.make(layout.level2)
    merged = vars(store.load(layout.tracks))
    yield receiver, merged.pop("tracks")
    if the_pass.weather:
        yield "reading", merged
    yield "physics", [_physics(product) for product in store.load(layout.level2)]
    if name not in _PUBLISHED:
        return

    run.make(layout.provenance)
    tables = contents.of_files(map(layout.product, the_pass.product_files))
    yield "output", tables | {"kernels": contents.kernel_list(layout.product(KERNEL_LIST))}
    products = [recording.product for recording in the_pass.recordings]
    for product in products:
        run.make(manifest_path(TDM, layout, product))
    yield "tdm", contents.of_files(layout.product(f"{product}.tdm") for product in products)
    for output in plan.outputs:  # any further product is recorded by its files
        if output.kind not in (TABLES, WORKBOOK, PLOTS, TDM):
            with contents.figures() as figures:
                run.make(output.path)
            if files := [name for name in output.stored.files if not name.startswith(LEDGER)]:
                found = contents.of_files(map(layout.product, files))
                yield output.kind.name, found | ({"figure": figures} if figures else {})

    if name in _REVIEWED:
        lead = the_pass.lead_product
        run.make(manifest_path(WORKBOOK, layout))
        sheets = contents.workbook(Path(layout.product(f"{lead}.xlsx")).read_bytes())
        yield "workbook", vars(store.load(layout.review)) | {"workbook": sheets}
    if name in _PLOTTED:
        with contents.figures() as figures:
            run.make(manifest_path(PLOTS, layout))
        files = " ".join(sorted(path.name for path in Path(layout.plots).iterdir()))
        yield "plots", {"files": files, "figure": figures}


def _physics(product):
    """The Track has its own record, and the table's columns stand under their bare names."""
    apart = ("track", "table", "link_proof")  # a hash of floats differs between processors
    return product.table | {k: v for k, v in vars(product).items() if k not in apart}


def _of_made_season():
    entries = made_season(14)  # the fewest with each kind of flag, and a blocked pass
    entries[0].retrieval, entries[0].has_event_plots = made_retrieval(), True
    entries[1].retrieval = Retrieval("MARS", [], "no row has a residual")
    yield "logbook", "season", [], contents.workbook(logbook(entries))
    Path("season/report").mkdir(parents=True)
    write_report(Path("season"), entries)
    yield "report", "season", [], contents.of_files(Path("season").rglob("*.*"))
