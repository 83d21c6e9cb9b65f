"""One mapping of a scenario file. Values stay text until asked for, and errors name their line."""

import math
from collections.abc import Collection
from pathlib import Path

import yaml

from skyfreq.errors import InputError, did_you_mean, file_error
from skyfreq.formats.text import read_text

_MAX_BYTES = 2**18


class Section:
    def __init__(self, path: str, node: yaml.Node | None, name: str, keys: Collection[str]) -> None:
        self.path, self.name = path, name
        self.line = node.start_mark.line + 1 if node else None
        self._nodes: dict[str, yaml.Node] = {}
        self._lines: dict[str, int] = {}
        known = f"The keys are {', '.join(keys)}."
        if not isinstance(node, yaml.MappingNode):
            raise file_error(path, f"{name} consists of 'key: value' lines. {known}", self.line)
        for key_node, value in node.value:
            key = key_node.value if isinstance(key_node, yaml.ScalarNode) else "?"
            line = key_node.start_mark.line + 1
            if key not in keys:
                cure = did_you_mean(key, keys) or f" {known}"
                raise file_error(path, f"unknown key '{key}' in {name}.{cure}", line)
            if key in self._nodes:
                cause = f"{key} is set in line {self._lines[key]} too. Keep one."
                raise file_error(path, cause, line)
            self._nodes[key], self._lines[key] = value, line

    @classmethod
    def of_file(cls, path: str, keys: Collection[str]) -> "Section":
        try:
            node = yaml.compose(read_text(path, _MAX_BYTES).expandtabs(4), yaml.SafeLoader)
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            cause = f"this is not valid YAML: {getattr(error, 'problem', 'unreadable text')}."
            raise file_error(path, f"{cause} Correct it.", mark and mark.line + 1) from None
        return cls(path, node, "the scenario", keys)

    def __contains__(self, key: str) -> bool:
        return key in self._nodes

    def error(self, key: str, cause: str) -> InputError:
        return file_error(self.path, cause, self._lines.get(key, self.line))

    def not_both(self, first: str, second: str) -> None:
        if first in self and second in self:
            raise self.error(second, f"{first} and {second} exclude each other. Keep one.")

    def _node(self, key: str) -> yaml.Node:
        if key not in self:
            raise self.error(key, f"{self.name} has no {key}. Add it.")
        return self._nodes[key]

    def _items(self, key: str) -> list[yaml.Node]:
        node = self._node(key)
        return node.value if isinstance(node, yaml.SequenceNode) else [node]

    def _scalar(self, key: str, node: yaml.Node) -> str:
        if not isinstance(node, yaml.ScalarNode) or not node.value.strip():
            raise self.error(key, f"{key} takes one value. Write it after the colon.")
        return node.value.strip()

    def section(self, key: str, keys: Collection[str]) -> "Section":
        return Section(self.path, self._node(key), key, keys)

    def sections(self, key: str, keys: Collection[str]) -> list["Section"]:
        return [Section(self.path, item, key, keys) for item in self._items(key)]

    def text(self, key: str) -> str:
        return self._scalar(key, self._node(key))

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        if default is not None and key not in self:
            return default
        typed = self.text(key)
        if found := next((c for c in choices if c.lower() == typed.lower()), None):
            return found
        cure = did_you_mean(typed, choices) or f" Choose from {', '.join(choices)}."
        raise self.error(key, f"unknown {key} '{typed}'.{cure}")

    def number(self, key: str, low: float, high: float, default: float | None = None) -> float:
        if default is not None and key not in self:
            return default
        return self._within(key, self.text(key), low, high)

    def numbers(self, key: str, count: int, low: float, high: float) -> list[float]:
        if len(items := self._items(key)) != count:
            raise self.error(key, f"{key} takes {count} numbers. Write them as [a, b, ...].")
        return [self._within(key, self._scalar(key, item), low, high) for item in items]

    def _within(self, key: str, typed: str, low: float, high: float) -> float:
        try:
            value = float(typed)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise self.error(key, f"{key} is '{typed}'. Give a number from {low:g} to {high:g}.")
        return value

    def file(self, key: str) -> str:
        return self._existing(key, self.text(key))

    def files(self, key: str) -> list[str]:
        return [self._existing(key, self._scalar(key, item)) for item in self._items(key)]

    def _existing(self, key: str, typed: str) -> str:
        path = Path(self.path).parent / typed
        if not path.is_file():
            cure = "Name a file; a relative path starts at the scenario's folder."
            raise self.error(key, f"{key}: {path} is not a file. {cure}")
        return str(path)
