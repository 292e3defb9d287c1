"""A scratch site for the benchmarks, with Django set up in this process."""

import os
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import django

from tests.support.servers import installation


@contextmanager
def scratch_site(*needed):
    if missing := [name for name in needed if not os.environ.get(name)]:
        sys.exit(
            f"Set {' and '.join(missing)}. A scratch database is made on that server, and dropped afterwards."
        )
    with (
        tempfile.TemporaryDirectory() as folder,
        installation(Path(folder), DJANGO_SETTINGS_MODULE=None) as site,
    ):
        site.run("migrate", check=True)
        os.environ.update(
            site.environment, DJANGO_SETTINGS_MODULE="fpqc.settings", FPQC_ALLOWED_HOSTS="testserver"
        )
        django.setup()
        yield site
