"""skyfreq status."""

import json
from collections import Counter

import click

from skyfreq.cli.project import config_option


@click.command()
@config_option
@click.option("--json", "as_json", is_flag=True, help="Print a list of pass, state and reasons.")
def status(config_files: tuple[str, ...], as_json: bool) -> None:
    """List each pass and scenario as current, stale, new or blocked, and why. Changes nothing."""
    from skyfreq.jobs import summary
    from skyfreq.ledger.plan import plan_season
    from skyfreq.ledger.states import BLOCKED, CURRENT
    from skyfreq.settings.load import load_settings, usual_files

    settings = load_settings(config_files or usual_files())
    season = plan_season(settings)
    season.require_work()
    summary.before_run(season, is_dry=False)
    rows = [(name, plan.state, plan.reasons) for name, plan in sorted(season.passes.items())]
    rows += [(name, plan.state, plan.reasons) for name, plan in sorted(season.side.items())]
    rows += [(path, BLOCKED, [cause]) for path, cause in season.found.stray_problems.items()]
    if as_json:
        keys = ("pass", "state", "reasons")
        click.echo(json.dumps([dict(zip(keys, row, strict=True)) for row in rows], indent=1))
        return
    for name, state, reasons in rows:
        click.echo(f"{name:<23} {state:<8} {'; '.join(reasons)}".rstrip())
    counts = Counter(state for _, state, _ in rows)
    click.echo(", ".join(f"{count} {state}" for state, count in counts.items()) or "No passes.")
    if season.due and counts.keys() <= {CURRENT, BLOCKED}:
        click.echo(f"Out of date: the season's {' and '.join(season.due)}.")
