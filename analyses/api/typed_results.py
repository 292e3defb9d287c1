"""What a program may write of a lot's typed results, and their attachments."""

from datetime import date
from typing import Annotated, Any, Self

from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import File, Form, Path, UploadedFile
from pydantic import Field, model_validator

from analyses.admin.typed_results.attachments import file_of
from analyses.api.reading import FILE, Id, router
from analyses.api.writing import Body, Line, StrictId, analyst_of, linked, made_once, stored
from analyses.models.base.identity import identity_of
from analyses.models.batches import Batch
from analyses.models.laboratory import Instrument
from analyses.models.specifications import MOST_DETERMINATIONS, SpecificationItem
from analyses.models.typed_results import Attachment, TypedResult
from analyses.services.batches import attachments
from analyses.services.batches.open_tests import obstacles_to_entry
from analyses.services.batches.submitted_results import MOST_READINGS, read_cells, submit_result
from analyses.services.batches.typed_results import Typed
from analyses.services.verdicts.item_standing import specification_of
from fpqc.audit.errors import Refusal, refuse_any

__all__ = ["router"]

Text = Annotated[str, Field(pattern=r"^[^\x00]*$")]
# Text, because a JSON number loses the last digit of 2.0000. It is read as on the page, so it may have a unit.
Reading = Annotated[Line, Field(max_length=60, examples=["2.0000"])]
Determination = dict[Line, Reading | Annotated[list[Reading], Field(max_length=MOST_READINGS)]]


class NewTypedResult(Body):
    batch: StrictId
    item: StrictId | Line = Field(description="An id in /specification-items, or the item's name.")
    test: int = Field(
        1, ge=1, le=9999, description="A further test, or a planned retest, has the next number."
    )
    corrects: StrictId | None = Field(None, description="In place of `test`: the result that was mistyped.")
    reason: Text = Field("", max_length=2000, description="For a correction, or an unplanned further test.")
    value: Reading | None = Field(
        None, description="A single number, or a contract laboratory's; or `<0.05`."
    )
    readings: list[Determination] = Field(
        [],
        max_length=MOST_DETERMINATIONS,
        description="For each determination, each measurement by its name. A constant weight is a list, in order.",
    )
    conforms: bool | None = Field(None, strict=True, description="For a text.")
    text: Text = Field("", max_length=2000, description="What was observed; beside a number, a remark.")
    text_english: Text = Field("", max_length=4000)
    tested_on: date | None = Field(None, description="Today, or in a correction the day that the test had.")
    balance: StrictId | None = Field(None, description="One of /instruments that `is_balance`.")
    contract_laboratory: Line = Field("", max_length=200)
    attachments: list[StrictId] = Field([], max_length=100, description="Ids in /attachments, of this batch.")

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if self.value is not None and self.readings:
            raise ValueError("give either value or readings")
        if self.corrects and "test" in self.model_fields_set:
            raise ValueError("give either test or corrects")
        return self


@router.post(
    "/typed-results",
    operation_id="submit_typed_result",
    url_name="list_typed_results",
    tags=["typed-results"],
    openapi_extra=made_once("TypedResult"),
)
def submit_typed_result(request: Any, result: NewTypedResult) -> JsonResponse:
    """The same test or correction again gives the stored result; with other values, a conflict.

    A correction gives the whole result again, with its attachments.
    """
    user, batch = analyst_of(request), linked(Batch, "batch", result.batch)
    item = _item_of(batch, result.item)
    if item.kind == item.Kind.TEXT and (result.readings or result.value is not None):
        raise Refusal(_("%(item)s is a text, and takes no number.") % {"item": item})
    if item.kind != item.Kind.TEXT and result.conforms is not None:
        raise Refusal(_("%(item)s is judged by its limits, so it takes no judgement.") % {"item": item})
    given = result.readings if result.value is None else [{item.name: result.value}]
    cells = [{name: [t] if isinstance(t, str) else t for name, t in one.items()} for one in given]
    typed = Typed(
        **read_cells(item, cells),
        **result.model_dump(include={"text", "text_english", "conforms", "tested_on", "contract_laboratory"}),
        balance=linked(Instrument, "balance", result.balance) if result.balance else None,
        attachments=[linked(Attachment, "attachments", pk) for pk in result.attachments],
    )
    corrects = linked(TypedResult, "corrects", result.corrects) if result.corrects else None
    return stored(
        *submit_result(user, batch, item, typed, result.reason, test=result.test, corrects=corrects)
    )


@router.post(
    "/attachments",
    operation_id="attach_file",
    url_name="list_attachments",
    tags=["attachments"],
    openapi_extra=made_once("Attachment"),
)
def attach_file(request: Any, batch: Form[Id], file: File[UploadedFile]) -> JsonResponse:
    """A photograph or a PDF, for a typed result to name. The same bytes again give the batch's stored attachment."""
    user, lot = analyst_of(request), linked(Batch, "batch", batch)
    return stored(*attachments.attach(user, lot, attachments.store_file(user, file)))


@router.get(
    "/attachments/{id}/file", operation_id="download_attachment", tags=["attachments"], openapi_extra=FILE
)
def download_attachment(request: HttpRequest, id: Path[Id]) -> HttpResponseBase:
    response = file_of(get_object_or_404(Attachment, pk=id))
    response["Content-Type"] = "application/octet-stream"  # as every file of the API; the record has its type
    return response


def _item_of(batch: Batch, named: int | str) -> SpecificationItem:
    if isinstance(named, int):
        return linked(SpecificationItem, "item", named)
    specification = specification_of(batch)[0]
    for item in specification.listed_items() if specification else ():
        if item.key == identity_of(named):
            return item
    refuse_any(obstacles_to_entry(batch))
    raise Refusal(_("%(item)s is not a typed test of %(batch)s.") % {"item": named, "batch": batch})
