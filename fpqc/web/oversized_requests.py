"""A request past the site's limits is told which limit, in our own words."""

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.template.loader import render_to_string
from django.utils.translation import gettext as _


def limit_passed(error: Exception) -> str | None:
    if isinstance(error, TooManyFilesSent):
        return _("More than %(most)d files were sent at once. Put them in a zip, or send them in parts.") % {
            "most": settings.DATA_UPLOAD_MAX_NUMBER_FILES
        }
    if isinstance(error, TooManyFieldsSent):
        return _("The form has more than %(most)d fields. Send it in parts.") % {
            "most": settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
        }
    if isinstance(error, RequestDataTooBig):
        return _("The text that was sent is longer than %(most).1f MB. Shorten it, or send it as a file.") % {
            "most": settings.DATA_UPLOAD_MAX_MEMORY_SIZE / 2**20
        }
    return None


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Without the request, whose form cannot be read."""
    cause = limit_passed(exception) or _("The address or the form that was sent cannot be read.")
    return HttpResponseBadRequest(render_to_string("500.html", {"refusal": cause}))
