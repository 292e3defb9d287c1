"""One spelling for data that is hashed, the same on every database and in every release."""

import hashlib
import json
from typing import Any


def canonical_json(data: Any) -> str:
    return json.dumps(data, sort_keys=True, separators=(",", ":"), ensure_ascii=False, allow_nan=False)


def digest_of(data: Any) -> str:
    """SHA-256 of bytes as they are, and of anything else as canonical JSON."""
    content = data if isinstance(data, bytes | memoryview) else canonical_json(data).encode()
    return hashlib.sha256(content).hexdigest()
