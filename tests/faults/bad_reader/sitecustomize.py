"""With this folder on PYTHONPATH, the reader of the job processes goes wrong on files with certain names."""

import itertools
import os
import signal
import sys
import time
from pathlib import Path

if "job_process" in " ".join(sys.orig_argv):
    # Before any job, because the tests allow a far shorter silence than a real site does.
    import pybaselines  # noqa: F401
    import scipy.signal  # noqa: F401

    from fpqc import formats

    gate, read = Path(os.environ["FPQC_DATA_DIR"]) / "gate", formats.read

    def read_badly(data, name, *options):
        if name.startswith("crash") and not gate.with_name("mended").exists():
            os.kill(os.getpid(), signal.SIGKILL)
        if name.startswith("hang"):
            sum(itertools.repeat(0))  # in compiled code, which never lets another thread run
        while gate.exists():
            gate.with_name("held").touch()
            time.sleep(0.05)
        return read(data, name, *options)

    formats.read = read_badly
