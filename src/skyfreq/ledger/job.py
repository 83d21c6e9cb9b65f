"""What every workflow job has in common: its instructions and its receipts."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from skyfreq.ancillary.model import Ancillary
from skyfreq.files import write_atomically
from skyfreq.ledger.fingerprint import Basis, basis_of, without_klobuchar
from skyfreq.passes.model import Pass
from skyfreq.settings.model import Settings
from skyfreq.storage.layout import PassLayout

if TYPE_CHECKING:
    from skyfreq.level2.product import Product


class OutOfOrder(Exception):
    """A job was started before one that it depends on."""


@dataclass
class Job:
    """Written for each pass as a run starts, so that no job has to survey the season."""

    the_pass: Pass
    settings: Settings
    fingerprint: str  # as planned
    revision: int  # the history folder that takes the products which this run replaces

    @property
    def layout(self) -> PassLayout:
        return PassLayout(self.settings.results, self.the_pass.name)

    def basis(self, ancillary: Ancillary, products: Sequence["Product"]) -> Basis:
        """What the products were in fact made from."""
        basis = basis_of(self.the_pass, ancillary, self.settings)
        return basis if any(p.wants_klobuchar for p in products) else without_klobuchar(basis)

    def void_receipt(self, step: str) -> None:
        Path(self.layout.receipt(step)).unlink(missing_ok=True)

    def require_receipt(self, step: str, fingerprint: str) -> None:
        """--allowed-rules can skip a due job; its old outputs must not pass as new."""
        if self.layout.read_receipt(step) != fingerprint:
            raise OutOfOrder(f"the step '{step}' is out of date. Run the whole workflow.")

    def write_receipt(self, step: str, fingerprint: str) -> None:
        write_atomically(Path(self.layout.receipt(step)), fingerprint)
