"""Calling functions in child processes, which are kept from call to call.

A thread can be neither stopped nor kept from crashing its neighbours, and threads are all that the web server,
or any worker on Windows, has. This way a call that hangs or crashes takes only itself down.
"""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")

_RESULT = b"fpqc: the result's length is "


class Crash(Exception):
    """The process died, or was ended for taking too long. The text has its last words."""


class ProcessPool:
    """As many as there are calls at one time. `preamble` is Python that each of them runs first."""

    def __init__(self, preamble: str = "") -> None:
        self._program = f"{preamble}\nfrom {__name__} import _serve\n_serve()"
        self._idle: list[subprocess.Popen[bytes]] = []

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """All three, the result too, travel as pickles. Whatever the function raises is a `Crash`."""
        process, last_words = self._take(), b""
        assert process.stdin
        assert process.stdout
        with suppress(OSError):  # it died this very moment
            pickle.dump((function, arguments), process.stdin)
            process.stdin.flush()
        for line in process.stdout:
            if _RESULT in line:
                length = int(line.partition(_RESULT)[2])
                if len(result := process.stdout.read(length)) == length:
                    self._idle.append(process)
                    return pickle.loads(result)
            last_words = (last_words + line)[-20_000:]
        process.communicate()
        raise Crash(f"status {process.returncode}\n{last_words.decode(errors='replace')}")

    def _take(self) -> subprocess.Popen[bytes]:
        with suppress(IndexError):
            while (process := self._idle.pop()).poll() is not None:
                process.communicate()
            return process
        return subprocess.Popen(
            [sys.executable, "-P", "-c", self._program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        )


def end_after(seconds: float) -> None:
    """For a called function: ends its process, unless it returns or says this again in time."""
    if seconds <= 0:
        os._exit(1)
    # It runs outside the interpreter, so it also ends a loop in compiled code, and says where that was.
    faulthandler.dump_traceback_later(seconds, exit=True, file=sys.stdout)


def _serve() -> None:
    """The other side. It ends when its parent has gone, once the call in hand is finished."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.enable(sys.stdout)
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        while True:
            _answer(*pickle.load(sys.stdin.buffer))
    os._exit(0)  # without a last flush into the broken pipe


def _answer(function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    try:
        result = pickle.dumps(function(*arguments))
    except BaseException:  # a panic in Rust is no Exception
        traceback.print_exc(file=sys.stdout)
        sys.exit(1)
    faulthandler.cancel_dump_traceback_later()
    sys.stdout.flush()
    sys.stdout.buffer.writelines([b"%s%d\n" % (_RESULT, len(result)), result])
    sys.stdout.buffer.flush()
