"""Markdown to HTML. The files link to each other as a repository's browser expects, so links are rewritten here."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from django.conf import settings
from django.urls import reverse
from django.utils.html import escape
from markdown_it import MarkdownIt
from markdown_it.token import Token

# A wheel carries the manual inside the package; a checkout has it beside it.
_PACKED = settings.PACKAGE_DIR / "docs"
FOLDER: Path = _PACKED if _PACKED.is_dir() else settings.PACKAGE_DIR.parent / "docs"
FOLDERS = {"en": FOLDER, "zh-hans": FOLDER / "zh"}
INDEX = "index"

MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class Heading:
    level: int
    text: str
    anchor: str


@dataclass(frozen=True)
class Page:
    name: str
    language: str
    headings: tuple[Heading, ...]
    html: str

    @property
    def title(self) -> str:
        return self.headings[0].text


def names(language: str = "en") -> list[str]:
    return sorted(path.stem for path in FOLDERS[language].glob("*.md"))


def address(name: str, anchor: str = "") -> str:
    path = reverse("manual:index") if name == INDEX else reverse("manual:page", args=[name])
    return f"{path}#{anchor}" if anchor else path


def parse(name: str, language: str) -> list[Token]:
    return MARKDOWN.parse((FOLDERS[language] / f"{name}.md").read_text("utf-8"))


def headings_of(tokens: list[Token]) -> list[Heading]:
    """With the anchors that GitHub gives them, so that one link works there and here."""
    found, seen = [], Counter[str]()
    for opening, inline in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(child.content for child in inline.children or ())
            slug = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            found.append(Heading(int(opening.tag[1]), text, f"{slug}-{seen[slug]}" if seen[slug] else slug))
            seen[slug] += 1
    return found


@cache
def page(name: str, language: str) -> Page:
    """In that language if it was translated, and otherwise in English."""
    if language not in FOLDERS or name not in names(language):
        language = "en"
    tokens = parse(name, language)
    headings = headings_of(tokens)
    # A translation has the same headings, and answers to the English anchors as well as its own.
    english = headings if language == "en" else headings_of(parse(name, "en"))
    places = [index for index, token in enumerate(tokens) if token.type == "heading_open"]
    for index, own, original in zip(places, headings, english, strict=False):
        tokens[index].attrSet("id", original.anchor)
        if own.anchor != original.anchor:
            second = Token("html_inline", "", 0, content=f'<span id="{escape(own.anchor)}"></span>')
            tokens[index + 1].children = [second, *(tokens[index + 1].children or ())]
    for token in tokens:
        _relink(token.children or [])
    html = MARKDOWN.renderer.render(tokens, MARKDOWN.options, {})
    return Page(name, language, tuple(headings), html)


def _relink(tokens: list[Token]) -> None:
    for token in tokens:
        if token.type == "image":
            token.attrSet("src", reverse("manual:image", args=[PurePosixPath(str(token.attrs["src"])).name]))
        elif token.type == "link_open":
            link = urlsplit(str(token.attrs["href"]))
            if not link.scheme and link.path.endswith(".md"):
                token.attrSet("href", address(PurePosixPath(link.path).stem, link.fragment))
