"""One spelling for data that is hashed, the same on every database and in every release."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any

FIRST_PREVIOUS_HASH = "0" * 64

_spell = json.JSONEncoder(sort_keys=True, separators=(",", ":"), ensure_ascii=False, allow_nan=False).encode
_NUMBER_AS_KEY = re.compile(r'"-?\d[\d.]*":')


def canonical_json(data: Any) -> str:
    text = _spell(data)
    # Numbers as keys come back from storage as text, which sorts in another order.
    return _spell(json.loads(text)) if _NUMBER_AS_KEY.search(text) else text


def digest_of(data: Any) -> str:
    """SHA-256 of bytes as they are, and of anything else as canonical JSON."""
    content = data if isinstance(data, bytes | memoryview) else canonical_json(data).encode()
    return hashlib.sha256(content).hexdigest()


def entry_hash(facts: Sequence[Any], old: str, new: str, labels: str, reason: str) -> str:
    """The digest of the list `[*facts, old, new, labels, reason]`.

    `old`, `new` and `labels` come as the canonical JSON that is stored, so that checking need not parse them.
    """
    text = f"{_spell(facts)[:-1]},{old},{new},{labels},{_spell(reason)}]"
    return hashlib.sha256(text.encode()).hexdigest()
