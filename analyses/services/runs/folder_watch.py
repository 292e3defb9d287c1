"""Watching a folder by looking at it again and again, since network shares announce no changes."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

from analyses.services.runs import inbox
from analyses.services.runs import upload as runs
from fpqc.formats.folders import exports_in, stamp_of
from fpqc.formats.unpacking import path_bytes
from fpqc.messages import InputError


class Watcher:
    """Only reads the folder. A file is whole once it has stood unchanged for `settle_seconds`, and opens."""

    def __init__(
        self, folder: Path, settle_seconds: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.folder, self.settle_seconds, self.clock = folder, settle_seconds, clock
        self.done: dict[str, str] | None = None
        # Each file's stamp, and since when by our own clock: that of a share may be hours off.
        self.waiting: dict[str, tuple[str, float]] = {}
        self.locked: dict[str, str] = {}  # why each will not open

    def look(self) -> Iterator[inbox.Arrival]:
        """Raises `OSError` or a database error while either is away. The next look goes on from there."""
        if self.done is None:
            self.done = inbox.stamps_in(str(self.folder))
        exports, earlier = exports_in(self.folder), self.waiting
        self.waiting, self.locked = {}, {}
        for path, listed_stamp in exports.items():
            if self.done.get(runs.storable(path)) == listed_stamp:
                continue
            stamp, since = self._stamp_now(path), self.clock()
            stood_still = path in earlier and earlier[path][0] == stamp
            self.waiting[path] = earlier[path] if stood_still else (stamp, since)
            if not (stamp and stood_still and since - earlier[path][1] >= self.settle_seconds):
                continue
            content = self._read(path)
            if content is not None and self._stamp_now(path) == stamp:
                arrival = inbox.receive(str(self.folder), path, listed_stamp, content)
                self.done[arrival.path] = listed_stamp
                del self.waiting[path]
                yield arrival

    def _read(self, path: str) -> bytes | InputError | None:
        try:
            return path_bytes(self.folder / path)
        except InputError as error:
            if not isinstance(error.__context__, OSError):
                return error
            # Windows opens no file that another program is still writing.
            self.locked[path] = str(error)
            return None

    def _stamp_now(self, path: str) -> str:
        try:
            return stamp_of(self.folder / path)
        except OSError:
            return ""
