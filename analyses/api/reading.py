"""Reading: a list and a single record for every resource, raw files, and where a batch stands."""

from typing import Annotated, Any, Literal

from django.db import models
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Path, Query, Router
from ninja.errors import HttpError
from pydantic import BaseModel, Field, create_model

from analyses.api.resources import Resource, as_json, resources
from analyses.api.schemas import INTEGER, TEXT, answer, list_of, named, object_of, responses
from analyses.models.batches import Batch
from analyses.models.certificates import Certificate
from analyses.models.results import Verdict
from analyses.models.runs import RawFile, Run
from analyses.models.typed_results import TypedResult
from analyses.services.batches.reports.handing_out import pdf_as_it_stands
from analyses.services.verdicts.batch_standing import standing_of
from analyses.services.verdicts.item_table import Row, RowState, item_table
from fpqc.translation import translate
from fpqc.web.base.downloads import download, raw_download

router = Router()
Id = Annotated[int, Field(ge=1, le=2**53)]
FILE = responses(
    {200: answer("The bytes as imported.", TEXT | {"format": "binary"}, "application/octet-stream")}, 404, 409
)
_PDF = responses({200: answer("The document.", TEXT | {"format": "binary"}, "application/pdf")}, 404)
_OR_NULL = {"type": ["integer", "null"]}
_ITEM = object_of(
    name=TEXT,
    item=_OR_NULL,
    method=_OR_NULL,
    state=TEXT | {"examples": RowState.values},
    waits_for={"type": ["string", "null"], "description": "A role."},
    typed_result=_OR_NULL,
    verdict=_OR_NULL,
    results=list_of(
        object_of(
            **dict.fromkeys(("label", "limit", "internal_limit", "result", "unit"), TEXT),
            passed={"type": ["boolean", "null"]},
        )
    ),
)


class Paging(BaseModel):
    """By id and not by offset, so that the last page is as quick as the first and new records shift nothing."""

    limit: int = Field(100, ge=1, le=500)
    order: Literal["oldest", "newest"] = "oldest"
    after: int | None = Field(None, ge=0, le=2**53, description="Start past this id, in the chosen order.")


@router.get(
    "/me",
    operation_id="get_me",
    summary="Read the account of the token's owner",
    tags=["accounts"],
    openapi_extra=responses({200: answer("The account.", named("Account"))}),
)
def get_me(request: Any) -> Any:
    return as_json(request.auth)


@router.get(
    "/batches/{id}/standing",
    operation_id="get_batch_standing",
    summary="Read where a batch stands",
    tags=["batches"],
    openapi_extra=responses(
        {
            200: answer(
                "The outcome, which is null while testing is not complete, and the verdicts that decide it.",
                object_of(
                    state=TEXT,
                    outcome={"type": ["string", "null"]},
                    grade={"type": ["integer", "null"]},
                    verdicts=list_of(named("Verdict")),
                    pending_sequences=list_of(INTEGER),
                    untested_methods=list_of(INTEGER),
                ),
            )
        },
        404,
    ),
)
def get_batch_standing(request: HttpRequest, id: Path[Id]) -> Any:
    """A pass is not a release: only the state `released` is."""
    batch = get_object_or_404(Batch, pk=id)
    standing = standing_of(batch)
    return {
        "state": batch.state,
        "outcome": standing.outcome,
        "grade": standing.grade,
        "verdicts": [as_json(verdict) for verdict in standing.shown],
        "pending_sequences": [sequence.pk for sequence in standing.pending],
        "untested_methods": [method.pk for method in standing.untested],
    }


@router.get(
    "/batches/{id}/items",
    operation_id="get_batch_items",
    summary="Read each item of a batch, with its limit and result",
    tags=["batches"],
    openapi_extra=responses(
        {
            200: answer(
                "The outcome as in the standing, and the items of the specification in the report's order.",
                object_of(
                    outcome={"type": ["string", "null"]},
                    specification=_OR_NULL,
                    lacks_specification={"type": "boolean"},
                    items=list_of(_ITEM),
                ),
            )
        },
        404,
    ),
)
def get_batch_items(request: HttpRequest, id: Path[Id]) -> Any:
    batch = get_object_or_404(Batch, pk=id)
    standing = standing_of(batch)
    return {
        "outcome": standing.outcome,
        "specification": standing.items.specification and standing.items.specification.pk,
        "lacks_specification": standing.items.lacks_specification,
        "items": [_row_as_json(row) for row in item_table(batch, standing)],
    }


