"""Rules that the help and the completion of every command must follow."""

import os
import re
import subprocess
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from manual.following import assert_parses
from skyfreq.cli import main
from support.running import BIN, CHECKOUT

MANUAL = (CHECKOUT / "docs" / "commands.md").read_text(encoding="utf-8")
every_command = pytest.mark.parametrize("name", main.commands)
PASSES = ["MEX_2014-060_1550_NNO", "VEX_2014-065_0700_CEB"]


def help_of(*words):
    # click leaves two of a terminal's 80 columns free.
    result = CliRunner().invoke(main, words, prog_name="skyfreq", terminal_width=78)
    assert result.exit_code == 0, result.output
    return result.output


def options_of(name):
    return [item for item in main.commands[name].params if isinstance(item, click.Option)]


@every_command
def test_the_summary_is_whole_at_80_columns(name):
    summary = main.commands[name].help.splitlines()[0]
    assert summary.endswith(".")
    assert re.search(rf"^  {name} +{re.escape(summary)}$", help_of("-h"), re.MULTILINE)


@every_command
def test_the_help_fits_the_screen(name):
    lines = help_of(name, "-h").splitlines()
    assert lines == help_of(name, "--help").splitlines()
    assert max(map(len, lines)) <= 80
    assert len(lines) <= 24 or len(options_of(name)) > 10


@every_command
def test_no_option_shows_an_empty_default_or_two(name):
    text = " ".join(help_of(name, "-h").split())
    assert not re.search(r'\[default: ""|\[default:[^]]*\] \[default:', text)


@every_command
def test_each_option_has_help_that_stands_alone(name):
    for option in options_of(name):
        assert len((option.help or "").split()) >= 4, option.opts
        assert not re.match(r"(Of|For|In|Between) |.*([Ll]ikewise|the same|[Dd]itto)", option.help)


@every_command
def test_the_help_has_examples_that_the_command_takes(name):
    text = re.split(r"Examples?:\n", help_of(name, "-h"))[1].replace("\\\n", "")
    assert text.strip()
    for line in text.splitlines():
        assert line.split()[:2] == ["skyfreq", name]
        assert_parses(line)


@every_command
def test_the_docs_list_the_command(name):
    assert f"`skyfreq {name} " in MANUAL


@every_command
def test_a_command_that_reads_a_season_takes_keys(name):
    flags = {flag for option in options_of(name) for flag in option.opts}
    reads_no_season = name in ("inspect", "predict", "occultation")
    assert ("--config" in flags) == ("--configfile" in flags and not reads_no_season)


def test_run_says_how_to_see_snakemake_s_flags():
    assert "--snakemake-help" in help_of("run", "-h")
    assert "--rerun-triggers" in help_of("run", "--snakemake-help")


@pytest.fixture
def results():
    for name in (*PASSES, "history"):
        Path("results", name).mkdir(parents=True)


def completions(line, shell="bash"):
    words = line.split(" ")
    place = words[-1] if shell == "fish" else str(len(words) - 1)
    env = {"_SKYFREQ_COMPLETE": f"{shell}_complete", "COMP_WORDS": line, "COMP_CWORD": place}
    output = CliRunner().invoke(main, prog_name="skyfreq", env=env, catch_exceptions=False).output
    return re.findall(r"^plain[,\n]([\w-]+)", output, re.MULTILINE)


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_gets_commands_flags_and_passes(results, shell):
    assert f"_SKYFREQ_COMPLETE={shell}_source skyfreq" in MANUAL
    assert completions("skyfreq sta", shell) == ["stability", "status"]
    assert completions("skyfreq status --im", shell) == ["--impact"]
    for name in ("run", "status", "verify"):
        assert completions(f"skyfreq {name} V", shell) == PASSES[1:]


def test_completion_follows_the_config_and_is_silent_about_a_bad_one(results):
    assert completions("skyfreq run -n ") == PASSES
    Path("results").rename("out")
    assert completions("skyfreq status ") == []
    assert completions("skyfreq status --config results=out M") == PASSES[:1]
    Path("other.yaml").write_text("results: out\n")
    assert completions("skyfreq status --configfile other.yaml ") == PASSES
    Path("config.yaml").write_text("results: [\n")
    assert completions("skyfreq status ") == []


def test_bash_completes_with_the_line_of_the_docs(results):
    line = re.search(r"`(eval .*bash_source.*)`", MANUAL)[1]
    ask = "COMP_WORDS=(skyfreq run M); COMP_CWORD=2; _skyfreq_completion skyfreq"
    env = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    script = f'{line}; {ask}; echo "${{COMPREPLY[@]}}"'
    assert subprocess.check_output(["bash", "-c", script], env=env, text=True).split() == PASSES[:1]
