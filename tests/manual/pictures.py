"""The manual's pictures, taken where a page shows them. `make pictures` takes them again."""

import io
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from manual.following import REAL_FILES, follow, lay_out_real_files
from manual.pages import DOCS, PICTURE, blocks_of
from support.browser import chromium
from support.running import CHECKOUT

# Each picture's source in the reader's folder. A web page also has the height that is shown.
SOURCES = {
    "pictures/report.png": ("results/index.html", 1060),
    "pictures/pass.png": ("results/report/MEX_2014-061_2015_NNO.html", 850),
    "pictures/false_lock.png": ("results/report/CAS_2005-283_0902_DSS14.html", 740),
    "pictures/calibration.png": ("results/*/plots/*_calibration.png", None),
    "pictures/profiles.png": ("results/*/profiles/*.png", None),
    "pictures/noise.png": ("noise.png", None),
    "pictures/simulated.png": ("ingress/occultation.png", None),
}
_WIDTH = 1200


def source_of(picture):
    (path,) = Path().glob(SOURCES[picture][0])
    return path.resolve()


def _take(picture):
    if picture not in SOURCES:  # the diagram is its own source
        return
    source, height = source_of(picture), SOURCES[picture][1]
    image = Image.open(io.BytesIO(_screenshot(source, height)) if height else source).convert("RGB")
    # A palette makes the file a third as large.
    image.quantize(256, dither=Image.Dither.NONE).save(DOCS / picture, optimize=True)
    print(f"Took {picture}.")


def _screenshot(source, height):
    with chromium() as browser:
        page = browser.new_page(offline=True, viewport={"width": _WIDTH, "height": height})
        page.goto(source.as_uri())
        if page.locator("#chart").count():
            page.wait_for_selector("#chart[data-state=drawn]")
        return page.screenshot()


def take_all():
    shared = CHECKOUT.parent / "shared" / "data"
    for page in sorted(DOCS.glob("*.md")):
        if not any(b.kind == PICTURE and b.text in SOURCES for b in blocks_of(page)):
            continue
        if page.name in REAL_FILES and not shared.is_dir():
            print(f"The pictures of {page.name} stay, since ../shared/data is absent.")
            continue
        with TemporaryDirectory() as folder, chdir(folder):
            if page.name in REAL_FILES:
                lay_out_real_files(page, shared)
            print(*follow(page, _take), sep="\n", end="", file=sys.stderr)


if __name__ == "__main__":
    take_all()
