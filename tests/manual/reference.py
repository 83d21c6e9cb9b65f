"""The committed files that follow from the code. `make reference` rewrites them."""

import inspect
import re
from functools import cached_property

import click

import skyfreq
from manual.following import context_of
from manual.pages import DOCS
from skyfreq.cli import main
from skyfreq.jobs.graph import STEPS
from skyfreq.settings.templates import new_files, reference_table

_GENERATED = re.compile(r"(<!-- generated: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)
# The order of reading. Any other public name follows these.
_API_ORDER = """read_results Results read_table time_series process retrieve_profiles status compare
    stability electron_content differential_delay_s two_way_differential_delay_s
    ranging_content_tecu solar_wind_speed_m_s"""


def generated_files():
    """Return the text that each file should have, by its path."""
    parts = {
        "season keys": reference_table(per_pass=False),
        "pass keys": reference_table(per_pass=True),
        "command list": "".join(
            f"- [{name}](#{name}): {command.get_short_help_str(80)}\n"
            for name, command in main.commands.items()
        ),
        "commands": "\n".join(map(_command, main.commands.values())),
        "rules": "".join(f"- `{step.rule}`: {step.summary}\n" for step in STEPS.values()),
        "api": "\n".join(map(_public, dict.fromkeys(_API_ORDER.split() + _api_names()))),
    }
    files = {DOCS.parent / "config" / name: text for name, text in new_files().items()}
    for page in DOCS.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        text, count = _GENERATED.subn(lambda at: f"{at[1]}\n{parts.pop(at[2])}\n{at[3]}", text)
        files |= {page: text} if count else {}
    assert not parts, f"No page has a place for {list(parts)}."
    return files


def _command(command):
    context = context_of(command)
    options = [o.get_help_record(context) for o in command.params if isinstance(o, click.Option)]
    examples = command.epilog.partition(":\n")[2]
    usage = " ".join(["skyfreq", command.name, *command.collect_usage_pieces(context)])
    parts = [
        f"## {command.name}",
        f"`{usage}`",
        re.sub(r"(?<=\s)(--?[a-zA-Z][\w-]*)", r"`\1`", inspect.cleandoc(command.help)),
        "\n".join(
            f"- `{flags}`: {' '.join(text.split())}" for flags, text in filter(None, options)
        ),
        f"```sh\n{re.sub('(?m)^  ', '', examples)}\n```",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _api_names():
    return [name for name in skyfreq.__all__ if not name.startswith("_")]


def _public(name):
    found = getattr(skyfreq, name)
    is_called = inspect.isfunction(found) or name == "DorisReceiver"
    members = vars(found).items() if inspect.isclass(found) else ()
    parts = [
        f"## {name}",
        is_called and f"`skyfreq.{name}{_signature(found)}`",
        inspect.getdoc(found),
        "\n".join(_member(key, member) for key, member in members if not key.startswith("_")),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _member(name, member):
    signature = "" if isinstance(member, property | cached_property) else _signature(member)
    return f"- `{name}{signature}`: {' '.join(inspect.getdoc(member).split())}"


def _signature(function):
    """Return the signature without its types, which the text explains in plain words."""
    given = inspect.signature(function).parameters.values()
    bare = [item.replace(annotation=item.empty) for item in given if item.name != "self"]
    return str(inspect.Signature(bare))


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
