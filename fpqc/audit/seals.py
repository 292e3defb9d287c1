"""Ed25519 seals, which anyone can check with the public key alone."""

import hashlib
import re

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from fpqc.messages import InputError

_FINGERPRINT_DIGITS = 32


def public_hex(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def is_public_key(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch("[0-9a-f]{64}", text) is not None


def key_fingerprint(public_key: str) -> str:
    """Short enough to be written down and compared by eye."""
    digits = hashlib.sha256(public_key.encode()).hexdigest()[:_FINGERPRINT_DIGITS]
    return "-".join(re.findall("....", digits))


def has_fingerprint(public_key: str, typed: str) -> bool:
    """`typed` is a fingerprint, or the public key in full."""
    digits = typed_digits(typed, _FINGERPRINT_DIGITS)
    return digits in (public_key, key_fingerprint(public_key).replace("-", ""))


def typed_digits(typed: str, fewest: int) -> str:
    """A hash as someone copied it from paper: in either case, and in groups or not."""
    digits = re.sub(r"[\s:-]", "", typed).lower()
    if not re.fullmatch(f"[0-9a-f]{{{fewest},64}}", digits):
        raise InputError(
            "“%(text)s” should be %(fewest)d to 64 of the characters 0-9 and a-f.", text=typed, fewest=fewest
        )
    return digits


def seal_holds(public_key: str, seal: str, content: bytes) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(bytes.fromhex(seal), content)
    except (InvalidSignature, ValueError, TypeError):
        return False
    return True
