"""The site's Ed25519 key. It lives in the key folder, so access to the database alone cannot forge a seal."""

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from django.conf import settings

from fpqc.secrets_store import read_or_create


def site_key() -> Ed25519PrivateKey:
    pem = read_or_create(settings.FPQC_KEY_DIR / "site-key.pem", _new_key_pem)
    key = serialization.load_pem_private_key(pem, password=None)
    if not isinstance(key, Ed25519PrivateKey):
        raise TypeError("site-key.pem does not hold an Ed25519 key.")
    return key


def public_hex(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def trusted_keys() -> set[str]:
    return {public_hex(site_key())}


def seal_holds(public_key: str, seal: str, content: bytes) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(bytes.fromhex(seal), content)
    except (InvalidSignature, ValueError):
        return False
    return True


def _new_key_pem() -> bytes:
    return Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
