"""Workflow pages. A page gathers input and calls one service; it holds no rule of its own."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar, cast

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.generic import TemplateView
from django.views.generic.edit import FormMixin

from fpqc.audit.errors import Refusal
from fpqc.audit.models import Record, Role, User
from fpqc.audit.signing import Meaning, Signing, content_digest, is_own_work
from fpqc.messages import InputError
from fpqc.translation import translate
from fpqc.web.base.forms import SigningForm

R = TypeVar("R", bound=Record)
P = TypeVar("P", bound=type["Page"])
PanelContext = Callable[[Any, User], dict[str, Any] | None]


class Page(TemplateView):
    title: ClassVar[Any] = ""
    roles: ClassVar[tuple[Role, ...]] = ()  # empty lets every account in
    model: ClassVar[type[Model] | None] = None
    slug: ClassVar[str] = ""
    has_button: ClassVar[bool] = True

    @classmethod
    def admits(cls, user: User) -> bool:
        return not cls.roles or user.has_role(*cls.roles)

    @classmethod
    def url_name(cls) -> str:
        assert cls.model is not None
        return f"{cls.model._meta.app_label}_{cls.model._meta.model_name}_{cls.slug.replace('-', '_')}"

    @classmethod
    def url(cls, *records: Model) -> str:
        return reverse(f"admin:{cls.url_name()}", args=[record.pk for record in records])

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not self.admits(self.user):
            raise PermissionDenied
        self.load()
        return super().dispatch(request, *args, **kwargs)

    def load(self) -> None:
        """Fetches what the address names, once the user is admitted."""

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        opts = self.model._meta if self.model else None
        site = admin.site.each_context(self.request)
        return {**site, "title": self.title, "opts": opts, **super().get_context_data(**extra)}


class FormPage(FormMixin, Page):
    """A refusal comes back on the form, with all that was typed."""

    template_name = "audit/form.html"
    explanation: ClassVar[Any] = ""
    submit_label: ClassVar[Any] = _("Save")
    done_message: ClassVar[Any] = _("Saved.")

    def perform(self, form: Any) -> Any:
        """Calls the service, and returns the record or address to go to, or a response of its own."""
        raise NotImplementedError

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        form = self.get_form()
        if form.is_valid():
            try:
                destination = self.perform(form)
            except (Refusal, InputError) as refusal:
                form.add_error(None, cause_of(refusal))
            else:
                if isinstance(destination, HttpResponseBase):
                    return destination
                messages.success(request, self.done_message)
                return redirect(destination)
        return self.form_invalid(form)


class RecordPage(Page, Generic[R]):
    """A page about one record, at `<id>/<slug>/`. Its button is on the record's own page."""

    record: R
    is_main_step: ClassVar[bool] = False
    group: ClassVar[Any] = ""  # buttons with the same group share a menu

    @classmethod
    def is_offered(cls, record: R, user: User) -> bool:
        """Whether the button makes sense now. The service still decides."""
        return True

    @classmethod
    def is_main_for(cls, record: R) -> bool:
        return cls.is_main_step

    def load(self) -> None:
        assert self.model is not None
        self.record = cast(R, get_object_or_404(self.model, pk=self.kwargs["pk"]))

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(**{"record": self.record, **extra})


class ActionPage(RecordPage[R], FormPage):
    form_class: type[forms.BaseForm] = forms.Form


class SigningPage(ActionPage[R]):
    """Shows the whole record above the signature, and carries the digest of what it showed."""

    template_name = "audit/sign.html"
    form_class: type[forms.BaseForm] = SigningForm
    meaning: ClassVar[Meaning]
    needs_comment: ClassVar[bool] = False
    submit_label = _("Sign")
    done_message = _("Signed.")
    is_main_step = True

    @classmethod
    def admits(cls, user: User) -> bool:
        return user.has_role(cls.meaning.role)

    def sign(self, signing: Signing, form: Any) -> None:
        raise NotImplementedError

    def obstacles(self) -> list[str]:
        """What would make the service refuse, to be said before the password is typed."""
        return []

    def load(self) -> None:
        super().load()
        # Taken before the page is drawn: a change in between then makes the digest stale, never the page.
        self.shown_digest = content_digest(self.record)

    def get_initial(self) -> dict[str, Any]:
        return {"seen_digest": self.shown_digest}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["comment"].required = self.needs_comment
        return form

    def perform(self, form: Any) -> Any:
        typed = {name: form.cleaned_data[name] for name in SigningForm.base_fields}
        self.sign(Signing(user=self.user, request=self.request, **typed), form)
        return self.record

    def form_invalid(self, form: Any) -> HttpResponse:
        form.data = form.data.copy()
        form.data["seen_digest"] = self.shown_digest
        return super().form_invalid(form)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        obstacles = self.obstacles()
        if is_own_work(self.user, self.record):
            obstacles.append(gettext("You worked on this record, so someone else must sign."))
        return super().get_context_data(
            statement=gettext(self.meaning.statement),
            obstacles=obstacles,
            panels=panels_of(self.record, self.user),
            **extra,
        )


@dataclass(frozen=True)
class Panel:
    """A part of a record's page, and of the pages that sign it. Calling it gives the template's context."""

    template: str
    context: PanelContext

    def __call__(self, record: Any, user: User) -> dict[str, Any] | None:
        return self.context(record, user)


PAGES: dict[type[Model], list[type[Page]]] = defaultdict(list)
PANELS: dict[type[Model], list[Panel]] = {}  # from top to bottom; the application fills it


def page_of(model: type[Model], slug: str) -> Callable[[P], P]:
    """Mounts a page under a model's list, or under each of its records if it is a `RecordPage`."""

    def mount(page: P) -> P:
        page.model, page.slug = model, slug
        PAGES[model].append(page)
        return page

    return mount


def panel(template: str) -> Callable[[PanelContext], Panel]:
    """The function takes the record and the user, and returns the template's context, or None to stay away."""
    return partial(Panel, template)


def panels_of(record: Record, user: User) -> list[tuple[str, dict[str, Any]]]:
    return [(one.template, context) for one in PANELS.get(type(record), ()) if (context := one(record, user))]


def cause_of(refusal: Refusal | InputError) -> str:
    return translate(refusal.message) if isinstance(refusal, InputError) else str(refusal)
