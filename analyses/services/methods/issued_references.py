"""Giving a draft a reference that was made elsewhere: a reference file, or one chromatogram or peak table."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.reference_files import settings_in
from analyses.models.base.preparation import PREPARATION_FIELDS
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.references import IssuedReference, ReferenceRun, issued_reference_of
from analyses.models.runs import Run
from analyses.services.methods import references
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.formats.reference_file import read_reference_file
from fpqc.science.reference import CommonPeak

TAKE = Action("method.take_reference", gettext_noop("Took an issued reference"), is_own_reason=True)


@history.writing()
def take_file(user: User, version: MethodVersion, content: bytes, source: str) -> None:
    """The draft also takes the file's settings and names."""
    file = read_reference_file(content)
    _replace(user, version, IssuedReference(version=version, source=source, content=content))
    history.change(authorise(user, Role.ANALYST), TAKE, version, settings_in(file))
    names = ({} if file.marker is None else {file.marker: ""}) | dict(file.names)
    name_peaks(user, version, file.reference.common_peaks, names, file.marker)
    references.make_reference(user, version)


@history.writing()
def take_run(user: User, version: MethodVersion, run: Run, source: str) -> None:
    """It becomes the draft's only reference run, prepared as the method says."""
    _replace(user, version, IssuedReference(version=version, source=source))
    if version.reference_runs.filter(voided=False, is_blank=False).exists():
        raise Refusal(_("This draft has reference runs. Void them first, under “Edit the reference runs”."))
    prepared = {name: getattr(version, name, Decimal(0)) for name in PREPARATION_FIELDS}
    references.add_reference_runs(user, version, [ReferenceRun(run=run, name=run.name[:100], **prepared)])
    references.make_reference(user, version)


@history.writing()
def give_up(user: User, version: MethodVersion, reason: str) -> None:
    """An issued chromatogram goes with it, or it would pass for one of the laboratory's own."""
    actor = authorise(user, Role.ANALYST)
    for issued in version.issued_references.filter(voided=False):
        for run in () if issued.content else version.reference_runs.filter(voided=False, is_blank=False):
            history.void(actor, TAKE, run, reason)
        history.void(actor, TAKE, issued, reason)


def name_peaks(
    user: User,
    version: MethodVersion,
    common: Sequence[CommonPeak],
    names: Mapping[int, str],
    marker: int | None,
    left_out: Collection[int] = (),
) -> None:
    """A peak with an empty name is called by its time. Names that the draft has already stay as they are."""
    actor, own = authorise(user, Role.ANALYST), list(version.named_peaks.filter(voided=False))
    for index, name in sorted(names.items()):
        rt_min, is_left_out = common[index].rt_min, index in left_out
        peak = NamedPeak(
            version=version,
            name=name or f"{rt_min:.3f} min",
            rt_min=Decimal(f"{max(rt_min, 0.001):.3f}"),
            left_out=is_left_out,
            is_marker=index == marker and not is_left_out and not any(other.is_marker for other in own),
        )
        if not any(other.name == peak.name or other.index_in(common) == index for other in own):
            history.create(actor, TAKE, peak)


def doubts(version: MethodVersion) -> list[str]:
    """For the approver."""
    if not (issued := issued_reference_of(version)) or not issued.is_bridged:
        return []
    return [
        _(
            "The reference was issued elsewhere. Its response bridge holds only if the bridge's standard runs come "
            "from the instrument that recorded the reference."
        )
    ]


def _replace(user: User, version: MethodVersion, issued: IssuedReference) -> None:
    version.refresh_from_db()
    give_up(user, version, "")
    history.create(authorise(user, Role.ANALYST), TAKE, issued)
