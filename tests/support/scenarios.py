"""Occultation scenarios, as changes to the example."""

from pathlib import Path

import yaml

from support.running import CHECKOUT

EXAMPLE = CHECKOUT / "config" / "examples" / "vex_orbit_215.yaml"
ORBIT = yaml.safe_load(EXAMPLE.read_text())["orbit"]


def scenario(**changes):
    """The example, with None for a key to leave out."""
    keys = yaml.safe_load(EXAMPLE.read_text()) | {"ionosphere": None} | changes
    Path("s.yaml").write_text(yaml.safe_dump({k: v for k, v in keys.items() if v is not None}))
    return "s.yaml"
