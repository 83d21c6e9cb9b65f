"""Commands on a whole season."""

import json
import re
import shlex
import sys
import zlib
from importlib.util import find_spec
from pathlib import Path

import click

from skyfreq.bundle import ROOT
from skyfreq.cli.options import complete_passes, config_option, examples, pairs_option, values_of
from skyfreq.errors import InputError

_SETS_CORES = ("-c", "--cores", "-j", "--jobs", "--profile", "--workflow-profile", "--executor")
_ASKS_FOR_THE_ACCOUNT = re.compile(r"-[nkF]*p[nkF]*|--(printshellcmds|debug.*|show-failed-logs)")


class _Run(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # If click knew -h, it would find one in Snakemake's -Rfetch_kernel.
        return super().parse_args(ctx, ["--help" if word == "-h" else word for word in args])


@click.command(
    cls=_Run,
    context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]},
    epilog=examples("skyfreq run --cores 8", "skyfreq run 'MEX_2013-*' --config plots=false"),
)
@config_option
@pairs_option
@click.option("--verbose", is_flag=True, help="Show Snakemake's own account of its jobs.")
@click.option("--snakemake-help", is_flag=True, help="List all of Snakemake's flags.")
@click.argument(
    "words",
    nargs=-1,
    type=click.UNPROCESSED,
    metavar="[PASS]... [SNAKEMAKE FLAGS]",
    shell_complete=complete_passes,
)
def run(
    config_files: tuple[str, ...],
    pairs: tuple[str, ...],
    verbose: bool,
    snakemake_help: bool,
    words: tuple[str, ...],
) -> None:
    """Bring the season's products up to date.

    A PASS is a name or a pattern, and limits the run to those passes. Snakemake's targets and
    flags work too, such as --cores 8, -n for a dry run, or -F to redo what is current.
    """
    from skyfreq.jobs import engine
    from skyfreq.jobs.console import held_back
    from skyfreq.jobs.machine import do_without_home, do_without_user_name, scratch_folder
    from skyfreq.jobs.summary import INTERRUPTED
    from skyfreq.jobs.targets import split_off_passes
    from skyfreq.jobs.workflow import SeasonWorkflow

    _require_slurm_plugin(words)
    scratch_folder()  # Snakemake needs one too
    do_without_user_name()
    do_without_home()
    if snakemake_help:
        sys.exit(engine.main(["--help"]))
    SeasonWorkflow.asked, snakemake_flags = split_off_passes(words)
    arguments = [*snakemake_flags, "--snakefile", str(ROOT / "Snakefile")]
    if values_of(pairs):
        arguments += ["--config", *pairs]
    if config_files:
        arguments += ["--configfile", _pointer_to(config_files)]
    if not any(flag.startswith(_SETS_CORES) for flag in snakemake_flags):
        arguments += ["--cores", "all"]
    try:
        if verbose or any(map(_ASKS_FOR_THE_ACCOUNT.fullmatch, snakemake_flags)):
            sys.exit(engine.main(arguments))
        sys.exit(held_back(lambda: engine.main(arguments)))
    except KeyboardInterrupt:
        sys.exit(f"{INTERRUPTED} `skyfreq status` lists what is left to do.")


def _require_slurm_plugin(flags: tuple[str, ...]) -> None:
    """Snakemake answers a missing plugin with pages of usage and no cure."""
    wanted = " --workflow-profile slurm " in f" {' '.join(flags)} ".replace("=", " ")
    if wanted and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "the slurm profile needs Snakemake's Slurm plugin. Install skyfreq with its slurm "
            "extra, or add snakemake-executor-plugin-slurm to this environment."
        )


def _pointer_to(config_files: tuple[str, ...]) -> str:
    """Snakemake gets only the names, since its reader refuses files as Notepad saves them."""
    from skyfreq.files import write_atomically
    from skyfreq.jobs.machine import cache_folder
    from skyfreq.storage.layout import CONFIG_FILES_KEY

    content = json.dumps({CONFIG_FILES_KEY: [str(Path(f).absolute()) for f in config_files]})
    path = cache_folder() / f"config_{zlib.crc32(content.encode()):08x}.json"
    write_atomically(path, content)
    return str(path)


@click.command(epilog=examples("skyfreq demo demo"))
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def demo(folder: Path) -> None:
    """Write a synthetic season into FOLDER.

    It has recordings, orbits and a config, and needs no network.
    """
    from skyfreq.simulate.demo import write_demo

    _refuse_to_overwrite(folder, "config.yaml", "passes.tsv", "README.txt")
    count = write_demo(folder)
    click.echo(f"Wrote {count} synthetic passes. Next:")
    click.echo(f"  cd {shlex.quote(str(folder))} && skyfreq run")


@click.command(epilog=examples("skyfreq init season_2014"))
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def init(folder: Path) -> None:
    """Write a commented config and a pass sheet into FOLDER."""
    from skyfreq.settings.templates import new_files

    files = new_files()
    _refuse_to_overwrite(folder, *files)
    for subfolder in ("data", "kernels", "klobuchar"):
        (folder / subfolder).mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())
    click.echo(f"Wrote {' and '.join(files)}. Put recordings into {folder / 'data'}, and then:")
    click.echo(f"  cd {shlex.quote(str(folder))} && skyfreq run")


def _refuse_to_overwrite(folder: Path, *names: str) -> None:
    for path in (folder / name for name in names):
        if path.exists():
            raise InputError(f"{path} exists already. Choose another folder, or remove the file.")
