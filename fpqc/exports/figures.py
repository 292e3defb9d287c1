"""Matplotlib for print, without pyplot: safe in threads, and any name is drawn as it was typed."""

import io
import threading
from functools import cache
from typing import TYPE_CHECKING, Any

from fpqc.exports._text import writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without a date in it, a figure's file depends only on its data.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
FIGURE_FORMATS = tuple(_METADATA)

_drawing = threading.Lock()  # matplotlib's font caches are shared


def new_figure(width_in: float, height_in: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width_in, height_in), layout="constrained")


def figure_bytes(figure: "Figure", file_format: str = "png", dpi: int = 150) -> bytes:
    """Draws in one of `FIGURE_FORMATS`.

    All text is literal, so `$x$` is no formula; a logarithmic axis therefore needs a plain formatter.
    """
    from matplotlib.text import Text

    stream = io.BytesIO()
    with _drawing:
        for text in figure.findobj(Text):
            text.set(text=drawable(text.get_text()), fontfamily=_font_families(), parse_math=False)
        figure.savefig(stream, format=file_format, dpi=dpi, metadata=_METADATA[file_format])
    return stream.getvalue()


def drawable(text: str) -> str:
    """Needed only for tick labels, which matplotlib writes anew as it draws."""
    return writable(text).replace("\t", " ").replace("\r", "")


@cache
def _font_families() -> list[str]:
    from matplotlib.font_manager import FontProperties, fontManager
    from pylopdf_fonts_zh_cn import sans_path

    fontManager.addfont(sans_path())
    return ["DejaVu Sans", FontProperties(fname=sans_path()).get_name()]
