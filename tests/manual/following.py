"""Following a page of the manual as a reader does, from an empty folder.

A code block is added to a file if the paragraph before it ends with that file's name and a colon.
Otherwise it is checked by its language, and any other language is an error:

- console: each command after a `$` is run, must succeed, and must print what the page shows.
- pycon and python: they run in one interpreter, and pycon's output is compared too.
- yaml: it must be a valid config.
- toml: it must describe a file of samples.
- snakemake: it must plan a season.
- sh: it needs a network, a cluster or an installation, so its commands are only parsed.
- text: it is a formula, a listing or an excerpt, and is not run.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import warnings
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from snakemake.cli import get_argument_parser

from manual.pages import PICTURE, blocks_of
from skyfreq.cli import main
from skyfreq.formats.sample_file import read_description
from skyfreq.settings.keys import KEYS
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import write_demo
from support.running import BIN, CHECKOUT, command
from support.small_season import VENUS

# The real files that a page says it starts with: by folder, their patterns in ../shared/data.
REAL_FILES = {
    "dsn.md": {
        "data": [
            *(f"dsn/cassini_2005_283/*.{ending}" for ending in ("odf", "ion", "tro")),
            "dsn/media/seasonal_tro_excerpt.csp",
        ],
        "kernels": ["dsn/cassini_orbit/*"],
    },
    "doris.md": {".": ["doris/cs2rx18164.gz"]},
}
_LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
_PROGRESS = re.compile(r"^\d+ of \d+ pass(es)?, \d+:\d\d.*\n", re.MULTILINE)  # on a slow machine


def lay_out_real_files(page, shared):
    for folder, patterns in REAL_FILES[page.name].items():
        Path(folder).mkdir(exist_ok=True)
        for path in (path for pattern in patterns for path in shared.glob(pattern)):
            shutil.copyfile(path, Path(folder, path.name))


def follow(page, at_picture=lambda path: None):
    """Follow a page from the working folder, and return where its outputs differ."""
    reader = _Reader()
    # chdir undoes the page's own cd. A reader would see a warning, which no page shows.
    with chdir("."), warnings.catch_warnings(action="error", category=UserWarning):
        for block in blocks_of(page):
            reader.place = place = f"{page.name}, line {block.line}"
            if block.kind == PICTURE:
                at_picture(block.text)
            elif block.file:
                with Path(block.file).open("a") as file:
                    file.write(block.text)
            else:
                read = getattr(reader, f"read_{block.kind}", None)
                assert read, f"{place}: '{block.kind}' is not checked."
                read(block.text)
    return reader.faults


def shows(shown, printed):
    """Return whether this output may be shown so. Blanks do not count, and ... is anything."""
    return doctest.OutputChecker().check_output(shown, _PROGRESS.sub("", printed), _LOOSELY)


def context_of(called):
    """click caches a command's help flags, so the context must have them from skyfreq's own."""
    parent = click.Context(main, **main.context_settings)
    return click.Context(called, parent, **called.context_settings)


def assert_parses(line):
    """Assert that a line calls a command of skyfreq with flags that it has."""
    _, name, *words = shlex.split(line, comments=True)
    called = main.commands[name]
    given, rest, _ = called.make_parser(context_of(called)).parse_args(words.copy())
    assert not rest, line
    if name == "run":  # which passes all other flags on
        rest = get_argument_parser().parse_known_args(words)[1]
        assert {word for word in rest if word.startswith("-")} <= {"--snakemake-help"}, line
    assert {pair.partition("=")[0] for pair in words if "=" in pair} <= KEYS.keys(), line
    for item in (item for item in called.params if item.required):
        assert isinstance(given.get(item.name), str | tuple), f"{line} lacks {item.name}"


class _Reader:
    def __init__(self):
        self.place, self.faults, self._names = "", [], {}

    def read_console(self, text):
        assert text.startswith("$ "), f"{self.place}: the block must start with a command."
        for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
            line, _, shown = example.partition("\n")
            if not shows(shown, printed := _output_of(line)):
                self.faults.append(f"{self.place}: $ {line}\nprints this:\n{printed}")

    def read_pycon(self, text):
        test = doctest.DocTestParser().get_doctest(text, self._names, self.place, None, None)
        assert test.examples, f"{self.place}: the block has no >>>."
        runner = doctest.DocTestRunner(verbose=False, optionflags=_LOOSELY)
        runner.run(test, out=self.faults.append, clear_globs=False)
        self._names = test.globs

    def read_python(self, text):
        exec(compile(text, self.place, "exec"), self._names)

    def read_yaml(self, text):
        with TemporaryDirectory() as folder, chdir(folder):
            for path in map(Path, re.findall(r"[\w./-]+\.(?:TSV|CAT)", text)):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text("pass\n")
            Path("config.yaml").write_text(text)
            load_settings(["config.yaml"])

    def read_toml(self, text):
        with TemporaryDirectory() as folder, chdir(folder):
            Path(re.search(r'samples = "(.*?)"', text)[1]).write_bytes(bytes(1000))
            Path("samples.toml").write_text(text)
            read_description("samples.toml")

    def read_snakemake(self, text):
        with TemporaryDirectory() as folder, chdir(folder):
            write_demo(Path(), [VENUS])
            Path("Snakefile").write_text(text.replace("path/to/clone", str(CHECKOUT)))
            assert "sky_process_band" in command("snakemake", "-n", "sky_all").stdout

    def read_sh(self, text):
        subprocess.run(["bash", "-n", "-c", text], check=True)
        for line in text.replace("\\\n", "").splitlines():
            if line.startswith("skyfreq "):
                assert_parses(line)
            elif line.startswith("make "):
                assert f"\n{line.split()[1]}:" in (CHECKOUT / "Makefile").read_text(), line

    def read_text(self, text):
        assert not re.search(r"^\s*(\$|>>>|skyfreq) ", text, re.MULTILINE), self.place


def _output_of(line):
    if line.startswith("cd "):
        os.chdir(line.removeprefix("cd "))
        return ""
    if line.startswith("skyfreq ") and not re.search(r"[|&;<>]", line):
        # bash only expands the words, since a forked command saves the time of its imports.
        return command(*_bash(f"printf '%s\\0' {line}").split("\0")[:-1]).stdout
    return _bash(line)


def _bash(line):
    env = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "LC_ALL": "C.UTF-8"}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(["bash", "-o", "pipefail", "-c", line], env=env, timeout=600, **streams)
    assert done.returncode == 0, f"$ {line}\n{done.stdout}"
    return done.stdout
