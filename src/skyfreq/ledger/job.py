"""What every workflow job has in common: its instructions and its receipts."""

from dataclasses import dataclass
from pathlib import Path

from skyfreq.files import write_atomically
from skyfreq.passes.model import Pass
from skyfreq.settings.model import Settings
from skyfreq.storage.layout import PassLayout


class OutOfOrder(Exception):
    """A job was started before one that it depends on."""


@dataclass
class Job:
    """Written for each pass as a run starts, so that no job has to survey the season."""

    the_pass: Pass
    settings: Settings
    fingerprint: str  # as planned
    revision: int  # the history folder that takes the products which this run replaces
    is_forced: bool = False  # by the user: then no step may find itself needless
    publishes: bool = True  # False if only its workbook, plots or TDMs are due

    @property
    def layout(self) -> PassLayout:
        return PassLayout(self.settings.results, self.the_pass.name)

    def void_receipt(self, step: str) -> None:
        Path(self.layout.receipt(step)).unlink(missing_ok=True)

    def require_receipt(self, step: str, fingerprint: str) -> None:
        """--allowed-rules can skip a due job; its old outputs must not pass as new."""
        if self.layout.read_receipt(step) != fingerprint:
            raise OutOfOrder(f"the step '{step}' is out of date. Run the whole workflow.")

    def write_receipt(self, step: str, fingerprint: str) -> None:
        write_atomically(Path(self.layout.receipt(step)), fingerprint)


def draft_steps(the_pass: Pass) -> list[str]:
    return [*(f"table_{name}" for name in the_pass.tables), "log"]
