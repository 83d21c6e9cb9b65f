"""Mirroring archive volumes. docs/volumes.md is the manual."""
