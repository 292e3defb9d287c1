#!/usr/bin/env python3
"""Installs fpqc's pinned packages into .venv, and runs one job.

python3 run.py demo     the site, on a demo laboratory
python3 run.py serve    the site, on your own records
python3 run.py test     the test suite; with --quick, without its browser, fault and other slow tests
python3 run.py wheels   fetches the packages into wheels/, to install from on a computer with no internet
python3 run.py help     the other commands, such as backup and verify

Further arguments go to the job. Needs only Python 3.11 or later.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV, WHEELS = ROOT / ".venv", ROOT / "wheels"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(requirements: str) -> None:
    pins = b"".join(path.read_bytes() for path in sorted(ROOT.glob("requirements*.txt")))
    wanted, stamp = hashlib.sha256(pins).hexdigest(), VENV / f"installed-{requirements}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv; this takes a few minutes, once.", file=sys.stderr, flush=True)
    if not PYTHON.with_name("pip.exe" if os.name == "nt" else "pip").exists():
        venv.create(VENV, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if WHEELS.is_dir() and requirements == "requirements.txt":
        pip += ["--no-index", "--find-links", str(WHEELS)]
    if subprocess.call([*pip, "--requirement", str(ROOT / requirements)], stdout=sys.stderr):
        sys.exit("The installation failed; pip's messages are above.")
    stamp.write_text(wanted)


def fetch_wheels(*options: str) -> int:
    """For this system and this Python. `options` go to pip, such as further packages."""
    with tempfile.TemporaryDirectory() as scratch:  # some systems' Python has no pip outside a venv
        venv.create(scratch, with_pip=True)
        pip = [
            str(Path(scratch) / PYTHON.relative_to(VENV)),
            "-m",
            "pip",
            "wheel",
            "--disable-pip-version-check",
        ]
        return subprocess.call(
            [*pip, "--wheel-dir", str(WHEELS), "--requirement", str(ROOT / "requirements.txt"), *options]
        )


def main(job: str = "", *arguments: str) -> int:
    if job in ("", "-h", "--help"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("fpqc needs Python 3.11 or later.")
    if job == "wheels":
        return fetch_wheels(*arguments)
    install("requirements-dev.txt" if job == "test" else "requirements.txt")
    if job == "test":
        # One worker more than there are cores, since the tests with real processes often wait.
        workers = f"--numprocesses={min((os.cpu_count() or 1) + 1, 6)}"
        spread = (workers, "--dist=loadfile", "--no-loadscope-reorder")
        return subprocess.call([str(PYTHON), "-m", "pytest", *spread, *arguments], cwd=ROOT)
    command = [str(PYTHON), str(ROOT / "manage.py"), job, *arguments]
    if os.name != "nt":
        os.execv(command[0], command)  # so that a signal to this process reaches the site
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
