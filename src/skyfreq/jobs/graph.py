"""The rules of the workflow, and which needs which. The Snakefile makes a rule of each Step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from skyfreq.jobs import steps
from skyfreq.ledger.outputs import Output, manifest_path
from skyfreq.ledger.pass_plan import PassPlan
from skyfreq.ledger.states import Plan
from skyfreq.products.declaration import ProductKind, Scope
from skyfreq.products.kinds import KINDS, TABLES
from skyfreq.products.subjects import FileSubject, Subject
from skyfreq.storage.layout import SEASON, PassLayout


@dataclass(frozen=True)
class Step:
    rule: str
    summary: str
    run: Callable[..., None]  # takes the Job, and the table's name if it is made for each table
    output: Callable[[PassLayout, str], str]  # from the folder and the table's name
    after: tuple[str, ...] = ()  # the rules of the same folder whose outputs it reads
    also_after: Callable[[Any], list[str]] = lambda plan: []  # outputs that only the plan knows
    reads: Callable[[Any], list[str]] = lambda plan: []  # the user's files
    is_local: bool = True  # too short for a cluster's queue, or in need of the network
    kind: ProductKind | None = None  # the product that it publishes

    @property
    def scope(self) -> Scope:
        return self.kind.scope if self.kind else Scope.PASS

    @property
    def folder_pattern(self) -> str:
        if self.kind and self.scope is Scope.FILE:
            return f"{self.kind.name}/{{file_name}}"
        return SEASON if self.scope is Scope.SEASON else "{pass_name}"

    def outputs(self, layout: PassLayout, table: str = "") -> list[str]:
        main = [layout.product(self.kind.main_file)] if self.kind and self.kind.main_file else []
        return [*main, self.output(layout, table)]

    def log(self, layout: PassLayout, table: str = "") -> str:
        return layout.log(self.rule + f"_{table}" * (self.scope is Scope.TABLE))

    def inputs(self, layout: PassLayout) -> list[str]:
        return [STEPS[rule].output(layout, "") for rule in self.after]


def _ancillary_files(plan: PassPlan) -> list[str]:
    """None are known while some are still to be fetched."""
    chosen = plan.ancillary
    return [k.path for k in chosen.kernels] + [f.path for f in chosen.klobuchar] if chosen else []


def _publishing(kind: ProductKind) -> Step:
    is_of_pass = kind.scope in (Scope.PASS, Scope.TABLE)
    return Step(
        kind.rule,
        kind.summary,
        partial(steps.make_product, kind),
        partial(manifest_path, kind),
        after=(*_PROCESSED, TABLES.rule) if is_of_pass else (),
        also_after=lambda plan: Output(kind, plan.subject).needs,
        reads=lambda plan: [plan.subject.path] if isinstance(plan.subject, FileSubject) else [],
        is_local=not kind.is_slow,
        kind=kind,
    )


_PROCESSED = ("process_band", "list_kernels")
_UP_TO_THE_TABLES = [
    Step(
        "fetch_kernel",
        "Fetch the meta-kernel, and from its list the kernels that the pass needs.",
        steps.fetch_kernel,
        lambda layout, _: layout.fetched("kernels"),  # a marker, since Snakemake deletes outputs
    ),
    Step(
        "fetch_klobuchar",
        "Fetch the best Klobuchar file of each day of the pass.",
        steps.fetch_klobuchar,
        lambda layout, _: layout.fetched("klobuchar"),
    ),
    Step(
        "list_kernels",
        "Choose the kernels and Klobuchar files of a pass.",
        steps.list_kernels,
        lambda layout, _: layout.ancillary,
        also_after=lambda plan: plan.downloads,
    ),
    Step(
        "merge_level1a",
        "Read the files of each recording, and join them.",
        steps.merge_level1a,
        lambda layout, _: layout.tracks,
        reads=lambda plan: [file.path for _, file in plan.the_pass.input_files()],
        is_local=False,
    ),
    Step(
        "process_band",
        "Predict and calibrate each band. The bands share one geometry.",
        steps.process_band,
        lambda layout, _: layout.level2,
        after=("merge_level1a", "list_kernels"),
        reads=_ancillary_files,
        is_local=False,
    ),
    Step(
        "write_products",
        "Draft the tables with their labels and marks.",
        steps.write_products,
        lambda layout, _: layout.receipt("tables"),
        after=_PROCESSED,
    ),
    Step(
        "write_log",
        "Draft the processing log and the list of kernels.",
        steps.write_log,
        lambda layout, _: layout.receipt("log"),
        after=_PROCESSED,
    ),
    Step(
        TABLES.rule,
        TABLES.summary,
        steps.write_provenance,
        partial(manifest_path, TABLES),
        after=(*_PROCESSED, "write_products", "write_log"),
        kind=TABLES,
    ),
]
STEPS = {
    step.rule: step
    for step in (*_UP_TO_THE_TABLES, *(_publishing(kind) for kind in KINDS if kind is not TABLES))
}


def jobs_of(plan: Plan[Subject]) -> Iterator[tuple[Step, str]]:
    """Yield each job that the plan's folder can have, as its step and its table."""
    for step in STEPS.values():
        if not isinstance(plan, PassPlan):
            is_own = step.folder_pattern.split("/")[0] == plan.subject.name.split("/")[0]
            yield from [(step, "")] * is_own
        elif step.scope is Scope.TABLE:
            yield from ((step, recording.product) for recording in plan.the_pass.recordings)
        elif step.scope is Scope.PASS:
            yield step, ""
