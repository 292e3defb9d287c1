"""Progress for a job that reads one snapshot of the database."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import DatabaseError, connection

from analyses.services.jobs import queue as jobs

logger = logging.getLogger(__name__)

_RELAY_EVERY_SECONDS = 1


@contextmanager
def relayed(progress: jobs.Progress) -> Iterator[jobs.Progress]:
    """Reports from a second connection, since the first holds a snapshot that cannot write."""
    latest: list[tuple[int, int]] = [(0, 0)]
    ended = threading.Event()

    def note(done: int, steps: int) -> None:
        latest[0] = (done, steps)

    def relay() -> None:
        reported = latest[0]
        while not ended.wait(_RELAY_EVERY_SECONDS):
            if latest[0] != reported:  # or a job that hangs would look alive
                reported = latest[0]
                try:
                    progress(*reported)
                except DatabaseError:
                    logger.warning("Could not report a job's progress")
                    connection.close()
        connection.close()

    thread = threading.Thread(target=relay, name="job-progress", daemon=True)
    if not connection.in_atomic_block:  # whose locks the second connection would wait for
        thread.start()
    try:
        yield note
    finally:
        ended.set()
        if thread.is_alive():
            thread.join()
