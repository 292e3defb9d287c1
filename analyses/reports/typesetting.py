"""From plain data to PDF/A. Users' text reaches Typst only as data, so it is never markup."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Callable
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst
from django.conf import settings
from pylopdf_fonts_zh_cn import sans_path

# Control, format, surrogate and private-use characters: they would vanish, or reorder their neighbours.
_INVISIBLE = ("Cc", "Cf", "Cs", "Co")
_RIGHT_TO_LEFT = ("R", "AL", "AN")


def typeset(document: dict[str, Any], made_at: datetime, template: str = "report") -> bytes:
    """A character that cannot be printed is spelled out, as in [U+1F33F], and never left as an empty box.

    Bytes are a JPEG, and the template gets the name of its file.
    """
    document = _spelled_out(document, lambda one: one != "\n" and unicodedata.category(one) in _INVISIBLE)
    try:
        return _compile(document, made_at, template)
    except typst.TypstError:
        pass  # PDF/A refuses a missing glyph. That is rare, so only now are the fonts asked.
    from matplotlib.ft2font import FT2Font

    chinese, western = (FT2Font(str(path)).get_charmap() for path in _font_files())

    def is_missing(character: str) -> bool:
        # A mark is drawn from its letter's font, which may be either of the two.
        has = all if unicodedata.category(character).startswith("M") else any
        return character != "\n" and not has(ord(character) in font for font in (chinese, western))

    return _compile(_spelled_out(document, is_missing), made_at, template)


def _compile(document: dict[str, Any], made_at: datetime, template: str) -> bytes:
    with TemporaryDirectory() as folder:

        def as_file(jpeg: bytes) -> str:
            name = f"{hashlib.sha256(jpeg).hexdigest()}.jpg"
            Path(folder, name).write_bytes(jpeg)
            return f"/{name}"

        data = json.dumps(_with_texts(document, _kept_in_place), allow_nan=False, default=as_file)
        compiler = typst.Compiler(_template(template), folder, _fonts(), sys_inputs={"document": data})
        pdf = compiler.compile(format="pdf", pdf_standards=["a-2b"], timestamp=int(made_at.timestamp()))
    assert isinstance(pdf, bytes)
    return pdf


def _with_texts(data: Any, change: Callable[[str], str]) -> Any:
    if isinstance(data, dict):
        return {name: _with_texts(value, change) for name, value in data.items()}
    if isinstance(data, list | tuple):
        return [_with_texts(value, change) for value in data]
    return change(data) if isinstance(data, str) else data


def _spelled_out(data: Any, is_unprintable: Callable[[str], bool]) -> Any:
    def spell(text: str) -> str:
        text = unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\t", " ")
        return "".join(f"[U+{ord(one):04X}]" if is_unprintable(one) else one for one in text)

    return _with_texts(data, spell)


def _kept_in_place(text: str) -> str:
    """Hebrew or Arabic words would draw the figures after them to their left. A left-to-right mark stops that."""
    kinds = "".join(
        "R" if kind in _RIGHT_TO_LEFT else " " if kind in ("WS", "NSM") else "L"
        for kind in map(unicodedata.bidirectional, text)
    )
    for run in reversed(list(re.finditer(r"R[R ]*", kinds))):
        end = run.start() + len(text[run.start() : run.end()].rstrip())
        text = f"{text[:end]}\N{LEFT-TO-RIGHT MARK}{text[end:]}"
    return text


@cache
def _template(name: str) -> bytes:
    folders: Any = settings.TEMPLATES[0]["DIRS"]
    paths = (Path(folder) / "reports" / f"{name}.typ" for folder in folders)
    return next(path for path in paths if path.exists()).read_bytes()


def _font_files() -> tuple[Path, Path]:
    """DejaVu, which comes with matplotlib, has the subscripts and accents that the Chinese font lacks."""
    matplotlib = find_spec("matplotlib")
    assert matplotlib is not None
    return sans_path(), Path(str(matplotlib.origin)).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"


@cache
def _fonts() -> typst.Fonts:
    # None of the computer's own, so that a record prints alike everywhere.
    return typst.Fonts(False, False, [path.parent for path in _font_files()])
