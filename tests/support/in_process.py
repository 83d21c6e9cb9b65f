"""A run without Snakemake: the workflow's own steps, as its rules order them, in this process."""

import os
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

from skyfreq.jobs import review_steps, steps
from skyfreq.jobs.handover import hand_over
from skyfreq.jobs.runner import attempt
from skyfreq.ledger.plan import plan_season
from skyfreq.ledger.review_plan import LOGBOOK, PLOT, REPORT, VALIDATE, tdm_step
from skyfreq.storage import store
from skyfreq.storage.layout import WORK


class JobFailed(Exception):
    pass


class Run:
    """It knows no downloads and no side jobs."""

    def __init__(self, season):
        self.season, self._made = season, set()
        self.running = [plan for plan in season.passes.values() if plan.due]
        hand_over(season, self.running)

    def make(self, plan, output):
        """If it is due or absent, and so with all that it needs."""
        if output in self._made or (output not in plan.due and os.path.exists(output)):
            return
        inputs, step, *arguments = _rules(plan)[output]
        for path in inputs:
            self.make(plan, path)
        if f"/{WORK}/" in output:  # the other outputs are marked as update()
            Path(output).unlink(missing_ok=True)
        try:
            attempt(step, store.load(plan.layout.job), *arguments)
        except SystemExit:
            raise JobFailed(Path(plan.layout.failure).read_text()) from None
        self._made.add(output)

    def make_all(self):
        """Returns the failures, by pass."""
        failed = {}
        for plan in self.running:
            try:
                for target in plan.targets:
                    self.make(plan, target)
            except JobFailed as failure:
                failed[plan.the_pass.name] = str(failure)
        writers = {LOGBOOK: review_steps.write_logbook, REPORT: review_steps.write_report}
        for step in () if failed else self.season.due:
            writers[step](self.season.job)
        for plan in self.running:
            Path(plan.layout.running).unlink()
        return failed


def run_season(settings):
    return Run(plan_season(settings)).make_all()


def _rules(plan):
    """By output: the inputs, the step and its arguments."""
    layout, the_pass = plan.layout, plan.the_pass
    processed = [layout.level2, layout.ancillary]
    published = [*processed, layout.provenance]
    rules = {
        layout.ancillary: ([], steps.list_kernels),
        layout.tracks: ([], steps.merge_level1a),
        layout.level2: ([layout.tracks, layout.ancillary], steps.process_band),
        layout.receipt("log"): (processed, steps.write_log),
        layout.provenance: (processed + plan.drafts, steps.write_provenance),
        layout.account(VALIDATE): (published, review_steps.validate),
        layout.account(PLOT): ([*published, layout.account(VALIDATE)], review_steps.plot),
    }
    for name in the_pass.tables:
        rules[layout.receipt(f"table_{name}")] = (processed, steps.write_products, name)
        rules[layout.account(tdm_step(name))] = (published, review_steps.write_tdm, name)
    return rules


class _Killed(BaseException):
    pass


@contextmanager
def killed_after(changes, is_counted):
    """End the block once it has renamed or removed so many files. Nothing tidies up after that."""
    left = changes

    def mortal(function):
        def call(path, *more, **options):
            nonlocal left
            left -= is_counted(str(path))
            if left < 0:
                raise _Killed
            return function(path, *more, **options)

        return call

    with suppress(_Killed), ExitStack() as stack:
        for name in ("replace", "rename", "unlink"):
            stack.enter_context(patch.object(os, name, mortal(getattr(os, name))))
        yield
