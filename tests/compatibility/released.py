"""The records that earlier releases stored, put into a site as those releases left them."""

import json
import lzma
import shutil
from pathlib import Path

RELEASES = Path(__file__).resolve().with_name("releases")
# The newest versions of the reader and of the calculation in each release, and how many verdicts and references
# it holds whose inputs were corrected later. 0.1.0: an amended weight, two corrections by hand, both lots of a
# moved injection, and a voided sequence; and a reference that was made again. 0.2.0 has the same.
FROZEN = {
    "0.1.0": {"reader": 1, "calculation": 1, "superseded": {"verdicts": 6, "references": 1}},
    "0.2.0": {"reader": 2, "calculation": 2, "superseded": {"verdicts": 6, "references": 1}},
}

_LOAD_WITHOUT_UPGRADING = """
from pathlib import Path
from django.db import transaction
from fpqc.audit import triggers
from fpqc.audit.proof import container, restore
path = Path({path!r})
with path.open("rb") as file, container.opened(file, path) as reader, transaction.atomic():
    restore.load_tables(reader, path, lambda *_steps: None)
    triggers.install()
"""


def facts_of(release):
    return json.loads((RELEASES / release / "facts.json").read_text("utf-8"))


def put_in_place(site, release):
    frozen = RELEASES / release
    shutil.copytree(frozen / "trusted", site.data_dir / "keys/trusted")
    if site.environment.get("DATABASE_URL"):
        in_shell(site, _LOAD_WITHOUT_UPGRADING.format(path=str(frozen / "backup.zip")))
    else:
        (site.data_dir / "fpqc.sqlite3").write_bytes(
            lzma.decompress((frozen / "fpqc.sqlite3.xz").read_bytes())
        )


def in_shell(site, code):
    result = site.run("shell", "--verbosity=0", "--command", code)
    assert result.returncode == 0, result.stderr
    return result.stdout
