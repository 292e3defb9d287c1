"""The addresses under /api/v1/. The documentation alone opens without a token: it holds no record."""

from importlib.resources import files

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path, re_path
from django.views.decorators.csrf import csrf_exempt
from ninja.errors import AuthenticationError

from analyses.api.app import PersonalToken, api, refusal

_ASSETS = {"swagger-ui-bundle.js": "text/javascript", "swagger-ui.css": "text/css"}


def documentation(request: HttpRequest) -> HttpResponse:
    """Swagger UI, and its files from django-ninja's package, whose own page would fetch them from the internet."""
    name = request.GET.get("asset", "")
    if name not in _ASSETS:
        return render(request, "analyses/oversight/api_documentation.html")
    content = files("ninja").joinpath(f"static/ninja/{name}").read_bytes()
    return HttpResponse(
        content, f"{_ASSETS[name]}; charset=utf-8", headers={"Cache-Control": "max-age=86400"}
    )


@csrf_exempt
def no_such_address(request: HttpRequest) -> HttpResponse:
    return refusal(request, Http404() if PersonalToken()(request) else AuthenticationError())


app_name = "api"
urlpatterns = [
    path("docs", documentation, name="documentation"),
    path("", no_such_address),
    *api.urls[0],
    re_path("", no_such_address),
]
