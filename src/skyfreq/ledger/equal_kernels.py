"""Telling whether other kernels give a pass the very states that its tables were made from.

The pass is predicted with them, and every value that the tables took from the old kernels must come
out the same, bit for bit. So no manoeuvre can hide from this test and yet reach a table.
"""

import json
from contextlib import suppress
from pathlib import Path

from skyfreq.ancillary.model import Ancillary
from skyfreq.files import digest, read_own_json, write_atomically
from skyfreq.ledger.provenance import Record
from skyfreq.passes.model import Pass


class EqualKernels:
    """Each answer costs as much as predicting the pass, so it is remembered."""

    def __init__(self, path: Path) -> None:
        stored = read_own_json(path)
        self._path, self._known = path, stored if isinstance(stored, dict) else {}
        self._asked: dict[str, bool] = {}

    def give_same_states(self, the_pass: Pass, ancillary: Ancillary, record: Record) -> bool:
        key = digest([record.made_from, record.links, [k.sha256 for k in ancillary.kernels]])
        if key not in self._known:
            from skyfreq.pipeline.links import gives_same_links

            columns = record.basis.settings["predict_columns"]
            self._asked[key] = gives_same_links(the_pass, ancillary, columns, record.links)
        return self._asked.setdefault(key, self._known.get(key) is True)

    def save(self) -> None:
        if self._asked.keys() - self._known.keys():
            with suppress(OSError):  # a read-only folder is slower, no more
                write_atomically(self._path, json.dumps(self._asked))
