"""Running one step in a process of its own, and recording how it fails."""

import gc
import json
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from skyfreq.ancillary.model import FetchError, NotOnDisk
from skyfreq.bundle import extend_tables
from skyfreq.errors import InputError
from skyfreq.files import os_message, write_atomically
from skyfreq.ledger.checked_reading import ChangedMeanwhile
from skyfreq.ledger.job import Job, OutOfOrder
from skyfreq.ledger.review_plan import SeasonJob
from skyfreq.storage import store

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def run(step: Callable[..., None]) -> None:
    """Run a step on the command line's job file and further arguments."""
    # A job is mostly imports, whose objects all live on: searching them for garbage is wasted.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    job: Job = store.load(sys.argv[1])
    extend_tables(job.settings.missions, job.settings.stations)
    attempt(step, job, *sys.argv[2:])
    gc.freeze()  # spares the search at exit


def attempt(step: Callable[..., None], job: Job, *arguments: str) -> None:
    """Exits if the step fails."""
    try:
        step(job, *arguments)
    except (FetchError, NotOnDisk) as error:
        _fail(job, str(error), lasting=False)
    except InputError as error:
        # The same input would fail again, unless it was the file system that failed.
        _fail(job, str(error), lasting=not isinstance(error.__context__, OSError))
    except (OutOfOrder, ChangedMeanwhile) as error:
        _fail(job, str(error), lasting=False)
    except OSError as error:
        _fail(job, os_message(error, step.__name__), lasting=False)
    except Exception as error:
        traceback.print_exc()
        logs = Path(job.layout.log("")).parent
        _fail(job, f"skyfreq failed in {step.__name__} ({error!r}). See {logs}.", lasting=False)


def _fail(job: Job, message: str, lasting: bool) -> None:
    failure = {"message": message, "fingerprint": job.fingerprint if lasting else None}
    print(f"{job.layout.name}: {message}", file=sys.stderr)
    with suppress(OSError):  # as on a full disk
        write_atomically(Path(job.layout.failure), json.dumps(failure))
    sys.exit(1)


def run_for_season(step: Callable[[SeasonJob], None]) -> None:
    try:
        step(store.load(sys.argv[1]))
    except OSError as error:
        sys.exit(os_message(error, step.__name__))
