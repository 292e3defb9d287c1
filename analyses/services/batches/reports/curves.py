"""The chromatograms that are printed."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext_lazy

from analyses.calculation.plot_data import Drawing
from analyses.models.methods import MethodVersion
from analyses.models.results import Fingerprint, Verdict
from analyses.reports import blocks
from analyses.reports.blocks import Curve

_MOST_TIMED_PEAKS = 15


def single_chromatograms(verdict: Verdict) -> Iterator[blocks.Block]:
    """Each injection behind it as it was recorded, standards too, with the times of its largest peaks."""
    stored = Fingerprint.objects.filter(pk__in=verdict.fingerprints).select_related("injection__run")
    for one in stored.order_by("injection__position"):
        if drawing := Drawing.from_bytes(one.drawing):
            largest = sorted(one.peak_list, key=lambda peak: -peak.area)[:_MOST_TIMED_PEAKS]
            peaks = [(peak.rt_min, f"{peak.rt_min:.2f}") for peak in largest]
            name = " · ".join(filter(None, (one.injection.run.file_name, one.channel)))
            yield blocks.chart([Curve(name, drawing.with_signal(drawing.signal), peaks=peaks)], one.unit)


def against_reference(verdict: Verdict) -> list[Curve]:
    """Without their baselines, and as if the method's exact amount had been taken."""
    version, curves = verdict.sequence.version, list[Curve]()
    samples = Fingerprint.objects.filter(pk__in=verdict.fingerprints, load__isnull=False)
    for sample in samples.select_related("injection__run").order_by("injection__position"):
        if drawing := Drawing.from_bytes(sample.drawing):
            signal = drawing.above_baseline * version.nominal_load / (sample.load or 1)
            found = ((n, match["index"]) for n, match in enumerate(sample.matches, 1) if not curves)
            peaks = [(sample.peaks[index]["rt_min"], str(n)) for n, index in found if index is not None]
            curves.append(Curve(sample.injection.run.name, drawing.with_signal(signal), peaks=peaks))
    return curves + reference_curves(version) if curves else []


def reference_curves(version: MethodVersion, peaks: Sequence[tuple[float, str]] = ()) -> list[Curve]:
    drawing = version.reference and Drawing.from_bytes(version.reference.drawing)
    if not drawing:
        return []
    trace = drawing.with_signal(drawing.signal * version.nominal_load)
    return [Curve(gettext_lazy("Reference"), trace, is_reference=True, peaks=peaks)]
