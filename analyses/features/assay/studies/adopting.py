"""What a draft can learn from a factor study, beside the factors themselves."""

from analyses.features.assay.models import names_of
from analyses.features.assay.studies.models import FactorStudy
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.standards import Substance
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor


def name_peaks(actor: Actor, action: Action, version: MethodVersion, study: FactorStudy) -> None:
    """A study of runs knows each compound's time, channel and substance. One of a table knows its marker."""
    own = list(version.named_peaks.filter(voided=False).select_related("substance"))
    named = [study.result_for(names_of(peak)) for peak in own]
    for source in study.version.named_peaks.filter(voided=False) if study.version else ():
        found = study.result_for(names_of(source))
        if found and not found["faults"] and found not in named:
            channel = "" if found["channel"] == version.channel else found["channel"]
            known = {name: getattr(source, name) for name in ("name", "rt_min", "window_min", "substance")}
            history.create(actor, action, NamedPeak(version=version, channel=channel, **known))
    for peak in own:
        if peak.substance is None and study.is_against([peak.name]):
            substance = Substance.objects.filter(name__iexact=peak.name, voided=False).first()
            substance = substance or history.create(actor, action, Substance(name=peak.name))
            history.change(actor, action, peak, {"substance": substance})
