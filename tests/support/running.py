"""Running skyfreq as a user does."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import yaml

import skyfreq
from support import forked

CHECKOUT = Path(__file__).resolve().parents[2]
BIN = Path(sys.executable).parent


def command(*words, cwd=".", check=True, env=None):
    """Run a program of this environment; its two output streams come back as one.

    A program given by its path, or with other Python settings, gets an interpreter of its own.
    """
    arguments = [str(BIN / words[0]), *map(str, words[1:])]
    env = os.environ | (env or {})
    if words[0] in ("skyfreq", "snakemake") and forked.can_serve(env):
        done = forked.run(arguments, cwd, env)
    else:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        done = subprocess.run(arguments, cwd=cwd, env=env, timeout=600, **streams)
    assert "Traceback" not in done.stdout, done.stdout
    assert not check or done.returncode == 0, done.stdout
    return done


def write_config(folder, **keys):
    keys = {"fetch": False, "plots": False} | keys
    plain = {
        key: [str(item) for item in value] if isinstance(value, list) else value
        for key, value in keys.items()
    }
    plain = {key: str(value) if isinstance(value, Path) else value for key, value in plain.items()}
    Path(folder).mkdir(parents=True, exist_ok=True)
    (Path(folder) / "config.yaml").write_text(yaml.safe_dump(plain))


def run_workflow(folder, *flags, cores=2, **options):
    flags = ("--configfile", "config.yaml", "--cores", cores, *flags)
    return command("skyfreq", "run", *flags, cwd=folder, **options)


def process_by_band(inputs, kernels=(), **config):
    """The tables of one pass. Each frame's attrs gain the warnings that name it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        tables = skyfreq.process(inputs, kernels, **config)
    texts = [str(warning.message) for warning in caught]
    for name, table in tables.items():
        table.attrs["warnings"] = [text for text in texts if text.startswith(name)]
    by_band = {table.attrs["band"]: table for table in tables.values()}
    assert len(by_band) == len(tables)
    return by_band


def basic_by_band(inputs, kernels=(), **config):
    """For references that were made without tides, the station's scaling and the planets' delay."""
    return process_by_band(inputs, kernels, prediction_terms="basic", **config)


def rms(values):
    return float(np.sqrt(np.mean(np.square(np.asarray(values)))))


def largest(values):
    return float(np.abs(np.asarray(values)).max())
