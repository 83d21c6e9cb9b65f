"""The recorded signatures, and the rule that ties them to versions.

A stage's output also moves with that of the stages and receivers before it. So each case names
their versions, and may move when one of those has: users' passes of its kind are stale then anyway.
"""

import json
from pathlib import Path
from typing import NamedTuple

from versions.signature import differences

FOLDER = Path(__file__).parent / "recorded"
_SHOWN = 8


class Case(NamedTuple):
    upstream: dict  # versions, by stage or receiver
    values: dict  # a signature


class Output(NamedTuple):
    """Of one stage or receiver, by today's code."""

    key: str
    version: int
    cases: dict
    relative: float = 1e-6  # the tolerance where no unit sets one


def _read(folder, key):
    path = folder / f"{key}.json"
    if not path.exists():
        return None
    record = json.loads(path.read_text())
    return Output(key, record["version"], {n: Case(**c) for n, c in record["cases"].items()})


def unstated_change(output, folder=FOLDER):
    """What has moved under the same versions, and the cure; or nothing."""
    old = _read(folder, output.key)
    if not old or output.version > old.version:
        return ""
    if output.version < old.version:
        return f"{output.key}: the version fell from {old.version} to {output.version}. Raise it."
    moved = [f"{name}: only one side has this case" for name in old.cases.keys() ^ output.cases]
    for name, case in output.cases.items():
        if name in old.cases and old.cases[name].upstream == case.upstream:
            lines = differences(old.cases[name].values, case.values, output.relative)
            moved += [f"{name}: {line}" for line in lines]
    if not moved:
        return ""
    return "\n  ".join(
        [
            f"{output.key}: {len(moved)} values moved, but the version is still {old.version}.",
            *moved[:_SHOWN],
            "Raise the version of the first stage or receiver that moved (versions.py, or its",
            "class), and run `make versions`. If only the fixed inputs changed, or no release has",
            f"this version yet: `make versions SAME={output.key}`.",
        ]
    )


def _versions(output):
    return output.version, {name: case.upstream for name, case in output.cases.items()}


def complaint(output, folder=FOLDER):
    """Why the record does not hold; or nothing."""
    if not (old := _read(folder, output.key)):
        return f"{output.key} has no record. Run `make versions`."
    if change := unstated_change(output, folder):
        return change
    if _versions(old) != _versions(output):
        return f"{output.key}: the record is of other versions. Run `make versions`."
    return ""


def record(outputs, same_version=(), folder=FOLDER):
    """Write the records that no longer hold, all or none. Returns their keys."""
    guarded = [output for output in outputs if not {output.key, "all"} & set(same_version)]
    if refused := [text for output in guarded if (text := unstated_change(output, folder))]:
        raise SystemExit("\n".join([*refused, "Nothing was recorded."]))
    due = [output for output in outputs if complaint(output, folder)]
    for output in due:
        (folder / f"{output.key}.json").write_text(_rendered(output))
    return [output.key for output in due]


def _rendered(output):
    """One value to a line, for the sake of diffs."""
    cases = [
        f'{json.dumps(name)}: {{"upstream": {json.dumps(case.upstream)}, "values": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in case.values.items())
        + "\n}}"
        for name, case in output.cases.items()
    ]
    return f'{{"version": {output.version}, "cases": {{\n' + ",\n".join(cases) + "\n}}\n"
