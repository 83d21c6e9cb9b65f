"""The state of each pass, and the outputs that are due. Both Snakemake and `status` obey this."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from skyfreq.ancillary.kernel_choice import RIVAL_ORBIT
from skyfreq.ancillary.model import Ancillary, NotOnDisk, Wanted
from skyfreq.ancillary.store import ABSENT_ORBIT, AncillaryStore
from skyfreq.errors import InputError
from skyfreq.files import digest, read_own_json
from skyfreq.ledger import fingerprint, provenance
from skyfreq.ledger.fingerprint import Basis, without_klobuchar
from skyfreq.ledger.reasons import differences
from skyfreq.ledger.review_plan import SeasonJob, review_outputs, stale_review
from skyfreq.ledger.side_plan import SidePlan, plan_side_jobs
from skyfreq.ledger.states import BLOCKED, CURRENT, NEW, STALE
from skyfreq.passes.discovery import Discovery, discover
from skyfreq.passes.model import Pass
from skyfreq.receivers.registry import scan_version
from skyfreq.settings.load import check_paths
from skyfreq.settings.model import Settings
from skyfreq.storage.file_cache import FileCache
from skyfreq.storage.layout import CACHE, PassLayout


@dataclass
class PassPlan:
    the_pass: Pass
    layout: PassLayout
    state: str = CURRENT
    reasons: list[str] = field(default_factory=list)
    fingerprint: str = ""
    due: list[str] = field(default_factory=list)  # outputs to make again, even if they exist
    downloads: list[str] = field(default_factory=list)
    review: dict[str, list[str]] = field(default_factory=dict)  # outputs, by step

    @property
    def products(self) -> list[str]:
        files = [self.layout.product(name) for name in self.the_pass.product_files]
        return [*files, self.layout.kernel_list, self.layout.provenance]

    @property
    def targets(self) -> list[str]:
        review = [paths[0] for paths in self.review.values()]
        return [] if self.state == BLOCKED else [self.layout.provenance, *review]


@dataclass
class Season:
    settings: Settings
    found: Discovery = field(default_factory=Discovery)
    passes: dict[str, PassPlan] = field(default_factory=dict)
    side: dict[str, SidePlan] = field(default_factory=dict)

    def require_work(self) -> None:
        if not self.side:
            self.found.require_passes(self.settings)

    @property
    def has_recordings(self) -> bool:
        return bool(self.found.all_names or self.found.stray_problems)

    @property
    def outputs(self) -> dict[str, list[str]]:
        """The season's own, by step. Side jobs alone get no logbook and no report."""
        return self.job.outputs if self.has_recordings else {}

    @property
    def all_blocked(self) -> dict[str, str]:
        side = {name: p.reasons[0] for name, p in self.side.items() if p.state == BLOCKED}
        return self.blocked | side

    @property
    def blocked(self) -> dict[str, str]:
        """The cause, by pass or by file that belongs to no known pass."""
        passes = {name: p.reasons[0] for name, p in self.passes.items() if p.state == BLOCKED}
        return passes | self.found.stray_problems

    @cached_property
    def job(self) -> SeasonJob:
        plans = {name: plan for name, plan in self.passes.items() if plan.state != BLOCKED}
        lead_products = {name: plan.the_pass.lead_product for name, plan in plans.items()}
        return SeasonJob(self.settings, lead_products, self.blocked)

    def feeding(self, step: str) -> list[str]:
        """The outputs of passes that the logbook or the report is made from."""
        steps = ["validate", "plot"] if step == "report" else ["validate"]
        return [self.passes[name].review[s][-1] for name in self.job.lead_products for s in steps]

    @cached_property
    def due(self) -> dict[str, list[str]]:
        """The season's own outputs to make again, by step."""
        of_passes = {path for plan in self.passes.values() for path in plan.due}
        return {
            step: outputs
            for step, outputs in self.outputs.items()
            if of_passes.intersection(self.feeding(step)) or not self.job.is_current(step)
        }


def plan_season(settings: Settings, retry: bool = False) -> Season:
    """`retry`: give passes that failed on this very input another go."""
    check_paths(settings)
    version = scan_version()
    tables = (settings.active_table_keys, settings.missions, settings.stations)
    cache = FileCache(CACHE / "inputs.json", digest([version, *tables]))
    on_disk = AncillaryStore(settings, CACHE, version)
    season = Season(settings, discover(settings, cache, on_disk.station_itrf_m))
    cache.save()
    if any(the_pass.choices.predict == "spice" for the_pass in season.found.passes):
        damaged = on_disk.chooser.catalogue.damaged
        season.found.warnings += [
            f"{text} Get it again, or delete it." for text in damaged.values()
        ]
    for the_pass in season.found.passes:
        plan = season.passes[the_pass.name] = PassPlan(
            the_pass, PassLayout(settings.results, the_pass.name)
        )
        plan.review = review_outputs(plan.layout, the_pass, settings)
        try:
            _judge(plan, on_disk, season, retry)
        except InputError as error:
            plan.state, plan.reasons, plan.due = BLOCKED, [str(error)], []
    on_disk.save_caches()
    written = {path.parent.name for path in Path(settings.results).glob("*/provenance.json")}
    if orphans := sorted(written - season.found.all_names):
        more = f" and {len(orphans) - 3} more" if len(orphans) > 3 else ""
        season.found.warnings.append(
            f"{settings.results} holds {', '.join(orphans[:3])}{more}, which the inputs no longer "
            "give. Such a folder is not kept up to date, and may repeat another pass's rows."
        )
    season.side = plan_side_jobs(settings, retry)
    return season


