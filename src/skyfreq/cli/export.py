"""skyfreq export."""

from pathlib import Path

import click

from skyfreq.cli.options import config_option, examples, pairs_option, settings_from
from skyfreq.errors import counted


@click.command(epilog=examples("skyfreq export MEX-M-MRS-3-SEASON-V1.0"))
@config_option
@pairs_option
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def export(config_files: tuple[str, ...], pairs: tuple[str, ...], folder: Path) -> None:
    """Write the current products into FOLDER as a PDS3 volume."""
    from skyfreq.ledger.export import export_season

    done = export_season(settings_from(config_files, pairs), folder)
    for warning in done.warnings:
        click.echo(f"Warning: {warning}", err=True)
    passes = counted(done.passes, "pass")
    click.echo(f"Exported {passes} to {folder}, in {counted(done.files, 'file')}.")
    if done.needs:
        click.echo("\n  ".join(["A formal delivery needs more (see docs/export.md):", *done.needs]))
