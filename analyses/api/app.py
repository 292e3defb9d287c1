"""The API as a whole: who may ask, how it refuses, and its OpenAPI document."""

from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.multipartparser import MultiPartParserError
from django.utils import translation
from django.utils.translation import gettext as _
from ninja import NinjaAPI
from ninja.errors import HttpError, ValidationError
from ninja.security import HttpBearer

from analyses.api import schemas, typed_results
from fpqc.audit import tokens
from fpqc.audit.errors import Conflict, Refusal
from fpqc.audit.models import User
from fpqc.messages import InputError
from fpqc.web.base.pages import cause_of
from fpqc.web.oversized_requests import limit_passed

_CODES = {
    400: "malformed",
    401: "unauthenticated",
    403: "forbidden",
    404: "not_found",
    409: "conflict",
    422: "refused",
}


class PersonalToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        return tokens.owner_of(token.strip())


class Api(NinjaAPI):
    def get_openapi_schema(self, **options: Any) -> Any:
        with translation.override(None):
            document = super().get_openapi_schema(**options)
            document["components"]["schemas"] |= schemas.components()
        return document


api = Api(
    title="fpqc",
    version="1",
    description=(
        "Reads the laboratory's records, registers batches, and submits sequences and typed results. Make a token "
        "on the page “API tokens”. Links are ids, typed quantities are strings, times are UTC, and sentences "
        "follow `Accept-Language`. Nothing can be signed here."
    ),
    urls_namespace="api",
    auth=PersonalToken(),
    docs_url=None,
)
api.add_router("", typed_results.router)  # the last module that adds to it


def error(status: int, detail: str) -> HttpResponse:
    response = JsonResponse({"code": _CODES[status], "detail": detail}, status=status)
    if status == 401:
        response["WWW-Authenticate"] = "Bearer"
    return response


def refusal(request: HttpRequest, cause: Any) -> HttpResponse:
    if isinstance(cause, Refusal | InputError):
        # In reading, the only refusal is of a raw file that was altered.
        return error(409 if isinstance(cause, Conflict) or request.method == "GET" else 422, cause_of(cause))
    if isinstance(cause, ValidationError):
        faults = (f"{'.'.join(map(str, fault['loc'][1:]))}: {fault['msg']}." for fault in cause.errors)
        return error(422, " ".join(faults))
    if isinstance(cause, Http404):
        return error(404, _("There is no such record or address."))
    if limit := limit_passed(cause.__cause__ or cause):
        return error(400, limit)
    status = getattr(cause, "status_code", 400)
    return error(
        status, _("Send a valid token as “Authorization: Bearer …”.") if status == 401 else str(cause)
    )


for _kind in (
    Refusal,
    InputError,
    ValidationError,
    Http404,
    HttpError,
    MultiPartParserError,
    SuspiciousOperation,
):
    api.add_exception_handler(_kind, refusal)
