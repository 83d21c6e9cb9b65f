"""What a run tells its user."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from skyfreq.errors import Note, counted, grouped_warnings, listed
from skyfreq.files import read_own_json
from skyfreq.jobs.console import console
from skyfreq.jobs.run import Run
from skyfreq.jobs.status import not_asked_lines
from skyfreq.ledger.changes import describe_changes
from skyfreq.ledger.pass_plan import PassPlan
from skyfreq.ledger.plan import Season
from skyfreq.ledger.states import BLOCKED, CURRENT, NEW, STALE
from skyfreq.products.kinds import PROFILES, REPORT
from skyfreq.products.writers import load_events
from skyfreq.profiles.records import BAD, CHECK
from skyfreq.review.records import VERDICTS, PassReview
from skyfreq.storage import store

INTERRUPTED = "The run was interrupted."
_MAX_LINES, _MAX_TABLES, _MAX_EVENTS = 30, 4, 3
_SEE_STATUS = "see skyfreq status."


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


def _by_cause(causes: Mapping[str, Sequence[str]]) -> list[str]:
    """Return one line for each cause, starting with the one that most passes have."""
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
    console.say(_short_list(heading, season.edited, _SEE_STATUS))


def rescued(kept: Mapping[str, str]) -> None:
    lines = [f"{path} is kept in {folder}." for path, folder in kept.items()]
    console.say(_short_list("Not as skyfreq wrote them:", lines, "see the history."))


def _overtaken(season: Season, after: Season, written: Collection[str]) -> list[str]:
    """What one pass has fetched may be a better file for another."""
    lines = [
        f"{name}: {'; '.join(plan.reasons)}"
        for name, plan in after.passes.items()
        if plan.state == STALE
        and (old := season.passes.get(name))
        and (old.state == CURRENT or name in written)
    ]
    return _short_list("Stale after the downloads; run again:", lines, _SEE_STATUS)


def _changes(name: str, reprocessing: dict[str, Any] | None) -> Iterator[str]:
    if not reprocessing:
        return
    for file_name in reprocessing["edited_by_hand"]:
        yield f"{name}: {file_name} was edited by hand; it is kept in {reprocessing['kept_in']}."
    for file_name, change in reprocessing["changes"].items():
        yield f"{name}: {file_name}: {describe_changes(change) or 'no change'}"


def before_run(season: Season) -> None:
    if season.settings.folder:
        console.say(
            [f"The config's paths start at {season.settings.folder}, where its inputs are."]
        )
    console.say([*season.found.awaited, *skipped_files(season)])


def planning_warnings(season: Season) -> None:
    console.say(f"Warning: {text}" for text in season.found.warnings)


def without_jobs(season: Season, is_dry: bool) -> None:
    """Say which passes are due, grouped by cause. That is what a dry run is asked for."""
    planning_warnings(season)
    edited_files(season)
    plans = season.listed
    for state in (STALE, NEW) if is_dry else ():
        causes = {name: plan.reasons for name, plan in plans.items() if plan.state == state}
        heading = f"{state.capitalize()} ({len(causes)}):"
        console.say(_short_list(heading, _by_cause(causes), _SEE_STATUS))
    console.say(_blocked(season.blocked))
    counts = Counter(plan.state for plan in plans.values())
    counts[BLOCKED] = len(season.blocked)
    text = ", ".join(f"{counts[state]} {state}" for state in (CURRENT, STALE, NEW, BLOCKED))
    if console.screen and not (is_dry and season.due_outputs):
        text = f"Nothing to be done{' for these passes' * (season.asked is not None)}: {text}"
    elif season.includes_own and season.due and not counts[STALE] + counts[NEW]:
        text += f"; the season's {' and '.join(season.due)} must be made"
    console.say(["", f"{text}.", *not_asked_lines(season)])
    console.has_answered = True


def after_run(run: Run, after: Season, failed: dict[str, str]) -> None:
    season, ran = run.season, [plan for plan in run.plans if isinstance(plan, PassPlan)]
    fresh = {p.layout.name: p for p in run.plans if run.has_written(p.layout.provenance)}
    files = (name for name in fresh if name in season.files and name not in failed)
    written = [fresh[name].layout.product("") for name in files]
    # Snakemake puts back the earlier provenance of a job that fails, with a new date.
    undone = {name for name, plan in after.passes.items() if name in failed and plan.publishes}
    published = (p.layout for p in ran if p.layout.name in fresh.keys() - undone)
    records = {own.name: record for own in published if (record := read_own_json(own.provenance))}
    others = _other_products(run, after, records)
    console.say(_verdicts(after, [plan.layout.name for plan in ran]))
    console.say(_events(after, [plan.layout.name for plan in ran]))
    moves = [
        line for p in ran if p.layout.name in records for line in _moves(p, records[p.layout.name])
    ]
    console.say(_short_list("What reprocessing moved:", moves, "see each provenance.json."))
    console.say(_warnings(season, records.values()))
    edited_files(after)
    if any(plan.downloads for plan in ran):
        console.say(_overtaken(season, after, records.keys() - failed.keys()))
    console.say(_short_list("Written:", written + others, _SEE_STATUS))
    minor = {n: [failed[n]] for n, p in after.passes.items() if n in failed and _lacks_little(p)}
    heading = f"Failed, with the Level 2 products in place ({len(minor)}):"
    console.say(_short_list(heading, _by_cause(minor), _SEE_STATUS))
    console.say(_blocked(season.blocked | {n: failed[n] for n in failed if n not in minor}))
    if (season.found.all_names or season.found.stray_problems) and (records or not others):
        count = f"{len(records)} of {len(season.passes)}"
        console.say(["", f"Passes written to {season.settings.results}: {count}."])
    if not season.includes_own:
        console.say(["The logbook and the report are not brought up to date until all passes are."])
    elif REPORT.is_wanted(after.own.subject) and (failed or REPORT.name not in after.due):
        console.say([f"The report is {after.own.layout.product('index.html')}."])


def _lacks_little(plan: PassPlan) -> bool:
    return plan.has_essentials and bool(plan.due_kinds)


def _other_products(run: Run, after: Season, published: Collection[str]) -> list[str]:
    """Name what was made for passes whose tables stayed, and for a season whose tables all did."""
    plans = [plan for name, plan in after.passes.items() if name not in published]
    made = {
        plan.layout.name: [
            output.noun
            for output in plan.outputs
            if run.has_written(output.path) and output.path not in plan.due
        ]
        for plan in (*plans, *[after.own] * (not published))
        if plan.state != BLOCKED
    }
    return _by_cause(made)


def left_to_do(after: Season, failed: Collection[str], cause: str) -> None:
    """Say why the run stopped early, if it did, and what another run would still make."""
    left = [name for name, plan in after.listed.items() if plan.state in (STALE, NEW)]
    left = left or [f"the {name}" for name in after.due if not failed]
    words = [cause] * bool(cause)
    words += [f"Left to do: {listed(left)}. The next `skyfreq run` takes that up."] * bool(left)
    console.say(["", " ".join(words)] if words else [])


def _verdicts(after: Season, ran: Collection[str]) -> list[str]:
    """Count the season's verdicts, and give the reasons for the passes of this run."""
    from skyfreq.review.reasons import one_line

    current = (name for name, plan in after.passes.items() if plan.has_essentials)
    reviews: list[PassReview] = [store.load(after.passes[name].layout.review) for name in current]
    counts = Counter(review.verdict for review in reviews)
    heading = f"Verdicts: {', '.join(f'{counts[v]} {v}' for v in VERDICTS if counts[v])}."
    if unjudged := len(after.passes) - len(reviews):
        heading += f" No verdict yet for {unjudged} of {counted(len(after.passes), 'pass')}."
    lines = [
        f"{review.name} {verdict}: {one_line(review)}"
        for verdict in (BAD, CHECK)
        for review in reviews
        if review.verdict == verdict and review.name in ran
    ]
    return _short_list(heading, lines, "see the report.") or ["", heading] * bool(reviews)


