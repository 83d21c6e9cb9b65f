"""The state of each pass, and the outputs that are due. Both Snakemake and `status` obey this."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from skyfreq.ancillary.model import Ancillary, NotOnDisk, Wanted
from skyfreq.ancillary.store import UNSETTLED, AncillaryStore
from skyfreq.errors import InputError
from skyfreq.files import digest, read_own_json
from skyfreq.ledger import fingerprint, provenance
from skyfreq.ledger.fingerprint import Basis
from skyfreq.ledger.integrity import Inspector, damage, edited
from skyfreq.ledger.job import draft_steps
from skyfreq.ledger.provenance import Record
from skyfreq.ledger.reasons import listed
from skyfreq.ledger.renaming import former_names
from skyfreq.ledger.review_plan import (
    LOGBOOK,
    PLOT,
    REPORT,
    VALIDATE,
    SeasonJob,
    Verdict,
    judge_step,
    review_fingerprint,
    review_steps,
    tdm_step,
)
from skyfreq.ledger.same_links import SameLinks
from skyfreq.ledger.side_plan import SidePlan, plan_side_jobs
from skyfreq.ledger.states import BLOCKED, CURRENT, NEW, STALE
from skyfreq.passes.discovery import Discovery, discover_cached
from skyfreq.passes.model import Pass
from skyfreq.receivers.registry import scan_version
from skyfreq.settings.load import check_paths
from skyfreq.settings.model import Settings
from skyfreq.storage.layout import CACHE, PROVENANCE, PassLayout, SeasonLayout

_NOT_YET = "not processed yet"
_DAMAGED = "its provenance.json is damaged; a run makes the pass again, and keeps the old products"


@dataclass
class PassPlan:
    the_pass: Pass
    layout: PassLayout
    steps: list[str]  # of its review
    former: list[PassLayout] = field(default_factory=list)  # its folders under earlier names
    state: str = CURRENT
    reasons: list[str] = field(default_factory=list)
    edited: list[str] = field(default_factory=list)  # files in its folder
    fingerprint: str = ""
    due: list[str] = field(default_factory=list)  # outputs to make again, even if they exist
    downloads: list[str] = field(default_factory=list)
    ancillary: Ancillary | None = None  # None while it waits for downloads

    @property
    def stored(self) -> PassLayout:
        """Where its products lie until the next run."""
        is_moved = self.former and not os.path.exists(self.layout.provenance)
        return self.former[0] if is_moved else self.layout

    @property
    def publishes(self) -> bool:
        return self.layout.provenance in self.due

    @property
    def drafts(self) -> list[str]:
        return [self.layout.receipt(step) for step in draft_steps(self.the_pass)]

    @property
    def files(self) -> list[str]:
        layout, the_pass = self.layout, self.the_pass
        paths = [*map(layout.product, the_pass.product_files), layout.kernel_list]
        paths += [layout.tdm(name) for name in the_pass.tables if tdm_step(name) in self.steps]
        return [
            *paths,
            layout.workbook(the_pass.lead_product),
            *[layout.plots] * (PLOT in self.steps),
        ]

    @property
    def targets(self) -> list[str]:
        accounts = [self.layout.account(step) for step in self.steps]
        return [] if self.state == BLOCKED else [self.layout.provenance, *accounts]


@dataclass
class Season:
    settings: Settings
    found: Discovery = field(default_factory=Discovery)
    passes: dict[str, PassPlan] = field(default_factory=dict)
    side: dict[str, SidePlan] = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)  # on the season's own steps

    def require_work(self) -> None:
        if not self.side:
            self.found.require_passes(self.settings)

    @property
    def has_recordings(self) -> bool:
        return bool(self.found.all_names or self.found.stray_problems)

    @property
    def all_blocked(self) -> dict[str, str]:
        side = {name: p.reasons[0] for name, p in self.side.items() if p.state == BLOCKED}
        return self.blocked | side

    @property
    def blocked(self) -> dict[str, str]:
        """The cause, by pass or by file that belongs to no known pass."""
        passes = {name: p.reasons[0] for name, p in self.passes.items() if p.state == BLOCKED}
        return passes | self.found.stray_problems

    @property
    def job(self) -> SeasonJob:
        names = [name for name, plan in self.passes.items() if plan.state != BLOCKED]
        return SeasonJob(self.settings, names, self.blocked)

    def feeding(self, step: str) -> list[str]:
        """The outputs of passes that the logbook or the report is made from."""
        steps = [VALIDATE, PLOT] if step == REPORT else [VALIDATE]
        return [self.passes[name].layout.account(s) for name in self.job.names for s in steps]

    @cached_property
    def due(self) -> list[str]:
        """The season's own steps. Side jobs alone get no logbook and no report."""
        of_passes = {path for plan in self.passes.values() for path in plan.due}
        return [
            step
            for step, verdict in self.verdicts.items()
            if verdict.reasons or of_passes.intersection(self.feeding(step))
        ]

    @cached_property
    def due_outputs(self) -> set[str]:
        plans: list[PassPlan | SidePlan] = [*self.passes.values(), *self.side.values()]
        own = map(SeasonLayout(self.settings.results).own.account, self.due)
        return {path for plan in plans for path in plan.due}.union(own)

    @property
    def files(self) -> list[str]:
        """All that a run leaves for its user, with each folder of plots as one."""
        layout = SeasonLayout(self.settings.results)
        own = {LOGBOOK: layout.logbook, REPORT: layout.index}
        paths = [
            path for plan in self.passes.values() if plan.state != BLOCKED for path in plan.files
        ]
        return paths + [own[step] for step in self.verdicts]

    @property
    def edited(self) -> list[str]:
        """Paths."""
        own = [name for verdict in self.verdicts.values() for name in verdict.edited]
        paths = [p.stored.product(name) for p in self.passes.values() for name in p.edited]
        return paths + [f"{self.settings.results}/{name}" for name in own]


