"""Why a pass has its verdict: in one line for the season, and its warnings for its page."""

from skyfreq.constants import band_name
from skyfreq.errors import WarningGroup, counted, grouped_warnings
from skyfreq.profiles.records import BOTH_BANDS, GOOD
from skyfreq.review.records import LEVELS, NO_BIAS, NOTE, Flag, PassReview, ProductReview

_MOST_CODES = 2


def one_line(review: PassReview) -> str:
    """Give the reasons for the verdict in one line, the worst first.

    An example is 'false lock (X one-way), unusable 09:02 to 09:10; gaps'.
    """
    by_code: dict[str, list[tuple[ProductReview, Flag]]] = {}
    for product, flag in sorted(review.flags, key=lambda pair: -LEVELS.index(pair[1].level)):
        by_code.setdefault(flag.code, []).append((product, flag))
    faults = [code for code, pairs in by_code.items() if pairs[0][1].level != NOTE]
    if not faults:
        notes = {flag.code for p in review.products for flag in p.flags if flag.level == NOTE}
        # What was not judged qualifies "good" most.
        codes = sorted(by_code, key=lambda code: code != NO_BIAS)
        scraps = sum(product.verdict != GOOD for product in review.products)
        parts = [f"check {counted(scraps, 'short table')}"] if scraps else []
        if codes := [code for code in codes if code in notes]:
            parts.append(f"notes: {', '.join(_first(codes))}")
        return "; ".join(parts)
    product, worst = by_code[faults[0]][0]
    tables = {p.name for p, flag in by_code[faults[0]] if flag.level != NOTE}
    where = f"{product.band} {product.link}" if len(tables) == 1 else counted(len(tables), "table")
    lead = f"{worst.code} ({where})" + (f", {worst.when}" if worst.when else "")
    return "; ".join(_first([lead, *faults[1:]]))


def _first(words: list[str]) -> list[str]:
    more = len(words) - _MOST_CODES
    return [*words[:_MOST_CODES], f"{more} more"] if more > 0 else words


def warnings(review: PassReview) -> list[tuple[str, WarningGroup]]:
    """Return each kind of warning once, with its level. The worst comes first."""
    levels = {flag.topic: flag.level for product in review.products for flag in product.flags}
    groups = grouped_warnings((p.name, note) for p in review.products for note in p.notes)
    found = [(levels.get(group.note.topic, NOTE), group) for group in groups]
    return sorted(found, key=lambda pair: -LEVELS.index(pair[0]))


def band_words(band: str) -> str:
    """Name what a profile is made from."""
    return "both bands" if band == BOTH_BANDS else f"{band_name(band)} band"
