"""Read the page on which a web server lists a folder."""

from contextlib import suppress
from html.parser import HTMLParser

from yarl import URL


def listed_files(page: bytes, folder: URL) -> dict[URL, str]:
    """The files directly in the folder, each with the words after its link: as a rule, a time and a size."""
    parser = _Links()
    parser.feed(page.decode("utf-8", "replace"))
    parser.close()
    files: dict[URL, str] = {}
    for href, words in parser.links:
        with suppress(ValueError):
            url = folder.join(URL(href.strip())).with_fragment(None)
            inside = url.absolute and url.origin() == folder.origin() and url.parts[:-1] == folder.parts[:-1]
            if inside and url.name and not url.query_string:
                files[url] = " ".join([files.get(url, ""), *words]).strip()
    return files


class _Links(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.links: list[tuple[str, list[str]]] = []
        self._in_row = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "a" and (href := dict(attrs).get("href")):
            self.links.append((href, []))
        if tag in ("a", "tr", "li", "hr", "br"):
            self._in_row = False

    def handle_endtag(self, tag: str) -> None:
        if tag in ("a", "tr", "li", "pre", "table", "ul", "body"):
            self._in_row = tag == "a" and bool(self.links)

    def handle_data(self, data: str) -> None:
        if self._in_row:
            self.links[-1][1].extend(data.split())
