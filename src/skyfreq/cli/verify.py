"""skyfreq verify."""

import os
import sys
from collections import Counter

import click

from skyfreq.cli.project import config_option


@click.command()
@config_option
@click.argument("passes", nargs=-1)
def verify(config_files: tuple[str, ...], passes: tuple[str, ...]) -> None:
    """Make the tables of PASSES, or of all, again from their provenance, and compare."""
    from skyfreq.ledger.verification import IDENTICAL, verify_season
    from skyfreq.passes.mirror_state import notices
    from skyfreq.settings.load import load_settings, usual_files

    settings = load_settings(config_files or usual_files())
    for notice in (awaited := notices(settings)):
        click.echo(notice)
    if awaited and not passes and not os.path.exists(settings.results):
        click.echo("There is nothing to verify yet.")
        return
    outcomes: Counter[str] = Counter()
    for name, proof in verify_season(settings, passes):
        click.echo(f"{name:<23} {proof.outcome:<10} {'; '.join(proof.details)}".rstrip())
        outcomes[proof.outcome] += 1
    click.echo(", ".join(f"{count} {outcome}" for outcome, count in outcomes.items()))
    sys.exit(outcomes.keys() != {IDENTICAL})
