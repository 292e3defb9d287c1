"""Adding studies to a draft, and telling when the method has moved away from one."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.features.validation.calculation import calculate
from analyses.features.validation.models import MethodStudy, MethodStudyRun, compounds_of
from analyses.models.methods import MethodVersion
from analyses.services.methods.references import INTEGRATION_SETTINGS
from analyses.services.runs.upload import usable
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.audit.models.record import defaults_of

ADD = Action("method.add_study", gettext_noop("Added a study"))
RECALCULATE = Action("method.recalculate_study", gettext_noop("Calculated a study again"), is_own_reason=True)

# A change of these needs new runs; after any other, the same runs can be calculated again.
_AT_THE_BENCH = ("conditions", "amount", "amount_unit", "final_volume_ml", "dilution", "injection_volume_ul")
_IN_CALCULATION = (*INTEGRATION_SETTINGS, "max_shift_min", "dried_basis", "rounding")


def add_study(user: User, study: MethodStudy, sources: Sequence[MethodStudyRun]) -> MethodStudy:
    """Neither `study` nor its runs are saved yet. A study that misses its limits is kept like any other."""
    version = study.version = study.version.reread()
    seen = set()
    for source in sources:
        source.version, source.run = version, usable(source.run)
        if source.run.signal_digest in seen:
            raise Refusal(
                _("%(file)s holds the same numbers as another run of the study.") % {"file": source.run}
            )
        seen.add(source.run.signal_digest)
    study.basis = _basis(study)
    _calculate(study, sources)
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        study.made_for = version.number
        history.create(actor, ADD, study)
        for source in sources:
            source.study = study
            history.create(actor, ADD, source)
    return study


def recalculate_study(user: User, study: MethodStudy) -> None:
    fresh = study.reread()
    basis = _basis(fresh) | {name: value for name, value in fresh.basis.items() if name in _AT_THE_BENCH}
    _calculate(fresh, list(fresh.runs.select_related("run")))
    values = {name: getattr(fresh, name) for name in ("results", "passed", "calculated_at")}
    with history.writing():
        history.change(authorise(user, Role.ANALYST), RECALCULATE, study, {**values, "basis": basis})


@history.writing()
def void_study(user: User, study: MethodStudy, reason: str) -> None:
    editing.edit_parts(user, voided=[*study.runs.filter(voided=False), study], reason=reason)


def changes_since(study: MethodStudy) -> dict[str, bool]:
    """What differs now from what the study rests on, in words, each with whether it needs new runs."""
    labels = {field.name: str(field.verbose_name) for field in MethodVersion._meta.concrete_fields}
    labels |= {"peaks": _("the method's peaks"), "peak": _("the study's named peak")}
    then = defaults_of(MethodVersion) | study.basis  # a setting that was added later had its default
    return {
        labels[name]: name in _AT_THE_BENCH
        for name, value in _basis(study).items()
        if then.get(name, value) != value
    }


def doubts(version: MethodVersion) -> Iterator[str]:
    """For the reviewer to weigh. They do not stop the version from being submitted."""
    for study in version.method_studies.filter(voided=False):
        words = {"study": f"{study.get_kind_display()} (ST-{study.pk})"}
        if study.passed is False:
            yield _("%(study)s does not meet its limits.") % words
        if changes_since(study):
            yield _("%(study)s was made before the method's latest changes.") % words


def _calculate(study: MethodStudy, sources: Sequence[MethodStudyRun]) -> None:
    for source in sources:
        try:
            source.check_for(study.kind)
        except ValidationError as error:
            fields = ", ".join(str(source._meta.get_field(name).verbose_name) for name in error.message_dict)  # type: ignore[union-attr]
            raise Refusal(f"{source.run}: {fields}: {error.messages[0]}") from None
    study.results = calculate(study, sources)
    study.passed, study.calculated_at = study.results["passed"], timezone.now()


def _basis(study: MethodStudy) -> dict[str, Any]:
    """Trials are made to vary the conditions, so they rest on none."""
    version, peak = study.version, study.peak
    if peak is None:
        return {}
    settings = version.snapshot()
    basis = {name: settings[name] for name in (*_AT_THE_BENCH, *_IN_CALCULATION)}
    basis["peak"] = [f"{peak.rt_min}", f"{peak.window_min}", peak.channel, peak.voided]
    if study.kind != MethodStudy.Kind.RECOVERY:
        left_out = version.named_peaks.filter(voided=False, left_out=True).values_list("rt_min", flat=True)
        typed = version.characteristic_peaks.filter(voided=False).values_list("relative_retention", flat=True)
        basis["peaks"] = [version.reference_id or sorted(map(str, typed)), sorted(map(str, left_out))]
        if compounds := compounds_of(version):
            basis["peaks"] = [
                [one.name, f"{one.rt_min}", f"{one.window_min}", one.channel] for one in compounds
            ]
    return basis
