"""Naming passes and giving config keys on the command line."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from skyfreq.cli import main
from skyfreq.cli.options import with_one_config_to_a_flag
from skyfreq.jobs.targets import is_pass, split_off_passes
from skyfreq.ledger.plan import plan_season
from skyfreq.settings.load import load_settings
from skyfreq.simulate.demo import write_demo
from support.in_process import Run, run_season
from support.running import CHECKOUT, run_workflow, write_config
from support.small_season import GRAVITY, VENUS, A, V, dry_run


@pytest.fixture
def season():
    write_demo(Path(), [GRAVITY, VENUS])
    write_config(".", predict="none")


def invoke(*words):
    return CliRunner().invoke(main, words, catch_exceptions=False)


def states(*words):
    text = invoke("status", "--json", *words).stdout
    return {row["pass"]: row["state"] for row in json.loads(text)}


def all_but(name):
    skipped = {name, ".work", "lock"}
    files = (path for path in Path("results").rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if not skipped & {*path.parts}}


def test_status_takes_names_as_the_pass_sheet_does(season):
    for word in (V, "VEX_*", "vex_2014-03-06_*", "*_CE?", f"results/{V}/"):
        assert states(word) == {V: "new"}
    assert list(states(V, "*")) == [A, V]
    assert "The rest of the season has 1 new." in invoke("status", V).output
    for words, cure in [
        ([A, V.replace("0700", "0701")], f"Did you mean '{V}'"),
        (["vex"], f"Did you mean '{V}'?"),
        (["q*"], f"Names look like '{A}'"),
        ([V, "--config", "mission=MEX"], f"the settings leave out {V}"),
    ]:
        result = invoke("status", *words)
        assert (result.exit_code, cure in result.output) == (1, True), result.output


@pytest.mark.parametrize(
    ("line", "passes", "rest"),
    [
        (f"{A} -n VEX_* --cores 2", [A, "VEX_*"], "all -n --cores 2"),
        (f"--directory {A} {A}", [A], f"all --directory {A}"),
        (f"-n results/index.html {A}", [A], "all results/index.html -n"),
        ("occultations/a.b -Rfetch_kernel", ["occultations/a.b"], "all -Rfetch_kernel"),
        ("--workflow-profile slurm write_logbook logbook.xlsx", [], None),
        ("--no-such-flag value", [], None),
    ],
)
def test_passes_are_told_from_snakemake_s_words(line, passes, rest):
    assert split_off_passes(line.split()) == (passes, (rest or line).split())


def test_no_rule_is_taken_for_a_pass():
    files = [CHECKOUT / "Snakefile", *(CHECKOUT / "workflow").rglob("*.smk")]
    rules = re.findall(r"^rule (\w+):", "".join(f.read_text() for f in files), re.MULTILINE)
    assert "all" in rules
    assert not [rule for rule in [*rules, "process_band"] if is_pass(rule)]


def test_a_run_of_one_pass_leaves_all_else_and_says_so(season):
    assert not run_season(load_settings(["config.yaml"]))
    before = all_but(V)
    assert dry_run(".", V, "-F").keys() == {V}
    write_config(".", predict="none", producer="ME")
    said = run_workflow(".", "VEX_*").stdout
    assert f"Left to do: {A}." in said
    assert "The logbook and the report are not brought up to date" in said
    assert all_but(V) == before
    assert states() == {A: "stale", V: "current"}
    assert "The rest of the season has 1 stale." in run_workflow(".", V).stdout
    assert "Left to do" not in run_workflow(".", A).stdout
    assert not plan_season(load_settings(["config.yaml"])).due_outputs


def test_a_failure_in_a_part_does_not_drop_the_other_passes_from_the_logbook(season):
    assert not run_season(load_settings(["config.yaml"]))
    before = all_but(V)
    run = Run(plan_season(load_settings(["config.yaml"], {"producer": "ME"})).only([V]))
    Path(run.plans[0].layout.failure).write_text('{"message": "It failed."}')
    assert run.finish() == {V: "It failed."}
    assert all_but(V) == before


@pytest.mark.parametrize(
    "spelling",
    [
        "--config a=1 b=2",
        "-C a=1 b=2",
        "-Ca=1 --config=b=2",
        "--config --config a=1 -C b=2",
    ],
)
def test_each_spelling_of_keys_may_be_followed_by_a_pass(spelling):
    spelt = with_one_config_to_a_flag(["status", *spelling.split(), V, "--config"])
    assert spelt == ["status", "--config", "a=1", "--config", "b=2", V]


def test_results_made_with_keys_serve_every_command(season):
    keys = ["--config", "results=trial", "mission=[VEX]", "-C", "producer={id: ME, name: Me}"]
    run_workflow(".", *keys)
    assert states(*keys) == {V: "current"}
    assert states(*keys[:3]) == {V: "stale"}
    assert "1 identical" in invoke("verify", *keys, "VEX_*").output
    assert "Exported 1 pass" in invoke("export", *keys, "volume").output
    write_config(".", fetch=True)
    assert "fetch: false" in invoke("update", "--config", "fetch=False").output
    assert "A file goes after --configfile" in invoke("status", "--config", "config.yaml").output


@pytest.mark.parametrize("command", ["inspect", "occultation --out o"])
def test_a_file_after_the_config_is_the_command_s_own(command):
    Path("c.yaml").write_text("fetch: false\n")
    Path("s.yaml").write_text("planet: pluto\n")
    first, last = (
        CliRunner().invoke(main, f"{command} {words}".split()).output
        for words in ("--configfile c.yaml s.yaml", "s.yaml --configfile c.yaml")
    )
    assert first == last and "s.yaml" in first
