"""Users' text, made fit for any file."""

import re

# What XML forbids, and what no font draws. A file name in the wrong code page brings lone surrogates.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def writable(text: str) -> str:
    """Shows each character that a file cannot hold as U+FFFD, so that nothing vanishes unseen."""
    return _UNWRITABLE.sub("\ufffd", text)
