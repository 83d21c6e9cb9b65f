"""What a pass's products depend on, by content: no path and no file time has a part in it."""

from collections.abc import Iterable
from typing import Any

from skyfreq.ancillary.model import Ancillary
from skyfreq.files import base_name, digest
from skyfreq.passes.model import Pass
from skyfreq.receivers.protocol import Receiver
from skyfreq.receivers.records import Described
from skyfreq.receivers.registry import RECEIVERS, receiver_of
from skyfreq.settings.model import Settings
from skyfreq.versions import STAGES

Basis = dict[str, Any]

_LABEL_SETTINGS = ("remarks", "producer", "data_set")
_ALSO_AFTER_READING = {"loop_bandwidth_hz"}  # it sets the thermal floor of any pass


def basis_of(the_pass: Pass, ancillary: Ancillary, settings: Settings) -> Basis:
    receivers = {receiver_of(recording) for recording in the_pass.recordings}
    choices = vars(the_pass.choices) | {"target": the_pass.target}
    choices["uplink_file"] = choices["uplink_file"] and base_name(choices["uplink_file"])
    foreign = _own_choices(RECEIVERS) - _own_choices(receivers) - _ALSO_AFTER_READING
    choices |= dict.fromkeys(foreign)
    recordings = [
        [r.product, len(r.companions), *(file.reading for file in r.files)]
        + ([list(r.earlier_uplink[:3])] if r.earlier_uplink else [])
        for r in the_pass.recordings
    ]
    return {
        "inputs": [[role, file.name, file.sha256] for role, file in the_pass.input_files()],
        "recordings": recordings,
        "kernels": [[kernel.role, kernel.name, kernel.sha256] for kernel in ancillary.kernels],
        "klobuchar": [["Klobuchar file", file.name, file.sha256] for file in ancillary.klobuchar],
        "settings": choices
        | {
            "predict_columns": settings.predict_columns if the_pass.predict else {},
            "unused_cards": " ".join(note.text for note in the_pass.media_notes) or None,
            "remarks": the_pass.remarks,
            "producer": settings.producer,
            "data_set": settings.data_set,
        },
        "tables": {"mission": vars(the_pass.mission), "station": vars(the_pass.station)}
        | {f"station {sender.code}": vars(sender) for sender in the_pass.transmitters},
        "code": {stage: STAGES[stage] for stage in ("reading", "physics", "output")}
        | {"receivers": _versions(the_pass)},
    }


def _own_choices(receivers: Iterable[Receiver]) -> set[str]:
    return {key for receiver in receivers for key in receiver.own_choices}


def _versions(the_pass: Pass) -> dict[str, int]:
    """Of the receivers that read its recordings, or their companions."""
    keys = {
        f.receiver
        for r in the_pass.recordings
        for f in (r.first, *r.companions)
        if isinstance(f, Described)
    }
    return {receiver.key: receiver.version for receiver in RECEIVERS if receiver.key in keys}


def without_klobuchar(basis: Basis) -> Basis:
    """For a pass whose every row measured its own plasma: no Klobuchar file can change it."""
    return basis | {"klobuchar": None}


def waiting_fingerprint(the_pass: Pass, settings: Settings) -> str:
    """Stands in until the downloads of a pass are there."""
    return digest(["waiting", basis_of(the_pass, Ancillary(), settings)])


def merge_fingerprint(basis: Basis) -> str:
    inputs = [entry for entry in basis["inputs"] if entry[0] != "predict"]
    rest = (basis["recordings"], basis["settings"]["one_way"], basis["tables"]["mission"])
    keys = _own_choices(r for r in RECEIVERS if r.key in basis["code"]["receivers"])
    own = {key: basis["settings"][key] for key in sorted(keys)}
    return digest([inputs, *rest, own, basis["code"]["reading"], basis["code"]["receivers"]])


def process_fingerprint(basis: Basis) -> str:
    settings = {key: v for key, v in basis["settings"].items() if key not in _LABEL_SETTINGS}
    return digest(basis | {"settings": settings, "code": basis["code"] | {"output": None}})
