"""Open-loop samples, from an RSR or a plain file."""
