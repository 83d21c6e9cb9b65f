"""What a pass's products depend on, by content: no path or file time has a part in it."""

from collections.abc import Collection
from typing import Any

from skyfreq.ancillary.model import KLOBUCHAR_TOPICS, Ancillary
from skyfreq.files import base_name, digest
from skyfreq.formats.text import unpacked_name
from skyfreq.passes.model import Pass
from skyfreq.receivers.records import Described, Recording
from skyfreq.receivers.registry import RECEIVERS
from skyfreq.settings.model import Settings
from skyfreq.versions import STAGES

Basis = dict[str, Any]
FILE_LISTS = ("inputs", "kernels", "klobuchar")
LABEL_SETTINGS = ("remarks", "producer", "data_set")
# These only decide which files are taken and how they are read, which the basis holds itself.
_SELECTING_SETTINGS = ("uplink_table", "uplink_file", "swap_agc_channels", "active_table_keys")
_SELECTING_ENTRIES = ("planned_orbits", "meta_kernel", "targets", "ifms_ids", "preferred_kernel")


def basis_of(the_pass: Pass, ancillary: Ancillary, settings: Settings) -> Basis:
    choices = vars(the_pass.choices) | {"target": the_pass.target}
    choices["uplink_file"] = choices["uplink_file"] and base_name(choices["uplink_file"])
    notes = [*ancillary.notes, *the_pass.media_notes]
    notes += [note for recording in the_pass.recordings for note in recording.notes]
    return {
        "inputs": [[role, file.name, file.sha256] for role, file in the_pass.input_files()],
        "recordings": [_reading(recording) for recording in the_pass.recordings],
        "kernels": [[kernel.role, kernel.name, kernel.sha256] for kernel in ancillary.kernels],
        "klobuchar": [["Klobuchar file", file.name, file.sha256] for file in ancillary.klobuchar],
        "warnings": [[note.topic, note.text] for note in notes if note.warning],
        "settings": choices
        | {
            "predict_columns": settings.predict_columns if the_pass.predict else {},
            "active_table_keys": settings.active_table_keys,
            "remarks": the_pass.remarks,
            "producer": settings.producer,
            "data_set": settings.data_set | the_pass.data_set,
        },
        "tables": {"mission": vars(the_pass.mission), "station": vars(the_pass.station)}
        | {f"station {sender.code}": vars(sender) for sender in the_pass.transmitters},
        "code": {stage: STAGES[stage] for stage in ("reading", "physics", "output")}
        | {"receivers": _versions(the_pass)},
    }


def _reading(recording: Recording) -> list[Any]:
    companions = sorted(file.sha256[:12] for file in recording.companions)
    readings = {repr(file.reading): file.reading for file in recording.files}
    change = [list(recording.earlier_uplink[:3])] if recording.earlier_uplink else []
    # The table of corrections holds these names.
    names = [
        [unpacked_name(base_name(path)) for path in (correction.path, correction.source.path)]
        for correction in recording.corrections
    ]
    return [recording.product, companions, *readings.values(), *change, *names]


def _versions(the_pass: Pass) -> dict[str, int]:
    """Of the receivers that read its recordings, or their companions."""
    keys = {
        f.receiver
        for r in the_pass.recordings
        for f in (r.first, *r.companions)
        if isinstance(f, Described)
    }
    return {receiver.key: receiver.version for receiver in RECEIVERS if receiver.key in keys}


def effective(basis: Basis, unused: Collection[str] = ()) -> Basis:
    """Less what cannot change the products. `unused` names settings, and perhaps "klobuchar"."""
    idle = {*unused, *_SELECTING_SETTINGS}
    has_model = "klobuchar" not in idle and basis["klobuchar"] is not None
    return basis | {
        "klobuchar": basis["klobuchar"] if has_model else None,
        "warnings": [w for w in basis["warnings"] if has_model or w[0] not in KLOBUCHAR_TOPICS],
        "settings": {key: value for key, value in basis["settings"].items() if key not in idle},
        "tables": {
            name: {key: value for key, value in entry.items() if key not in _SELECTING_ENTRIES}
            for name, entry in basis["tables"].items()
        },
    }


def is_same(one: Basis, other: Basis, but: str = "") -> bool:
    """Values are compared as values, so -45 is -45.0."""
    one, other = _nameless(one), _nameless(other)
    return all(one[key] == other[key] for key in one if key != but)


def _nameless(basis: Basis) -> Basis:
    """Only kernels have an order."""
    hashes = {key: basis[key] and [(f[0], f[2]) for f in basis[key]] for key in FILE_LISTS}
    return basis | hashes | {"inputs": sorted(hashes["inputs"])}


def waiting_fingerprint(the_pass: Pass, settings: Settings) -> str:
    """Stands in until the downloads of a pass are there."""
    return digest(["waiting", basis_of(the_pass, Ancillary(), settings)])


def merge_fingerprint(basis: Basis) -> str:
    inputs = [entry for entry in basis["inputs"] if entry[0] != "predict"]
    code = basis["code"]["reading"], basis["code"]["receivers"]
    keys = [key for r in RECEIVERS if r.key in code[1] for key in r.own_choices]
    choices = [basis["settings"][key] for key in ("one_way", *keys)]
    return digest([inputs, basis["recordings"], basis["tables"]["mission"], choices, code])


def process_fingerprint(basis: Basis) -> str:
    settings = {key: v for key, v in basis["settings"].items() if key not in LABEL_SETTINGS}
    return digest(basis | {"settings": settings, "code": basis["code"] | {"output": None}})
