"""Other people's data, which stay outside the project."""

import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("FPQC_SHARED_DIR") or Path(__file__).resolve().parents[3] / "shared")


def shared(relative):
    """The path of a shared file or folder. Without it a test skips, but in CI it fails."""
    path = SHARED / relative
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"{relative} is not in the shared data folder (set FPQC_SHARED_DIR)")
    return path
