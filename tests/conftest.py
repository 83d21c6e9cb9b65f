from pathlib import Path

import pytest
import yaml

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
NO_DATA = "the reference data in ../shared/data is absent"


@pytest.fixture(scope="session")
def shared():
    """The reference data, read in place."""
    if not SHARED.is_dir():
        pytest.skip(NO_DATA)
    return SHARED


@pytest.fixture
def case(shared):
    """Processes a folder of ../shared/cases with its config, or other inputs with that config."""
    from support.running import process_by_band

    def tables(name, inputs=None, **config):
        folder = shared.parent / "cases" / name
        keys = yaml.safe_load((folder / "config.yaml").read_text())
        kernels = [folder / path for path in keys["kernels"]]
        config = {"mode": keys["mode"], "klobuchar": str(folder / keys["klobuchar"])} | config
        config = {"prediction_terms": "basic"} | config  # as the cases were made
        return process_by_band(inputs or folder / "in", kernels, **config)

    return tables


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """Default paths are relative, so no test may start in the checkout."""
    monkeypatch.chdir(tmp_path)


def pytest_unconfigure(config):
    """After pytest's own last line, so that a green run without the data cannot pass for whole."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not SHARED.is_dir() and not hasattr(config, "workerinput"):
        count = sum(NO_DATA in str(report.longrepr) for report in reporter.stats.get("skipped", []))
        reporter.write_line(f"{count} tests were skipped, since {NO_DATA}.", yellow=True)
