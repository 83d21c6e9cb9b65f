"""The config, once it is checked."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Settings:
    """The checked config. `pass_defaults` holds the keys that the pass sheet can override."""

    inputs: list[str]
    kernels: list[str]
    klobuchar: str
    results: str
    passes: str
    fetch: bool
    servers: dict[str, Any]
    plots: bool
    mission: list[str]
    first_day: str | None
    last_day: str | None
    producer: dict[str, str]
    data_set: dict[str, str]
    active_table_keys: dict[str, list[str]]
    predict_columns: dict[str, Any]
    pass_defaults: dict[str, Any]
    missions: dict[str, Any] = field(default_factory=dict)  # added to those in resources/
    stations: dict[str, Any] = field(default_factory=dict)
    refused_kernels: list[str] = field(default_factory=list)  # names or patterns
    tdm: bool = False
    side_files: dict[str, list[str]] = field(default_factory=dict)  # by config key; none empty
    mirrors: dict[str, str] = field(default_factory=dict)  # by address; all are among the inputs
    given: list[str] = field(default_factory=list)  # keys that are really set, as data_set.id
    reads_volumes: bool = True  # their catalogues and kernels
    folder: str = ""  # where relative paths start, if not at the working directory
    warnings: list[str] = field(default_factory=list, compare=False)

    def in_project(self, path: str) -> str:
        """Relative to the project, so that it reads the same in any folder, if it can be."""
        relative = os.path.relpath(path, self.folder or ".")
        return path if Path(path).is_absolute() and relative.startswith("../") else relative
