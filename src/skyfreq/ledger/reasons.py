"""Why a pass is stale, in the user's words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from skyfreq.ledger.fingerprint import Basis

_CODE = {"receivers": "reading", "reading": "reading", "physics": "physics", "output": "output"}
_NOUNS = {"planets": "planetary kernel", "station": "station kernel", "frames": "frame kernel"}
_MAX_NAMES = 3

Files = Sequence[Sequence[str]]  # role, name, hash


def differences(old: Basis, new: Basis) -> list[str]:
    reasons = [
        *file_differences(old["inputs"], new["inputs"]),
        *file_differences(old["kernels"], new["kernels"]),
    ]
    if _names(old["kernels"]) != _names(new["kernels"]) and not reasons:
        reasons.append("the order of the kernels changed")
    if old["klobuchar"] is not None and new["klobuchar"] is not None:
        reasons += file_differences(old["klobuchar"], new["klobuchar"])
    # These two follow the mode unless they are set, and would only repeat its change.
    derived = (
        ("observation_type", "target")
        if old["settings"].get("mode") != new["settings"]["mode"]
        else ()
    )
    for key, value in new["settings"].items():
        if (before := old["settings"].get(key, value)) != value and key not in derived:
            words = key.replace("_", " ")
            simple = not isinstance(value, dict) and key not in ("remarks", "unused_cards")
            reasons.append(f"{words} changed" + f" from {_word(before)} to {_word(value)}" * simple)
    reasons += [
        f"the {name}'s entry in the tables changed"
        for name, entry in new["tables"].items()
        if any(entry.get(key) != value for key, value in old["tables"].get(name, {}).items())
    ]
    if old["recordings"] != new["recordings"] and not reasons and old["code"] == new["code"]:
        reasons.append("the active tables are read differently")
    changed = (words for key, words in _CODE.items() if old["code"].get(key) != new["code"][key])
    return reasons + [f"the {words} code changed" for words in dict.fromkeys(changed)]


def _word(value: Any) -> str:
    return (
        "unset"
        if value is None
        else ("no", "yes")[value]
        if isinstance(value, bool)
        else str(value)
    )


def _names(files: Files) -> list[str]:
    return [name for _, name, _ in files]


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MAX_NAMES} more" if len(names) > _MAX_NAMES else ""
    return ", ".join(names[:_MAX_NAMES]) + more


def file_differences(old: Files, new: Files) -> Iterator[str]:
    by_role: dict[str, tuple[dict[str, str], dict[str, str]]] = defaultdict(lambda: ({}, {}))
    for side, files in enumerate((old, new)):
        for role, name, sha256 in files:
            by_role[role][side][name] = sha256
    for role, (before, after) in by_role.items():
        noun = _NOUNS.get(role, role)
        gone = [name for name in before if name not in after]
        come = [name for name in after if name not in before]
        if changed := [name for name in after if before.get(name, after[name]) != after[name]]:
            yield f"{noun} {_listed(changed)} has other content"
        if gone and come:
            yield f"{noun} {_listed(gone)} replaced by {_listed(come)}"
        elif gone or come:
            yield f"{noun} {_listed(gone or come)} {'added' if come else 'no longer used'}"
