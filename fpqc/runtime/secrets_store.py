"""Secrets that are made on first start and kept in files, outside the database."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


def make_private_folder(path: Path) -> None:
    """Also one that was made beforehand, unless it is another account's."""
    path.mkdir(parents=True, exist_ok=True, mode=0o700)
    if path.stat().st_mode & 0o077:
        with suppress(OSError):
            path.chmod(0o700)


def read_or_create(path: Path, make: Callable[[], bytes]) -> bytes:
    """Processes that start together all end with the same secret, and none sees half of one."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        handle, draft = tempfile.mkstemp(dir=path.parent)
        with os.fdopen(handle, "wb") as file:
            file.write(make())
            file.flush()
            os.fsync(handle)
        # Both fail if another process was first. Some Windows drives have no links.
        publish = os.rename if os.name == "nt" else os.link
        with suppress(FileExistsError):
            publish(draft, path)
        Path(draft).unlink(missing_ok=True)
    return path.read_bytes()
