"""What heads every certificate and report: the laboratory's name, address and logo, and how reports are numbered."""

from functools import partial
from typing import Any

from analyses.calculation import pictures
from analyses.models.laboratory import Laboratory
from analyses.services.runs.isolated_read import call_isolated
from fpqc.audit import editing, history
from fpqc.audit.actors import authorise
from fpqc.audit.models import Role, User
from fpqc.messages import InputError

MOST_LOGO_BYTES = 5 * 10**6
_LOGO_PX = 600  # over 400 dots an inch, as it is printed
_READING_SECONDS = 60


@history.writing()
def set_letterhead(user: User, name: str, address: str, reason: str = "", **more: Any) -> Laboratory:
    """There is one row. What is issued keeps the letterhead that it was made with.

    `more` may have `report_pattern`, `report_language`, and a `logo` from `logo_from`, or None to remove it.
    """
    actor, values = authorise(user, Role.ADMINISTRATOR), {"name": name, "address": address, **more}
    if laboratory := Laboratory.objects.first():
        return history.change(actor, editing.AMEND, laboratory, values, reason)
    return history.create(actor, editing.REGISTER, Laboratory(**values), reason)


def logo_from(data: bytes) -> bytes:
    """Only the pixels of the file are kept. Call it outside a transaction."""
    if len(data) > MOST_LOGO_BYTES:
        raise InputError("A logo can have at most %(most)d MB.", most=MOST_LOGO_BYTES // 10**6)
    if call_isolated(partial(pictures.media_type_of, data), "a logo", _READING_SECONDS) == pictures.PDF:
        raise InputError("A logo must be a picture, such as a PNG or JPEG file.")
    return pictures.as_jpeg(data, _LOGO_PX)
