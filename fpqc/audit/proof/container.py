"""The zip that archives and backups share: files, and a manifest that holds the digest of each."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from fpqc import __version__
from fpqc.audit.seals import public_hex, seal_holds
from fpqc.messages import InputError, Message

ARCHIVE, BACKUP = "fpqc archive", "fpqc backup"
FORMAT_VERSION = 1
MANIFEST, SEAL = "manifest.json", "seal.json"

_BLOCK_BYTES = 1 << 20
_LARGEST_DOCUMENT_BYTES = 256 << 20
# All that zipfile and json raise on damaged bytes, and what a manifest of the wrong shape raises later.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OverflowError),
    *(ValueError, LookupError, TypeError, AttributeError),
)


class Writer:
    def __init__(self, file: IO[bytes]) -> None:
        self._zip = zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        self._digests: dict[str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._zip.close()

    def add(self, name: str, content: bytes) -> None:
        self._zip.writestr(name, content)
        self._digests[name] = hashlib.sha256(content).hexdigest()

    def stream(self, name: str, blocks: Iterable[bytes]) -> None:
        digest = hashlib.sha256()
        with self._zip.open(name, "w", force_zip64=True) as member:
            for block in blocks:
                member.write(block)
                digest.update(block)
        self._digests[name] = digest.hexdigest()

    def finish(self, kind: str, facts: dict[str, Any], key: Ed25519PrivateKey | None = None) -> None:
        manifest = {"format": kind, "format_version": FORMAT_VERSION, "fpqc_version": __version__, **facts}
        content = readable_json({**manifest, "files": self._digests})
        self._zip.writestr(MANIFEST, content)
        if key:
            self._zip.writestr(
                SEAL, readable_json({"public_key": public_hex(key), "seal": key.sign(content).hex()})
            )


class Reader:
    def __init__(self, opened: zipfile.ZipFile) -> None:
        self._zip = opened
        self.manifest: dict[str, Any] = self.document(MANIFEST)

    def document(self, name: str) -> Any:
        if self._zip.getinfo(name).file_size > _LARGEST_DOCUMENT_BYTES:
            raise ValueError(f"{name} is too large")
        return json.loads(self._zip.read(name))

    def lines(self, name: str) -> Iterator[Any]:
        with self._zip.open(name) as member:
            yield from map(json.loads, member)

    def sealing_key(self) -> str | None:
        """The public key whose seal on the manifest holds."""
        seal = self.document(SEAL) if SEAL in self._zip.namelist() else {"public_key": "", "seal": ""}
        return (
            seal["public_key"]
            if seal_holds(seal["public_key"], seal["seal"], self._zip.read(MANIFEST))
            else None
        )

    def file_faults(self) -> Iterator[Message]:
        listed, met = self.manifest["files"], set()
        for member in self._zip.infolist():
            name = member.filename
            if name in met or not (name in listed or name in (MANIFEST, SEAL) or member.is_dir()):
                yield Message("The file %(name)s was added.", name=name)
            elif name in listed and self._digest(member) != listed[name]:
                yield Message("The file %(name)s is altered or damaged.", name=name)
            met.add(name)
        for name in sorted(listed.keys() - met):
            yield Message("The file %(name)s is missing.", name=name)

    def _digest(self, member: zipfile.ZipInfo) -> str | None:
        digest = hashlib.sha256()
        try:
            with self._zip.open(member) as content:
                for block in iter(partial(content.read, _BLOCK_BYTES), b""):
                    digest.update(block)
        except (*_DAMAGE, OSError):
            return None
        return digest.hexdigest()


@contextmanager
def opened(file: IO[bytes], name: str | Path) -> Iterator[Reader]:
    """Damage that shows while the file is read becomes an `InputError` that names it."""
    try:
        try:
            zipped = zipfile.ZipFile(file)
            reader = Reader(zipped) if MANIFEST in zipped.namelist() else None
        except OSError as error:  # a damaged offset leads before the start of the file
            raise zipfile.BadZipFile(error.strerror) from None
        if reader is None or reader.manifest.get("format") not in (ARCHIVE, BACKUP):
            raise InputError("%(file)s is not an archive or a backup of fpqc.", file=str(name))
        if reader.manifest["format_version"] > FORMAT_VERSION:
            raise made_by_later_release(name)
        yield reader
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            "%(file)s is damaged, cut off, or not made by fpqc (%(cause)s).", file=str(name), cause=str(error)
        ) from error


def made_by_later_release(name: str | Path) -> InputError:
    return InputError(
        "%(file)s was made by a later release of fpqc. Upgrade fpqc to read it.", file=str(name)
    )


def readable_json(data: Any) -> bytes:
    return json.dumps(data, ensure_ascii=False, indent=1, allow_nan=False).encode()
