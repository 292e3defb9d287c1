"""A draft's guide: the steps that its kind of method needs, in working order."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from analyses import installed
from analyses.admin.methods.kinds import applies
from analyses.models.methods import MethodVersion
from analyses.models.suitability import StandardsRule
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from fpqc.audit.models import Role, User
from fpqc.web.base.pages import PAGES, panel

State = MethodVersion.State


@dataclass(frozen=True)
class Step:
    """`slugs` name the version's pages on which it is taken. Those that are of no use yet are not shown."""

    title: str
    text: str
    slugs: Iterable[str]
    is_done: bool
    is_needed: bool = False
    is_outdated: bool = False


def conditions(version: MethodVersion) -> Step:
    text = _(
        "Describe the chromatography and the preparation. Runs under several conditions can be ranked first."
    )
    return Step(_("Conditions"), text, ["change", "trials"], bool(version.conditions))


def reference(version: MethodVersion) -> Step | None:
    if not version.is_for("fingerprint", "characteristic") and not version.reference_id:
        return None
    text = _(
        "Add runs of ten or more batches, choose among them, and make it. A monograph's characteristic "
        "chromatogram needs none."
    )
    is_current, is_needed = references.is_current(version), version.for_fingerprint
    return Step(
        _("Reference"),
        text,
        ["reference"],
        is_current,
        is_needed,
        bool(version.reference_id) and not is_current,
    )


def peaks(version: MethodVersion) -> Step | None:
    if not version.is_for("fingerprint", "characteristic"):
        return None
    text = _("Name the peaks that you know, set the marker, and leave out a solvent front.")
    return Step(
        _("Peaks"), text, ["common-peaks", "peaks"], version.named_peaks.filter(voided=False).exists()
    )


def similarity_limits(version: MethodVersion) -> Step | None:
    if not version.is_for("fingerprint"):
        return None
    text = _("Say how closely a batch must resemble the reference.")
    is_done = version.limits.filter(voided=False).exists()
    return Step(_("Limits"), text, ["specification"], is_done, version.for_fingerprint)


def suitability(version: MethodVersion) -> Step:
    has_rule = StandardsRule.of(version) is not None
    has_assay = version.assays.filter(voided=False).exists()
    return Step(
        _("System suitability"),
        _("Say what every sequence must show before its results count."),
        [*(["standards"] if has_assay or has_rule else []), "suitability"],
        has_rule or version.suitability_limits.filter(voided=False).exists(),
    )


def evidence(version: MethodVersion) -> Step:
    return Step(
        pgettext("of a method", "Evidence"),
        _("Validate the method. The reviewer reads the studies on the page where they sign."),
        ["precision", "stability", "repeatability", "recovery", "what-if"],
        any(part.is_evidence for part in version.parts()),
    )


@panel("analyses/methods/method_next.html")
def next_step(version: MethodVersion, user: User) -> dict[str, Any]:
    if version.state != State.DRAFT:
        is_submitted = version.state == State.SUBMITTED
        return {"version": version, "doubts": methods.doubts(version) if is_submitted else []}
    finders = installed.load(installed.GUIDE_STEPS) if user.has_role(Role.ANALYST) else []
    return {
        "version": version,
        "gaps": methods.gaps(version),
        "doubts": methods.doubts(version),
        "steps": [(step, _links(step, version, user)) for find in finders if (step := find(version))],
    }


def _links(step: Step, version: MethodVersion, user: User) -> list[tuple[str, str]]:
    pages: dict[str, Any] = {page.slug: page for page in PAGES[MethodVersion]}
    links = []
    for slug in step.slugs:
        if slug == "change":
            links.append((_("Settings"), reverse("admin:analyses_methodversion_change", args=[version.pk])))
        elif applies(page := pages[slug], version) and page.is_offered(version, user):
            links.append((page.title, page.url(version)))
    return links
