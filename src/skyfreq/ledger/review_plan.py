"""Which workbooks, plots, TDMs and reports are out of date. They only follow the products."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

from skyfreq.files import digest
from skyfreq.passes.model import Pass
from skyfreq.settings.model import Settings
from skyfreq.storage.layout import PassLayout, SeasonLayout
from skyfreq.versions import STAGES

_TDM = "tdm_"


def tdm_step(product: str) -> str:
    return _TDM + product


def review_fingerprint(step: str, products_fingerprint: str) -> str:
    stages = {"validate": ["review"], "plot": ["review", "plots"]}.get(step, ["tdm"])
    return digest([products_fingerprint, *(STAGES[stage] for stage in stages)])


def review_outputs(layout: PassLayout, the_pass: Pass, settings: Settings) -> dict[str, list[str]]:
    """By step."""
    lead_product = the_pass.lead_product
    outputs = {"validate": [layout.workbook(lead_product), layout.review(lead_product)]}
    if settings.plots:
        outputs["plot"] = [layout.plots, layout.plot_list]
    if settings.tdm:
        outputs |= {tdm_step(r.product): [layout.tdm(r.product)] for r in the_pass.recordings}
    return outputs


def stale_review(
    layout: PassLayout, outputs: dict[str, list[str]], products_fingerprint: str
) -> dict[str, str]:
    """The reason, by step, for a pass whose products are current."""
    reasons = {}
    nouns = {"validate": "its workbook", "plot": "its plots"}
    for step in outputs:
        noun = nouns.get(step, f"{step.removeprefix(_TDM)}.tdm")
        follows_workbook = step == "plot" and "validate" in reasons
        receipt = layout.read_receipt(step)
        if not receipt or not all(map(os.path.exists, outputs[step])):
            reasons[step] = f"{noun} must be made"
        elif follows_workbook or receipt != review_fingerprint(step, products_fingerprint):
            reasons[step] = f"{noun} must be made again"
    return reasons


@dataclass
class SeasonJob:
    """The instructions for the logbook and the report."""

    settings: Settings
    lead_products: dict[str, str]  # by pass, without the blocked ones
    blocked: Mapping[str, str]

    @property
    def layout(self) -> SeasonLayout:
        return SeasonLayout(self.settings.results)

    @property
    def outputs(self) -> dict[str, list[str]]:
        """By step."""
        if not self.lead_products and not self.blocked:  # an empty report would replace a full one
            return {}
        report = {"report": [self.layout.index, self.layout.pages]} if self.settings.plots else {}
        return {"logbook": [self.layout.logbook]} | report

    def fingerprint(self, step: str) -> str:
        pass_steps = ["validate", "plot"] if step == "report" else ["validate"]
        receipts = {
            name: [PassLayout(self.settings.results, name).read_receipt(s) for s in pass_steps]
            for name in self.lead_products
        }
        stages = ["review", "report"] if step == "report" else ["review"]
        return digest([receipts, self.blocked, *(STAGES[stage] for stage in stages)])

    def is_current(self, step: str) -> bool:
        is_whole = all(map(os.path.exists, self.outputs[step]))
        return is_whole and self.layout.own.read_receipt(step) == self.fingerprint(step)
