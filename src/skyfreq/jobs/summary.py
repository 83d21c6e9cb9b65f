"""What a run tells the console, apart from Snakemake's account of its jobs."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from skyfreq.errors import Note, counted, grouped_warnings
from skyfreq.files import read_own_json
from skyfreq.ledger import provenance
from skyfreq.ledger.plan import PassPlan, Season, plan_season
from skyfreq.ledger.side_plan import SidePlan
from skyfreq.ledger.states import CURRENT, STALE
from skyfreq.storage.layout import PassLayout

_MAX_LINES, _MAX_TABLES = 30, 4


def _say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def _short_list(heading: str, lines: Sequence[str], rest: str) -> list[str]:
    more = [f"and {len(lines) - _MAX_LINES} more: {rest}"] if len(lines) > _MAX_LINES else []
    return ["", heading, *(f"  {line}" for line in [*lines[:_MAX_LINES], *more])] if lines else []


def _blocked(causes: Mapping[str, str]) -> list[str]:
    lines = [
        cause if cause.startswith(name) else f"{name}: {cause}" for name, cause in causes.items()
    ]
    return _short_list(f"Blocked ({len(lines)}):", lines, "see skyfreq status.")


def skipped_files(season: Season) -> list[str]:
    counts = season.found.skipped_files
    kinds = ", ".join(f"{kind} {count}" for kind, count in sorted(counts.items()))
    return (
        [f"Skipped {counted(counts.total(), 'file')} among the inputs: {kinds}."] if counts else []
    )


def before_run(season: Season, is_dry: bool) -> None:
    if season.settings.folder:
        _say([f"The config's paths start at {season.settings.folder}, where its inputs are."])
    _say(skipped_files(season))
    _say(f"Warning: {text}" for text in season.found.warnings)
    if is_dry:
        _say(_blocked(season.all_blocked))


def failures(ran: Sequence[PassPlan | SidePlan]) -> dict[str, str]:
    found = {plan.layout.name: read_own_json(plan.layout.failure) for plan in ran}
    return {name: failure["message"] for name, failure in found.items() if failure}


def after_run(
    season: Season, ran: Sequence[PassPlan], failed: dict[str, str], side: Sequence[SidePlan]
) -> None:
    if season.has_recordings:
        _about_passes(season, ran, failed)
    side_failed = failures(side)
    written = [
        p.layout.product("") for p in side if p.job.name not in side_failed and _is_fresh(p.layout)
    ]
    _say(_short_list("Written:", written, "see skyfreq status."))
    _say(_blocked(season.all_blocked | failed | side_failed))


def _about_passes(season: Season, ran: Sequence[PassPlan], failed: dict[str, str]) -> None:
    finished = 0
    notes: list[tuple[str, Note]] = []
    changes: list[str] = []
    for plan in ran:
        name = plan.the_pass.name
        if plan.layout.provenance in plan.due and (record := _written_since_start(plan)):
            finished += 1
            notes += [
                (table, Note(note["topic"], note["text"], note["warning"]))
                for table, own in record["notes"].items()
                for note in own
            ]
            changes += _changes(name, record["reprocessing"])
    _say(_short_list("What reprocessing moved:", changes, "see each provenance.json."))
    warnings = [group.line(_MAX_TABLES) for group in grouped_warnings(notes)]
    _say(_short_list("Warnings:", warnings, "see the logs in the pass folders."))
    _say(["", f"Passes written to {season.settings.results}: {finished} of {len(season.passes)}."])
    if "report" in season.job.outputs and (failed or season.job.is_current("report")):
        _say([f"The report is {season.job.layout.index}."])
    if any(plan.downloads for plan in ran):
        _say(_overtaken(season, {plan.the_pass.name for plan in ran} - failed.keys()))


def _overtaken(season: Season, ran: set[str]) -> list[str]:
    """What one pass has fetched may be a better file for another."""
    lines = [
        f"{name}: {'; '.join(plan.reasons)}"
        for name, plan in plan_season(season.settings).passes.items()
        if plan.state == STALE
        and (old := season.passes.get(name))
        and (old.state == CURRENT or (name in ran and _written_since_start(old)))
    ]
    return _short_list("Stale after the downloads; run again:", lines, "see skyfreq status.")


def _is_fresh(layout: PassLayout) -> bool:
    path, start = Path(layout.provenance), Path(layout.job)
    return path.exists() and path.stat().st_mtime_ns >= start.stat().st_mtime_ns


def _written_since_start(plan: PassPlan) -> dict[str, Any] | None:
    return provenance.read(plan.layout.provenance) if _is_fresh(plan.layout) else None


def _changes(name: str, reprocessing: dict[str, Any] | None) -> Iterator[str]:
    if not reprocessing:
        return
    for file_name in reprocessing["edited_by_hand"]:
        yield f"{name}: {file_name} was edited by hand; it is kept in {reprocessing['kept_in']}."
    for file_name, change in reprocessing["changes"].items():
        moved = [
            "column {column} by up to {largest:.3g} (rms {rms:.3g}) {unit}".format(**c).lower()
            for c in change.get("columns", ())
            if c["largest"]
        ]
        moved += [
            f"{change[key]} {key.replace('_', ' ')}"
            for key in ("rows_added", "rows_removed")
            if change.get(key)
        ]
        if filled := sum(c["missing_in_one"] for c in change.get("columns", ())):
            moved.append(f"{counted(filled, 'value')} came or went")
        yield f"{name}: {file_name}: {change.get('problem') or '; '.join(moved) or 'no change'}"
