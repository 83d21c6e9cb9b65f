"""The config and the pass sheet, read and checked."""