def _judge(plan: PassPlan, on_disk: AncillaryStore, season: Season, retry: bool) -> None:
    the_pass, layout, settings = plan.the_pass, plan.layout, season.settings
    if the_pass.problem:
        raise InputError(the_pass.problem)
    ancillary, wanted = _chosen_and_wanted(the_pass, on_disk)
    for note in ancillary.notes:
        if note.topic in (ABSENT_ORBIT, RIVAL_ORBIT) and note.text not in season.found.warnings:
            season.found.warnings.append(note.text)
    basis = fingerprint.basis_of(the_pass, ancillary, settings)
    plan.fingerprint = digest(basis)
    record = provenance.read(layout.provenance)
    if record is None:
        is_new = not any(map(os.path.exists, plan.products))
        plan.reasons = ["not processed yet" if is_new else "its provenance is missing"]
        plan.state = NEW if is_new else STALE
    elif wanted.names:
        old = provenance.recorded_basis(record)
        plan.state, plan.reasons = STALE, differences(old, _expected(old, basis, wanted))
    else:
        plan.reasons = _reasons(plan, record, basis)
        plan.state = STALE if plan.reasons else CURRENT
    review_steps, products = list(plan.review), plan.products
    if record and plan.state == CURRENT:
        if not (reasons := stale_review(layout, plan.review, record["fingerprint"])):
            return
        plan.state, plan.reasons = STALE, list(reasons.values())
        review_steps, products = list(reasons), []
    failure = read_own_json(layout.failure)
    if failure and not retry:
        waiting = fingerprint.waiting_fingerprint(the_pass, settings)
        if failure["fingerprint"] in (waiting, waiting if wanted.names else plan.fingerprint):
            raise InputError(failure["message"])
    if wanted.names:
        plan.fingerprint = fingerprint.waiting_fingerprint(the_pass, settings)
        plan.reasons.append(f"to be fetched: {', '.join(wanted.names)}")
        steps = {"kernels": wanted.kernel_names, "klobuchar": wanted.klobuchar}
        plan.downloads = [layout.fetched(step) for step, names in steps.items() if names]
        basis = basis | {"kernels": None}  # matches no earlier processing
    intermediates = _due_intermediates(layout, basis)
    if os.path.exists(layout.running):
        # Snakemake may hold a finished job for incomplete, and repeats it only if it is due.
        intermediates = [layout.ancillary, layout.level2, layout.tracks]
        review_steps, products = list(plan.review), plan.products
    plan.due = [*plan.downloads, *intermediates, *products]
    plan.due += [path for step in review_steps for path in plan.review[step]]


def _chosen_and_wanted(the_pass: Pass, on_disk: AncillaryStore) -> tuple[Ancillary, Wanted]:
    try:
        ancillary = on_disk.choose(the_pass)
    except NotOnDisk:
        wanted = on_disk.wanted(the_pass)
        if not wanted.names:
            raise
        if the_pass.choices.predict == "spice" and not wanted.kernel_names:
            return on_disk.kernels_for(the_pass), wanted  # raises if no download gives an orbit
        return Ancillary(), wanted
    return ancillary, on_disk.wanted(the_pass, ancillary)


def _expected(old: Basis, local: Basis, wanted: Wanted) -> Basis:
    """The basis after the downloads. What cannot be known yet is taken to stay as it was."""
    kernels = local["kernels"] or old["kernels"]
    roles, used = {k.role for k in wanted.kernels}, wanted.kept + wanted.kernel_names
    kernels = [entry for entry in kernels if entry[0] not in roles or entry[1] in used]
    if all(any(entry[1] == k.name for entry in old["kernels"]) for k in wanted.kernels):
        kernels = old["kernels"] if wanted.kernels else kernels  # deleted, and fetched again
    known = {entry[1] for entry in kernels}
    kernels = kernels + [[k.role, k.name, ""] for k in wanted.kernels if k.name not in known]
    return local | {"kernels": kernels, "klobuchar": local["klobuchar"] or None}


def _reasons(plan: PassPlan, record: dict[str, Any], basis: Basis) -> list[str]:
    if record["klobuchar"] is None:
        basis = without_klobuchar(basis)
    if record["fingerprint"] != (digest(basis) if basis["klobuchar"] is None else plan.fingerprint):
        return differences(provenance.recorded_basis(record), basis) or ["its inputs changed"]
    if os.path.exists(plan.layout.writing):
        return ["the last run was cut short"]
    return [f"{Path(path).name} is missing" for path in plan.products if not os.path.exists(path)]


def _due_intermediates(layout: PassLayout, basis: Basis) -> list[str]:
    # The kernel list holds paths, which no fingerprint covers, so it is always made again.
    due = [layout.ancillary]
    accepted = map(fingerprint.process_fingerprint, (basis, without_klobuchar(basis)))
    if layout.read_receipt("process") not in accepted or not Path(layout.level2).exists():
        due.append(layout.level2)
        if layout.read_receipt("merge") != fingerprint.merge_fingerprint(basis):
            due.append(layout.tracks)
    return due
