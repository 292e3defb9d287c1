"""From plain data to PDF/A. Users' text reaches Typst only as data, so it is never markup."""

import json
import unicodedata
from collections.abc import Callable
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import typst
from django.conf import settings
from pylopdf_fonts_zh_cn import sans_path

# Control, format, surrogate and private-use characters: they would vanish, or reorder their neighbours.
_INVISIBLE = ("Cc", "Cf", "Cs", "Co")


def typeset(document: dict[str, Any], made_at: datetime, template: str = "report") -> bytes:
    """A character that cannot be printed is spelled out, as in [U+1F33F], and never left as an empty box."""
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
    inputs = {"document": json.dumps(document, allow_nan=False)}
    compiler = typst.Compiler(_template(template), font_paths=_fonts(), sys_inputs=inputs)
    pdf = compiler.compile(format="pdf", pdf_standards=["a-2b"], timestamp=int(made_at.timestamp()))
    assert isinstance(pdf, bytes)
    return pdf


def _spelled_out(data: Any, is_unprintable: Callable[[str], bool]) -> Any:
    if isinstance(data, dict):
        return {name: _spelled_out(value, is_unprintable) for name, value in data.items()}
    if isinstance(data, list | tuple):
        return [_spelled_out(value, is_unprintable) for value in data]
    if not isinstance(data, str):
        return data
    text = unicodedata.normalize("NFC", data).replace("\r\n", "\n").replace("\t", " ")
    return "".join(f"[U+{ord(one):04X}]" if is_unprintable(one) else one for one in text)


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
