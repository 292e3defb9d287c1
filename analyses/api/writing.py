"""What a program may write: batches, runs and sequences. Signing stays with a person in the browser."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal, Self, TypeVar

from django.http import JsonResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import File, Path, UploadedFile
from ninja.errors import HttpError
from pydantic import BaseModel, ConfigDict, Field, model_validator

from analyses.api.reading import Id, router
from analyses.api.resources import as_json
from analyses.api.schemas import TEXT, answer, list_of, named, object_of, responses
from analyses.models.base.preparation import SAMPLE_FIELDS
from analyses.models.batches import Batch
from analyses.models.laboratory import Column, Instrument, Product
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.models.sequences import Injection, Sequence
from analyses.models.standards import StandardSolution
from analyses.services.runs import upload as runs
from analyses.services.sequences import editing as sequences
from analyses.services.sequences import idempotent_import, sample_names, shared_values
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Record, Role, User
from fpqc.translation import translate

R = TypeVar("R", bound=Record)
Line = Annotated[str, Field(pattern=r"^[^\x00-\x1f]*$")]
# Text, because a JSON number loses the last digit of 0.5000.
Digits = Annotated[str, Field(pattern=r"^[0-9]{1,9}(\.[0-9]{1,9})?$", examples=["0.5000"])]
StrictId = Annotated[Id, Field(strict=True)]


class Body(BaseModel):
    # A misspelt key must not let a default stand in for what was meant.
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)


class NewBatch(Body):
    product: StrictId
    lot_number: Line = Field(min_length=1, max_length=100)
    made_on: date | None = None
    origin: Line = Field("", max_length=200)
    strength: Line = Field("", max_length=100, description="It chooses among the product's specifications.")
    size: Line = Field("", max_length=100, examples=["500 kg"])
    supplier: Line = Field("", max_length=200)
    received_on: date | None = None
    sampled_on: date | None = None
    expires_on: date | None = None


class Answers(Body):
    """How to read a file that leaves `questions` open."""

    time_unit: Literal["min", "s"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    year_first: bool = False  # apart from date_order, whose choices were published
    empty_area: Literal["absent"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    encoding: Literal["gb18030", "cp1252", "big5", "cp932"] | None = None


class NewInjection(Body):
    """A quantity that is left out comes from the file, or else from the method. A weight is never assumed."""

    file: Line | None = Field(None, description="The name of a file of this request, or its path in a zip.")
    run: StrictId | None = Field(None, description="In place of `file`: a run that is stored already.")
    purpose: Injection.Purpose
    lot_number: Line = Field("", max_length=100, description="For a sample. A new lot is registered.")
    standard: StrictId | None = Field(None, description="An id in /standard-solutions.")
    preparation: int = Field(1, ge=1, le=99, description="Injections of the same solution share a number.")
    amount: Digits | None = Field(None, description="In the method version's `amount_unit`.")
    moisture_percent: Digits | None = Field(None, description="Once for a lot. Without it, the result waits.")
    final_volume_ml: Digits | None = None
    dilution: Digits | None = None
    injection_volume_ul: Digits | None = None
    tablet_mass_g: Digits | None = Field(None, description="For a content a tablet, from weighed powder.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.file is None) == (self.run is None):
            raise ValueError("give either file or run")
        if bool(self.lot_number) != (self.purpose == Injection.Purpose.SAMPLE):
            raise ValueError("a sample needs a lot_number, and no other injection has one")
        return self


class NewSequence(Body):
    submission_key: Line = Field(min_length=1, max_length=100, description="Yours to choose, such as a UUID.")
    version: StrictId = Field(description="An approved one of /method-versions.")
    instrument: StrictId
    column: StrictId
    injections: list[NewInjection] = Field(
        min_length=1, max_length=1000, description="In the order injected."
    )
    retest_reason: Line = Field(
        "", max_length=2000, description="Why a lot that has passed is tested again. Its reviewer reads it."
    )


def made_once(name: str) -> dict[str, Any]:
    answers = {200: answer("It was stored before.", named(name)), 201: answer("It is new.", named(name))}
    return responses(answers, 403, 409)


@router.post(
    "/batches",
    operation_id="register_batch",
    url_name="list_batches",
    tags=["batches"],
    openapi_extra=made_once("Batch"),
)
def register_batch(request: Any, batch: NewBatch) -> JsonResponse:
    """The same lot again gives the stored batch; with other particulars, a conflict."""
    user = analyst_of(request)
    new = Batch(**batch.model_dump(exclude={"product"}), product=linked(Product, "product", batch.product))
    return stored(*idempotent_import.register_batch(user, new))


@router.post(
    "/runs",
    operation_id="upload_runs",
    url_name="list_runs",
    tags=["runs"],
    openapi_extra=responses(
        {
            200: answer(
                "The runs that were read, and why the other files were not.",
                object_of(runs=list_of(named("Run")), refused=list_of(object_of(file=TEXT, cause=TEXT))),
            )
        },
        403,
    ),
)
def upload_runs(request: Any, files: File[list[UploadedFile]]) -> Any:
    """Puts exported files, or zips of them, in the inbox. The same file again gives the stored run."""
    upload = runs.upload_files(analyst_of(request), map(runs.content_of, files))
    return {
        "runs": [as_json(run) for run in upload.runs],
        "refused": [{"file": name, "cause": translate(cause)} for name, cause in upload.refused],
    }


@router.post(
    "/runs/{id}/answers",
    operation_id="answer_run_questions",
    tags=["runs"],
    openapi_extra=responses({200: answer("The run, read again.", named("Run"))}, 403, 404),
)
def answer_run_questions(request: Any, id: Path[Id], answers: Answers) -> Any:
    user, run = analyst_of(request), get_object_or_404(Run, pk=id)
    given = answers.model_dump(exclude_none=True)
    if given.pop("year_first"):
        given["date_order"] = "ymd"
    if new := {name: value for name, value in given.items() if run.read_options.get(name) != value}:
        runs.answer_questions(user, run, new)
    return as_json(run)


@router.post(
    "/sequences",
    operation_id="submit_sequence",
    url_name="list_sequences",
    tags=["sequences"],
    openapi_extra=made_once("Sequence"),
)
def submit_sequence(
    request: Any,
    sequence: NewSequence,
    files: File[list[UploadedFile]] = [],  # noqa: B006
) -> JsonResponse:
    """The part `sequence` is JSON. Workers then calculate: ask `/batches/{id}/standing` for the outcome.

    The same `submission_key` again gives the stored sequence; with other content, a conflict.
    Files are kept even if the sequence is refused, and those that no injection names wait in the inbox.
    """
    user = analyst_of(request)
    new = Sequence(
        submission_key=sequence.submission_key,
        retest_reason=sequence.retest_reason,
        version=linked(MethodVersion, "version", sequence.version),
        instrument=linked(Instrument, "instrument", sequence.instrument),
        column=linked(Column, "column", sequence.column),
    )
    upload = runs.upload_files(user, map(runs.content_of, files))
    wanted = {injection.file for injection in sequence.injections}
    refuse_any(f"{name}: {translate(cause)}" for name, cause in upload.refused if name in wanted)
    rows = [_row(new.version, injection, upload) for injection in sequence.injections]
    shared_values.share(rows, ["moisture_percent"])
    return stored(*idempotent_import.submit_sequence(user, new, rows, can_ask=False))


def _row(version: MethodVersion, given: NewInjection, upload: runs.Upload) -> sequences.Row:
    run = linked(Run, "run", given.run) if given.run else _uploaded_run(given.file, upload)
    weighing = sample_names.suggest_preparation(version, run)
    if given.purpose != Injection.Purpose.SAMPLE:
        weighing = {"injection_volume_ul": weighing["injection_volume_ul"]}
    weighing |= {name: Decimal(text) for name in SAMPLE_FIELDS if (text := getattr(given, name))}
    injection = Injection(
        run=run,
        purpose=given.purpose.value,
        standard=linked(StandardSolution, "standard", given.standard) if given.standard else None,
        preparation=given.preparation,
        **weighing,
    )
    return sequences.Row(injection, given.lot_number)


def _uploaded_run(name: str | None, upload: runs.Upload) -> Run:
    found = {run for run in upload.runs if run.file_name == name}
    if len(found) != 1:
        causes = (f"{refused}: {translate(cause)}" for refused, cause in upload.refused)
        missing = _("The request must hold exactly one file named %(file)s.") % {"file": name}
        raise Refusal(" ".join([missing, *causes]))
    return found.pop()


def analyst_of(request: Any) -> User:
    if not request.auth.has_role(Role.ANALYST):
        raise HttpError(403, _("This needs the role of %(role)s.") % {"role": Role.ANALYST.label})
    return request.auth


def linked(model: type[R], key: str, pk: int) -> R:
    record = model.objects.filter(pk=pk).first()
    if record is None:
        raise Refusal(_("%(key)s: no record has the id %(id)d.") % {"key": key, "id": pk})
    return record


def stored(record: Record, is_new: bool) -> JsonResponse:
    return JsonResponse(as_json(record), status=201 if is_new else 200)
