"""Bytes to text, in whatever encoding a laboratory's computer saved them."""

import codecs
import re

from fpqc.formats.errors import FormatError, unknown_kind
from fpqc.formats.parsing.read_log import Notes
from fpqc.messages import Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_CODE_PAGES = ["gb18030", "cp950", "cp932", "cp949", "cp1251", "cp1253", "cp1250", "cp1252"]
_SAMPLE_BYTES = 200_000


def decode(data: bytes, notes: Notes) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked:
        return _strictly(data, marked)
    if re.search(rb"[\x00-\x08]", data[:2048].rstrip(b"\0")):
        raise unknown_kind()
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    if notes.options.encoding:
        return _strictly(data, notes.options.encoding)
    mended = data.decode("utf-8", errors="replace")
    if 3 * mended.count("\ufffd") < len(re.findall(r"[^\x00-\x7f\ufffd]", mended[:_SAMPLE_BYTES])):
        notes.warn(Message("The text holds bytes that are not valid UTF-8."), settled_by="encoding")
        return mended
    if _is_chinese(data):
        return data.decode("gb18030")
    guess = _other_code_page(data)
    if guess == "cp1252":
        return data.decode(guess, errors="replace")
    notes.warn(
        Message("The text's encoding is not stated and was taken to be %(encoding)s.", encoding=guess),
        settled_by="encoding",
    )
    return data.decode(guess, errors="replace")


def decode_field(data: bytes, notes: Notes) -> str:
    """A short text inside a binary file, which is never a reason to refuse the file."""
    field = data.split(b"\0")[0]
    try:
        return decode(field, notes).strip()
    except FormatError:
        return field.decode("latin-1").strip()


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise FormatError("There is no text encoding named %(encoding)s.", encoding=encoding) from None
    except ValueError:
        raise FormatError(
            "The text is not valid %(encoding)s: the file is damaged or in another encoding.",
            encoding=encoding,
        ) from None


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) <= max(even, odd) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_chinese(data: bytes) -> bool:
    """Western text can be valid GBK by chance (µV, ÇÃO), but then as rare or lone characters."""
    try:
        text = data.decode("gb18030")[:_SAMPLE_BYTES]
    except UnicodeDecodeError:
        return False
    high = re.findall(rb"[\x80-\xff]", data[:_SAMPLE_BYTES])
    if len(high) >= 8 and min(high) >= b"\xc0" and sum(byte >= b"\xe0" for byte in high) > 0.7 * len(high):
        return False  # Cyrillic words of even length
    letters = "".join(re.findall(r"[^\x00-\x7f]", text))
    inside_words = len(re.findall(r"(?<=[A-Za-z])[\u4e00-\u9fff](?=[A-Za-z])", text))
    common = len(letters.encode("gb2312", errors="ignore")) // 2
    # Only GB18030 puts a digit after a high byte twice running; it is how that encoding writes µ.
    four_byte = sum(len(letter.encode("gb18030")) == 4 for letter in letters)
    return common + four_byte - inside_words >= 0.6 * len(letters)


def _other_code_page(data: bytes) -> str:
    sample = data[:_SAMPLE_BYTES]
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xff]){2}|(?:[\xa1-\xff][\x40-\x7e]){3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Rows of digits say nothing about a code page and would drown the few words that do.
    words = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(words, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
