"""The state of a whole season, and the outputs that are due. Snakemake and `status` obey this."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from skyfreq.ancillary.store import UNSETTLED
from skyfreq.errors import InputError, listed
from skyfreq.files import digest
from skyfreq.ledger.equal_kernels import EqualKernels
from skyfreq.ledger.integrity import Inspector
from skyfreq.ledger.naming import matching, near_names
from skyfreq.ledger.outputs import FileOutput, check_declarations, outputs_of
from skyfreq.ledger.pass_plan import PassPlan, PassPlanner
from skyfreq.ledger.renaming import former_names
from skyfreq.ledger.states import BLOCKED, CURRENT, Plan, judge, leftovers
from skyfreq.passes.discovery import Discovery
from skyfreq.pipeline.survey import Survey
from skyfreq.products.declaration import Scope
from skyfreq.products.kinds import KINDS, LOGBOOK
from skyfreq.products.subjects import FileSubject, PassSubject, SeasonSubject, Subject
from skyfreq.settings.load import check_paths
from skyfreq.settings.model import Settings
from skyfreq.storage.layout import CACHE, PROVENANCE, SEASON, PassLayout


@dataclass
class Season:
    settings: Settings
    found: Discovery
    passes: dict[str, PassPlan]
    files: dict[str, Plan[FileSubject]]  # scenarios and DORIS files, by their folders
    own: Plan[SeasonSubject]  # the logbook and the report
    asked: frozenset[str] | None = None  # the names that the properties below are limited to

    def only(self, words: Sequence[str]) -> "Season":
        """Return the part that these names and patterns stand for. No name means the whole."""
        asked: set[str] = set()
        for word in words:
            if names := matching(word, self.listed):
                asked.update(names)
            elif names := matching(word, sorted(self.found.all_names)):
                raise InputError(
                    f"the settings leave out {listed(names)}. Look at `from`, `to`, `mission` and "
                    "`skip` in the config and the pass sheet."
                )
            else:
                raise InputError(f"no pass matches {word!r}.{near_names(word, self.listed)}")
        return replace(self, asked=frozenset(asked)) if words else self

    @property
    def whole(self) -> "Season":
        return replace(self, asked=None)

    def require_work(self) -> None:
        if not self.files:
            self.found.require_passes(self.settings)

    @cached_property
    def listed(self) -> dict[str, Plan[Subject]]:
        """The plans that `status` lists."""
        return {n: p for n, p in self._all.items() if self.asked is None or n in self.asked}

    @property
    def _all(self) -> dict[str, Plan[Subject]]:
        return dict(sorted(self.passes.items())) | dict(sorted(self.files.items()))

    @property
    def strays(self) -> dict[str, str]:
        """The cause, by the path of each bad file that belongs to no known pass."""
        return self.found.stray_problems if self.asked is None else {}

    @property
    def not_asked(self) -> Counter[str]:
        """How many of the plans that were not asked for are in each state other than current."""
        states = Counter(p.state for name, p in self._all.items() if name not in self.listed)
        states[BLOCKED] += len(self.found.stray_problems) - len(self.strays)
        del states[CURRENT]
        return +states

    @property
    def includes_own(self) -> bool:
        """The logbook and the report are made from all passes, so they wait for any that is due."""
        return not any(plan.due for name, plan in self.passes.items() if name not in self.listed)

    @cached_property
    def plans(self) -> dict[str, Plan[Subject]]:
        return self.listed | ({SEASON: self.own} if self.includes_own else {})

    @property
    def blocked(self) -> dict[str, str]:
        """The cause, by the name of a plan or the path of a file that belongs to no known pass."""
        causes = {name: p.reasons[0] for name, p in self.listed.items() if p.state == BLOCKED}
        return causes | self.strays

    @property
    def due(self) -> list[str]:
        """The names of the season's own products that must be made."""
        return [output.kind.name for output in self.own.outputs if output.path in self.own.due]

    @cached_property
    def due_outputs(self) -> set[str]:
        return {path for plan in self.plans.values() for path in plan.due}

    @property
    def edited(self) -> list[str]:
        """The paths of all files that were edited by hand."""
        return [p.stored.product(name) for p in self.plans.values() for name in p.edited]


