"""Prints what the installed `skyfreq` command accepts and demands, as JSON."""

import json

import click

from skyfreq.cli import main

accepted, demanded = [], []
for name, command in {"": main, **main.commands}.items():
    accepted.append(name)
    if command.context_settings.get("ignore_unknown_options"):
        accepted.append(f"{name} with any flag")
    parameters = command.get_params(click.Context(command, parent=click.Context(main)))
    arguments = [item for item in parameters if isinstance(item, click.Argument)]
    for item in parameters:
        if item in arguments:
            spellings = [f"argument {arguments.index(item) + 1}"]
        else:
            spellings = [flag + " VALUE" * (not item.is_flag) for flag in item.opts]
        for spelling in spellings + item.secondary_opts:
            accepted.append(f"{name} {spelling}")
            accepted += [f"{name} {spelling}={c}" for c in getattr(item.type, "choices", ())]
            if item.multiple or item.nargs == -1:
                accepted.append(f"{name} {spelling}, repeated")
        if item.required:
            demanded.append([name, [f"{name} {spelling}" for spelling in spellings]])
print(json.dumps({"accepted": accepted, "demanded": demanded}))
