"""Mirroring archive volumes.

index.py dates the volumes, selection.py says which of them and of their files the config needs,
survey.py finds those files, and mirror.py brings them in.
"""
