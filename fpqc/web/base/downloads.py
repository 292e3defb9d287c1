"""Tables and files as downloads."""

import io
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from django.http import FileResponse
from django.utils.translation import gettext as _

from fpqc.audit.errors import Refusal
from fpqc.exports.spreadsheet import Sheet, csv_bytes, xlsx_bytes

MOST_ROWS = 200_000


def download(name: str, content: bytes) -> FileResponse:
    """`name` may hold users' text: it loses what a header or a file system cannot take."""
    safe = "".join(letter if letter.isprintable() and letter not in '\\/:*?"<>|' else "_" for letter in name)
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=safe[-150:])


def raw_download(path: str, content: bytes) -> FileResponse:
    """Bytes that came from outside, which a browser must not take for a page."""
    response = download(path.rpartition("/")[2], content)
    response["Content-Type"] = "application/octet-stream"
    return response


def table_download(
    name: str, kind: str, header: Sequence[Any], rows: Iterable[Sequence[Any]]
) -> FileResponse:
    """As CSV if `kind` says so, and otherwise as xlsx."""
    headings, listed = [str(heading) for heading in header], list(islice(rows, MOST_ROWS + 1))
    if len(listed) > MOST_ROWS:
        raise Refusal(
            _("An export holds at most %(count)d rows. Narrow the list first.") % {"count": MOST_ROWS}
        )
    if kind == "csv":
        return download(f"{name}.csv", csv_bytes(headings, listed))
    return download(f"{name}.xlsx", xlsx_bytes([Sheet(name, headings, listed)]))
