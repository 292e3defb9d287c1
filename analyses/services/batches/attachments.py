"""Photographs and PDFs. A file is stored the moment it arrives, so that a refused form does not lose it."""

from dataclasses import dataclass
from functools import partial

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_noop

from analyses.calculation import pictures
from analyses.models.batches import Batch
from analyses.models.runs import RawFile
from analyses.models.typed_results import Attachment
from analyses.services.runs.isolated_read import call_isolated
from analyses.services.runs.upload import REFUSE, storable, store_once
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.messages import InputError
from fpqc.translation import translate

ATTACH = Action("attachment.attach", gettext_noop("Attached a file"))


@dataclass(frozen=True)
class StoredFile:
    """Known to be a photograph or a PDF. Any number of lots may have it attached."""

    sha256: str
    file_name: str
    media_type: str

    @classmethod
    def of(cls, attachment: Attachment) -> "StoredFile":
        return cls(attachment.sha256, attachment.file_name, attachment.media_type)


def store_file(user: User, uploaded: UploadedFile) -> StoredFile:
    actor, name = authorise(user, Role.ANALYST), storable(uploaded.name or "")[-500:]
    try:
        pictures.check_size(uploaded.size or 0)
        data = uploaded.read()
        reading = partial(pictures.media_type_of, data)
        media_type = call_isolated(reading, repr(name), settings.FPQC_JOB_SILENCE_SECONDS)
    except InputError as error:
        history.note(actor, REFUSE, file=name, cause=error.message.to_json())
        raise Refusal(f"{name}: {translate(error.message)}") from None
    raw_file = RawFile.of(data)
    with history.writing():
        store_once(actor, raw_file)
    return StoredFile(raw_file.sha256, name, str(media_type))


@history.writing()
def attach(user: User, batch: Batch, file: StoredFile) -> tuple[Attachment, bool]:
    """The attachment, and whether it is new. A lot has the same bytes only once."""
    actor = authorise(user, Role.ANALYST)
    if known := batch.attachments.filter(sha256=file.sha256).first():
        return known, False
    history.refuse_voided(batch)
    raw_file = RawFile.objects.only("sha256").get(sha256=file.sha256)
    return history.create(actor, ATTACH, Attachment(batch=batch, raw_file=raw_file, **vars(file))), True
