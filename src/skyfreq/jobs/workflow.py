"""The Snakefile's view of a season.

Snakemake's own rerun triggers miss new content under an old mtime, and go silent when its metadata
is lost. So the outputs that the plan finds due are forced, and all other jobs get ancient() inputs.
"""

import atexit
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from skyfreq.bundle import ROOT
from skyfreq.dates import creation_time
from skyfreq.errors import InputError, did_you_mean
from skyfreq.files import os_message
from skyfreq.jobs import summary
from skyfreq.jobs.handover import hand_over
from skyfreq.ledger.lock import lock_results
from skyfreq.ledger.plan import PassPlan, Season, plan_season
from skyfreq.ledger.review_plan import LOGBOOK, PLOT
from skyfreq.ledger.side_plan import SidePlan
from skyfreq.ledger.states import BLOCKED, CURRENT
from skyfreq.settings.load import load_settings, usual_files
from skyfreq.settings.side_kinds import KINDS
from skyfreq.storage import store
from skyfreq.storage.layout import CONFIG_FILES_KEY, FETCH_FAILURES, WORK, PassLayout, SeasonLayout

Inputs = Callable[[Any], list[str]]
# Rules too short for a cluster's queue, or in need of a network that its nodes may lack.
_LOCAL_RULES = ("name_", "fetch_", "list_", "write_", "validate")


@contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(1) from None
    except OSError as error:
        print(f"Error: {os_message(error)}", file=sys.stderr)
        raise SystemExit(1) from None


