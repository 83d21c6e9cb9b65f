"""Kernels as they arrive: saved on Windows, packed, or cut off."""

import gzip
import shutil
from pathlib import Path

import pytest
import spiceypy

from skyfreq import InputError
from skyfreq.ancillary.kernel_file import examine
from skyfreq.bundle import built_in_kernels
from skyfreq.formats.text_kernel import render_meta_kernel
from skyfreq.storage.file_cache import FileCache
from support.kernel_choices import DAY, NEW, OLD, chosen
from support.made_kernels import write_circle, write_meta_kernel, write_spinning_earth
from support.running import process_by_band

SAVINGS = {
    "CR LF": lambda text: text.replace(b"\n", b"\r\n"),
    "BOM": lambda text: b"\xef\xbb\xbf" + text,
    "no final newline": lambda text: text.rpartition(b"\\begintext")[0].rstrip(),
    "UTF-16": lambda text: text.decode().encode("utf-16"),
    "gzip": gzip.compress,
}


@pytest.fixture
def inputs(recorded):
    write_circle(Path("k/spk") / OLD, *DAY, radius_km=9001)
    write_circle(Path("k/spk") / NEW, *DAY)
    return recorded


def warnings_of(inputs, *kernels):
    return str(process_by_band(inputs, kernels)["X"].attrs)


@pytest.mark.parametrize("form", SAVINGS)
def test_text_kernels(shared, inputs, form):
    clean = process_by_band(inputs, [f"k/spk/{OLD}"])["X"]
    leap_seconds = Path(shutil.copyfile(max((shared / "kernels/lsk").glob("*.[tT]*")), "k/my.tls"))
    meta = write_meta_kernel(Path("k/mk/my.tm"), ["my.tls", f"spk/{NEW}", f"spk/{OLD}"], "..")
    for path in (leap_seconds, meta):
        path.write_bytes(SAVINGS[form](path.read_bytes()))
    assert "my.tls" in chosen(inputs, meta)
    assert process_by_band(inputs, [meta])["X"].equals(clean)
    if form in ("CR LF", "BOM"):
        Path("list.txt").write_text(render_meta_kernel(["k/my.tls", f"k/spk/{OLD}"], ""))
        with spiceypy.KernelPool(["list.txt"]):
            assert spiceypy.gdpool("DELTET/DELTA_T_A", 0, 1)[0] == 32.184


@pytest.mark.parametrize("is_lower_case", [False, True])
@pytest.mark.parametrize(
    "root", ["C:\\Users\\me\\kernels", "..\\", "/far" * 50, "/far/away+'\n'/kernels"]
)
def test_a_meta_kernel_from_another_machine(inputs, root, is_lower_case):
    meta = write_meta_kernel(Path("k/mk/my.tm"), [f"spk\\{NEW}", f"spk\\{OLD}"], root)
    for path in list(Path("k/spk").iterdir()) * is_lower_case:
        path.rename(path.with_name(path.name.lower()))
    assert [name.upper() for name in chosen(inputs, meta, role="orbit")] == [OLD]


START = "KPL/MK\n\\begindata\n"
BAD = {
    "": "names no kernels",
    START + "KERNELS_TO_LOAD = ( )": "names no kernels",
    START + f"KERNELS_TO_LOAD = (\n'k/spk/{OLD}'\n": "line 3: the file is cut off",
    START + "KERNELS_TO_LOAD = (\n'k/sp": "line 4: this is not",
    START + f"PATH_SYMBOLS='A'\nPATH_VALUES='{'$A' * 99}'\nKERNELS_TO_LOAD='{'$A' * 99}'": "1024",
    START + " " * 8 * 2**20: "limit of 8 MiB",
}


@pytest.mark.parametrize("text", BAD, ids=range(len(BAD)))
def test_a_bad_meta_kernel(inputs, text):
    Path("my.tm").write_text(text)
    with pytest.raises(InputError, match=BAD[text]):
        chosen(inputs, "k", "my.tm")


def test_a_meta_kernel_that_names_an_absent_orbit(inputs):
    meta = write_meta_kernel(Path("k/my.tm"), [f"spk/{OLD}", "spk/better.bsp", "ck/any.bc"])
    assert "my.tm lists better.bsp, not found" in warnings_of(inputs, meta)


def damaged(whole):
    size = len(whole)
    lengths = {0, 5, 8, 100, 1023, *range(1024, size, max(512, size // 20)), size - 1024}
    yield from (whole[:length] for length in lengths | {size - 1000, size - 8, size - 1})
    yield whole[:-1024] + bytes(1024)
    yield whole.replace(b"\n", b"\r\n")
    yield whole.replace(b"\r\n", b"\n")


def test_a_damaged_orbit_stops_the_pass(inputs):
    path = Path("k/spk") / NEW
    for content in damaged(path.read_bytes()):
        path.write_bytes(content)
        with pytest.raises(InputError, match=f"{NEW}: .*Get it again"):
            chosen(inputs, "k")
    assert "text mode" in examine(str(path)).damage


@pytest.mark.parametrize("write", [write_circle, write_spinning_earth])
def test_damage_is_seen_whatever_the_name(inputs, write):
    path = write(Path("k/mine.bsp" if write is write_circle else "k/mine.bpc"), *DAY)
    for content in damaged(path.read_bytes()):
        path.write_bytes(content)
        kernel = examine(str(path))
        assert kernel.damage, len(content)
        assert kernel.segments or kernel.may_cover_more
    assert f"{path.name} is unreadable, and an older kernel" in warnings_of(inputs, "k")


def test_a_packed_orbit(inputs):
    path = Path("k/spk") / NEW
    Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert chosen(inputs, "k", role="orbit") == [NEW]
    path.unlink()
    with pytest.raises(InputError, match="Unpack it with gunzip"):
        chosen(inputs, "k")


def test_a_cache_that_names_the_record_by_its_former_module_still_serves(tmp_path):
    path, kernel = tmp_path / "kernels.json", built_in_kernels()[0]
    cache = FileCache(path)
    examined = cache.get(kernel, examine)
    cache.save()
    now, former = "ancillary.kernel_file:KernelFile", "ancillary.kernel_catalogue:KernelFile"
    assert now in path.read_text()
    path.write_text(path.read_text().replace(now, former))
    assert FileCache(path).get(kernel, lambda _: "examined anew") == examined
