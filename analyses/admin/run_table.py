"""A page onto which files are dropped, and which shows what was read from each before anything is confirmed."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin import charts
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.services import runs
from fpqc.audit.admin.pages import FormPage, cause_of
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.formats.limits import MAX_FILE_BYTES
from fpqc.messages import InputError

QUESTIONS: dict[str, tuple[Any, list[tuple[str, Any]]]] = {
    "time_unit": (_("Time is in"), [("min", _("minutes")), ("s", _("seconds"))]),
    "date_order": (_("Dates are"), [("dmy", _("day first")), ("mdy", _("month first"))]),
    "decimal_mark": (_("The decimal mark is"), [(".", _("a point")), (",", _("a comma"))]),
    "encoding": (
        _("The text is in"),
        [("gb18030", "GBK / GB18030"), ("cp1252", "Windows-1252"), ("big5", "Big5"), ("cp932", "Shift JIS")],
    ),
}


class RunRow(forms.Form):
    """One file's row. Subclasses add what the user says about it."""

    run = forms.ModelChoiceField(Run.objects.all(), widget=forms.HiddenInput)
    leave_out = forms.BooleanField(label=_("Leave out"), required=False)

    def __init__(self, *args: Any, version: MethodVersion | None, **options: Any) -> None:
        super().__init__(*args, **options)
        self.version = version

    def columns(self) -> list[forms.BoundField]:
        return [*(field for field in self.visible_fields() if field.name != "leave_out"), self["leave_out"]]


class RunTablePage(FormPage):
    """Files are kept as runs the moment they arrive, so a refused form never loses an upload."""

    template_name = "analyses/run_table.html"
    roles = (Role.ANALYST,)
    row_form: ClassVar[type[RunRow]]

    def version(self) -> MethodVersion | None:
        raise NotImplementedError

    def suggest(self, new_runs: Sequence[Run]) -> list[dict[str, Any]]:
        """The first values of the rows of these runs, each with its run's id as `run`."""
        raise NotImplementedError

    def confirm(self, form: Any, rows: list[Any]) -> Any:
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        ids = [int(pk) for pk in request.GET.getlist("run") if pk.isdecimal() and len(pk) < 18]
        self.rows = self._formset(
            initial=self.suggest(_in_order(Run.objects.filter(pk__in=ids, voided=False)))
        )
        return super().get(request, *args, **kwargs)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.rows = self._formset(data=request.POST)
        answered = self._answer_questions()
        if "confirm" in request.POST and not request.FILES and not answered:
            return super().post(request, *args, **kwargs)
        upload = runs.upload_files(self.user, _uploaded(request))
        typed = [{field.name: field.value() for field in row} for row in self.rows]
        known = {str(row["run"]) for row in typed}
        new_runs = _in_order({run for run in upload.runs if str(run.pk) not in known})
        self.rows = self._formset(initial=self._completed(typed) + self.suggest(new_runs))
        as_typed = {field.name: field.value() for field in self.get_form()}
        form = self.get_form_class()(initial=as_typed)
        return self.render_to_response(self.get_context_data(form=form, refused=upload.refused))

    def perform(self, form: Any) -> Any:
        kept = [row for row in self.rows if not row["leave_out"].value()]
        if not kept:
            raise Refusal(gettext("Add at least one file."))
        # A list, so that every row shows its errors at once.
        if not all([row.is_valid() for row in kept]):  # noqa: C419
            raise Refusal(gettext("Correct the rows that are marked."))
        return self.confirm(form, kept)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(rows=self.rows, table=list(self._table()), **extra)

    def _formset(self, **options: Any) -> Any:
        formset = forms.formset_factory(self.row_form, extra=0, max_num=2000)
        return formset(prefix="row", form_kwargs={"version": self.version()}, **options)

    def _runs(self, ids: Sequence[Any]) -> dict[str, Run]:
        numbers = [pk for pk in map(str, ids) if pk.isdecimal() and len(pk) < 18]
        return {str(run.pk): run for run in Run.objects.filter(pk__in=numbers)}

    def _completed(self, typed: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Fills in what is still empty, since the method may have been chosen after the files."""
        by_id = self._runs([row["run"] for row in typed])
        suggested = {str(row["run"]): row for row in self.suggest(list(by_id.values()))}
        return [
            suggested[str(row["run"])]
            | {name: value for name, value in row.items() if value not in (None, "")}
            for row in typed
            if str(row["run"]) in suggested
        ]

    def _answer_questions(self) -> bool:
        """Whether any file was read afresh. The user must see that before confirming."""
        answered = False
        for run in self._runs([row["run"].value() for row in self.rows]).values():
            answers = {
                question: answer
                for question in run.questions
                if (answer := self.request.POST.get(f"{question}-{run.pk}", ""))
                in dict(QUESTIONS[question][1])
            }
            if answers:
                answered = True
                try:
                    runs.answer_questions(self.user, run, answers)
                except (InputError, Refusal) as error:
                    messages.error(self.request, f"{run}: {cause_of(error)}")
        return answered

    def _table(self) -> Iterator[dict[str, Any]]:
        by_id, version = self._runs([row["run"].value() for row in self.rows]), self.version()
        for row in self.rows:
            if run := by_id.get(str(row["run"].value())):
                preview = runs.preview(run, version.channel if version else "") if run.format else None
                yield {
                    "form": row,
                    "run": run,
                    "preview": preview,
                    "outline": preview and preview.outline and charts.outline(preview.outline),
                    "questions": [] if run.lock_reason() else [(q, *QUESTIONS[q]) for q in run.questions],
                    "used_in": run.injections.filter(voided=False, sequence__voided=False).first(),
                }


def _uploaded(request: HttpRequest) -> Iterator[tuple[str, bytes]]:
    # One byte past the limit is enough for the reader to refuse the file by its size.
    for file in request.FILES.getlist("files"):
        yield file.name or "", file.read(MAX_FILE_BYTES + 1)


def _in_order(unordered: Any) -> list[Any]:
    """As they were acquired if all files say when, and otherwise as they arrived."""
    arrived = sorted(unordered, key=lambda run: run.pk)
    return (
        sorted(arrived, key=lambda run: run.acquired_at)
        if all(run.acquired_at for run in arrived)
        else arrived
    )
