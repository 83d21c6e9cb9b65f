"""The states of a pass or a side job."""

CURRENT, STALE, NEW, BLOCKED = "current", "stale", "new", "blocked"
