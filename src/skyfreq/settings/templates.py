"""The texts that follow from the keys: a new config, a new pass sheet and the reference tables."""

import math
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import yaml

from skyfreq.config_key import Key, Schema
from skyfreq.settings.keys import KEYS

_WIDTH = 100
_CONFIG_HEAD = """\
# This is every key of skyfreq, at its default. A config file needs only the keys that it changes.
# Relative paths start at the working directory.
"""
_SHEET_HEAD = """\
# One row for each pass that differs from the config. An empty cell changes nothing.
# "pass" is a name such as MEX_2013-362_1819_NNO, or a pattern such as MEX_2013-36*.
"""
_LINK = re.compile(r"\[([^]]+)\]\(([^#)]*)([^)]*)\)")


def new_files() -> dict[str, str]:
    """Return the text of each file that `skyfreq init` writes, by its name."""
    return {"config.yaml": _config(), "passes.tsv": _sheet()}


def reference_table(per_pass: bool) -> str:
    """Return the keys of a pass, or else those of the season, as a table in Markdown."""
    rows = [("key", "default", "meaning"), ("---",) * 3]
    rows += [
        (f"`{key.name}`", _stated_default(key), _explained(key).replace("|", r"\|"))
        for key in KEYS.values()
        if key.per_pass == per_pass
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _sheet() -> str:
    keys = sorted((k for k in KEYS.values() if k.per_pass), key=lambda key: not key.leads_sheet)
    return _SHEET_HEAD + "\t".join(["pass", *(key.name for key in keys)]) + "\n"


def _config() -> str:
    season = [key for key in KEYS.values() if not key.per_pass]
    sections = {
        "The season": [key for key in season if not isinstance(key.default, dict)],
        "Each pass (the pass sheet takes these keys as columns)": [
            key for key in KEYS.values() if key.per_pass
        ],
        "Keys with keys of their own": [key for key in season if isinstance(key.default, dict)],
    }
    blocks = [_CONFIG_HEAD]
    for title, keys in sections.items():
        blocks.append(f"# ---- {title} ----\n")
        blocks += ["\n".join([*_comment(key), *_entry(key), ""]) for key in keys]
    return "\n".join(blocks)


def _comment(key: Key) -> list[str]:
    text = _explained(key)
    if key.unset and not isinstance(key.default, dict):
        text += f" (Unless set: {key.unset}.)"
    text = _LINK.sub(lambda link: f"{link[1]} (docs/{link[2] or 'config.md'}{link[3]})", text)
    lines = textwrap.wrap(text.replace("`", ""), _WIDTH - 2, break_on_hyphens=False)
    return [f"# {line}" for line in lines]


def _entry(key: Key) -> Iterator[str]:
    """A key that a volume may set is written as null, since any value would win over the volume."""
    if not (key.default and isinstance(key.default, dict)):
        yield f"{key.name}: {_as_yaml(None if key.from_volume else key.default)}"
        return
    yield f"{key.name}:"
    for name, value in key.default.items():
        if value and isinstance(value, list):
            yield f"  {name}:"
            yield from (f"    - {_as_yaml(item)}" for item in value)
        else:
            from_volume = key.schema.get("properties", {}).get(name, {}).get("x-from-volume")
            yield f"  {name}: {_as_yaml(None if from_volume else value)}"


def _as_yaml(value: Any) -> str:
    if value == "":
        return '""'
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text: str = yaml.safe_dump(value, default_flow_style=True, width=math.inf)
    return text.removesuffix("...\n").strip()


def _stated_default(key: Key) -> str:
    is_empty = key.default in (None, "", [], {})
    return key.unset or ("none" if is_empty else f"`{_as_yaml(key.default)}`")


def _explained(key: Key) -> str:
    return " ".join([key.meaning, *_allowed(key.schema)])


def _allowed(rule: Schema) -> Iterator[str]:
    if "enum" in rule:
        yield f"Choose {_listed([option for option in rule['enum'] if option], 'or')}."
    if "minimum" in rule and "maximum" in rule:
        yield f"The range is {rule['minimum']} to {rule['maximum']}."
    if "properties" in rule:
        yield f"Its keys are {_listed(list(rule['properties']), 'and')}."


def _listed(words: list[str], conjunction: str) -> str:
    *others, last = (f"`{word}`" for word in words)
    return f"{', '.join(others)} {conjunction} {last}" if others else last
