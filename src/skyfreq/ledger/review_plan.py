"""Which workbooks, plots, TDMs and reports are out of date. They only follow the products."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from skyfreq.files import digest
from skyfreq.ledger.accounts import read_account
from skyfreq.ledger.integrity import Inspector, damage, edited
from skyfreq.ledger.provenance import Record
from skyfreq.passes.model import Pass
from skyfreq.settings.model import Settings
from skyfreq.storage.layout import LEDGER, PassLayout, SeasonLayout
from skyfreq.versions import STAGES

VALIDATE, PLOT, LOGBOOK, REPORT = "validate", "plot", "logbook", "report"
_TDM = "tdm_"
_NOUNS = {VALIDATE: "its workbook", PLOT: "its plots", LOGBOOK: "the logbook", REPORT: "the report"}


def tdm_step(product: str) -> str:
    return _TDM + product


def review_fingerprint(step: str, record: Record) -> str:
    settings = record.basis["settings"]
    if step == PLOT:
        return digest([record.numbers, STAGES["review"], STAGES["plots"]])
    if step == VALIDATE:
        return digest([record.numbers, STAGES["review"], settings["remarks"]])
    # A TDM holds the ramps, and names the mission.
    sources = sorted(sha256 for _, _, sha256 in record.basis["inputs"])
    texts = settings["remarks"], settings["producer"], record.basis["tables"]["mission"]["name"]
    return digest([record.numbers, STAGES["tdm"], sources, texts])


def review_steps(the_pass: Pass, settings: Settings) -> list[str]:
    tdms = [tdm_step(recording.product) for recording in the_pass.recordings if settings.tdm]
    return [VALIDATE, *[PLOT] * settings.plots, *tdms]


class Verdict(NamedTuple):
    reasons: list[str]  # why the step is due
    edited: list[str]


def judge_step(layout: PassLayout, step: str, made_from: str, inspector: Inspector) -> Verdict:
    noun = _NOUNS.get(step, f"{step.removeprefix(_TDM)}.tdm")
    if not (account := read_account(layout, step)) or not account.files:
        return Verdict([f"{noun} must be made"], [])
    found = inspector.findings(layout.folder, account.files)
    faults = damage(found)
    if account.made_from != made_from or any(fault.startswith(LEDGER) for fault in faults):
        return Verdict([f"{noun} must be made again"], edited(found))
    more = [f"{len(faults) - 3} more of {noun} are amiss"] if len(faults) > 3 else []
    return Verdict(faults[:3] + more, edited(found))


@dataclass
class SeasonJob:
    """The instructions for the logbook and the report."""

    settings: Settings
    names: list[str]  # of the passes that are not blocked
    blocked: Mapping[str, str]

    @property
    def layout(self) -> SeasonLayout:
        return SeasonLayout(self.settings.results)

    @property
    def steps(self) -> list[str]:
        if not self.names and not self.blocked:  # an empty report would replace a full one
            return []
        return [LOGBOOK, *[REPORT] * self.settings.plots]

    def fingerprint(self, step: str) -> str:
        accounts = hashlib.sha256()
        for layout in (PassLayout(self.settings.results, name) for name in self.names):
            paths = [layout.account(VALIDATE)]
            paths += [layout.account(PLOT), layout.provenance] if step == REPORT else []
            for path in paths:
                with suppress(OSError), open(path, "rb") as file:  # noqa: PTH123
                    accounts.update(file.read())
        stages = ["review", "report"] if step == REPORT else ["review"]
        return digest([accounts.hexdigest(), self.blocked, *(STAGES[stage] for stage in stages)])

    def judge(self, step: str, inspector: Inspector) -> Verdict:
        return judge_step(self.layout.own, step, self.fingerprint(step), inspector)
