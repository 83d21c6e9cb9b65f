"""A new product and a new setting each need their declaration, and nothing else."""

import os
import shutil
from pathlib import Path

import pytest

from manual.pages import code_in
from skyfreq.ledger.outputs import check_declarations
from skyfreq.settings.keys import KEYS
from skyfreq.simulate.demo import write_demo
from support.running import command, run_workflow, write_config
from support.small_season import VENUS, V, add_pass, edit_code, status

TABLE = "V62ICL1L02_D1X_140650700_00"
CSV = Path("results", V, "residuals.csv")
PRODUCT = """
def _write_csv(subject, folder):
    decimals = int(getattr(subject.the_pass.choices, "toy_decimals", 6))
    rows = subject.products[0].table["residual_hz"]
    (folder / "residuals.csv").write_text("".join(f"{hz:.{decimals}f}\\n" for hz in rows))

KINDS.append(
    ProductKind(
        name="csv",
        summary="Write the residuals as CSV.",
        version=1,
        write=_write_csv,
        files=r"residuals\\.csv",
        place_in_volume=places.under("EXTRAS/CSV"),
    )
)
"""
OTHER_SCOPES = """
KINDS += [
    ProductKind(
        "list", "List the passes.", 1,
        lambda season, out: (out / "passes.txt").write_text("\\n".join([*season.passes, ""])),
        "passes.txt", Scope.SEASON,
    ),
    ProductKind(
        "memos", "Copy a memo.", 1,
        lambda file, out: (out / "memo.txt").write_text(Path(file.path).read_text()),
        "memo.txt", Scope.FILE,
    ),
]
"""


@pytest.fixture(scope="module")
def processed(tmp_path_factory):
    """A season of the code as it is, which knows neither toy."""
    folder = tmp_path_factory.mktemp("processed")
    write_demo(folder, [VENUS])
    write_config(folder)
    run_workflow(folder)
    return folder


class Copy:
    """A copy of the package with the toy product, and a copy of the season to run it on."""

    def __init__(self, folder, product=PRODUCT):
        self.env = edit_code("products/kinds.py", product)(folder)
        self.package = Path(self.env["PYTHONPATH"], "skyfreq")

    def replace(self, module, old, new):
        text = (self.package / module).read_text()
        assert old in text
        (self.package / module).write_text(text.replace(old, new, 1))

    def declare(self, field):
        self.replace("level2/choices.py", "    def check(", f"    {field}\n\n    def check(")

    def reasons(self):
        return status(".", os.environ | self.env)[V]["reasons"]

    def run(self, *words):
        return command("skyfreq", *words, env=self.env).stdout


@pytest.fixture
def toy(processed, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(processed, tmp_path / "season"))
    return Copy(tmp_path / "season")


def history():
    return {path.relative_to(f"results/history/{V}").as_posix() for path in kept()}


def kept():
    return (path for path in Path("results/history").rglob("*") if path.is_file())


def test_a_toy_product(toy):
    assert toy.reasons() == ["its csv must be made"]
    toy.run("run", CSV)
    first = CSV.read_text()
    assert (len(first.splitlines()), toy.reasons()) == (180, [])

    CSV.write_text(first[:25])
    assert toy.reasons() == ["residuals.csv is cut short"]
    CSV.write_text(first)
    toy.replace("products/kinds.py", "version=1,\n        write=_w", "version=2,\n        write=_w")
    assert toy.reasons() == ["its csv must be made again"]

    write_config(".", troposphere="cfa")
    toy.run("run")
    assert {f"001/{TABLE}.TAB", "001/residuals.csv"} <= history()
    assert Path("results/history", V, "001/residuals.csv").read_text() == first != CSV.read_text()
    toy.run("export", "volume")
    (exported,) = Path("volume/EXTRAS/CSV").glob("*/RESIDUALS.CSV")
    assert exported.read_text() == CSV.read_text()


def test_the_manual_s_product_and_setting(processed, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(processed, tmp_path / "season"))
    product, field = code_in("developing.md", "python")
    toy = Copy(tmp_path / "season", product)
    toy.declare(field.strip())
    write_config(".", mask_deg=5)
    toy.run("run")
    assert len(Path("results", V, f"{TABLE}_residuals.csv").read_text().split()) == 180
    assert '"mask_deg": 5' in Path("results", V, "provenance.json").read_text()


def test_toys_of_the_season_and_of_a_file_need_no_more(toy):
    with (toy.package / "products/kinds.py").open("a") as file:
        file.write(OTHER_SCOPES)
    field = 'memos: list[str] = setting([], "These are copied.", NOTHING, names_sources=True)'
    toy.replace("settings/model.py", "    # The rest are no", f"    {field}\n    # The rest are no")
    Path("a.txt").write_text("one\n")
    write_config(".", memos=["a.txt"])
    toy.run("run", "results/passes.txt", "results/memos/a/memo.txt")
    assert Path("results/passes.txt").read_text() == f"{V}\n"
    assert not Path("results/index.html").exists()

    Path("a.txt").write_text("two\n")
    later = add_pass(".")
    write_config(".", memos=["a.txt"], predict="none")
    toy.run("run")
    assert Path("results/passes.txt").read_text().split() == [later, V]
    assert Path("results/memos/a/memo.txt").read_text() == "two\n"


def test_a_setting_must_affect_something_that_exists(monkeypatch):
    monkeypatch.setitem(KEYS, "toy", KEYS["mode"]._replace(name="toy", affects="write_tdm"))
    with pytest.raises(ValueError, match="toy must affect one of"):
        check_declarations()


def test_a_toy_setting(toy):
    toy.declare('toy_decimals: float = setting(6.0, "The CSV has so many decimals.", "csv")')
    toy.declare('toy_gain: float = setting(1.0, "Nothing is scaled by this.", PHYSICS)')
    assert toy.reasons() == ["its csv must be made"]  # the stored pass has both defaults
    toy.run("run")
    provenance = Path("results", V, "provenance.json").read_bytes()

    write_config(".", toy_decimals=2)
    assert toy.reasons() == ["toy decimals changed from 6.0 to 2.0"]
    toy.run("run", CSV)
    assert {len(row.partition(".")[2]) for row in CSV.read_text().split()} == {2}
    assert history() == {"001/residuals.csv"}
    assert Path("results", V, "provenance.json").read_bytes() == provenance

    write_config(".", toy_decimals=2, toy_gain=2)
    assert toy.reasons() == ["toy gain changed from 1.0 to 2.0"]
    assert "the tables came out the same" in toy.run("run")
    toy.run("export", "volume")
    heading, row = map(str.split, Path("volume/EXTRAS/PASSES.TSV").read_text().splitlines(), "\t\t")
    sheet = dict(zip(heading, row, strict=True))
    assert (sheet["toy_decimals"], sheet["toy_gain"]) == ("2.0", "2.0")
