import pytest
from click.testing import CliRunner

import skyfreq
from skyfreq.cli import main
from support.running import command, run_workflow, write_config


def invoke(*words):
    result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
    return result.exit_code, result.output


def test_init_writes_a_project_once(tmp_path):
    assert invoke("init", "season")[0] == 0
    (tmp_path / "season" / "passes.tsv").write_text("pass\tmode\n")
    code, output = invoke("init", "season")
    assert (code, "exists already" in output) == (1, True)
    assert (tmp_path / "season" / "passes.tsv").read_text() == "pass\tmode\n"
    done = run_workflow("season", check=False)
    assert done.returncode == 1
    assert "there is no Doppler recording in data" in done.stdout


def test_a_bad_config_is_one_line():
    write_config(".", mdoe="corona")
    done = command("skyfreq", "run", "-n", check=False)
    assert done.returncode == 1
    assert done.stdout.count("Error") == 1
    assert "mdoe: unknown key. Did you mean 'mode'?" in done.stdout


@pytest.mark.parametrize(
    ("path", "facts"),
    [
        (
            "mex_2013_362/l1a/NN11_MEX1_2013_362_OP_D2_181942_0000",
            ["Level 1a Doppler", "MARS EXPRESS", "7166430851.999502", "880/749", "X, two-way"],
        ),
        ("mex_2013_362/l1a/NN13_MEX1_2013_362_OP_G2_181945_0000", ["AGC", "dBm"]),
        ("mex_2013_362/l1a/NN12_MEX1_2013_362_OP_ME_172720_0000", ["1a weather", "New Norcia"]),
        ("mex_2013_362/archive/M32ICL2L1B_MET_133621727_00.TAB", ["1b weather", "979."]),
        ("mex_2013_362/archive/M32ICL3L02_D2S_133621819_00.TAB", ["Level 2", "2636, 2635"]),
        ("klobuchar/CGIM0010.17N", ["2017-01-01", "1.2821e-08"]),
        ("kernels/spk/ORER_______________00031.BSP", ["body -226", "2005-03-02"]),
        ("meta_kernel/MEX_OPS.TM", ["meta-kernel", "../spk/DE405.BSP"]),
    ],
)
def test_inspect(shared, path, facts):
    code, output = invoke("inspect", shared / path)
    assert code == 0
    assert [fact for fact in facts if fact not in output] == []


def test_inspect_refuses_an_unknown_file(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    code, output = invoke("inspect", "notes.txt")
    assert (code, "no kind of file" in output) == (1, True)


def test_compare_matches_rows_by_time(shared, tmp_path):
    archive = shared / "mex_2013_362" / "archive" / "M32ICL1L02_D2X_133621819_00.TAB"
    lines = archive.read_text().splitlines()[1:]
    lines[0] = lines[0].replace("8421031052.419700", "8421031052.669700")
    (tmp_path / "edited.TAB").write_text("\n".join(lines) + "\n")
    changes = skyfreq.compare(archive, "edited.TAB")
    assert changes.attrs == {"shared_rows": 2634, "only_first": 1, "only_second": 0}
    assert changes.largest[changes.largest > 0].to_dict() == {"observed_hz": 0.25}
    assert changes.rms["observed_hz"] == pytest.approx(0.25 / 2633**0.5)
    code, output = invoke("compare", archive, "edited.TAB")
    assert code == 0
    assert "9 observed_hz 2633 0.25" in " ".join(output.split())


def test_command_and_function_both_warn_of_a_cut_table(shared, tmp_path):
    archive = shared / "mex_2013_362" / "archive" / "M32ICL1L02_D2X_133621819_00.TAB"
    (tmp_path / "cut.TAB").write_bytes(archive.read_bytes()[:2500])
    with pytest.warns(UserWarning, match="cut off in line 10"):
        skyfreq.compare(archive, "cut.TAB")
    assert "cut off in line 10" in invoke("compare", archive, "cut.TAB")[1]
