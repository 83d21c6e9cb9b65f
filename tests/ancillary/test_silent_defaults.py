"""No kernel or Klobuchar file is skipped, or taken on trust, without a word."""

import errno
import re
import shutil
from pathlib import Path

import pytest

from skyfreq import InputError
from skyfreq.ancillary.store import AncillaryStore
from skyfreq.ledger.lock import lock_results
from skyfreq.passes.discovery import discover
from skyfreq.settings.load import load_settings
from skyfreq.storage.file_cache import FileCache
from skyfreq.storage.locks import locked
from support.kernel_choices import DAY, NEW, OLD
from support.made_kernels import write_circle, write_meta_kernel
from support.running import largest, process_by_band
from support.truth.level1a import write_klobuchar
from support.truth.link import KLOBUCHAR

ALPHA, BETA = KLOBUCHAR
FINAL, LONG = "CGIM1230.04N", "COD0OPSFIN_20041230000_01D_01D_GIM.RNX"
HEADER = "{:>9}           N: GNSS NAV DATA    M: MIXED            RINEX VERSION / TYPE\n"
HEADER += " " * 60 + "END OF HEADER\n"


@pytest.fixture
def project(recorded):
    """The pass in data/, its Klobuchar file in klobuchar/, and an orbit in kernels/."""
    shutil.copytree(recorded, "data", ignore=shutil.ignore_patterns("CGIM*"))
    write_klobuchar("klobuchar", DAY[0])
    write_circle(Path("kernels", OLD), *DAY)


@pytest.fixture(params=["empty", "forbidden"])
def spoil(request, monkeypatch):
    """Makes an empty file, or one that may not be opened. Root would ignore a file's mode."""

    def make(name):
        path, real_open = Path(name), Path.open
        path.write_bytes(b"" if request.param == "empty" else b"content")

        def refusing(self, *arguments, **options):
            if self.resolve() == path.resolve():
                raise PermissionError(errno.EACCES, "Permission denied", str(self))
            return real_open(self, *arguments, **options)

        if request.param == "forbidden":
            monkeypatch.setattr(Path, "open", refusing)

    return make


def choice(**config):
    settings = load_settings(overrides={"fetch": False} | config)
    (the_pass,) = discover(settings, FileCache(None)).passes
    ancillary = AncillaryStore(settings, None, "").choose(the_pass)
    orbits = [kernel.name for kernel in ancillary.kernels if kernel.role == "orbit"]
    return orbits, " ".join(note.text for note in ancillary.notes if note.warning)


def test_two_meta_kernels(case):
    said = " ".join(case("two_meta_kernels")["X"].attrs["warnings"])
    assert re.search(r"orbiter_a.bsp is passed over for orbiter_b.bsp.* mHz", said)


def test_zero_klobuchar(case):
    (table,) = case("zero_klobuchar").values()
    assert f"{FINAL} holds implausible Klobuchar" in " ".join(table.attrs["warnings"])


@pytest.mark.parametrize(
    ("lists", "winner", "warns"),
    [
        ({"ops_v9.tm": "ab", "ops_v10.tm": "ba"}, "a", False),
        ({"ops_v9.tm": "ba", "ops_v10.tm": "ab"}, "b", False),
        ({"former_versions/ops.tm": "ab", "a.tm": "ba"}, "a", False),
        ({"former_versions/mex_ops.tm": "ab", "mex_ops.tm": "ba"}, "a", False),
        ({"ops_v9.tm": "a", "ops_v10.tm": "b"}, "b", False),
        ({"ops_v9.tm": "b", "ops_v10.tm": "a"}, "b", True),
        ({"one.tm": "ab", "two.tm": "ba"}, "a", True),
        ({"x/ops.tm": "ab", "y/ops.tm": "ba"}, "a", True),
        ({"ops1.tm": "a", "ops2.tm": "b"}, "b", True),
        ({"one.tm": "ba", "two.tm": "ba"}, "a", False),
    ],
)
def test_meta_kernels_in_a_folder(project, lists, winner, warns):
    Path("kernels", OLD).rename("kernels/a.bsp")
    write_circle(Path("kernels/b.bsp"), *DAY, radius_km=9001)
    for name, letters in lists.items():
        write_meta_kernel(Path("kernels/mk", name), [f"{letter}.bsp" for letter in letters])
    orbits, said = choice()
    assert (orbits, "is passed over" in said) == ([f"{winner}.bsp"], warns)


def test_a_meta_kernel_that_sets_no_order_may_object(project):
    write_circle(Path("kernels", NEW), *DAY, radius_km=9001)
    write_meta_kernel(Path("kernels/MEX_MINE.TM"), [NEW, OLD])
    assert f"{OLD} is passed over for {NEW}" in choice()[1]
    write_meta_kernel(Path("kernels/MEX_OPS.TM"), [OLD, NEW])
    assert choice() == ([NEW], "")


@pytest.mark.parametrize("name", ["a.bsp", "a.spk", "a.bpc", "a.tm", "a.tls", "a.tf", "a.tpc"])
def test_an_unusable_kernel_is_named(project, spoil, name):
    spoil(f"kernels/{name}")
    assert f"{name} is unreadable, and an older kernel may stand in" in choice()[1]