def plan_season(settings: Settings, retry: bool = False) -> Season:
    """Judge all products. With `retry`, what has failed on this very input gets another go."""
    check_declarations()
    check_paths(settings)
    survey, inspector = Survey(settings), Inspector(CACHE / "products.json")
    passes = _plan_passes(survey, inspector, retry)
    files = {plan.subject.name: plan for plan in _plan_files(settings, inspector, retry)}
    causes = {name: plan.reasons[0] for name, plan in passes.items() if plan.state == BLOCKED}
    sound = [name for name in passes if name not in causes]
    kinds = _wanted_kinds(settings, [passes[name].subject for name in sound])
    own = Plan(SeasonSubject(settings, SEASON, sound, causes | survey.found.stray_problems, kinds))
    outputs = list(outputs_of(own.subject))
    own.outputs = [output for output in outputs if output.is_wanted]
    of_passes = {path for plan in passes.values() for path in plan.due}
    for output in own.outputs:
        reasons = judge(output, inspector, own.edited)
        reasons += leftovers(outputs) if output.kind is LOGBOOK else []  # its job removes them
        if reasons or of_passes.intersection(output.needs):
            own.note(reasons, [output.path])
    inspector.cache.save()
    return Season(settings, survey.found, passes, files, own)


def _wanted_kinds(settings: Settings, subjects: list[PassSubject]) -> dict[str, list[str]]:
    """Return the names of the products that each pass wants.

    Plots always count. Under `plots: false` a report that is asked for by name still needs them,
    and an earlier report stays for as long as it shows today's numbers.
    """
    drawn, kinds = replace(settings, plots=True), [k for k in KINDS if k.scope is Scope.PASS]
    with_plots = (replace(subject, settings=drawn) for subject in subjects)
    return {own.name: [kind.name for kind in kinds if kind.is_wanted(own)] for own in with_plots}


def _plan_passes(survey: Survey, inspector: Inspector, retry: bool) -> dict[str, PassPlan]:
    settings, found, on_disk = survey.settings, survey.found, survey.on_disk
    if any(the_pass.choices.predict == "spice" for the_pass in found.passes):
        damaged = on_disk.chooser.catalogue.damaged.values()
        found.warnings += [f"{text} Get it again, or delete it." for text in damaged]
    planner = PassPlanner(on_disk, inspector, EqualKernels(CACHE / "links.json"), retry)
    former, plans = _former_names(found, settings.results), {}
    for the_pass in found.passes:
        earlier = [PassLayout(settings.results, name) for name in former.get(the_pass.name, ())]
        subject = PassSubject(settings, the_pass.name, the_pass)
        plan = plans[the_pass.name] = PassPlan(subject, former=earlier)
        try:
            planner.fill(plan)
        except InputError as error:
            plan.block(error)
        for note in plan.at_hand.notes:
            if note.topic in UNSETTLED and note.text not in found.warnings:
                found.warnings.append(note.text)
    on_disk.save_caches()
    planner.equal_kernels.save()
    return plans


def _former_names(found: Discovery, results: str) -> dict[str, list[str]]:
    names = {path.name for path in Path(results).glob("*")} - found.all_names
    orphans = sorted(name for name in names if os.path.exists(f"{results}/{name}/{PROVENANCE}"))
    former = former_names(found.passes, orphans, results)
    if left := sorted(set(orphans).difference(*former.values())):
        found.warnings.append(
            f"{results} holds {listed(left)}, which the inputs no longer give. Such a folder is "
            "not kept up to date, and may repeat another pass's rows."
        )
    return former


def _plan_files(
    settings: Settings, inspector: Inspector, retry: bool
) -> Iterator[Plan[FileSubject]]:
    for kind in (kind for kind in KINDS if kind.scope is Scope.FILE):
        namesakes: dict[str, dict[str, str]] = defaultdict(dict)
        for path in settings.source_files.get(kind.name, ()):  # some file systems ignore case
            namesakes[_folder_name(path).casefold()].setdefault(os.path.abspath(path), path)
        for path, *others in (group.values() for group in namesakes.values()):
            subject = FileSubject(settings, f"{kind.name}/{_folder_name(path)}", path)
            plan = Plan(subject, [output := FileOutput(kind, subject, hashes=inspector.cache)])
            try:
                if others:
                    both = " and ".join([path, *others])
                    raise InputError(f"{both} would share one results folder. Rename one.")
                # An attempt that failed in its plots may succeed without them.
                plan.fingerprint = digest([output.today.made_from, settings.plots])
                if reasons := judge(output, inspector, plan.edited):
                    main = [plan.layout.product(kind.main_file)] * bool(kind.main_file)
                    plan.note(reasons, [*main, output.path])
                if reasons and not retry:
                    plan.recall_failure()
            except InputError as error:
                plan.block(error)
            yield plan


def _folder_name(path: str) -> str:
    file = Path(path)
    name = file.name if file.suffix[1:].isdigit() else file.stem  # .001 is a version, not a type
    return re.sub(r"^\.|[^\w.+-]", "_", name) or "_"
