"""Choosing which batches and which peaks a draft's reference rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.limits import NamedPeak, counted_peaks
from analyses.models.methods import MethodVersion
from analyses.models.references import ReferenceRun
from analyses.services.methods import references
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.messages import InputError, Message
from fpqc.science.batch_choice import BatchChoice, choose_batches

CHOOSE = Action(
    "method.choose_batches", gettext_noop("Chose the batches of the reference"), is_own_reason=True
)

# A foreign batch must not take the peaks that it lacks out of the very comparison that should expose it.
_PROVISIONAL_SHARE = 0.8


@dataclass
class Survey:
    """All of a draft's batches, the left-out ones too. `choice` and `missing` go with `graded`."""

    graded: list[ReferenceRun] = field(default_factory=list)
    missing: list[int] = field(default_factory=list)
    choice: BatchChoice | None = None
    ungraded: dict[ReferenceRun, Message] = field(default_factory=dict)
    problem: Message | None = None

    @property
    def suggested(self) -> list[ReferenceRun]:
        return [self.graded[index] for index in self.choice.suggested] if self.choice else []


def batches_of(version: MethodVersion) -> list[ReferenceRun]:
    return list(version.reference_runs.filter(voided=False, is_blank=False).select_related("run"))


def survey_batches(version: MethodVersion, known: Sequence[references.Candidate] = ()) -> Survey:
    """Grades each batch against the provisional mean of all. Runs in `known` are not integrated again."""
    survey, candidates = Survey(), []
    for source in batches_of(version):
        try:
            candidates += [c for c in known if c.source == source] or references.integrate_candidates(
                version, [source]
            )
        except InputError as error:
            survey.ungraded[source] = error.message
    try:
        areas = _areas(version, candidates) if len(candidates) > 1 else {}
        for source in [source for source, row in areas.items() if row and not any(row)]:
            survey.ungraded[source] = Message("%(name)s has none of the common peaks.", name=source.name)
            del areas[source]
        names = [source.name for source in areas or [candidate.source for candidate in candidates]]
        survey.choice = choose_batches(names, list(areas.values()), version.scale(), version.rounding_rule)
        survey.graded, survey.missing = list(areas), [row.count(0) for row in areas.values()]
    except InputError as error:
        survey.problem = error.message
    return survey


def _areas(version: MethodVersion, candidates: list[references.Candidate]) -> dict[ReferenceRun, list[float]]:
    share = min(float(version.reference_share_percent / 100), _PROVISIONAL_SHARE, 1 - 1 / len(candidates))
    proposal = references.proposal_from(version, candidates, share)
    counted = counted_peaks(version, proposal.build.reference.common_peaks)
    rows = (references.member(proposal, position)["areas"] for position in range(len(candidates)))
    return {one.source: [row[index] for index in counted] for one, row in zip(candidates, rows, strict=True)}


@history.writing()
def choose_runs(
    user: User, version: MethodVersion, left_out: Mapping[ReferenceRun, str], statistic: str
) -> None:
    """`left_out` gives the reason for each batch that is not taken; all others are."""
    actor, sources = authorise(user, Role.ANALYST), batches_of(version)
    if unexplained := [source.name for source, reason in left_out.items() if not reason.strip()]:
        raise Refusal(_("Give the reason for leaving out: %(names)s.") % {"names": ", ".join(unexplained)})
    if all(source in left_out for source in sources):
        raise Refusal(_("Take at least one batch."))
    for source in sources:
        reason = left_out.get(source, "").strip()
        history.change(actor, CHOOSE, source, {"left_out_because": reason}, reason)
    history.change(actor, CHOOSE, version, {"reference_statistic": statistic})


def names_by_common_peak(version: MethodVersion) -> dict[int, NamedPeak]:
    """By index into the whole stored reference. Of two that claim a peak, the nearer has it."""
    common = version.reference.reference.common_peaks if version.reference else ()
    claims = [
        (abs(common[index].rt_min - float(peak.rt_min)), index, peak)
        for peak in version.named_peaks.filter(voided=False, channel="")
        if (index := peak.index_in(common)) is not None
    ]
    return {index: peak for _distance, index, peak in sorted(claims, key=lambda claim: -claim[0])}


@history.writing()
def edit_common_peaks(
    user: User, version: MethodVersion, rows: Sequence[Mapping[str, Any]], reason: str = ""
) -> None:
    """A row for each common peak, with its `name`, `substance`, `is_marker` and `left_out`."""
    version.refresh_from_db()
    common = version.reference.reference.common_peaks if version.reference else ()
    if not common or len(rows) != len(common):
        raise Refusal(_("Make the reference fingerprint first."))
    if all(row["left_out"] for row in rows):
        raise Refusal(_("Every common peak is left out."))
    named, added, amended, voided = names_by_common_peak(version), [], [], []
    for index, (peak, row) in enumerate(zip(common, rows, strict=True)):
        values = {**row, "name": row["name"] or f"{peak.rt_min:.2f} min"}
        if index in named and any(row.values()):
            amended.append((named[index], values))
        elif index in named:
            voided.append(named[index])
        elif any(row.values()):
            added.append(NamedPeak(version=version, rt_min=f"{peak.rt_min:.2f}", **values))
    editing.edit_parts(user, added, amended, voided, reason)
