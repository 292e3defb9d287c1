"""Word documents whose tables have the three lines that journals ask for (三线表)."""

import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any
from xml.sax.saxutils import escape

from fpqc.exports._text import writable
from fpqc.exports.spreadsheet import Cell, Sheet
from fpqc.formats.names import printed_width

# Lengths are in twentieths of a point, and lines in eighths, as Word counts them.
_PAGE, _MARGIN = (11906, 16838), 1134  # A4, with 2 cm around
_TEXT_WIDTH = _PAGE[0] - 2 * _MARGIN
_LETTER, _PADDING, _WIDEST = 95, 150, 40  # a column is as wide as its longest text, up to this many letters
_THICK, _THIN = 12, 6
_ROWS_KEPT_TOGETHER = 25
_WORD = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'


class WordDocument:
    def __init__(self, title: str) -> None:
        from docx import Document
        from docx.oxml.ns import qn
        from docx.shared import Pt, Twips

        self._document = document = Document()
        page = document.sections[0]
        page.page_width, page.page_height = map(Twips, _PAGE)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Twips(_MARGIN)
        style = document.styles["Normal"]
        style.font.name, style.font.size = "Times New Roman", Pt(9)
        style.element.rPr.rFonts.set(qn("w:eastAsia"), "SimSun")
        style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(0), 1
        properties = document.core_properties
        properties.title, properties.author, properties.comments = writable(title)[:255], "fpqc", ""
        self._caption(title, size_pt=14)

    def add_text(self, text: str) -> None:
        from docx.shared import Pt

        self._document.add_paragraph(writable(text)).paragraph_format.space_before = Pt(4)

    def add_figure(self, png: bytes, caption: str) -> None:
        from docx.shared import Twips

        self._caption("").add_run().add_picture(io.BytesIO(png), width=Twips(_TEXT_WIDTH))
        self._caption(caption).paragraph_format.keep_with_next = False

    def add_table(self, sheet: Sheet, caption: str, continued: str) -> None:
        """One too wide for the page goes on under the caption `continued`, with its first column again."""
        from docx.oxml import parse_xml

        rows = [[_text(cell) for cell in row] for row in (sheet.header, *sheet.rows)]
        widths = [_width(column) for column in zip(*rows, strict=True)]
        for part, columns in enumerate(_parts(widths)):
            above = self._caption(continued if part else caption)
            table = _table([[row[at] for at in columns] for row in rows], [widths[at] for at in columns])
            # As XML, because python-docx takes minutes to fill the cells of a few hundred batches.
            above._p.addnext(parse_xml(table))

    def to_bytes(self) -> bytes:
        stream = io.BytesIO()
        self._document.add_paragraph()  # Word wants one after a table
        self._document.save(stream)
        return stream.getvalue()

    def _caption(self, text: str, size_pt: float = 10) -> Any:
        from docx.enum.text import WD_ALIGN_PARAGRAPH
        from docx.shared import Pt

        paragraph = self._document.add_paragraph()
        words = paragraph.add_run(writable(text))
        words.bold, words.font.size = True, Pt(size_pt)
        layout = paragraph.paragraph_format
        layout.alignment, layout.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
        layout.space_before, layout.space_after = Pt(12), Pt(4)
        return paragraph


def _text(cell: Cell) -> str:
    if cell is None:
        return "–"
    return f"{cell:f}" if isinstance(cell, Decimal) else writable(str(cell))


def _width(column: Sequence[str]) -> int:
    """A heading may take two lines, but no word of it is broken."""
    heading = max([printed_width(column[0]) // 2 + 1, *(len(word) for word in column[0].split())])
    return _PADDING + _LETTER * min(_WIDEST, max([heading, *map(printed_width, column[1:])]))


def _parts(widths: Sequence[int]) -> list[list[int]]:
    """As few as fit the page, and as even as they can be."""
    fewest = list(_filled(widths, len(widths)))
    most_columns = range(max(1, (len(widths) - 1) // len(fewest)), len(widths))
    evener = (list(_filled(widths, most)) for most in most_columns)
    return next((parts for parts in evener if len(parts) == len(fewest)), fewest)


def _filled(widths: Sequence[int], most_columns: int) -> Iterator[list[int]]:
    part = [0]
    for column in range(1, len(widths)):
        is_full = len(part) > most_columns or sum(widths[at] for at in (*part, column)) > _TEXT_WIDTH
        if len(part) > 1 and is_full:
            yield part
            part = [0]
        part.append(column)
    yield part


def _table(rows: Sequence[Sequence[str]], widths: Sequence[int]) -> str:
    stretched = [width * _TEXT_WIDTH // sum(widths) for width in widths]
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in stretched)
    under_header = f"<w:tcBorders>{_line('bottom', _THIN)}</w:tcBorders>"
    # A short table stays on one page, and a long one leaves no row alone at either end.
    last = len(rows) - 1
    body = (
        _row(row, stretched, keeps_next=at < last and (last <= _ROWS_KEPT_TOGETHER or not 2 < at < last - 2))
        for at, row in enumerate(rows[1:], start=1)
    )
    return (
        f'<w:tbl {_WORD}><w:tblPr><w:tblW w:w="{sum(stretched)}" w:type="dxa"/><w:jc w:val="center"/>'
        f'<w:tblBorders>{_line("top", _THICK)}{_line("bottom", _THICK)}</w:tblBorders><w:tblLayout w:type="fixed"/>'
        '<w:tblCellMar><w:left w:w="40" w:type="dxa"/><w:right w:w="40" w:type="dxa"/></w:tblCellMar>'
        f"</w:tblPr><w:tblGrid>{grid}</w:tblGrid>"
        f"{_row(rows[0], stretched, '<w:tblHeader/>', under_header, keeps_next=True)}"
        f"{''.join(body)}</w:tbl>"
    )


def _line(side: str, size: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{size}" w:space="0" w:color="000000"/>'


def _row(
    texts: Iterable[str], widths: Sequence[int], of_row: str = "", of_cells: str = "", *, keeps_next: bool
) -> str:
    keep = "<w:keepNext/>" if keeps_next else ""
    cells = "".join(
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{of_cells}<w:vAlign w:val="center"/></w:tcPr>'
        f'<w:p><w:pPr>{keep}<w:spacing w:before="30" w:after="30"/><w:jc w:val="center"/></w:pPr>'
        f'<w:r><w:t xml:space="preserve">{escape(text)}</w:t></w:r></w:p></w:tc>'
        for text, width in zip(texts, widths, strict=True)
    )
    return f"<w:tr><w:trPr><w:cantSplit/>{of_row}</w:trPr>{cells}</w:tr>"
