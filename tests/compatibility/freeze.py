"""Freezes what this release gives, in `releases/VERSION/`: python -m tests.compatibility.freeze

Run it once, on the release's own commit. Nothing in `releases/` is ever replaced.
"""

import json
import lzma
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import django

from fpqc import __version__
from tests.compatibility import real_figures
from tests.compatibility.released import RELEASES
from tests.support.servers import installation


def main():
    target = RELEASES / __version__
    assert not target.exists(), "what a release gave is never replaced"
    with (
        tempfile.TemporaryDirectory() as folder,
        installation(
            Path(folder),
            DATABASE_URL=None,
            REDIS_URL=None,
            FPQC_TIME_ZONE="Asia/Shanghai",
            DJANGO_SETTINGS_MODULE=None,
        ) as site,
    ):
        frozen = Path(folder, "frozen")
        frozen.mkdir()
        site.run("migrate", check=True)
        os.environ.clear()
        os.environ.update(site.environment, DJANGO_SETTINGS_MODULE="fpqc.settings")
        django.setup()
        from tests.compatibility import every_record, stored_facts

        every_record.make(site.data_dir, frozen / "batch-archive.zip")
        report = json.loads(site.run("verify", "--recompute", "--json", check=True).stdout)
        facts = {"counts": report["counts"], **stored_facts.gather()}
        (frozen / "facts.json").write_text(json.dumps(facts, indent=1, ensure_ascii=False), "utf-8")
        site.run("backup", frozen / "backup.zip", check=True)
        with closing(sqlite3.connect(site.data_dir / "fpqc.sqlite3")) as database:
            database.execute("VACUUM INTO ?", [str(copy := Path(folder, "copy"))])
        (frozen / "fpqc.sqlite3.xz").write_bytes(lzma.compress(copy.read_bytes()))
        shutil.copytree(site.data_dir / "keys/trusted", frozen / "trusted")
        real_figures.write(frozen / "real-figures.jsonl.xz")
        shutil.copytree(frozen, target)


if __name__ == "__main__":
    main()
