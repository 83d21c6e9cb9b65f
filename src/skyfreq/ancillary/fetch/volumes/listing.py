"""A server's folders, as its HTML listings show them."""

import re
from html.parser import HTMLParser
from pathlib import Path
from threading import get_ident
from typing import NamedTuple
from urllib.parse import quote, unquote, urljoin, urlsplit

from skyfreq.ancillary.fetch.client import Client, Source
from skyfreq.ancillary.model import FetchError
from skyfreq.files import digest
from skyfreq.passes.volumes import ADDED_ENDING

MAX_LISTING_BYTES = 16 * 2**20
MAX_LISTINGS = 100_000
_LINKS_OF_A_NOTICE = 5
# No slash, percent sign or leading dot: such a name means the same in an address and on disk.
_PLAIN_NAME = re.compile(r"\w[\w.+,()= -]{0,199}", re.ASCII)
_HEADING = re.compile(r"Index of\s+/|Directory listing|Parent Directory", re.IGNORECASE)
_NO_PROSE = re.compile(r"(?is)<(a|th|script|style)\b.*?</\1>|<[^>]*>")
_PROSE = re.compile(r"(?i)[a-z]{2,}[ \n]+[a-z]{2,}|maintenance|unavailable|outage|error")
_ARCHIVE_NAME = re.compile(r"[^a-z]+|.*_\d.*")
_WEB_PAGE = re.compile(r"\.(s?html?|php|aspx?|jsp)$", re.IGNORECASE)
_CLOSING_LINE = re.compile(rb"(\nEND\s|</body_\w+>|(?i:</html>|</body>))\s*\Z")


class Listing(NamedTuple):
    """The folders and files that a page lists, as paths below the address."""

    folders: list[str]
    files: list[str]


def name_of(path: str) -> str:
    return path.rstrip("/").rpartition("/")[2].upper()


class _Links(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.targets: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.targets += [value for key, value in attrs if (tag, key) == ("a", "href") and value]


def children(url: str, page: str) -> list[str]:
    """Return the names that a page links to directly in its own folder.

    The name of a folder ends in a slash.
    """
    links, own, names = _Links(), urlsplit(url), set()
    links.feed(page.replace("<![", "<!"))  # the parser raises on an unknown marked section
    # Servers that ignore letter case do not keep to that of the request.
    place = (own.netloc.lower(), unquote(own.path).lower())
    for target in links.targets:
        try:
            link = urlsplit(urljoin(url, target.strip()))
        except ValueError:
            continue
        folder, _, name = link.path.removesuffix("/").rpartition("/")
        is_here = (link.netloc.lower(), unquote(folder).lower() + "/") == place
        if is_here and not link.query and _PLAIN_NAME.fullmatch(unquote(name)):
            names.add(unquote(name) + "/" * link.path.endswith("/"))
    return sorted(name for name in names if f"{name}/" not in names)


def is_listing(page: str, names: list[str]) -> bool:
    """Return whether a page lists a folder. A notice that stands in its place does not.

    A heading such as "Index of" settles it. Without one, a page with prose must link to a name in
    an archive's style, or to more entries than a notice has.
    """
    if _HEADING.search(page):
        return True
    entries = [name for name in names if not _WEB_PAGE.search(name)]
    if _PROSE.search(_NO_PROSE.sub("|", page)):  # a real listing may carry a banner
        return any(map(_ARCHIVE_NAME.fullmatch, entries)) or len(entries) > _LINKS_OF_A_NOTICE
    return bool(entries or re.search(r"""(?i)href=["']?\.\./?["'>]""", page))


def has_closing_line(path: Path) -> bool:
    """Return whether a web page, a PDS3 label or an IFMS file ends as its format demands."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 256, 0))
        return bool(_CLOSING_LINE.search(file.read()))


class Site:
    """The server behind an address.

    Every request is for the address plus plain names. No link is ever requested as it stands.
    """

    def __init__(self, address: str, client: Client, scratch: Path) -> None:
        self.address, self.client, self._scratch = address, client, scratch
        self._listings: dict[str, Listing] = {}

    def get(self, path: str, source: Source) -> str:
        return self.client.get_within(self.address, source._replace(remote=quote(path)))

    def listing(self, folder: str, anew: bool = False) -> Listing:
        if anew or folder not in self._listings:
            if len(self._listings) >= MAX_LISTINGS:
                raise FetchError(f"it has more than {MAX_LISTINGS} folders. Name fewer volumes")
            url = self.address + quote(folder)
            copy = self._scratch / digest([folder, get_ident()])
            source = Source("", copy, lambda _: None, MAX_LISTING_BYTES, True, "", has_closing_line)
            self.get(folder, source)
            names = children(url, page := copy.read_text("latin-1"))
            copy.unlink()
            if not is_listing(page, names):
                raise FetchError(f"{url}: the server sent a page that is no listing of a folder")
            self._listings[folder] = Listing(
                [folder + name for name in names if name.endswith("/")],
                [folder + name for name in names if not name.endswith("/")],
            )
        return self._listings[folder]

    def has_dropped(self, path: str) -> bool:
        """Return whether the server has listed the file's folder without the file."""
        listing = self._listings.get(path[: path.rfind("/") + 1])
        return listing is not None and path not in listing.files

    def find(self, folder: str, path: str) -> str | None:
        """Find a file or folder below `folder`, and return it in the server's own letter case."""
        for part in path.split("/"):
            folders, files = self.listing(folder) if folder[-1:] in ("", "/") else ([], [])
            found = (p for p in folders + files if ADDED_ENDING.sub("", name_of(p)) == part)
            if not (folder := next(found, "")):
                return None
        return folder
