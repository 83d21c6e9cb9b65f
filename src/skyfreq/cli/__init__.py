"""The skyfreq command. Each command imports what it needs as it runs, to keep --help quick."""

from typing import Any

import click

from skyfreq import __version__
from skyfreq.cli import (
    doris,
    export,
    files,
    occultation,
    predict,
    project,
    stability,
    status,
    update,
    verify,
)
from skyfreq.cli.options import examples, with_one_config_to_a_flag
from skyfreq.errors import InputError, require_supported_system
from skyfreq.files import os_message


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        takes_files = args[:1] in (["inspect"], ["occultation"])  # they would pass for more configs
        return super().parse_args(ctx, args if takes_files else with_one_config_to_a_flag(args))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            require_supported_system()
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise click.ClickException(os_message(error)) from None


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=examples("skyfreq demo demo", "skyfreq run -h"),
)
@click.version_option(__version__, prog_name="skyfreq")
def main() -> None:
    """Deep-space Doppler recordings to calibrated Level 2 products."""


for command in (
    project.run,
    status.status,
    verify.verify,
    export.export,
    update.update,
    project.demo,
    project.init,
    files.inspect,
    files.compare,
    stability.stability,
    predict.predict,
    occultation.occultation,
    doris.doris,
):
    main.add_command(command)
