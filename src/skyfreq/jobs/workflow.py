"""The Snakefile's view of a season.

Snakemake's own rerun triggers miss new content under an old mtime, and go silent when its metadata
is lost. So the plan decides: the outputs that it finds due are forced, and as a rule no other job
is in the DAG. The whole DAG is there for a forced run, for flags that only look at it, and for a
module, whose user's rules would start whenever a list of inputs changed.
"""

import atexit
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from skyfreq.bundle import ROOT
from skyfreq.dates import creation_time
from skyfreq.errors import InputError, did_you_mean
from skyfreq.files import os_message
from skyfreq.jobs import summary, warm_client
from skyfreq.jobs.console import Progress, console
from skyfreq.jobs.engine import Engine, ancient, heed_sigterm_safely
from skyfreq.jobs.handover import hand_over
from skyfreq.jobs.warm import WarmServer
from skyfreq.ledger.lock import lock_results
from skyfreq.ledger.plan import PassPlan, Season, plan_season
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
    except (InputError, OSError) as error:
        console.say([f"Error: {os_message(error) if isinstance(error, OSError) else error}"])
        console.has_answered, console.last_words = True, None
        raise SystemExit(1) from None


class SeasonWorkflow:
    @_without_traceback()
    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._engine = engine = Engine(workflow)
        self._running: list[PassPlan] = []
        self._running_side: list[SidePlan] = []
        self._at_the_end = ExitStack()
        if engine.is_module:
            self._config_files, overrides = [] if config else usual_files(), config
        else:
            named = config.get(CONFIG_FILES_KEY) or engine.config_files
            self._config_files, overrides = named or usual_files(), engine.config_overrides
        self.settings = load_settings(self._config_files, overrides)
        self.layout = PassLayout(self.settings.results, "{pass_name}")
        self.season_layout = SeasonLayout(self.settings.results)
        self.blocked_marker = f"{self.settings.results}/{WORK}/nothing_is_blocked"
        # --archive would have conda build it, and a module's user may deploy their own rules.
        is_declared = not engine.is_module and not any(a.startswith("--arch") for a in sys.argv)
        self.environment = str(ROOT / "envs" / "environment.yaml") if is_declared else None

    def command(self, script: str) -> str:
        client = ["-I", "-S", warm_client.__file__] if self._engine.is_main_process else []
        return shlex.join([sys.executable, *client, str(ROOT / "scripts" / f"{script}.py")])

    @cached_property
    def season(self) -> Season:
        """Planned when the first input function asks, which is while Snakemake builds its DAG."""
        engine = self._engine
        with _without_traceback():
            _refuse_what_cannot_work(engine)
            creation_time()
            if engine.executes and not engine.is_dry:
                lock_results(self.settings.results, create=False)
                if self.settings.mirrors and self.settings.fetch:
                    from skyfreq.ancillary.fetch.volumes.season import mirror_volumes

                    mirror_volumes(self.settings, lambda line: console.say([line]))
            season = plan_season(self.settings, retry=engine.is_forced)
            season.require_work()
        engine.force(season.due_outputs)
        engine.keep_local(_LOCAL_RULES)
        engine.around_jobs(self._start, self._finish)
        if engine.executes:
            summary.before_run(season)
            console.last_words = lambda: summary.without_jobs(season, engine.is_dry)
            atexit.register(console.end)
        return season

    @property
    def _is_whole(self) -> bool:
        engine = self._engine
        return engine.is_forced or engine.is_module or not engine.executes

    def _plan(self, wildcards: Any) -> PassPlan:
        with _without_traceback():
            if wildcards.pass_name not in self.season.passes:
                hint = did_you_mean(wildcards.pass_name, self.season.passes)
                raise InputError(f"there is no pass {wildcards.pass_name}.{hint}")
            if (plan := self.season.passes[wildcards.pass_name]).state == BLOCKED:
                raise InputError(f"{wildcards.pass_name}: {plan.reasons[0]}")
        return plan

    def _needed(self, paths: Iterable[str], by_due_job: bool = True) -> list[str]:
        """Those outputs of other jobs that belong in the DAG."""
        due = self.season.due_outputs
        if self._is_whole:
            is_plain = self._engine.is_forced or by_due_job
            return [path if is_plain else ancient(path) for path in paths]
        return [path for path in paths if by_due_job and (path in due or not os.path.exists(path))]

    def inputs(self, *sources: str | Inputs, output: str, files: Inputs | None = None) -> Inputs:
        """Of a pass's job: other jobs' outputs, by pattern or function, and the user's `files`."""

        def paths(wildcards: Any) -> list[str]:
            names = dict(wildcards.items())
            if not self._engine.is_main_process:  # a cluster's job, which needs no plan
                return [source.format(**names) for source in sources if isinstance(source, str)]
            plan = self._plan(wildcards)
            found = [
                path
                for source in sources
                for path in (source(wildcards) if callable(source) else [source.format(**names)])
            ]
            own = output.format(**names)
            # Snakemake skips all that lies behind ancient inputs of a job that runs, forced or not.
            is_due = (
                bool(plan.due) if self._is_whole else own in plan.due or not os.path.exists(own)
            )
            # Snakemake would take braces in a user's path for wildcards.
            read = [
                ancient(path) for path in (files(wildcards) if files else ()) if "{" not in path
            ]
            return self._needed(found, is_due) + read

        return paths

    def recordings(self, wildcards: Any) -> list[str]:
        return [file.path for _, file in self._plan(wildcards).the_pass.input_files()]

    def kernels(self, wildcards: Any) -> list[str]:
        """And Klobuchar files; none while some are still to be fetched."""
        chosen = self._plan(wildcards).ancillary
        return (
            [k.path for k in chosen.kernels] + [f.path for f in chosen.klobuchar] if chosen else []
        )

    def downloads(self, wildcards: Any) -> list[str]:
        return self._plan(wildcards).downloads

    def drafts(self, wildcards: Any) -> list[str]:
        return self._plan(wildcards).drafts

    def review_inputs(self, step: str, *more: str) -> Inputs:
        layout = self.layout
        shared = (layout.level2, layout.ancillary, layout.provenance)
        return self.inputs(*shared, *more, output=layout.account(step))

    def made_by(self, output: str) -> Inputs:
        """For a rule that only gives a name to a file which the job of `output` writes."""
        return self.inputs(output, output=output)

    def season_inputs(self, step: str) -> Inputs:
        if not self._engine.is_main_process:
            return lambda _: []
        return lambda _: self._needed(self.season.feeding(step), step in self.season.due)

    def season_file(self, step: str) -> Inputs:
        return lambda _: self._needed(
            [self.season_layout.own.account(step)], step in self.season.due
        )

    def side_layout(self, key: str) -> PassLayout:
        return PassLayout(self.settings.results, key + "/{side_name}")

    def side_table(self, key: str) -> str:
        return self.side_layout(key).product(KINDS[key].table)

    def side_inputs(self, key: str) -> Inputs:
        def paths(wildcards: Any) -> list[str]:
            if not self._engine.is_main_process:
                return []
            name = f"{key}/{wildcards.side_name}"
            with _without_traceback():
                if not (plan := self.season.side.get(name)):
                    hint = did_you_mean(name, self.season.side)
                    raise InputError(f"the config names no {name}.{hint}")
                if plan.state == BLOCKED:
                    raise InputError(plan.reasons[0])
            return [ancient(plan.job.path)] * ("{" not in plan.job.path)

        return paths

    def targets(self, _: Any) -> list[str]:
        season = self.season
        plans: list[PassPlan | SidePlan] = [*season.passes.values(), *season.side.values()]
        paths = [path for plan in plans if plan.due or self._is_whole for path in plan.targets]
        paths += map(self.season_layout.own.account, season.verdicts)
        paths += [] if self._engine.executes else season.files
        # Never empty, since Snakemake runs a rule without files every time.
        own = [*self._config_files, self.settings.passes, str(ROOT / "Snakefile")]
        return self._needed(paths) + [
            ancient(path) for path in own if os.path.exists(path) and "{" not in path
        ]

    def verdict(self, _: Any) -> list[str]:
        """The output of a job that fails, if anything is blocked, so that the run does."""
        return [self.blocked_marker] if self.season.all_blocked and self._engine.executes else []

    @_without_traceback()
    def _start(self) -> None:
        """Hand each pass that has jobs, and each side job, its instructions."""
        lock_results(self.settings.results)
        heed_sigterm_safely()
        console.last_words = None
        atexit.register(self._at_the_end.close)
        self._at_the_end.callback(WarmServer().stop)
        shutil.rmtree(FETCH_FAILURES, ignore_errors=True)
        outputs = self._engine.outputs_to_be_made()
        names = {part for path in outputs for part in path.split("/")}
        self._running = [plan for name, plan in self.season.passes.items() if name in names]
        hand_over(self.season, self._running, self._engine.is_forced)
        self._running_side = [
            p for p in self.season.side.values() if p.layout.provenance in outputs
        ]
        for side in self._running_side:
            Path(side.layout.failure).unlink(missing_ok=True)
            store.save(side.layout.job, side.job)
            Path(side.layout.running).touch()
        if console.screen and self._running:
            waiting = {p.layout.name: _watcher(p, outputs) for p in self._running}
            self._at_the_end.callback(Progress(waiting, console.screen).stop)

    @_without_traceback()
    def _finish(self, succeeded: bool) -> None:
        self._at_the_end.close()
        current = [plan for plan in self.season.passes.values() if plan.state == CURRENT]
        plans: list[PassPlan | SidePlan] = [*self._running, *current, *self._running_side]
        for plan in plans:
            Path(plan.layout.running).unlink(missing_ok=True)
        failed = summary.failures(self._running)
        if failed:
            with suppress(OSError):  # the failures say more
                self._report_despite(failed)
        after = plan_season(self.settings)  # which also remembers the new products' hashes
        summary.after_run(self.season, after, self._running, failed, self._running_side)
        # Else a job has failed that left no word, and Snakemake's account is needed.
        is_explained = failed or summary.failures(self._running_side) or not after.due_outputs
        console.has_answered = succeeded or bool(is_explained)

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


def _watcher(plan: PassPlan, outputs: Collection[str]) -> Callable[[], bool]:
    """Whether the pass is through: Snakemake touches each output as its job ends."""
    started_ns = os.stat(plan.layout.running).st_mtime_ns
    awaited = [path for path in reversed(plan.targets) if path in outputs]

    def is_through() -> bool:
        with suppress(OSError):
            if all(os.stat(path).st_mtime_ns > started_ns for path in awaited):
                return True
        return os.path.exists(plan.layout.failure)

    return is_through


def _refuse_what_cannot_work(engine: Engine) -> None:
    if engine.only_touches:
        raise InputError(
            "--touch cannot make a pass current: content decides that, and file times do not. "
            "'skyfreq status --impact' says what a run would change."
        )
    if engine.skips_hooks:
        raise InputError("--no-hooks would leave the jobs without their instructions. Omit it.")
    if engine.has_prefix:
        raise InputError(
            "a module's prefix cannot move skyfreq's files. Set results: in its config."
        )
    if engine.deployments and not engine.is_module:
        raise InputError(
            f"--sdm {engine.deployments[0]} cannot be used: jobs must run the very skyfreq that "
            "planned them. Start skyfreq inside the environment; envs/environment.yaml makes one."
        )
