"""The number of the rules by which a record was read or calculated."""

from typing import Any

from django.core.validators import MaxValueValidator
from django.db import models

from fpqc.versions import Versions


def version_field(label: Any, versions: Versions[Any]) -> Any:
    """Rows from before the field have version 1, and services set the newest.

    The validator makes each new version a migration, and a database with an unknown migration stops an older release.
    """
    newest = MaxValueValidator(versions.newest)
    return models.PositiveSmallIntegerField(label, default=1, editable=False, validators=[newest])
