"""Output boiled down to a few named values, and whether two such differ by more than rounding."""

import hashlib
import math
import re
from dataclasses import is_dataclass
from itertools import zip_longest

import numpy as np

_DECIMAL = re.compile(r"-?\d+\.\d+(?:[eE][-+]?\d+)?")
_SHORT_TEXT = 120
_KEPT_NUMBERS = 60
_BY_UNIT = {"_hz": 1e-5, "_ns": 300, "tdb_s": 1e-6}  # a double holds today's time to 60 ns


def signature(value, name=""):
    """A flat dict for JSON. What is empty is left out, so a new optional field moves nothing."""
    if is_dataclass(value):
        value = vars(value)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, list | tuple | np.ndarray):
        if len(value) and all(isinstance(item, int | float | np.number) for item in value):
            return {name: _of_numbers(np.asarray(value, float))}
        if isinstance(value, np.ndarray) and value.dtype.kind in "SU":
            return signature("\n".join(value.astype(str)), name)
        if isinstance(value, np.ndarray) and value.size:
            return signature(value.ravel().astype(float), name)
        value = dict(enumerate(value))
    if isinstance(value, dict):
        parts = (signature(item, f"{name}/{key}".lstrip("/")) for key, item in value.items())
        return {key: leaf for part in parts for key, leaf in part.items() if leaf not in (None, "")}
    if isinstance(value, str):
        return {name: value if len(value) <= _SHORT_TEXT else _of_text(value)}
    if isinstance(value, float | np.number):
        return {name: float(value) if np.isfinite(value) else None}
    return {name: value}


def _of_numbers(values):
    """Count, sum of the places that are filled, then first, last, extremes and two means."""
    places = np.flatnonzero(np.isfinite(values))
    if not places.size:
        return None
    found = values[places]
    change = found - found[0]  # so that the sums lose no digit
    means = [found[0] + np.average(change, weights=weights) for weights in (None, places + 1)]
    figures = [found[0], found[-1], found.min(), found.max(), *means] if change.any() else found[:1]
    return [len(values), int((places + 1).sum()), *(_shortened(float(x)) for x in figures)]


def _shortened(number):
    return float(f"{number:.9g}") if abs(number) < 10 else round(number, 7)


def _of_text(text):
    """A hash of all but the decimal numbers, and those, or a sample of them."""
    text = re.sub(r"\S*/(?:site|dist)-packages/", "", text)  # where the built-in kernels lie
    words = re.sub(" *" + _DECIMAL.pattern, "#", text)
    numbers = _DECIMAL.findall(text)
    if len(numbers) > _KEPT_NUMBERS:  # steps of the golden ratio meet every column of a table
        places = {int(n * 0.618034 % 1 * len(numbers)) for n in range(_KEPT_NUMBERS)}
        numbers = [numbers[place] for place in sorted(places)]
    return " ".join([f"words:{hashlib.sha256(words.encode()).hexdigest()[:10]}_", *numbers])


def differences(recorded, found, relative):
    """A line for each value that has moved."""
    return [
        f"{name}: {_change(recorded.get(name), found.get(name))}"
        for name in recorded | found
        if not _agree(name, recorded.get(name), found.get(name), relative)
    ]


def _change(old, new):
    if isinstance(old, str) and isinstance(new, str) and old.startswith("words:"):
        pairs = zip_longest(old.split(), new.split())
        old, new = next(pair for pair in pairs if not _agree("", *pair, 0))
    return f"was {old}, is {new}"


def _agree(name, old, new, relative):
    if isinstance(old, str) and isinstance(new, str):
        numbers = map(_agree_in_print, _DECIMAL.findall(old), _DECIMAL.findall(new))
        return _DECIMAL.sub("#", old) == _DECIMAL.sub("#", new) and all(numbers)
    if isinstance(old, list) and isinstance(new, list):
        return old[:2] == new[:2] and _are_close(name, np.array(old[2:]), new[2:], relative)
    if isinstance(old, float) and isinstance(new, float):
        return _are_close(name, np.array([old]), new, relative)
    return old == new


def _are_close(name, old, new, relative):
    size = np.abs(old).max()
    scale = max(np.ptp(old), 1e-5 * size) if np.ptp(old) else size  # a large offset hides nothing
    by_unit = [limit for unit, limit in _BY_UNIT.items() if name.endswith(unit)]
    tolerance = by_unit[0] if by_unit else relative * scale + 1e-8 * size
    return bool(np.abs(old - new).max() <= max(tolerance, 4 * math.ulp(size)))


def _agree_in_print(old, new):
    """To the last digit. Six decimals are those of a frequency, and twelve those of repr()."""
    (decimals, exponent), (new_decimals, _) = map(_places, (old, new))
    old, new = float(old), float(new)
    if max(decimals, new_decimals) >= 12:
        return math.isclose(old, new, rel_tol=1e-6, abs_tol=10.0 ** (exponent - 9))
    tolerance = (10.5 if decimals == 6 else 1.5) * 10.0 ** (exponent - decimals)
    return decimals == new_decimals and abs(old - new) <= max(tolerance, 4 * math.ulp(old))


def _places(number):
    digits, _, exponent = number.lower().partition("e")
    return len(digits.partition(".")[2]), int(exponent or 0)