class SeasonWorkflow:
    python = sys.executable
    scripts = str(ROOT / "scripts")

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        self._running: list[PassPlan] = []
        self._running_side: list[SidePlan] = []
        self._has_started = False
        given = workflow.config_settings
        files = config.get(CONFIG_FILES_KEY) or [str(file) for file in given.configfiles]
        with _without_traceback():
            self.settings = load_settings(files or usual_files(), given.config)
        self.layout = PassLayout(self.settings.results, "{pass_name}")
        self.season_layout = SeasonLayout(self.settings.results)
        self.blocked_marker = f"{self.settings.results}/{WORK}/nothing_is_blocked"

    @property
    def _is_forced(self) -> bool:
        return bool(self._workflow.dag_settings.forceall or self._workflow.dag_settings.forcerun)

    @cached_property
    def season(self) -> Season:
        """Planned when the first input function asks, which is while Snakemake builds its DAG."""
        workflow, dag = self._workflow, self._workflow.dag
        with _without_traceback():
            creation_time()
            if workflow.is_main_process and not workflow.dryrun:
                lock_results(self.settings.results, create=False)
            season = plan_season(self.settings, retry=self._is_forced)
            season.require_work()
        if workflow.is_main_process:
            dag.forcefiles.update(path for plan in season.passes.values() for path in plan.due)
            dag.forcefiles.update(path for plan in season.side.values() for path in plan.due)
            dag.forcefiles.update(map(self.season_layout.own.account, season.due))
            workflow.localrules(
                *(r.name for r in workflow.rules if r.name.startswith(_LOCAL_RULES))
            )
            summary.before_run(season)
            # Snakemake calls no handler after a dry run, nor when there is nothing to do.
            atexit.register(self._say_last, season)
        return season

    def _say_last(self, season: Season) -> None:
        if self._workflow.dryrun:
            summary.after_dry_run(season)
        elif not self._has_started:
            summary.edited_files(season)

    def _plan(self, wildcards: Any) -> PassPlan:
        with _without_traceback():
            if wildcards.pass_name not in self.season.passes:
                hint = did_you_mean(wildcards.pass_name, self.season.passes)
                raise InputError(f"there is no pass {wildcards.pass_name}.{hint}")
        return self.season.passes[wildcards.pass_name]

    def inputs(self, *sources: str | Inputs, output: str) -> Inputs:
        """The inputs of a job that is due when `output` is: patterns, or functions for paths.

        Those of a due job are not ancient. Snakemake looks at no job downstream of one that runs,
        forced or not, unless a plain input leads there.
        """

        def paths(wildcards: Any) -> list[str]:
            names = dict(wildcards.items())
            found = [
                path
                for source in sources
                for path in (source(wildcards) if callable(source) else [source.format(**names)])
            ]
            if not self._workflow.is_main_process:  # a cluster job, which needs no plan
                return found
            due = self._plan(wildcards).due
            if due and output.format(**names) not in due and not self._is_forced:
                return []  # or all behind this job would be skipped, were one of these made anew
            return self._marked(found, bool(due))

        return paths

    def _marked(self, paths: list[str], is_due: bool) -> list[str]:
        if is_due or self._is_forced:
            return paths
        # Making an absent intermediate again, for another job's sake, must not set this one off.
        return [ancient(path) for path in paths if os.path.exists(path)]

    def review_inputs(self, step: str, *more: str) -> Inputs:
        layout = self.layout
        shared = (layout.level2, layout.ancillary, layout.provenance)
        return self.inputs(*shared, *more, output=layout.account(step))

    def made_by(self, output: str) -> Inputs:
        """For a rule that only gives a name to a file which the job of `output` writes."""
        return self.inputs(output, output=output)

    def season_file(self, step: str) -> Inputs:
        account = self.season_layout.own.account(step)
        return lambda _: self._marked([account], step in self.season.due)

    def season_inputs(self, step: str) -> Inputs:
        return lambda _: self._marked(self.season.feeding(step), step in self.season.due)

    def side_layout(self, key: str) -> PassLayout:
        return PassLayout(self.settings.results, key + "/{side_name}")

    def side_table(self, key: str) -> str:
        return self.side_layout(key).product(KINDS[key].table)

    def side_inputs(self, key: str) -> Inputs:
        """None, since the plan alone decides. Asking has it made, whatever the target is."""

        def paths(wildcards: Any) -> list[str]:
            name = f"{key}/{wildcards.side_name}"
            if self._workflow.is_main_process:
                with _without_traceback():
                    if not (plan := self.season.side.get(name)):
                        hint = did_you_mean(name, self.season.side)
                        raise InputError(f"the config names no {name}.{hint}")
                    if plan.state == BLOCKED:
                        raise InputError(plan.reasons[0])
            return []

        return paths

    def targets(self, _: Any) -> list[str]:
        own = [self.season_layout.own.account(step) for step in self.season.verdicts]
        own += [path for plan in self.season.side.values() for path in plan.targets]
        own += self._shown() if self._workflow.global_report_settings else []
        return [path for plan in self.season.passes.values() for path in plan.targets] + own

    def _shown(self) -> list[str]:
        """The files of `snakemake --report`."""
        plans = [plan for plan in self.season.passes.values() if plan.state != BLOCKED]
        paths = [plan.layout.workbook(plan.the_pass.lead_product) for plan in plans]
        paths += [plan.layout.plots for plan in plans if PLOT in plan.steps]
        return paths + [self.season_layout.logbook] * (LOGBOOK in self.season.verdicts)

    def verdict(self, _: Any) -> list[str]:
        """The output of a job that fails, if anything is blocked, so that the run does."""
        return [self.blocked_marker] if self.season.all_blocked else []

    def downloads(self, wildcards: Any) -> list[str]:
        return self._plan(wildcards).downloads

    def drafts(self, wildcards: Any) -> list[str]:
        return self._plan(wildcards).drafts

    @_without_traceback()
    def start(self) -> None:
        """Hand each pass that has jobs, and each side job, its instructions."""
        lock_results(self.settings.results)
        self._has_started = True
        shutil.rmtree(FETCH_FAILURES, ignore_errors=True)
        names = {job.wildcards_dict.get("pass_name") for job in self._workflow.dag.needrun_jobs()}
        self._running = [plan for name, plan in self.season.passes.items() if name in names]
        hand_over(self.season, self._running, self._is_forced)
        self._start_side_jobs()

    def _start_side_jobs(self) -> None:
        jobs = self._workflow.dag.needrun_jobs()
        due = {(job.rule.name, job.wildcards_dict.get("side_name")) for job in jobs}
        for name, plan in self.season.side.items():
            if (plan.job.kind.rule, name.partition("/")[2]) in due:
                self._running_side.append(plan)
                Path(plan.layout.failure).unlink(missing_ok=True)
                store.save(plan.layout.job, plan.job)
                Path(plan.layout.running).touch()

    @_without_traceback()
    def finish(self) -> None:
        current = [plan for plan in self.season.passes.values() if plan.state == CURRENT]
        plans: list[PassPlan | SidePlan] = [*self._running, *current, *self._running_side]
        for plan in plans:
            Path(plan.layout.running).unlink(missing_ok=True)
        failed = summary.failures(self._running)
        after = plan_season(self.settings)  # which also remembers the new products' hashes
        if failed:
            with suppress(OSError):  # the failures say more
                self._report_despite(failed)
        summary.after_run(self.season, after, self._running, failed, self._running_side)

    def _report_despite(self, failed: dict[str, str]) -> None:
        """A failed job holds back all that depends on it, yet the report must show the failure."""
        from skyfreq.jobs import review_steps

        season = plan_season(self.settings)
        for name, plan in season.passes.items():
            if plan.state not in (CURRENT, BLOCKED):
                plan.state, plan.reasons = BLOCKED, [failed.get(name, "not processed in this run")]
        review_steps.write_logbook(season.job)
        if self.settings.plots:
            review_steps.write_report(season.job)