def plan_season(settings: Settings, retry: bool = False) -> Season:
    """`retry`: give passes that failed on this very input another go."""
    check_paths(settings)
    on_disk = AncillaryStore(settings, CACHE, scan_version())
    season = Season(settings, discover_cached(settings, on_disk.station_itrf_m))
    planner = _Planner(season, on_disk, retry)
    if any(the_pass.choices.predict == "spice" for the_pass in season.found.passes):
        damaged = on_disk.chooser.catalogue.damaged.values()
        season.found.warnings += [f"{text} Get it again, or delete it." for text in damaged]
    former = _former_names(season)
    for the_pass in season.found.passes:
        names = (the_pass.name, *former.get(the_pass.name, ()))
        layout, *earlier = (PassLayout(settings.results, name) for name in names)
        plan = PassPlan(the_pass, layout, review_steps(the_pass, settings), earlier)
        season.passes[the_pass.name] = plan
        try:
            planner.judge(plan)
        except InputError as error:
            plan.state, plan.reasons, plan.due = BLOCKED, [str(error)], []
    if season.has_recordings:
        job = season.job
        season.verdicts = {step: job.judge(step, planner.inspector) for step in job.steps}
    planner.save_caches()
    season.side = plan_side_jobs(settings, retry)
    return season


def _former_names(season: Season) -> dict[str, list[str]]:
    results = season.settings.results
    names = {path.name for path in Path(results).glob("*")} - season.found.all_names
    orphans = sorted(name for name in names if os.path.exists(f"{results}/{name}/{PROVENANCE}"))
    former = former_names(season.found.passes, orphans, results)
    if left := sorted(set(orphans).difference(*former.values())):
        season.found.warnings.append(
            f"{results} holds {listed(left)}, which the inputs no longer give. Such a folder is "
            "not kept up to date, and may repeat another pass's rows."
        )
    return former


