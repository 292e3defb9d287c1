"""With this folder on PYTHONPATH, the reader of the child processes goes wrong on files with certain names."""

import itertools
import os
import signal
import sys
import time
from pathlib import Path

program = " ".join(sys.orig_argv)
if "fpqc.runtime.child_processes" in program and "django" not in program:
    from fpqc import formats

    read_first = formats.read

    def read_first_badly(data, name, *options):
        if name.startswith("first-crash"):
            os.kill(os.getpid(), signal.SIGSEGV)
        if name.startswith("first-hang"):
            sum(itertools.repeat(0))
        return read_first(data, name, *options)

    formats.read = read_first_badly
elif "fpqc.runtime.child_processes" in program:
    from fpqc import formats

    gate, read = Path(os.environ["FPQC_DATA_DIR"]) / "gate", formats.read

    def read_badly(data, name, *options, **named):
        if name.startswith("crash") and not gate.with_name("mended").exists():
            os.kill(os.getpid(), signal.SIGKILL)
        if name.startswith("hang"):
            sum(itertools.repeat(0))  # in compiled code, which never lets another thread run
        while gate.exists():
            gate.with_name("held").touch()
            time.sleep(0.05)
        return read(data, name, *options, **named)

    formats.read = read_badly
