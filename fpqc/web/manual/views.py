"""The manual holds no record, and is needed before the first account exists, so it opens without a login."""

from django.contrib import admin
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import get_language
from django.views.decorators.http import require_safe

from fpqc.web.manual import pages


@require_safe
def show_page(request: HttpRequest, name: str = pages.INDEX) -> HttpResponse:
    if name not in pages.names():
        raise Http404
    page = pages.page(name, get_language())
    context = {"title": page.title, "page": page, "is_index": name == pages.INDEX}
    return render(request, "manual/page.html", admin.site.each_context(request) | context)


@require_safe
def show_image(_request: HttpRequest, name: str) -> FileResponse:
    images = {path.name: path for path in (pages.FOLDER / "images").glob("*.png")}
    if name not in images:
        raise Http404
    return FileResponse(images[name].open("rb"))
