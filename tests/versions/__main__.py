"""`make versions`: record the signatures anew."""

import argparse
from tempfile import TemporaryDirectory

from versions.outputs import outputs_in, stated_versions
from versions.records import record

parser = argparse.ArgumentParser(prog="make versions")
parser.add_argument(
    "--same-version",
    nargs="*",
    default=[],
    choices=[*stated_versions(), "all"],
    help="record these though they moved under the same version: the fixed inputs changed, or no "
    "release has that version yet",
)
same_version = parser.parse_args().same_version
with TemporaryDirectory() as scratch:
    written = record(outputs_in(scratch).values(), same_version)
print(f"Recorded: {', '.join(written)}." if written else "Every record still holds.")
