"""Mirroring archive volumes. docs/esa.md is the manual."""
