"""Commands in forks of a process that has imported the libraries, which is most of a short run."""

import atexit
import gc
import multiprocessing
import os
import runpy
import subprocess
import sys
from pathlib import Path
from tempfile import NamedTemporaryFile

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        "snakemake.cli",
        "snakemake.report",
        "pandas",
        "pulp",
        "smart_open",
        "skyfreq.cli",
        "skyfreq.jobs.workflow",
    ]
)


def _read_at_start(env):
    return {key: env[key] for key in env if key.startswith(("PYTHON", "LC_", "LANG", "TZ", "MPL"))}


_AT_START = _read_at_start(os.environ)


def can_serve(env):
    return _read_at_start(env) == _AT_START


def run(arguments, cwd, env):
    with NamedTemporaryFile("r") as output:
        process = _FORKS.Process(
            target=_be, args=(arguments, Path(cwd).resolve(), env, output.name)
        )
        process.start()
        process.join(600)
        process.kill()  # only if it hangs
        return subprocess.CompletedProcess(arguments, process.exitcode, output.read())


def _be(arguments, cwd, env, output):
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = arguments
    gc.freeze()  # a search for garbage would copy all that the fork shares
    try:
        runpy.run_path(arguments[0], run_name="__main__")
    finally:
        atexit._run_exitfuncs()  # which multiprocessing skips
