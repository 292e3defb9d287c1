"""The admin class of every record: a page to read it, its history, and forms that go through services."""

from collections.abc import Mapping
from typing import Any, ClassVar, cast

from django import forms
from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import ChangeList
from django.core.exceptions import BadRequest, PermissionDenied
from django.db.models import DateField, Model
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.safestring import mark_safe
from django.utils.text import capfirst
from django.utils.translation import gettext, gettext_lazy

from fpqc.audit import editing, history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Record, Role, User, VoidableRecord
from fpqc.messages import InputError
from fpqc.web.base.forms import AmendmentForm, without_voided
from fpqc.web.base.list_export import export_list
from fpqc.web.base.list_filters import PeriodFilter
from fpqc.web.base.pages import PAGES, Page, RecordPage, cause_of
from fpqc.web.base.record_pages import DetailPage, HistoryPage, VoidPage
from fpqc.web.site import Section


class ReadOnlyAdmin(admin.ModelAdmin):
    """A list that every role may read."""

    menu: tuple[Section, int] | None = None
    fields: ClassVar[Any]
    fieldsets: ClassVar[Any]
    list_display: Any
    export_only: tuple[str, ...] = ()  # columns for which the screen has no room
    actions = None
    list_per_page = 50
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def pages(self) -> list[type[Page]]:
        return PAGES[self.model]

    def get_list_filter(self, request: HttpRequest) -> Any:
        """Every date that the list shows can be filtered by."""
        dates = {field.name for field in self.opts.fields if isinstance(field, DateField)}
        named = dict.fromkeys([*self.list_filter, *(name for name in self.list_display if name in dates)])
        return [(name, PeriodFilter) if name in dates else name for name in named]

    def get_urls(self) -> list[URLPattern]:
        own = [
            path(_route(page), self.admin_site.admin_view(page.as_view()), name=page.url_name())
            for page in self.pages()
        ]
        # The stock history and delete pages have no part here.
        stock = {pattern.name.rsplit("_")[-1]: pattern for pattern in super().get_urls() if pattern.name}
        return [*own, stock["changelist"], *self.form_urls(stock["add"], stock["change"])]

    def form_urls(self, add: URLPattern, change: URLPattern) -> list[URLPattern]:
        return []

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if "export" in request.GET:
            request.GET = asked = request.GET.copy()  # type: ignore[assignment]
            try:
                return export_list(self, request, asked.pop("export")[0])
            except IncorrectLookupParameters:
                raise BadRequest from None
        user = cast(User, request.user)
        offered = [
            page
            for page in self.pages()
            if page.has_button and not issubclass(page, RecordPage) and page.admits(user)
        ]
        title = capfirst(self.opts.verbose_name_plural)
        tools = [(page.title, page.url()) for page in offered]
        return super().changelist_view(request, {"title": title, "tools": tools, **(extra_context or {})})

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_active

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class _ListOfRecords(ChangeList):
    def url_for_result(self, result: Record) -> str:  # type: ignore[override]
        return result.get_absolute_url()


