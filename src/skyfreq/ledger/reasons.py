"""Why a product is stale, in the user's words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from skyfreq.errors import listed
from skyfreq.formats.klobuchar import kind_of
from skyfreq.formats.text import unpacked_name
from skyfreq.ledger.basis import Basis, UsedFile

_CODE = {"receivers": "reading", "reading": "reading", "physics": "physics", "output": "output"}
_NOUNS = {"planets": "planetary kernel", "station": "station kernel", "frames": "frame kernel"}


def differences(old: Basis, new: Basis) -> list[str]:
    """Say how two effective bases differ."""
    reasons = [*file_differences(old.inputs, new.inputs)]
    reasons += file_differences(old.kernels, new.kernels)
    if old.klobuchar is not None and new.klobuchar is not None:
        reasons += file_differences(_with_kinds(old.klobuchar), _with_kinds(new.klobuchar))
    if _hashes(old.kernels) != _hashes(new.kernels) and not reasons:
        reasons.append("the order of the kernels changed")
    reasons += changed_settings(old.settings, new.settings)
    if not reasons:
        reasons += [f"{key} is now set" for key in old.assumed if key not in new.assumed]
        reasons += [f"{key} is no longer set" for key in new.assumed if key not in old.assumed]
    reasons += [
        f"the {name}'s entry in the tables changed"
        for name, entry in new.tables.items()
        if old.tables.get(name, entry) != entry
    ]
    changed = (words for key, words in _CODE.items() if old.code.get(key) != new.code[key])
    reasons += [f"the {words} code changed" for words in dict.fromkeys(changed)]
    # Whatever is named so far may have brought these about.
    return reasons or _changed_warnings(old, new) or ["its recordings are read differently"]


def changed_settings(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    # These two follow the mode unless they are set, and would only repeat its change.
    derived = ("observation_type", "target") if old.get("mode") != new.get("mode") else ()
    for key, value in new.items():
        if (before := old.get(key, value)) != value and key not in derived:
            simple = not isinstance(value, dict) and key != "remarks"
            values = f" from {_word(before)} to {_word(value)}" if simple else ""
            yield f"{key.replace('_', ' ')} changed{values}"


def _changed_warnings(old: Basis, new: Basis) -> list[str]:
    before, after = ([warning.text for warning in basis.warnings] for basis in (old, new))
    cured = [f"a warning no longer holds: {text}" for text in before if text not in after]
    return cured + [f"a new warning: {text}" for text in after if text not in before]


def _word(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "unset" if value is None else str(value)


def _hashes(files: Sequence[UsedFile]) -> list[str]:
    return [file.sha256 for file in files]


def file_differences(old: Sequence[UsedFile], new: Sequence[UsedFile]) -> Iterator[str]:
    """A file is its content: one that was only renamed or packed is no difference."""
    kept = dict(Counter(_hashes(old)).items() & Counter(_hashes(new)).items())
    by_role: dict[str, tuple[dict[str, str], dict[str, str]]] = defaultdict(lambda: ({}, {}))
    for age, files in enumerate((old, new)):
        for role, name, sha256 in files:
            if sha256 not in kept:
                by_role[role][age][unpacked_name(name)] = sha256
    for role, (before, after) in by_role.items():
        noun = _NOUNS.get(role, role)
        gone = [name for name in before if name not in after]
        come = [name for name in after if name not in before]
        if changed := [name for name in after if before.get(name, after[name]) != after[name]]:
            yield f"{noun} {listed(changed)} has other content"
        if gone and come:
            yield f"{noun} {listed(gone)} replaced by {listed(come)}"
        elif gone or come:
            yield f"{noun} {listed(gone or come)} {'added' if come else 'no longer used'}"


def _with_kinds(files: Sequence[UsedFile]) -> list[UsedFile]:
    """Only its name tells a final Klobuchar file from a rapid one of the same content."""
    return [file._replace(sha256=file.sha256 + kind_of(file.name)) for file in files]
