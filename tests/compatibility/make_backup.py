"""Adds this release's backup to `backups/`: python -m tests.compatibility.make_backup"""

import os
import tempfile
from pathlib import Path

import django

from fpqc import __version__
from tests.servers import installation


def main():
    target = Path(__file__).resolve().with_name("backups") / f"{__version__}.zip"
    assert not target.exists(), "a released backup is never replaced"
    with (
        tempfile.TemporaryDirectory() as folder,
        installation(Path(folder), DATABASE_URL=None, REDIS_URL=None) as site,
    ):
        site.run("migrate", check=True)
        os.environ.clear()
        os.environ.update(site.environment, DJANGO_SETTINGS_MODULE="fpqc.settings")
        django.setup()
        from analyses.services import jobs
        from tests.lab import Lab

        lab = Lab(site.data_dir)
        lab.version = lab.approved("Simulated herb 模拟药材")
        lab.release(lab.batch("批-1"))
        lab.reject(lab.batch("批-2", strength=0.5), "Half strength")
        jobs.run_waiting()
        site.run("backup", target, check=True)


if __name__ == "__main__":
    main()