def _row_as_json(row: Row) -> dict[str, Any]:
    return {
        "name": row.name,
        "item": row.item and row.item.pk,
        "method": row.method and row.method.pk,
        "state": row.state,
        "waits_for": row.waits_for,
        "typed_result": row.result.pk if isinstance(row.result, TypedResult) else None,
        "verdict": row.result.pk if isinstance(row.result, Verdict) else None,
        "results": [
            {
                "label": translate(line.label) if line.label else row.name,
                "result": line.result or (translate(line.remark) if line.remark else ""),
                **{name: getattr(line, name) for name in ("limit", "internal_limit", "unit", "passed")},
            }
            for line in row.lines
        ],
    }


@router.get("/runs/{id}/file", operation_id="download_run", tags=["runs"], openapi_extra=FILE)
def download_run(request: HttpRequest, id: Path[Id]) -> FileResponse:
    run = get_object_or_404(Run, pk=id)
    return raw_download(run.file_name, run.raw_file.content())


@router.get("/raw-files/{id}/file", operation_id="download_raw_file", tags=["raw-files"], openapi_extra=FILE)
def download_raw_file(request: HttpRequest, id: Path[Id]) -> FileResponse:
    raw_file = get_object_or_404(RawFile, pk=id)
    return raw_download(raw_file.sha256, raw_file.content())


@router.get(
    "/certificates/{id}/pdf",
    operation_id="download_certificate",
    summary="Download the report for the customer",
    tags=["certificates"],
    openapi_extra=_PDF,
)
def download_certificate(request: HttpRequest, id: Path[Id]) -> FileResponse:
    """It bears a stamp once it is superseded, or its lot is sent back, rejected or withdrawn."""
    return _document(get_object_or_404(Certificate, pk=id), "pdf", "")


@router.get(
    "/certificates/{id}/record",
    operation_id="download_test_record",
    summary="Download the test record behind a report",
    tags=["certificates"],
    openapi_extra=_PDF,
)
def download_test_record(request: HttpRequest, id: Path[Id]) -> FileResponse:
    return _document(get_object_or_404(Certificate, pk=id, review__isnull=False), "record_pdf", " record")


def _document(certificate: Certificate, field: str, suffix: str) -> FileResponse:
    pdf, stamp = pdf_as_it_stands(certificate, field)
    return download(f"{f'{stamp.prefix} ' if stamp else ''}{certificate}{suffix}.pdf", pdf)


def _serve(resource: Resource) -> None:
    filters: dict[str, Any] = {field.name: (_filter_type(field) | None, None) for field in resource.filters}
    query_model = create_model(f"{resource.name}Query", __base__=Paging, **filters)

    def list_records(request: HttpRequest, query: Any) -> Any:
        # A misspelt filter must not answer with another batch's result.
        if unknown := sorted(set(request.GET) - set(query_model.model_fields)):
            raise HttpError(422, f"{unknown[0]}: not one of {', '.join(query_model.model_fields)}.")
        return _page(request, resource, query, query.model_dump(include=set(filters), exclude_none=True))

    def get_record(request: HttpRequest, id: Path[Id]) -> Any:
        return resource.as_json(get_object_or_404(resource.whole(), pk=id))

    list_records.__annotations__["query"] = Annotated[query_model, Query(...)]
    page = object_of(items=list_of(named(resource.name)), next={"type": ["string", "null"]})
    router.get(
        resource.path,
        operation_id=f"list_{resource.plural}",
        url_name=f"list_{resource.plural}",
        summary=f"List {resource.plural.replace('_', ' ')}",
        tags=[resource.path[1:]],
        openapi_extra=responses({200: answer("One page, and the address of the next.", page)}),
    )(list_records)
    router.get(
        f"{resource.path}/{{id}}",
        operation_id=f"get_{resource.singular}",
        url_name=f"get_{resource.singular}",
        summary=f"Read one {resource.singular.replace('_', ' ')}",
        tags=[resource.path[1:]],
        openapi_extra=responses({200: answer("The whole record.", named(resource.name))}, 404),
    )(get_record)


def _filter_type(field: Any) -> Any:
    if field.is_relation or isinstance(field, models.IntegerField):
        return Id
    if field.choices:
        return Literal[tuple(value for value, _label in field.flatchoices)]
    return bool if isinstance(field, models.BooleanField) else Annotated[str, Field(max_length=500)]


def _page(request: HttpRequest, resource: Resource, paging: Paging, filters: dict[str, Any]) -> Any:
    order, beyond = ("pk", "pk__gt") if paging.order == "oldest" else ("-pk", "pk__lt")
    if paging.after is not None:
        filters[beyond] = paging.after
    records = list(resource.listed().filter(**filters).order_by(order)[: paging.limit + 1])
    following = None
    if len(records) > paging.limit:
        query = request.GET.copy()
        query["after"] = str(records[-2].pk)
        following = request.build_absolute_uri(f"?{query.urlencode()}")
    items = [resource.as_json(record, in_list=True) for record in records[: paging.limit]]
    return {"items": items, "next": following}


for _resource in resources().values():
    _serve(_resource)
