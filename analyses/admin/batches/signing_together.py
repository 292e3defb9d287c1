"""One page on which the clean batches of a sequence are shown, ticked and signed."""

from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.batches import release, summary
from analyses.models.batches import Batch, Outcome
from analyses.models.sequences import Sequence
from analyses.services.batches import signing_together as together
from analyses.services.batches.review_warnings.causes import Cause
from fpqc.audit.models import User
from fpqc.audit.plain_words import readable
from fpqc.audit.signing import Signing, content_digest, signatures_of
from fpqc.web.base.forms import SigningForm
from fpqc.web.base.pages import ActionPage, page_of

MOST_AT_ONCE = 30  # nobody reads more with care, and each signature takes its time


class _TogetherForm(SigningForm):
    seen_digest = None  # type: ignore[assignment]  # each batch's tick carries its own


class _ReviewTogetherForm(_TogetherForm):
    history_reviewed = forms.BooleanField(label=_("I have read the history of each batch that I ticked"))
    field_order = ["history_reviewed"]


class _Together(ActionPage[Sequence]):
    template_name = "analyses/batches/signing_together.html"
    form_class = _TogetherForm
    submit_label = _("Sign the ticked batches")
    is_main_step = True
    stage: ClassVar[together.Stage]
    own_page: ClassVar[type[release.BatchSigningPage]]

    @classmethod
    def admits(cls, user: User) -> bool:
        return user.has_role(cls.stage.meaning.role)

    @classmethod
    def is_offered(cls, record: Sequence, user: User) -> bool:
        return cls.stage.waiting(record).count() > 1

    def load(self) -> None:
        super().load()
        self.digests: dict[int, str] = {}

    @cached_property
    def waiting(self) -> list[Batch]:
        return list(self.stage.waiting(self.record))

    @cached_property
    def candidates(self) -> list[together.Candidate]:
        found: list[together.Candidate] = []
        for batch in self.waiting:
            if sum(not one.doubts for one in found) < MOST_AT_ONCE:
                # Taken before all else is read: a change in between then makes the digest stale, never the page.
                self.digests[batch.pk] = content_digest(batch)
                found.append(together.Candidate(self.stage, self.user, batch))
        return found

    @cached_property
    def clean(self) -> list[together.Candidate]:
        return [one for one in self.candidates if not one.doubts]

    @cached_property
    def seen(self) -> dict[int, str]:
        """A tick's value is the digest of what was shown beside it."""
        ticks = (value.partition(":") for value in self.request.POST.getlist("batch"))
        return {int(pk[:18]): digest for pk, _colon, digest in ticks if pk.isdecimal()}

    @cached_property
    def causes(self) -> dict[str, Cause]:
        return {f"warning-{cause.key}": cause for one in self.clean for cause in one.to_answer}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        needed = {cause.key for one in self.clean if one.batch.pk in self.seen for cause in one.to_answer}
        asked = {name: release.comment_field(cause) for name, cause in self.causes.items()}
        for name, field in asked.items():
            field.required = not form.is_bound or self.causes[name].key in needed
        form.fields = asked | form.fields
        return form

    def perform(self, form: Any) -> HttpResponse:
        typed = {name: form.cleaned_data[name] for name in _TogetherForm.base_fields}
        signing = Signing(user=self.user, request=self.request, seen_digest="", **typed)
        sitting = together.sign_together(
            signing,
            self.record,
            self._ticked(),
            history_reviewed=form.cleaned_data.get("history_reviewed", False),
            comments=release.comments_on(self.causes, form),
        )
        if count := len(sitting.signed):
            said = gettext("Batches signed: %(count)d (%(lots)s).")
            lots = ", ".join(batch.lot_number for batch in sitting.signed)
            messages.success(self.request, said % {"count": count, "lots": lots})
        for batch, cause in sitting.refused:
            said = gettext("%(batch)s was not signed. %(cause)s")
            messages.error(self.request, said % {"batch": batch, "cause": cause})
        is_done = not sitting.refused and not self.stage.waiting(self.record).exists()
        return redirect("admin:index" if is_done else self.url(self.record))

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        context = super().get_context_data(
            statement=gettext(self.stage.meaning.statement),
            clean=[self._card(one) for one in self.clean],
            others=[self._set_apart(one) for one in self.candidates if one.doubts],
            further=len(self.waiting) - len(self.candidates),
            **extra,
        )
        return context | {"asked": [context["form"][name] for name in self.causes]}

    def _ticked(self) -> dict[together.Candidate, str]:
        """Those that no longer wait too, so that the signer is told of them."""
        known = {one.batch: one for one in self.candidates}
        return {
            known.get(batch) or together.Candidate(self.stage, self.user, batch): self.seen[batch.pk]
            for batch in Batch.objects.filter(pk__in=self.seen).select_related("product").order_by("pk")
        }

    def _set_apart(self, one: together.Candidate) -> dict[str, Any]:
        # A batch without a pass has a next step other than this signature, and its own page names it.
        is_passing = one.standing.outcome == Outcome.PASS
        url = self.own_page.url(one.batch) if is_passing else one.batch.get_absolute_url()
        problems = summary.problems_in_banner(one.standing)
        return summary.results_of(one.batch, one.standing) | {
            "doubts": one.doubts,
            "problems": problems,
            "url": url,
        }

    def _card(self, one: together.Candidate) -> dict[str, Any]:
        batch, digest = one.batch, self.digests[one.batch.pk]
        return {
            **summary.results_of(batch, one.standing),
            "facts": summary.facts_about(batch),
            "digest": digest,
            # A batch that changed since it was ticked must be read and ticked again.
            "is_ticked": self.seen.get(batch.pk) == digest,
            "has_changed": self.seen.get(batch.pk, digest) != digest,
            "changes": [readable(entry) for entry in one.changes],
            "answers": batch.acknowledgements.select_related("user"),
            "signatures": signatures_of(batch),
            "own_url": self.own_page.url(batch),
        }


@page_of(Sequence, "review-together")
class ReviewTogetherPage(_Together):
    title = _("Review together")
    form_class = _ReviewTogetherForm
    stage = together.REVIEW
    own_page = release.ReviewPage


@page_of(Sequence, "release-together")
class ReleaseTogetherPage(_Together):
    title = _("Release together")
    stage = together.RELEASE
    own_page = release.ReleasePage


def offers_to(user: User) -> list[tuple[Any, str, Sequence, int]]:
    """For the home page."""
    pages = (page for page in (ReleaseTogetherPage, ReviewTogetherPage) if page.admits(user))
    return [
        (page.title, page.url(one), one, count) for page in pages for one, count in page.stage.sequences()
    ]