class _Planner:
    def __init__(self, season: Season, on_disk: AncillaryStore, retry: bool) -> None:
        self.season, self.on_disk, self.retry = season, on_disk, retry
        self.inspector = Inspector(CACHE / "products.json")
        self._same_links = SameLinks(CACHE / "links.json")

    def save_caches(self) -> None:
        self.on_disk.save_caches()
        self.inspector.cache.save()
        self._same_links.save()

    def judge(self, plan: PassPlan) -> None:
        the_pass, layout, settings = plan.the_pass, plan.layout, self.season.settings
        record, faults = self._stored(plan)
        if the_pass.problem:
            raise InputError(the_pass.problem)
        ancillary, wanted = _chosen_and_wanted(the_pass, self.on_disk)
        warnings = self.season.found.warnings
        for note in ancillary.notes:
            if note.topic in UNSETTLED and note.text not in warnings:
                warnings.append(note.text)
        basis = fingerprint.basis_of(the_pass, ancillary, settings)
        plan.ancillary = None if wanted.names else ancillary
        if record and wanted.names:
            plan.reasons = record.reasons_for(_expected(record.basis, basis, wanted))
        elif record:
            plan.reasons = self._reasons(plan, record, basis, ancillary)
        plan.reasons += faults
        plan.reasons += [f"to be fetched: {', '.join(wanted.names)}"] if wanted.names else []
        publishes = bool(plan.reasons)
        steps = self._due_steps(plan, record, publishes)
        if not plan.reasons:
            return
        plan.state = NEW if plan.reasons[0] == _NOT_YET else STALE

        waiting = fingerprint.waiting_fingerprint(the_pass, settings)
        plan.fingerprint = waiting if wanted.names else digest(basis)
        failure = read_own_json(layout.failure)
        if failure and not self.retry and failure["fingerprint"] in (waiting, plan.fingerprint):
            raise InputError(failure["message"])
        if wanted.names:
            needs = {"kernels": wanted.kernel_names, "klobuchar": wanted.klobuchar}
            plan.downloads = [layout.fetched(step) for step, names in needs.items() if names]
            basis = basis | {"kernels": None}  # matches no earlier processing
        intermediates = _due_intermediates(layout, basis)
        if os.path.exists(layout.running):
            # Snakemake may hold a finished job for incomplete, and repeats it only if it is due.
            intermediates = [layout.ancillary, layout.level2, layout.tracks]
            steps, publishes = plan.steps, True
        plan.due = [*plan.downloads, *intermediates, *map(layout.account, steps)]
        plan.due += [*plan.drafts, layout.provenance] if publishes else []

    def _stored(self, plan: PassPlan) -> tuple[Record | None, list[str]]:
        """The pass's record, and what is amiss with its products whatever the inputs are."""
        layout = plan.stored
        faults = [f"it was named {former.name}" for former in plan.former]
        try:
            record = provenance.read(layout.provenance)
        except provenance.Damaged:
            return None, [_DAMAGED]
        if record is None:
            exists = any(os.path.exists(layout.product(n)) for n in plan.the_pass.product_files)
            return None, ["its provenance is missing" if exists else _NOT_YET]
        found = self.inspector.findings(layout.folder, record.products, record.superseded)
        if os.path.exists(layout.writing):
            mixed = f", and left {listed(list(found))} from another revision" if found else ""
            return record, [*faults, f"the last run was cut short{mixed}"]
        plan.edited = edited(found)
        return record, faults + damage(found)

    def _reasons(
        self, plan: PassPlan, record: Record, basis: Basis, ancillary: Ancillary
    ) -> list[str]:
        if reasons := record.reasons_for(basis):
            only_kernels = not record.reasons_for(basis | {"kernels": record.basis["kernels"]})
            if only_kernels and self._same_links.hold(plan.the_pass, ancillary, record):
                return []
        return reasons

    def _due_steps(self, plan: PassPlan, record: Record | None, publishes: bool) -> list[str]:
        """Adds their reasons, unless the products' own say more."""
        due = []
        for step in plan.steps if record else ():
            made_from = review_fingerprint(step, record) if record and record.numbers else ""
            verdict = judge_step(plan.stored, step, made_from, self.inspector)
            plan.edited += verdict.edited
            plan.reasons += [] if publishes else verdict.reasons
            due += [step] if verdict.reasons else []
        return plan.steps if publishes else due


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
    klobuchar = local["klobuchar"] or old["klobuchar"]
    return local | {"kernels": kernels, "klobuchar": klobuchar, "warnings": old["warnings"]}


def _due_intermediates(layout: PassLayout, basis: Basis) -> list[str]:
    # The kernel choice holds paths, which no fingerprint covers, so it is always made again.
    due = [layout.ancillary]
    is_processed = layout.read_receipt("process") == fingerprint.process_fingerprint(basis)
    if not is_processed or not Path(layout.level2).exists():
        due.append(layout.level2)
        if layout.read_receipt("merge") != fingerprint.merge_fingerprint(basis):
            due.append(layout.tracks)
    return due
