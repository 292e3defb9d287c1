"""A page that edits all of one kind of a record's parts as a table."""

from typing import Any, ClassVar

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from fpqc.audit import editing, history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.web.base.forms import ReasonField, without_voided
from fpqc.web.base.pages import ActionPage, R


class PartsForm(forms.Form):
    reason = ReasonField(required=False, help_text=_("Needed when you change or remove a saved row."))
    seen = forms.CharField(widget=forms.HiddenInput)


class PartsPage(ActionPage[R]):
    """`row_form` is a model form of a voidable record, which `link` ties to this page's record."""

    template_name = "audit/parts.html"
    roles = (Role.ANALYST,)
    form_class: type[forms.BaseForm] = PartsForm
    row_form: ClassVar[type[forms.ModelForm]]
    link: ClassVar[str]
    empty_rows: ClassVar[int] = 3

    @classmethod
    def is_offered(cls, record: R, user: User) -> bool:
        return not record.lock_reason() and not getattr(record, "voided", False)

    def parts(self) -> QuerySet[Any]:
        return self.row_form._meta.model._default_manager.filter(voided=False, **{self.link: self.record})

    def suggested_rows(self) -> list[dict[str, Any]]:
        """New rows to show filled in. They are saved only with the page."""
        return []

    def prepare_row(self, row: forms.ModelForm) -> None:
        """A place to narrow a row's choices to this record's."""

    def load(self) -> None:
        super().load()
        posted = self.request.POST if self.request.method == "POST" else None
        suggested = [] if posted else self.suggested_rows()
        formset = forms.modelformset_factory(
            self.row_form._meta.model, self.row_form, extra=len(suggested) + self.empty_rows, can_delete=True
        )
        self.rows = formset(posted, queryset=self.parts(), initial=suggested, prefix="row")
        self.empty_row = self.rows.empty_form
        for row in (*self.rows, self.empty_row):
            setattr(row.instance, self.link, self.record)
            for field in row.fields.values():
                without_voided(field)
            self.prepare_row(row)

    def get_initial(self) -> dict[str, Any]:
        return {"seen": history.stamp(*self.parts())}

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(rows=self.rows, empty_row=self.empty_rows and self.empty_row, **extra)

    def perform(self, form: Any) -> Any:
        with history.writing():
            history.refuse_if_stale(form.cleaned_data["seen"], *self.parts())
            if not self.rows.is_valid():
                raise Refusal(_("Correct the rows that are marked."))
            removed = self.rows.deleted_forms
            saved = [row for row in self.rows.initial_forms if row not in removed]
            editing.edit_parts(
                self.user,
                added=[
                    row.instance for row in self.rows.extra_forms if row.has_changed() and row not in removed
                ],
                amended=[(row.instance, _typed_values(row)) for row in saved],
                voided=[row.instance for row in removed if row.instance.pk],
                reason=form.cleaned_data["reason"],
            )
        return self.record


def _typed_values(row: forms.ModelForm) -> dict[str, Any]:
    return {name: getattr(row.instance, name) for name in row._meta.fields or ()}
