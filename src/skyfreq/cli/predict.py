"""skyfreq predict."""

from pathlib import Path
from typing import Any

import click

from skyfreq.cli.options import config_option, examples

_existing = click.Path(exists=True)


@click.command(
    context_settings={"show_default": True},
    epilog=examples(
        "skyfreq predict --spacecraft MEX --station NNO --out data/predicts \\",
        "    --start 2004-05-02T05:30 --stop 2004-05-02T08:00",
    ),
)
@click.option("--spacecraft", required=True, help="The spacecraft's code or name, like MEX.")
@click.option("--station", required=True, help="The station's code, name or number, like NNO.")
@click.option(
    "--start", required=True, help="The first time of reception in UTC, like 2004-05-02T05:40."
)
@click.option("--stop", required=True, help="The last time of reception in UTC.")
@click.option("--step-s", default=10.0, help="The time between rows.")
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder to write into.",
)
@click.option(
    "--kernels",
    multiple=True,
    type=_existing,
    help="A kernel or a folder of kernels, in place of the config's.",
)
@click.option(
    "--klobuchar", type=_existing, help="A folder of CGIM files, in place of the config's."
)
@click.option("--weather", multiple=True, type=_existing, help="Weather files or their folder.")
@click.option(
    "--target", default="", show_default=False, help="The occulting body.  [default: the mission's]"
)
@click.option(
    "--frequency-hz", "downlink_hz", default=8.42e9, help="The frequency of the downlink."
)
@click.option(
    "--uplink-band",
    default="X",
    type=click.Choice(["S", "X", "K"]),
    help="The band of the uplink; K is Ka.",
)
@click.option(
    "--station-delay-ns", default=0.0, help="The station's delay, counted once in a round trip."
)
@click.option(
    "--transponder-delay-ns",
    default=0.0,
    help="The transponder's delay, counted once in a round trip.",
)
@click.option("--mask-deg", default=10.0, help="The elevation of rise and set.")
@config_option
def predict(out: Path, **options: Any) -> None:
    """Write the predict table of a pass.

    It also lists rise, set and occultations.
    """
    from skyfreq.cli.prediction import predict_pass
    from skyfreq.files import write_atomically

    files, events, notes = predict_pass(**options)
    for name, content in files.items():
        write_atomically(out / name, content)
    for note in notes:
        click.echo(f"Warning: {note.text}", err=True)
    for line in events.splitlines()[1:]:
        click.echo("  ".join(reversed(line.split(","))))
    click.echo(f"Wrote {', '.join(files)} in {out}.")
