"""Workbooks, plots, TDMs and the report: what each step wrote, and what from.

Only files on a step's own list are ever removed, and one that was edited goes to the history.
"""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from skyfreq.files import read_own_json, replacing, write_atomically
from skyfreq.ledger.history import keep
from skyfreq.ledger.integrity import EDITED, Inspector, Written, damage
from skyfreq.storage.layout import LEDGER, PassLayout


class Account(NamedTuple):
    made_from: str
    files: dict[str, Written]  # by path, from the folder of the pass or the season


def read_account(layout: PassLayout, step: str) -> Account | None:
    content = read_own_json(layout.account(step))
    with suppress(LookupError, TypeError, AttributeError):
        files = {name: Written(*file) for name, file in content["files"].items()}
        if not any(".." in name or name.startswith("/") for name in files):
            return Account(content["made_from"], files)
    return None


def _write_account(
    layout: PassLayout, step: str, made_from: str, files: dict[str, Written]
) -> None:
    content = json.dumps({"made_from": made_from, "files": files})
    write_atomically(Path(layout.account(step)), content)


def is_settled(layout: PassLayout, step: str, made_from: str) -> bool:
    """Whether the step would only write again what is there."""
    account = read_account(layout, step)
    return bool(
        account
        and account.made_from == made_from
        and not damage(Inspector().findings(layout.folder, account.files))
    )


@contextmanager
def replacing_outputs(
    layout: PassLayout, step: str, made_from: str, revision: int, unlisted: str = ""
) -> Iterator[Path]:
    """Yield an empty folder, whose files take the place of the step's earlier ones.

    `unlisted` matches the paths of those, for a step that has no account yet.
    """
    draft, folder = Path(layout.draft(step)), Path(layout.folder)
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    yield draft
    # The deepest first, so that an index never links to a page that is not there yet.
    paths = sorted((p for p in draft.rglob("*") if p.is_file()), key=lambda p: -len(p.parts))
    files = {p.relative_to(draft).as_posix(): Written.of(p.read_bytes()) for p in paths}
    earlier = read_account(layout, step)
    listed = earlier.files if earlier else {}
    found = Inspector().findings(layout.folder, listed)
    if earlier and files.keys() - listed.keys():  # so that a killed job leaves no file unlisted
        _write_account(layout, step, "a job that was cut short", files | listed)
    for name in dict.fromkeys([*files, *(listed if earlier else _matching(folder, unlisted))]):
        path, new, was = folder / name, files.get(name), listed.get(name)
        there = Written.of(path.read_bytes()) if path.is_file() else None
        if there and new and there.timeless_sha256 == new.timeless_sha256:
            files[name] = there
            continue
        is_same = new and was and was.timeless_sha256 == new.timeless_sha256
        if was and is_same and found.get(name) == EDITED:  # the edit stays
            files[name] = was
            continue
        if (name in found or not was) and not name.startswith(LEDGER):
            keep(path, layout, revision)
        if new:
            with replacing(path) as scratch:
                shutil.move(draft / name, scratch)
        else:
            _remove(path, folder)
    _write_account(layout, step, made_from, files)
    shutil.rmtree(draft)


def withdraw(layout: PassLayout, step: str, revision: int, unlisted: str = "") -> None:
    with replacing_outputs(layout, step, "", revision, unlisted):
        pass


def _matching(folder: Path, pattern: str) -> list[str]:
    paths = (
        [*folder.glob("*"), *folder.glob("plots/*"), *folder.glob("report/*")] if pattern else []
    )
    names = (path.relative_to(folder).as_posix() for path in paths)
    return [name for name in names if re.fullmatch(pattern, name)]


def _remove(path: Path, folder: Path) -> None:
    path.unlink(missing_ok=True)
    if path.parent != folder:
        with suppress(OSError):  # it holds more
            path.parent.rmdir()
