"""The state of one folder in the results, and the one judge of whether a product is stale."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from skyfreq.errors import InputError, listed
from skyfreq.files import read_own_json
from skyfreq.ledger.integrity import Inspector, damage, edited
from skyfreq.ledger.outputs import NOT_MADE, NOT_PROCESSED, Output
from skyfreq.products.subjects import Subject
from skyfreq.storage.layout import LEDGER, PassLayout

CURRENT, STALE, NEW, BLOCKED = "current", "stale", "new", "blocked"
_MOST_FAULTS = 3

OfWhat = TypeVar("OfWhat", bound=Subject, covariant=True)


def judge(output: Output, inspector: Inspector, by_hand: list[str]) -> list[str]:
    """Return the reasons to make the product again, and add its edited files to `by_hand`."""
    if not (stored := output.stored):
        return [output.absence()]
    found = inspector.findings(output.layout.folder, output.expected(stored), stored.superseded)
    if os.path.exists(output.marker):
        mixed = f", and left {listed(list(found))} from another revision" if found else ""
        return [*output.changes(stored), f"the last run was cut short{mixed}"]
    by_hand += edited(found)
    faults = damage(found)
    if any(fault.startswith(LEDGER) for fault in faults):  # no user knows these files
        return [f"{output.noun} must be made again"]
    if (more := len(faults) - _MOST_FAULTS) > 1:
        faults[_MOST_FAULTS:] = [f"{more} more files are amiss"]
    return output.changes(stored) + faults


def leftovers(outputs: Iterable[Output]) -> list[str]:
    return [f"{o.noun} must be removed, as out of date" for o in outputs if o.is_leftover]


@dataclass
class Plan(Generic[OfWhat]):
    """What a run has to do for a pass, a single file or the season."""

    subject: OfWhat
    outputs: list[Output] = field(default_factory=list)  # the products that are wanted
    state: str = CURRENT
    reasons: list[str] = field(default_factory=list)
    edited: list[str] = field(default_factory=list)  # files in its folder
    fingerprint: str = ""  # of this very attempt, so that a lasting failure is not repeated
    due: list[str] = field(default_factory=list)  # outputs of rules to run, even if they exist

    @property
    def layout(self) -> PassLayout:
        return self.subject.layout

    @property
    def stored(self) -> PassLayout:
        """The place of its products until the next run."""
        return self.layout

    @property
    def targets(self) -> list[str]:
        return [] if self.state == BLOCKED else [output.path for output in self.outputs]

    def note(self, reasons: Iterable[str], due: Iterable[str] = ()) -> None:
        self.reasons += reasons
        self.due += due
        if self.reasons:
            self.state = NEW if self.reasons[0] in (NOT_MADE, NOT_PROCESSED) else STALE

    def block(self, cause: object) -> None:
        self.state, self.reasons, self.due = BLOCKED, [str(cause)], []

    def recall_failure(self, *fingerprints: str) -> None:
        """Raise the error of the last attempt, if that was on the very same input."""
        failure = read_own_json(self.layout.failure)
        if failure and failure["fingerprint"] in (self.fingerprint, *fingerprints):
            raise InputError(failure["message"])
