"""Adds what is newly public to `surface.txt`, and removes nothing: python -m tests.compatibility.pin"""

import os
import tempfile
from pathlib import Path

import django


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.compatibility.surface import facts

    pinned = Path(__file__).with_name("surface.txt")
    with tempfile.TemporaryDirectory() as folder:
        lines = facts(Path(folder)) | set(pinned.read_text("utf-8").splitlines())
    pinned.write_text("\n".join([*sorted(lines), ""]), "utf-8")


if __name__ == "__main__":
    main()
