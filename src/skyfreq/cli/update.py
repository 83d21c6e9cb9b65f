"""skyfreq update."""

import click

from skyfreq.cli.project import config_option
from skyfreq.errors import InputError


@click.command()
@config_option
def update(config_files: tuple[str, ...]) -> None:
    """Refresh volumes, meta-kernels and Klobuchar estimates, and list what that makes stale."""
    from skyfreq.jobs.update import update_season
    from skyfreq.settings.load import load_settings, usual_files

    done = update_season(load_settings(config_files or usual_files()))
    for line in done.news:
        click.echo(line)
    for plan in done.affected:
        click.echo(f"{plan.the_pass.name} is {plan.state}: {'; '.join(plan.reasons)}")
    click.echo("Next: skyfreq run" if done.affected else "This makes no pass stale.")
    if done.failures:
        raise InputError("\n".join(done.failures))
