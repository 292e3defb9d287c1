"""The method's checks on peaks. One that cannot be made forbids a pass, and hides no other."""

from collections.abc import Callable, Iterator
from typing import Any

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import Findings, Scope
from analyses.calculation.validity.injections_step import measurable_samples
from analyses.features.peak_checks.details import PEAK_CHECKS
from analyses.features.peak_checks.identity import check_herb, check_identity
from analyses.features.peak_checks.models import PeakRatio
from analyses.features.peak_checks.sizes import check_ratio, check_related, check_resolution
from analyses.features.peak_checks.working import Working
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from fpqc.messages import InputError, Message


def check_peaks(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    wanted = context.cached("checks on peaks", lambda: list(_checks_of(context.version)))
    if not wanted or not (samples := measurable_samples(context, batch)):
        return
    worked = []
    for make, part, key, label in wanted:
        work = Working(context, key, label)
        try:
            make(work, part, samples)
        except InputError as error:
            findings.add_problems(Scope.of(key), error.message)
        for problem in work.problems:
            findings.add_problems(problem.scope, problem.message)
        findings.checks += work.checks
        findings.warnings += [] if all(check.passed for check in work.checks) else work.notes
        worked.append(work.to_json())
    PEAK_CHECKS.store(findings, worked)


def _checks_of(version: MethodVersion) -> Iterator[tuple[Callable[..., None], Any, str, Message]]:
    """Each with its function, its part of the method, its key and its heading."""
    for pair in version.pair_resolutions.filter(voided=False):
        name = f"{pair.first} / {pair.second}"
        yield check_resolution, pair, f"resolution:{name}", Message("Resolution of %(name)s", name=name)
    for one in version.standard_identities.filter(voided=False):
        label = Message("Identity of %(name)s by its standard's time", name=one.peak.name)
        yield check_identity, one, f"standard_time:{one.peak.name}", label
    for herb in version.reference_herbs.filter(voided=False):
        label = Message("Comparison with %(name)s", name=herb.substance.name)
        yield check_herb, herb, f"reference_herb:{herb.substance_id}", label
    for ratio in version.peak_ratios.filter(voided=False):
        if ratio.measure == PeakRatio.Measure.HEIGHT:
            label = Message("Ratio of heights %(peaks)s", peaks=ratio.formula)
        else:
            label = Message("Ratio of areas %(peaks)s", peaks=ratio.formula)
        yield check_ratio, ratio, f"ratio_of_{ratio.measure}s:{ratio.formula}", label
    for related in version.related_substances.filter(voided=False):
        yield check_related, related, "related_substances", Message("Related substances")