class RecordAdmin(ReadOnlyAdmin):
    """`editor` may add, amend and void through the stock forms; with None, only workflow pages write."""

    editor: Role | None = Role.ANALYST
    fixed_fields: tuple[str, ...] = ()  # given once, when the record is added
    detail_fields: tuple[str, ...] | None = None  # None shows every field that is not bulky
    can_add = True
    void_page: type[Page] = VoidPage

    def form_for(self, record: Any) -> type[forms.ModelForm]:
        """`record` is None when one is being added."""
        return self.form

    def add_record(self, user: User, form: Any) -> None:
        editing.register(user, form.instance)

    def amend_record(self, user: User, record: Any, values: Mapping[str, Any], reason: str) -> None:
        editing.amend(user, record, values, reason)

    def void_record(self, user: User, record: Any, reason: str) -> None:
        editing.void(user, record, reason)

    def applies(self, page: type[Page], record: Any) -> bool:
        """Whether the page has to do with this kind of record at all."""
        return True

    def pages(self) -> list[type[Page]]:
        standard: dict[str, type[Page]] = {"view": DetailPage, "history": HistoryPage}
        if self.editor and issubclass(self.model, VoidableRecord):
            standard["void"] = self.void_page
        mounted = [
            type(page.__name__, (page,), {"model": self.model, "slug": slug})
            for slug, page in standard.items()
        ]
        return [*super().pages(), *mounted]

    def form_urls(self, add: URLPattern, change: URLPattern) -> list[URLPattern]:
        if not (self.editor and self.has_form):
            return []
        return [add, change] if self.can_add else [change]

    @property
    def has_form(self) -> bool:
        return bool(self.fields or self.fieldsets)

    def is_editor(self, user: Any) -> bool:
        return self.editor is not None and isinstance(user, User) and user.has_role(self.editor)

    def is_amendable(self, record: Record) -> bool:
        editable_while_locked = any(
            getattr(self.opts.get_field(name), "editable", False) for name in record.open_fields
        )
        return not getattr(record, "voided", False) and (editable_while_locked or not record.lock_reason())

    def is_voidable(self, record: Any) -> bool:
        return not record.voided and not record.lock_reason()

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.has_form and self.can_add and self.is_editor(request.user)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_form and self.is_editor(request.user) and (obj is None or self.is_amendable(obj))

    def get_list_display(self, request: HttpRequest) -> Any:
        shown = list(super().get_list_display(request))
        return [*shown, _voided_badge] if issubclass(self.model, VoidableRecord) else shown

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return _ListOfRecords

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.is_relation:
            # Plain lists: the stock pop-ups would open forms outside the workflow.
            return without_voided(db_field.formfield())
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        if obj is None:
            return []
        if obj.lock_reason():
            return [field.name for field in self.opts.concrete_fields if field.name not in obj.open_fields]
        return list(self.fixed_fields)

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        fieldsets = list(self.fieldsets or [(None, {"fields": self.fields})])
        return fieldsets if obj is None else [*fieldsets, (gettext("Why"), {"fields": ["reason", "seen"]})]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        refusal = getattr(request, "fpqc_refusal", None)
        base: Any = self.form_for(obj)

        class Form(base):
            def clean(self) -> Any:
                if refusal:
                    raise forms.ValidationError(refusal)
                return super().clean()

        if obj is not None:
            Form.declared_fields = Form.declared_fields | AmendmentForm().fields
            Form.declared_fields["seen"].initial = history.stamp(obj)
        return super().get_form(request, obj, change, **{**kwargs, "form": Form})

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> HttpResponse:
        if request.method == "POST" and not self.is_editor(request.user):
            raise PermissionDenied
        if object_id is not None:
            record = self.get_object(request, object_id)
            if record is None:
                raise Http404
            if request.method != "POST" and not self.has_change_permission(request, record):
                return redirect(record)
            if not self.is_amendable(record):
                raise Refusal(record.lock_reason() or gettext("%(record)s is voided.") % {"record": record})
        context = {"show_save_and_continue": False, "show_save_and_add_another": False}
        try:
            return super().changeform_view(request, object_id, form_url, context)
        except (Refusal, InputError) as refusal:
            # The transaction is rolled back. A second pass shows the cause on the form, as it was typed.
            request.fpqc_refusal = cause_of(refusal)  # type: ignore[attr-defined]
            return super().changeform_view(request, object_id, form_url, context)

    def save_model(self, request: HttpRequest, obj: Record, form: Any, change: bool) -> None:
        user = cast(User, request.user)
        if not change:
            self.add_record(user, form)
            return
        typed = dict(form.cleaned_data)
        reason, seen = typed.pop("reason"), typed.pop("seen")
        with history.writing():
            history.refuse_if_stale(seen, obj.reread())
            self.amend_record(user, obj, {name: getattr(obj, name) for name in typed}, reason)

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> Any:
        return redirect(obj)

    response_post_save_change = response_post_save_add

    def _skip_django_log(self, *args: Any, **kwargs: Any) -> Any:
        """Django's own log keeps no values; the history has this already."""

    log_addition = log_change = _skip_django_log


def badge(code: str, label: str) -> str:
    """A state in a word; the stylesheet adds its colour."""
    return format_html('<span class="badge {}">{}</span>', code, label)


@admin.display(description=gettext_lazy("state"), ordering="state")
def state_badge(record: Any) -> str:
    return badge(record.state, record.get_state_display())


@admin.display(description=gettext_lazy("voided"))
def _voided_badge(record: VoidableRecord) -> str:
    return badge("voided", gettext("Voided")) if record.voided else mark_safe("&nbsp;")


def _route(page: type[Page]) -> str:
    if not issubclass(page, RecordPage):
        return f"{page.slug}/"
    return "<int:pk>/" if page.slug == "view" else f"<int:pk>/{page.slug}/"


def list_url(model: type[Model]) -> str:
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
