"""What a run tells the console, apart from Snakemake's account of its jobs."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from skyfreq.errors import Note, counted, grouped_warnings
from skyfreq.files import read_own_json
from skyfreq.ledger.changes import describe_changes
from skyfreq.ledger.plan import PassPlan, Season
from skyfreq.ledger.reasons import listed
from skyfreq.ledger.review_plan import REPORT
from skyfreq.ledger.side_plan import SidePlan
from skyfreq.ledger.states import BLOCKED, CURRENT, NEW, STALE
from skyfreq.storage import store
from skyfreq.storage.layout import PassLayout

_MAX_LINES, _MAX_TABLES = 30, 4
_SEE_STATUS = "see skyfreq status."


def _say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def _short_list(heading: str, lines: Sequence[str], rest: str) -> list[str]:
    more = [f"and {len(lines) - _MAX_LINES} more: {rest}"] if len(lines) > _MAX_LINES else []
    return ["", heading, *(f"  {line}" for line in [*lines[:_MAX_LINES], *more])] if lines else []


def _blocked(causes: Mapping[str, str]) -> list[str]:
    lines = _by_cause({name: [cause] for name, cause in causes.items()})
    return _short_list(f"Blocked ({len(causes)}):", lines, _SEE_STATUS)


def skipped_files(season: Season) -> list[str]:
    counts = season.found.skipped_files
    kinds = ", ".join(f"{kind} {count}" for kind, count in sorted(counts.items()))
    return (
        [f"Skipped {counted(counts.total(), 'file')} among the inputs: {kinds}."] if counts else []
    )


def before_run(season: Season) -> None:
    if season.settings.folder:
        _say([f"The config's paths start at {season.settings.folder}, where its inputs are."])
    _say(skipped_files(season))
    _say(f"Warning: {text}" for text in season.found.warnings)


def after_dry_run(season: Season) -> None:
    """The answer that a dry run is asked for: which passes are due, grouped by cause."""
    sys.stdout.flush()
    plans: dict[str, PassPlan | SidePlan] = {**season.passes, **season.side}
    edited_files(season)
    for state in (STALE, NEW):
        causes = {name: plan.reasons for name, plan in plans.items() if plan.state == state}
        _say(_short_list(f"{state.capitalize()} ({len(causes)}):", _by_cause(causes), _SEE_STATUS))
    _say(_blocked(season.all_blocked))
    counts = Counter(plan.state for plan in plans.values())
    counts[BLOCKED] = len(season.all_blocked)
    _say(["", ", ".join(f"{counts[s]} {s}" for s in (CURRENT, STALE, NEW, BLOCKED)) + "."])


def _by_cause(causes: Mapping[str, Sequence[str]]) -> list[str]:
    """The cause with the most passes first."""
    names = defaultdict(list)
    for name, reasons in causes.items():
        for reason in reasons:
            names[reason].append(name)
    return [
        f"{len(own)} passes: {cause} ({listed(own)})"
        if len(own) > 1
        else cause
        if cause.startswith(own[0])
        else f"{own[0]}: {cause}"
        for cause, own in sorted(names.items(), key=lambda pair: -len(pair[1]))
    ]


def edited_files(season: Season) -> None:
    heading = "Edited by hand, and left so (delete a file to have it made again):"
    _say(_short_list(heading, season.edited, _SEE_STATUS))


def failures(ran: Sequence[PassPlan | SidePlan]) -> dict[str, str]:
    found = {plan.layout.name: read_own_json(plan.layout.failure) for plan in ran}
    return {name: failure["message"] for name, failure in found.items() if failure}


def after_run(
    season: Season,
    after: Season,
    ran: Sequence[PassPlan],
    failed: dict[str, str],
    side: Sequence[SidePlan],
) -> None:
    if season.has_recordings:
        _about_passes(season, after, ran, failed)
        edited_files(after)
    side_failed = failures(side)
    written = [
        p.layout.product("") for p in side if p.job.name not in side_failed and _is_fresh(p.layout)
    ]
    _say(_short_list("Written:", written, "see skyfreq status."))
    _say(_blocked(season.all_blocked | failed | side_failed))


def _about_passes(
    season: Season, after: Season, ran: Sequence[PassPlan], failed: dict[str, str]
) -> None:
    finished = 0
    notes: list[tuple[str, Note]] = []
    changes: list[str] = []
    for plan in ran:
        name = plan.the_pass.name
        if plan.publishes and (record := _written_since_start(plan)):
            finished += 1
            notes += [
                (table, Note(note["topic"], note["text"], note["warning"]))
                for table, own in record["notes"].items()
                for note in own
            ]
            kept = record["reprocessing"] and record["reprocessing"]["kept_in"]
            if kept and kept.endswith(f"{store.load(plan.layout.job).revision:03d}"):
                changes += _changes(name, record["reprocessing"])
            elif plan.state == STALE:
                changes.append(f"{name}: the tables came out the same")
    _say(_short_list("What reprocessing moved:", changes, "see each provenance.json."))
    warnings = [group.line(_MAX_TABLES) for group in grouped_warnings(notes)]
    _say(_short_list("Warnings:", warnings, "see the logs in the pass folders."))
    _say(["", f"Passes written to {season.settings.results}: {finished} of {len(season.passes)}."])
    if REPORT in after.verdicts and (failed or REPORT not in after.due):
        _say([f"The report is {season.job.layout.index}."])
    if any(plan.downloads for plan in ran):
        _say(_overtaken(season, after, {plan.the_pass.name for plan in ran} - failed.keys()))


def _overtaken(season: Season, after: Season, ran: set[str]) -> list[str]:
    """What one pass has fetched may be a better file for another."""
    lines = [
        f"{name}: {'; '.join(plan.reasons)}"
        for name, plan in after.passes.items()
        if plan.state == STALE
        and (old := season.passes.get(name))
        and (old.state == CURRENT or (name in ran and _written_since_start(old)))
    ]
    return _short_list("Stale after the downloads; run again:", lines, "see skyfreq status.")


def _is_fresh(layout: PassLayout) -> bool:
    path, start = Path(layout.provenance), Path(layout.job)
    return path.exists() and path.stat().st_mtime_ns >= start.stat().st_mtime_ns


def _written_since_start(plan: PassPlan) -> dict[str, Any] | None:
    return read_own_json(plan.layout.provenance) if _is_fresh(plan.layout) else None


def _changes(name: str, reprocessing: dict[str, Any] | None) -> Iterator[str]:
    if not reprocessing:
        return
    for file_name in reprocessing["edited_by_hand"]:
        yield f"{name}: {file_name} was edited by hand; it is kept in {reprocessing['kept_in']}."
    for file_name, change in reprocessing["changes"].items():
        yield f"{name}: {file_name}: {describe_changes(change) or 'no change'}"
