"""Identity and purity by spectra. Of a batch's injections, the worst speaks."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import Check, Findings, Scope
from analyses.calculation.peaks.named_peaks import locate
from analyses.features.spectra.details import SPECTRA, SpectrumTest
from analyses.features.spectra.models import SpectrumRule
from analyses.models.batches import Batch
from analyses.models.sequences import Injection
from fpqc.messages import InputError, Message
from fpqc.science.limits import Bounds
from fpqc.science.peak import Peak
from fpqc.science.spectra import USUAL_MATCH, Spectrum, check_identity, check_purity
from fpqc.science.trace import Spectra


@dataclass(frozen=True)
class _Tested:
    """Without a `match`, the peak is missing."""

    file: str
    match: float | None = None
    spectra: tuple[Spectrum, ...] = ()
    notes: tuple[Message, ...] = ()


def check_spectra(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    rows: list[SpectrumTest] = []
    rules = context.version.spectrum_rules
    for rule in context.cached(
        "spectrum rules", lambda: list(rules.filter(voided=False).select_related("peak"))
    ):
        name = rule.peak.name
        tests = [("purity", Message("Purity of %(peak)s by spectra", peak=name), rule.purity_low)]
        if rule.spectrum:
            tests.insert(
                0, ("identity", Message("Identity of %(peak)s by spectra", peak=name), rule.identity_low)
            )
        for key, label, low in tests:
            if worst := _worst(context, batch, rule, key, low, findings):
                if low:
                    check_key, rounding = f"{key}:{name}", context.version.rounding_rule
                    findings.checks.append(
                        Check(check_key, label, Bounds(low), worst.match, rounding, rests_on=(check_key,))
                    )
                spectra = [_compact(spectrum) for spectrum in worst.spectra]
                rows.append(
                    {
                        "key": key,
                        "label": label.to_json(),
                        "file": worst.file,
                        "match": worst.match,
                        "spectra": spectra,
                    }
                )
    if rows:
        SPECTRA.store(findings, rows)


def _worst(
    context: SequenceContext,
    batch: Batch,
    rule: SpectrumRule,
    key: str,
    low: Decimal | None,
    findings: Findings,
) -> _Tested | None:
    """A required test that cannot be made forbids a pass, and does not fail the batch."""
    tested = []
    for injection in context.samples_of(batch):
        notes: tuple[Message, ...] = ()
        file, is_problem = injection.run.file_name, False
        if not low and context.chromatogram(injection).spectra is None:
            continue
        try:
            tested.append(_test(context, injection, rule, key, Bounds(low) if low else USUAL_MATCH))
            notes = tested[-1].notes
        except InputError as error:
            notes, is_problem = (error.message,), bool(low)
        said = [
            Message("%(file)s, %(peak)s: %(cause)s", file=file, peak=rule.peak.name, cause=note)
            for note in notes
        ]
        if is_problem:
            findings.add_problems(Scope.of(f"{key}:{rule.peak.name}"), *said)
        else:
            findings.warnings += said
    return min(tested, key=lambda one: -1 if one.match is None else one.match, default=None)


def _test(
    context: SequenceContext, injection: Injection, rule: SpectrumRule, key: str, bounds: Bounds
) -> _Tested:
    spectra, file = context.chromatogram(injection).spectra, injection.run.file_name
    if spectra is None:
        raise InputError("The method tests spectra, and the file holds none.")
    found = locate(context, injection, rule.peak)
    if found.doubt:
        raise InputError(found.doubt)
    if found.peak is None:
        return _Tested(file)
    match, shown, notes = (_identity if key == "identity" else _purity)(spectra, found.peak, rule, bounds)
    if match is None:
        raise InputError(notes[0])
    return _Tested(file, match, shown, notes)


_Outcome = tuple[float | None, tuple[Spectrum, ...], tuple[Message, ...]]


def _identity(spectra: Spectra, peak: Peak, rule: SpectrumRule, bounds: Bounds) -> _Outcome:
    stored = Spectrum.from_json(rule.spectrum).within(rule.range_nm)
    identity = check_identity(spectra, peak, stored, bounds, rule.version.rounding_rule)
    return identity.match, (stored, identity.apex.within(rule.range_nm)), identity.warnings


def _purity(spectra: Spectra, peak: Peak, rule: SpectrumRule, bounds: Bounds) -> _Outcome:
    purity = check_purity(spectra, peak, bounds, rule.version.rounding_rule, rule.range_nm)
    return purity.match, purity.overlay, purity.warnings


def _compact(spectrum: Spectrum) -> dict[str, Any]:
    """For the plot alone."""
    return spectrum.to_json() | {"absorbance": [float(f"{value:.4g}") for value in spectrum.absorbance]}
