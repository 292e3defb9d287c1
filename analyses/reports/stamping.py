"""A copy of a stored PDF with a stamp across each page. The stored bytes never change."""

import io
from datetime import datetime

from analyses.reports.blocks import Words, both
from analyses.reports.typesetting import typeset


def stamped(pdf: bytes, mark: Words, notice: Words, at: datetime) -> bytes:
    from pypdf import PdfReader, PdfWriter  # slow to import, and seldom needed

    stamp = typeset({"mark": both(mark), "notice": both(notice)}, at, "stamp")
    overlay, writer = PdfReader(io.BytesIO(stamp)).pages[0], PdfWriter(clone_from=io.BytesIO(pdf))
    for page in writer.pages:
        page.merge_page(overlay)
    writer.write(copy := io.BytesIO())
    return copy.getvalue()
