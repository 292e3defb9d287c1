"""An attachment's page, and its bytes, which a browser never gets to run."""

from pathlib import PurePosixPath
from typing import Any

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation import gettext_lazy as _

from analyses.calculation import pictures
from analyses.models.typed_results import Attachment
from analyses.models.verdict_status import typed_with_status
from fpqc.audit.models import User
from fpqc.web.base.downloads import download
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import RecordPage, page_of, panel
from fpqc.web.site import Section

_SMALL_PX, _LARGE_PX = 640, 2400


@admin.register(Attachment)
class AttachmentAdmin(RecordAdmin):
    menu = (Section.TESTING, 32)
    editor = None
    detail_fields = ("batch", "media_type", "sha256")
    list_display = ["file_name", "batch", "media_type"]
    list_select_related = ["batch__product"]
    list_filter = ["batch__product"]
    search_fields = ["file_name", "batch__lot_number", "=sha256"]


@page_of(Attachment, "download")
class DownloadPage(RecordPage[Attachment]):
    title = _("Download the file")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return file_of(self.record)


@page_of(Attachment, "preview")
class PreviewPage(RecordPage[Attachment]):
    """Only pixels that were encoded here are shown inside the site."""

    has_button = False

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not self.record.is_picture:
            raise Http404
        longest_px = _LARGE_PX if "large" in request.GET else _SMALL_PX
        picture = pictures.as_jpeg(self.record.raw_file.content(), longest_px)
        return _inert(HttpResponse(picture), "image/jpeg")


@panel("analyses/typed_results/attachment.html")
def picture_and_use(attachment: Attachment, user: User) -> dict[str, Any]:
    results = typed_with_status(attachment.batch.typed_results.all())
    same = Attachment.objects.filter(sha256=attachment.sha256).exclude(batch=attachment.batch_id)
    return {
        "attachment": attachment,
        "results": [result for result in results if attachment.pk in result.attachments],
        "other_lots": list(dict.fromkeys(one.batch for one in same.select_related("batch__product"))),
    }


def file_of(attachment: Attachment) -> HttpResponseBase:
    """The bytes as they came. The name's ending is the content's, or a saved "plate.html" would open as a page."""
    name, endings = attachment.file_name, pictures.ENDINGS[attachment.media_type]
    if PurePosixPath(name).suffix.lower() not in endings:
        name += endings[0]
    return _inert(download(name, attachment.raw_file.content()), attachment.media_type)


def _inert(response: HttpResponseBase, media_type: str) -> HttpResponseBase:
    response["Content-Type"] = media_type
    response["X-Content-Type-Options"] = "nosniff"
    response["Content-Security-Policy"] = "sandbox; default-src 'none'; style-src 'unsafe-inline'"
    return response
