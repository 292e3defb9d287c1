"""The site's Ed25519 key, and the public keys that it trusts.

Both live in the key folder, so access to the database alone cannot forge a seal.
"""

from contextlib import suppress
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import CONSOLE
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, Signature
from fpqc.audit.seals import has_fingerprint, is_public_key, key_fingerprint, public_hex
from fpqc.messages import InputError
from fpqc.runtime.secrets_store import read_or_create

REPLACE = Action("key.replace", gettext_noop("Replaced the site key"))
TRUST = Action("key.trust", gettext_noop("Trusted an earlier site key"))


def site_key() -> Ed25519PrivateKey:
    """Made on the first start alone. Once any key has existed, only `replace_key` makes another."""
    if not key_path().exists() and not trusted_keys() and not Signature.objects.exists():
        read_or_create(key_path(), _new_key_pem)
    key = current_key()
    if key is None:
        raise Refusal(
            _(
                "The site key is missing or damaged, so nothing can be signed. "
                "The operator must put site-key.pem back, or run “fpqc key --replace”."
            )
        )
    with suppress(OSError):  # the folder may be mounted read-only
        trust(public_hex(key))
    return key


def current_key() -> Ed25519PrivateKey | None:
    try:
        key = serialization.load_pem_private_key(key_path().read_bytes(), password=None)
    except (OSError, ValueError, TypeError, UnsupportedAlgorithm):
        return None
    return key if isinstance(key, Ed25519PrivateKey) else None


def key_path() -> Path:
    return settings.FPQC_KEY_DIR / "site-key.pem"


def trusted_keys() -> set[str]:
    """The public halves of the present key and of all earlier ones. Never makes a key."""
    files = (settings.FPQC_KEY_DIR / "trusted").glob("*.pub")
    kept = {path.read_text("ascii", errors="ignore").strip() for path in files}
    key = current_key()
    return set(filter(is_public_key, kept)) | ({public_hex(key)} if key else set())


def keys_in_signatures() -> set[str]:
    return set(Signature.objects.order_by().values_list("public_key", flat=True).distinct())


def trust(public_key: str) -> None:
    path = settings.FPQC_KEY_DIR / "trusted" / f"{key_fingerprint(public_key)}.pub"
    read_or_create(path, lambda: f"{public_key}\n".encode())


@history.writing()
def trust_again(fingerprint: str, reason: str) -> None:
    """For a key folder that was lost. The fingerprint must come from outside the database."""
    _require(reason)
    named = [key for key in keys_in_signatures() if has_fingerprint(key, fingerprint)]
    if not named:
        raise InputError("No signature was sealed by the key %(fingerprint)s.", fingerprint=fingerprint)
    history.note(CONSOLE, TRUST, reason=reason, key=key_fingerprint(named[0]))
    trust(named[0])


@history.writing()
def replace_key(reason: str) -> None:
    """The old key stays trusted, so that its signatures still verify."""
    _require(reason)
    if old := current_key():
        trust(public_hex(old))
    key = Ed25519PrivateKey.generate()
    history.note(CONSOLE, REPLACE, reason=reason, key=key_fingerprint(public_hex(key)))
    draft = key_path().with_suffix(".new")
    draft.unlink(missing_ok=True)
    read_or_create(draft, lambda: _pem(key))
    trust(public_hex(key))
    draft.replace(key_path())


@history.writing()
def note_if_exchanged(key: Ed25519PrivateKey) -> bool:
    """Records a key that came into the folder by other means than `replace_key`."""
    last_used = Signature.objects.values_list("public_key", flat=True).last()
    last_noted = Entry.objects.filter(action=REPLACE.code).values_list("new", flat=True).first()
    fingerprint = key_fingerprint(public_hex(key))
    if last_used in (None, public_hex(key)) or last_noted == {"key": fingerprint}:
        return False
    history.note(CONSOLE, REPLACE, reason="Found in the key folder at start", key=fingerprint)
    return True


def _require(reason: str) -> None:
    if not reason.strip():
        raise InputError("Give the reason, with --reason.")


def _new_key_pem() -> bytes:
    return _pem(Ed25519PrivateKey.generate())


def _pem(key: Ed25519PrivateKey) -> bytes:
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
