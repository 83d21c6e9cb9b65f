"""What skyfreq tells its user: errors that stop a pass, and notes that go with a product."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike


class InputError(Exception):
    """Bad or missing input. The message names the thing, the cause and the cure."""


def file_error(path: str | PathLike[str], cause: str, line: int | None = None) -> InputError:
    where = f"{path}, line {line}" if line else f"{path}"
    return InputError(f"{where}: {cause}")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.5)
    return f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""


@dataclass(frozen=True)
class Note:
    """A fact about a product. Warnings also reach the label and the console."""

    topic: str
    text: str
    warning: bool = False


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
