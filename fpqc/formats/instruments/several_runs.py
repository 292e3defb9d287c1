"""Cuts a text export that holds run after run into the exports of each, with their bytes unchanged."""

import codecs
import re
from itertools import pairwise

from fpqc.formats import size_limits

_CHINESE_TITLES = "标题|表头|文件头|页眉"
# What each data system's export begins with.
_BEGINNINGS = (
    rf'(?:"\[|\[)(?:Header|{_CHINESE_TITLES})\]',  # LabSolutions; a search for `"?` is far slower
    r'"?(?:File ?[Pp]ath|URL|文件路径)"?[\t,;][^\r\n]{0,1000}[\r\n]+"?(?:Channel|通道)',  # Chromeleon
    r"Version:[^\r\n]{0,50}[\r\n]+Maxchannels:",  # EZChrom
    r'"={20,200}"[\r\n]+"Software Version:',  # TotalChrom
    r" {0,40}┌(?:─|┬){1,200}┐ {0,200}[\r\n]+ {0,40}│ ?(?:Sample [Nn]ame|样品名称)",  # OpenLab
)
_EMPOWER = re.compile(rb'"(?:SampleName|Channel|Sample Set Name|Date Acquired)"')
_TOP_BYTES = 4000


def split_runs(data: bytes) -> list[bytes]:
    """The file itself unless its own beginning comes again at the start of a line."""
    for mark, encoding in ((codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be")):
        if data.startswith(mark):
            try:
                parts = split_runs(data.decode(encoding).encode())
            except UnicodeError:
                return [data]
            texts = (part.decode().removeprefix("\ufeff") for part in parts)
            return [mark + text.encode(encoding) for text in texts] if len(parts) > 1 else [data]
    if b"\0" in data[:_TOP_BYTES]:
        return [data]
    for beginning in _beginnings(data):
        if re.search(beginning, data[:_TOP_BYTES]):
            starts = [at for found in re.finditer(beginning, data) if (at := _line_start(data, found)) >= 0]
            if len(starts) > 1:
                size_limits.check_entries(len(starts))
                return [data[start:stop] for start, stop in pairwise([0, *starts[1:], len(data)])]
    return [data]


def _beginnings(data: bytes) -> list[bytes]:
    # GBK may write a character's second byte as one that means something in a pattern.
    patterns = [
        re.sub(r"[^\x00-\x7f]", lambda letter: _escaped(letter[0], encoding), beginning).encode()  # noqa: B023
        for beginning in _BEGINNINGS
        for encoding in ("utf-8", "gbk")
    ]
    # Empower's fields are those that the user ticked, so the first of them marks each run.
    first = re.match(rb'"[^"\r\n]{1,50}"\t', data.removeprefix(codecs.BOM_UTF8))
    if first and _EMPOWER.search(data[:_TOP_BYTES]):
        patterns.append(re.escape(first[0]))
    return patterns


def _escaped(letter: str, encoding: str) -> str:
    return "".join(f"\\x{byte:02x}" for byte in letter.encode(encoding))


def _line_start(data: bytes, found: re.Match[bytes]) -> int:
    """Where the match's line begins, or -1 if more than a byte-order mark stands before it."""
    at = found.start()
    if data.endswith(codecs.BOM_UTF8, 0, at):
        at -= len(codecs.BOM_UTF8)
    return at if at == 0 or data[at - 1] in b"\r\n" else -1