@pytest.mark.parametrize("name", [f"kernels/{NEW}", f"klobuchar/{FINAL}", f"klobuchar/{LONG}"])
def test_no_lesser_file_stands_in(project, spoil, name):
    Path("klobuchar", FINAL).rename(f"klobuchar/{FINAL}_R")
    spoil(name)
    with pytest.raises(InputError, match=f"{name}.*(is empty|Permission denied)"):
        choice(mode="occultation")


def test_an_unusable_equal_is_named(project, spoil):
    spoil(f"klobuchar/{LONG}")
    assert f"{LONG} is skipped" in choice()[1]


def test_a_named_file_that_is_no_kernel(project):
    Path("orbit.txt").write_text("<html>Not found</html>")
    assert "orbit.txt is no SPICE kernel" in choice(kernels=["kernels", "orbit.txt"])[1]


@pytest.mark.parametrize(
    ("alpha", "beta", "doubt"),
    [
        ((0, 0, 0, 0), BETA, "4 of the 4 values of alpha"),
        (ALPHA, (9e4, 0, 0, 0), "3 of the 4 values of beta"),
        ((0, *ALPHA[1:]), BETA, "alpha 0 is 0"),
        ((1.6e-6, *ALPHA[1:]), BETA, "alpha 0 is 1.6e-06"),
        (ALPHA, (9.8, 4.9, -1.3, -2.6), "beta 0 is 9.8"),
        ((1.118e-8, 0, -5.96e-8, 0), (9.011e4, 0, -1.966e5, 0), ""),
    ],
)
def test_implausible_coefficients(project, alpha, beta, doubt):
    write_klobuchar("klobuchar", DAY[0], (alpha, beta))
    said = choice()[1]
    assert doubt in said
    assert bool(said) == bool(doubt)


@pytest.mark.parametrize(
    ("dates", "stand_in"),
    [
        (["2004 05 01", "2004  5  2"], ""),
        (["2004 05 01", "2004 05 03"], "2004-05-01"),
        (["2003  5  2"], "2003-05-02"),
    ],
)
def test_a_rinex_4_file_without_a_record_of_its_day(project, dates, stand_in):
    name = "BRD400DLR_S_20041230000_01D_MN.rnx"
    values = "".join(f"{value:19.12e}" for value in (*ALPHA, *BETA))
    records = "".join(f"> ION G05 LNAV\n    {date} 12 00 00{values}\n" for date in dates)
    Path("klobuchar", name).write_text(HEADER.format("4.00") + records)
    if stand_in:
        assert choice()[1] == ""  # a sound file of the day wins
    Path("klobuchar", FINAL).unlink()
    warning = (
        f"{name} has no GPS Klobuchar record of 2004-05-02, so its first, of {stand_in}, stands "
        "in. The ionosphere's correction may be wrong. Replace the file, or correct its name."
    )
    assert choice()[1] == (warning if stand_in else "")


@pytest.mark.parametrize("version", ["3.04", "4.00"])
@pytest.mark.parametrize(
    "path", ["data/brdc1230.04n", "klobuchar/BRDC00IGS_R_20041230000_01D_MN.rnx", "klobuchar/nav"]
)
def test_a_navigation_file_without_coefficients(project, path, version):
    Path(path).write_text(HEADER.format(version))
    assert choice()[1] == ""
    Path("klobuchar", FINAL).unlink()
    with pytest.raises(InputError, match=f"no Klobuchar file.*{path} is skipped: it holds no"):
        choice()


def test_a_volume_s_station_kernels_count_as_the_user_s(shared, project):
    plain = process_by_band("data", "kernels")["X"]
    spk = Path("volume/EXTRAS/ANCILLARY/SPICE/SPK")
    shutil.copytree("data", "volume/DATA/LEVEL1A")
    shutil.copytree("kernels", spk)
    shutil.rmtree("kernels")
    shutil.copy(shared / "kernels/fk/earthfixeditrf93.tf", spk)
    for name in ("estrack_v04.bsp", "new_norcia.bsp"):
        shutil.copy(shared / "kernels/spk" / name, spk)
        table = process_by_band("volume")["X"]
        assert table.equals(process_by_band("volume", [spk])["X"])
        said = " ".join(table.attrs["warnings"])
        size = re.search(rf"{name} puts New Norcia [\d.]+ m .* up to ([\d.]+) mHz", said)
        assert 0.1 < 1000 * largest(table.residual_hz - plain.residual_hz) < float(size[1])


def test_a_lock_keeps_others_out():
    with locked(Path("a.lock")), pytest.raises(BlockingIOError):
        locked(Path("a.lock"), wait=False)
    locked(Path("a.lock"), wait=False).close()


def test_results_without_flock(without_flock, monkeypatch):
    monkeypatch.setattr("skyfreq.ledger.lock._held", held := {})
    lock_results("results")
    held["results"].close()
    assert len(without_flock) == 1
