"""The log: one file for all processes of a computer, with no secret in it."""

import logging
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from fpqc.runtime.file_locks import locked

_SLASH = r"(?:/|%(?:25)*2F)"
_SECRETS = re.compile(
    "|".join(
        [
            # One-time links, also inside `?next=`; then their tokens in a link that was mangled.
            rf"(first-start{_SLASH}|password{_SLASH}\d+{_SLASH})[^\s'\"]+",
            r"([/-])[0-9a-f]{32,}",
            r"(://[^\s:/@]*:)\S+(?=@)",
            r"((?:password|token|secret|sessionid)=|bearer )[^\s&;]+",
            r"(pbkdf2_sha256\$)\S+",
        ]
    ),
    re.IGNORECASE,
)
# Hiding a shorter one wherever it occurs would spoil ordinary words, and so give it away.
_SHORTEST_KNOWN_SECRET = 9


class DiscreetFormatter(logging.Formatter):
    """Works on the finished text, so tracebacks and the lines of libraries are covered too."""

    def __init__(self, known_secrets: Iterable[str] = ()) -> None:
        super().__init__("%(asctime)s %(levelname)s [%(process)d] %(name)s: %(message)s")
        self._known = [secret for secret in known_secrets if len(secret) >= _SHORTEST_KNOWN_SECRET]

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        for secret in self._known:
            text = text.replace(secret, "***")
        text = _SECRETS.sub(lambda found: f"{found[found.lastindex or 0]}***", text)
        # Indented, so that no file name or lot number can pose as a line of the log.
        return "\n  ".join(text.splitlines())


class SharedFileHandler(logging.Handler):
    """Opens the file for each line, under a lock, since Windows cannot rename a file that is open."""

    def __init__(self, path: Path, most_bytes: int = 10 * 2**20, kept_files: int = 10) -> None:
        super().__init__()
        self.path, self.most_bytes, self.kept_files = path, most_bytes, kept_files

    def emit(self, record: logging.LogRecord) -> None:
        try:
            line = f"{self.format(record)}\n"
            self.path.parent.mkdir(exist_ok=True)
            with locked(self.path.with_suffix(".lock")):
                with self.path.open("a", encoding="utf-8", errors="backslashreplace") as file:
                    file.write(line)
                if self.path.stat().st_size >= self.most_bytes:
                    self._rotate()
        except Exception:
            self.handleError(record)

    def _rotate(self) -> None:
        with suppress(PermissionError):  # a viewer holds the file; the next line tries again
            self.path.rename(self.path.with_stem(f"{self.path.stem}-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}"))
            for old in sorted(self.path.parent.glob(f"{self.path.stem}-*"))[: -self.kept_files]:
                old.unlink()


# Python reports a line that it could not write, as on a full disk, with its raw arguments.
logging.raiseExceptions = False
