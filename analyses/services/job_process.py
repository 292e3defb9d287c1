"""Each slot of a worker runs its jobs in a process of its own, which it keeps from job to job.

A thread can be neither stopped nor kept from crashing its neighbours, and threads are all that the embedded
server, or any worker on Windows, has. This way a job that hangs or crashes takes only itself down.
"""

import faulthandler
import logging
import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from contextlib import suppress
from functools import partial

from django.conf import settings
from django.db import close_old_connections

from analyses.discovery import import_modules
from analyses.services import jobs

logger = logging.getLogger(__name__)

_PROGRAM = f"import django; django.setup(); from {__name__} import work; work()"
_FINISHED = b"fpqc: the job has ended"
_slot = threading.local()


def run_apart(job_id: int) -> None:
    process = getattr(_slot, "process", None)
    if process is None or process.poll() is not None:
        process = _slot.process = _start()
    assert process.stdin
    assert process.stdout
    claim, last_words = uuid.uuid4().hex, b""
    with suppress(OSError):  # it died this very moment
        process.stdin.write(f"{job_id} {claim}\n".encode())
        process.stdin.flush()
    for line in process.stdout:
        if _FINISHED in line:
            return
        last_words = (last_words + line)[-20_000:]
    process.communicate()
    logger.error(
        "The process of job %s ended with status %s\n%s",
        job_id,
        process.returncode,
        last_words.decode(errors="replace"),
    )
    jobs.abandon(job_id, claim)


def work() -> None:
    """The other side. It ends when its worker has gone, once the job in hand is finished."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.enable(sys.stdout)
    import_modules("analyses.services")  # each declares its own kinds of job
    for line in sys.stdin:
        job_id, claim = line.split()
        wind_up = partial(_wind_up_watchdog, time.monotonic() + settings.CELERY_TASK_TIME_LIMIT)
        wind_up()
        try:
            close_old_connections()
            jobs.run(int(job_id), claim, wind_up)
        except Exception:
            logger.exception("Job %s could not be run, and will be found again", job_id)
        close_old_connections()
        faulthandler.cancel_dump_traceback_later()
        with suppress(OSError):
            os.write(sys.stdout.fileno(), _FINISHED + b"\n")


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
    )


def _wind_up_watchdog(deadline: float) -> None:
    seconds = min(settings.FPQC_JOB_SILENCE_SECONDS, deadline - time.monotonic())
    if seconds <= 0:
        os._exit(1)
    # It runs outside the interpreter, so it also ends a loop in compiled code, and says where that was.
    faulthandler.dump_traceback_later(seconds, exit=True, file=sys.stdout)
