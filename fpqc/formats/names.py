"""Text as people type it: when two spellings are one name, and how wide it prints."""

import unicodedata

_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "。": "."})


def plain(text: str) -> str:
    """Full-width letters and digits, odd spaces and minus signs, as ASCII."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)


def name_key(compound: str) -> str:
    """Without case, width or extra spaces. Punctuation stays: (+)-catechin is not (-)-catechin."""
    return " ".join(plain(compound).casefold().split())


def label_key(label: str) -> str:
    """Without case, width or any space: "Peak 1" is "peak1"."""
    return "".join(unicodedata.normalize("NFKC", label).casefold().split())


def printed_width(text: str) -> int:
    """A Chinese character takes two places."""
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