def _events(after: Season, ran: Collection[str]) -> list[str]:
    """Count the season's occultation events, and say why those of this run are not good."""
    events = [
        (name, event)
        for name, plan in after.passes.items()
        if plan.has_essentials and PROFILES.is_wanted(plan.subject)
        if PROFILES not in plan.due_kinds
        for event in load_events(plan.layout).events
    ]
    counts = Counter(event.verdict for _, event in events)
    heading = f"Occultation events: {', '.join(f'{counts[v]} {v}' for v in VERDICTS if counts[v])}."
    doubts = [
        f"{name} {event.sense} at {event.utc[11:16]} {verdict}: {event.reasons[0]}"
        for verdict in (BAD, CHECK)
        for name, event in events
        if event.verdict == verdict and name in ran and event.reasons
    ]
    more = [f"and {len(doubts) - _MAX_EVENTS} more: see the report."] * (len(doubts) > _MAX_EVENTS)
    return [heading] * bool(events) + [f"  {line}" for line in [*doubts[:_MAX_EVENTS], *more]]


def _moves(plan: PassPlan, record: dict[str, Any]) -> Iterator[str]:
    name, reprocessing = plan.layout.name, record["reprocessing"]
    revision = store.load(plan.layout.job).revision
    if reprocessing and reprocessing["kept_in"].endswith(f"{revision:03d}"):
        yield from _changes(name, reprocessing)
    elif plan.state == STALE:
        yield f"{name}: the tables came out the same"


def _warnings(season: Season, records: Iterable[dict[str, Any]]) -> list[str]:
    """List all warnings, each kind once."""
    notes = [
        (table, Note(note["topic"], note["text"], note["warning"]))
        for record in records
        for table, own in record["notes"].items()
        for note in own
    ]
    said = {note.text for _, note in notes}
    lines = [text for text in season.found.warnings if text not in said]
    lines += [group.line(_MAX_TABLES) for group in grouped_warnings(notes)]
    return ["", "Warnings:", *(f"  {line}" for line in lines)] if lines else []
