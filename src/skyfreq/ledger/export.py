"""Copying the current products into a volume. It appears whole, or not at all."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from skyfreq.errors import InputError, listed
from skyfreq.files import md5_of
from skyfreq.ledger.lock import lock_results
from skyfreq.ledger.pass_plan import PassPlan
from skyfreq.ledger.plan import Season, plan_season
from skyfreq.ledger.states import BLOCKED, CURRENT
from skyfreq.products import delivery, local_paths, volume, volume_index
from skyfreq.products.volume_files import Source, files_of_pass
from skyfreq.settings.model import Settings
from skyfreq.storage.layout import LEDGER

_LABELLED = (".TAB", ".LBL")  # an edit to either can make the label untrue
_EDIT_CURE = (
    "Move each edited file away, and `skyfreq run` makes it again. Words for a label go into "
    "`remarks`, `producer` or `data_set`."
)


class Exported(NamedTuple):
    passes: int
    files: int
    warnings: list[str]
    needs: list[str]  # what a formal delivery still needs from the user


def export_season(settings: Settings, folder: Path) -> Exported:
    place = folder.resolve()
    _require_apart(folder, settings)
    _require_free(folder)
    with suppress(OSError):  # a user who may only read goes without; each file is checked as read
        lock_results(settings.results, create=False)
    season = plan_season(settings)
    season.found.require_passes(settings)
    _require_current(season)
    place.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".skyfreq-export-", dir=place.parent) as scratch:
        draft, earlier = Path(scratch, "new"), Path(scratch, "old")
        exported = _write(season, draft, place.name)
        _require_free(folder)  # a large volume takes minutes
        try:
            if place.exists():
                place.rename(earlier)
            draft.rename(place)
        finally:
            if earlier.exists() and not place.exists():
                earlier.rename(place)
    return exported


def _require_apart(folder: Path, settings: Settings) -> None:
    place = folder.resolve()
    taken = {"inputs": settings.inputs, "kernels": settings.kernels}
    taken |= {"klobuchar": [settings.klobuchar], "results": [settings.results]}
    for key, paths in taken.items():
        for path in paths:
            other = Path(path).resolve()
            if place.is_relative_to(other) or other.is_relative_to(place):
                raise InputError(
                    f"{folder} overlaps {path}, which the config names under `{key}`. Export to a "
                    "folder outside it."
                )
    if Path.cwd().is_relative_to(place) or place.is_mount():
        raise InputError(
            f"{folder} is the working folder or a mount point, and an export replaces its folder. "
            "Name a new folder."
        )


def _require_free(folder: Path) -> None:
    """Only files that an earlier export lists, with the content that it lists, may be replaced."""
    table = folder / volume_index.CHECKSUMS
    own = volume_index.own_checksums(table.read_bytes()) if table.is_file() else {}

    def others(parent: Path) -> Iterator[str]:
        for path in sorted(parent.iterdir()):
            name = path.relative_to(folder).as_posix()
            if path.is_dir() and not path.is_symlink():
                yield from others(path)
            elif name not in own or path.is_symlink():
                yield name
            elif md5_of(path.read_bytes()) != own[name]:
                yield f"{name} (changed since its export)"

    if folder.exists() and (names := list(others(folder))):
        raise InputError(
            f"{folder} holds other files: {listed(names)}. Move them away, or choose a new folder."
        )


def _require_current(season: Season) -> None:
    for notice in season.found.awaited:
        raise InputError(notice)
    unfit = [(n, p.state, p.reasons) for n, p in season.passes.items() if p.state != CURRENT]
    unfit += [(path, BLOCKED, [cause]) for path, cause in season.found.stray_problems.items()]
    if unfit:
        lines = [f"  {name} is {state}: {'; '.join(reasons)}" for name, state, reasons in unfit]
        cure = (
            "Mend what is blocked, and bring the rest up to date with `skyfreq run`. Or leave "
            "passes out, with `skip` in the pass sheet or `from` and `to` in the config."
        )
        raise InputError("\n".join(["only current passes can be exported.", *lines, cure]))
    if not season.passes:
        left_out = listed(sorted(season.found.all_names))
        raise InputError(
            f"there is nothing to export: the config leaves out {left_out}. "
            "Check `from`, `to` and `mission` in it, and `skip` in the pass sheet."
        )
    if edited := [path for path in season.edited if path.endswith(_LABELLED)]:
        raise _edited_error(edited)


def _edited_error(paths: list[str]) -> InputError:
    lines = [f"  {path} was edited by hand" for path in paths]
    return InputError("\n".join(["a label must tell the truth of its table.", *lines, _EDIT_CURE]))


def _files(plan: PassPlan, warnings: list[str]) -> Iterator[Source]:
    """Yield each file that is exported. Its content is checked as it is read."""
    for output in plan.outputs:
        if not (place := output.kind.place_in_volume) or not output.stored:
            continue
        for name, written in output.stored.files.items():
            if name.startswith(LEDGER) or not (target := place(plan.the_pass, name)):
                continue
            content = Path(path := plan.layout.product(name)).read_bytes()
            if hashlib.sha256(content).hexdigest() != written.sha256:
                if name.endswith(_LABELLED):
                    raise _edited_error([path])
                warnings.append(f"{path} was edited by hand, and is exported as it is.")
            yield Source(name, target, content)


def _write(season: Season, root: Path, volume_name: str) -> Exported:
    md5_by_path: dict[str, str] = {}

    def put(path: str, content: bytes) -> None:
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(content)
        md5_by_path[path] = md5_of(content)

    settings, plans = season.settings, [plan for _, plan in sorted(season.passes.items())]
    passes, rows, warnings = [plan.the_pass for plan in plans], [], list(season.found.warnings)
    catalogues, volume_id = (
        delivery.read_catalogues(settings.catalogue_files),
        settings.volume["id"],
    )
    taken: set[str] = set()
    for plan in plans:
        the_pass, sources = plan.the_pass, list(_files(plan, warnings))
        data_set = settings.data_set | the_pass.data_set
        for path, content in files_of_pass(sources, the_pass, settings, taken):
            put(path, content)
            if path.endswith(".LBL"):
                rows.append(volume_index.index_row(path, content, data_set["id"], volume_id))
        if local_paths.ABSOLUTE.search(the_pass.remarks):
            warnings.append(
                f"The remarks of {the_pass.name} seem to hold a local path, and its labels keep "
                "them as written. Take it out, and run again."
            )
    for path, content in volume.descriptions(
        volume_name, passes, rows, catalogues, settings
    ).items():
        put(path, content)
    for path, content in volume_index.checksums(md5_by_path).items():
        put(path, content)
    warnings += filter(None, [volume.name_warning(volume_name, passes)])
    needs = delivery.lacking(passes, catalogues, settings)
    return Exported(len(passes), len(md5_by_path), warnings, needs)
