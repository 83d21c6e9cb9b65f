"""The kinds of side job: work on one file that belongs to no pass.

A kind needs a row here, its key in the schema, its version in versions.py and a rule in
workflow/rules/side_jobs.smk.
"""

from pkgutil import resolve_name
from typing import Any, NamedTuple


class SideKind(NamedTuple):
    key: str  # in the config and in versions.py; also the folder in the results
    rule: str  # its script has the same name
    package: str  # imported only when the config names such a job
    lister: str  # its function (path) -> every file that the job reads, that one first
    maker: str  # its function (path, folder, plots=) that writes the outputs
    table: str  # the output that the rule declares; the record lists them all
    loads_kernels: bool = False  # then the built-in ones are among its inputs

    def function(self, name: str) -> Any:
        return resolve_name(f"{self.package}:{name}")


OCCULTATIONS = SideKind(
    key="occultations",
    rule="simulate_occultation",
    package="skyfreq.planning.occultation",
    lister="scenario_files",
    maker="run_scenario",
    table="occultation.csv",
    loads_kernels=True,
)
DORIS = SideKind(
    key="doris",
    rule="reduce_doris",
    package="skyfreq.doris",
    lister="files_read",
    maker="reduce_to_folder",
    table="range_rate.csv",
)
KINDS = {kind.key: kind for kind in (OCCULTATIONS, DORIS)}
