"""What a run does to its passes before any job starts."""

from collections.abc import Iterable
from pathlib import Path

from skyfreq.ledger.history import next_revision, take_over
from skyfreq.ledger.job import Job
from skyfreq.ledger.plan import PassPlan, Season
from skyfreq.storage import store


def hand_over(season: Season, plans: Iterable[PassPlan], is_forced: bool = False) -> None:
    """Write the instructions of the season, and of each pass that has jobs."""
    store.save(season.job.layout.own.job, season.job)
    for plan in plans:
        layout = plan.layout
        Path(layout.failure).unlink(missing_ok=True)
        for former in plan.former:
            take_over(layout, former)
        revision = next_revision(layout)
        job = Job(
            plan.the_pass, season.settings, plan.fingerprint, revision, is_forced, plan.publishes
        )
        store.save(layout.job, job)
        Path(layout.running).touch()
