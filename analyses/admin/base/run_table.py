"""A page onto which files are dropped, and which shows what was read from each before anything is confirmed."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import PurePath
from typing import Any, ClassVar
from urllib.parse import parse_qsl, urlencode

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.upload_fields import QUESTIONS
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.services.runs import upload as runs
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.formats.size_limits import MAX_UNPACKED_BYTES
from fpqc.messages import InputError
from fpqc.web.base.pages import FormPage, cause_of


class RunRow(forms.Form):
    """One file's row. Subclasses add what the user says about it."""

    run = forms.ModelChoiceField(Run.objects.all(), widget=forms.HiddenInput)
    leave_out = forms.BooleanField(label=_("Leave out"), required=False)
    note = ""  # shown under the row

    def __init__(self, *args: Any, version: MethodVersion | None, **options: Any) -> None:
        super().__init__(*args, **options)
        self.version = version

    def columns(self) -> list[forms.BoundField]:
        return [*(field for field in self.visible_fields() if field.name != "leave_out"), self["leave_out"]]


class RunTablePage(FormPage):
    """Files are kept as runs the moment they arrive, so a refused form never loses an upload."""

    template_name = "analyses/base/run_table.html"
    roles = (Role.ANALYST,)
    row_form: ClassVar[type[RunRow]]
    # What each row was filled in with, which tells the user's entries from the page's own.
    suggested: dict[str, str]

    def version(self) -> MethodVersion | None:
        raise NotImplementedError

    def suggest(self, new_runs: Sequence[Run]) -> list[dict[str, Any]]:
        """The first values of the rows of these runs, each with its run's id as `run`."""
        raise NotImplementedError

    def confirm(self, form: Any, rows: list[Any]) -> Any:
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        named = in_order(run for run in self._runs(request.GET.getlist("run")).values() if not run.voided)
        self.notice(named)
        self._fill([], named)
        return super().get(request, *args, **kwargs)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.rows = self._formset(data=request.POST)
        self.suggested = {name: request.POST[name] for name in request.POST if name.startswith("suggested-")}
        answered = self._answer_questions()
        if "confirm" in request.POST and not request.FILES and not answered:
            return super().post(request, *args, **kwargs)
        upload = runs.upload_files(self.user, map(runs.content_of, request.FILES.getlist("files")))
        self.notice(upload.runs)
        typed = [{field.name: field.value() for field in row} for row in self.rows]
        self._fill(typed, in_order(set(upload.runs)))
        form = self.get_form_class()(initial=self.as_typed())
        # A folder may hold the API's description of its sequence, which is no run and no fault.
        refused = [(name, cause) for name, cause in upload.refused if PurePath(name).name != "sequence.json"]
        return self.render_to_response(self.get_context_data(form=form, refused=refused))

    def may_mend_peaks(self) -> bool:
        """Whether this page belongs to a draft that has named peaks."""
        draft = getattr(self, "record", None)
        return isinstance(draft, MethodVersion) and not draft.lock_reason() and draft.named_peaks.exists()

    def notice(self, new_runs: Sequence[Run]) -> None:
        """A place to learn from files that have just arrived."""

    def as_typed(self) -> dict[str, Any]:
        return {field.name: field.value() for field in self.get_form()}

    def perform(self, form: Any) -> Any:
        kept = [row for row in self.rows if not row["leave_out"].value()]
        if not kept:
            raise Refusal(gettext("Add at least one file."))
        # A list, so that every row shows its errors at once.
        if not all([row.is_valid() for row in kept]):  # noqa: C419
            raise Refusal(gettext("Correct the rows that are marked."))
        return self.confirm(form, kept)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(
            rows=self.rows, table=list(self._table()), most_bytes=MAX_UNPACKED_BYTES, **extra
        )

    def _formset(self, **options: Any) -> Any:
        formset = forms.formset_factory(self.row_form, extra=0, max_num=2000)
        return formset(prefix="row", form_kwargs={"version": self.version()}, **options)

    def _runs(self, ids: Sequence[Any]) -> dict[str, Run]:
        numbers = [pk for pk in map(str, ids) if pk.isdecimal() and len(pk) < 18]
        return {str(run.pk): run for run in Run.objects.filter(pk__in=numbers)}

    def _fill(self, typed: list[dict[str, Any]], new_runs: Sequence[Run]) -> None:
        """Suggests afresh every cell that the user has not changed, since the method may be another by now."""
        by_id = self._runs([row["run"] for row in typed])
        changed = {by_id[pk]: self._changed(row) for row in typed if (pk := str(row["run"])) in by_id}
        suggested = self.suggest(list(dict.fromkeys([*changed, *new_runs])))
        self.suggested = {f"suggested-{row['run']}": _encoded(row) for row in suggested}
        kept = {run.pk: cells for run, cells in changed.items()}
        self.rows = self._formset(initial=[row | kept.get(row["run"], {}) for row in suggested])

    def _changed(self, row: dict[str, Any]) -> dict[str, Any]:
        suggested = dict(parse_qsl(self.suggested.get(f"suggested-{row['run']}", "")))
        return {name: value for name, value in row.items() if value not in (None, "", suggested.get(name))}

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
                    "suggested": self.suggested.get(f"suggested-{run.pk}", ""),
                    "preview": preview,
                    "outline": preview and preview.outline and charts.outline(preview.outline),
                    "questions": [(q, *QUESTIONS[q]) for q in run.questions if not run.lock_reason()],
                    "used_in": run.injections.filter(voided=False, sequence__voided=False).first(),
                }


def _encoded(row: dict[str, Any]) -> str:
    return urlencode(
        {name: f"{v:f}" if isinstance(v, Decimal) else v for name, v in row.items() if v is not None}
    )


def in_order(unordered: Any) -> list[Any]:
    """As they were acquired if all files say when, and otherwise as they arrived."""
    arrived = sorted(unordered, key=lambda run: run.pk)
    return (
        sorted(arrived, key=lambda run: run.acquired_at)
        if all(run.acquired_at for run in arrived)
        else arrived
    )
