"""The readings, integrations and matchings of the shared files, as figures alone."""

import hashlib
import json
import lzma

from fpqc import formats
from fpqc.channel_peaks import find_peaks
from fpqc.messages import InputError
from fpqc.science.comparison import compare_peaks
from fpqc.science.integration import Baseline, IntegrationSettings
from fpqc.science.reference import build_reference
from fpqc.science.versions import CALCULATIONS
from tests.support.shared_data import shared

FOLDERS = ("instrument-files", "chromatograms", "cases")
SETS = ("red-peony/*.csv", "goldenrod/*.csv", "herbal-teas/**/*.txt", "indole-calibration/*.csv")
_MOST_CHANNELS = 3


def write(path):
    rows = [{"file": name, **of_file(name)} for name in _files()]
    rows += [{"set": pattern, **of_set(pattern)} for pattern in SETS]
    path.write_bytes(lzma.compress("\n".join(map(json.dumps, rows)).encode()))


def read(path):
    return [json.loads(line) for line in lzma.decompress(path.read_bytes()).splitlines()]


def of_file(name, reader=None, calculation=None):
    try:
        run = formats.read_path(shared(name), version=reader)
    except InputError:
        return {"refused": True}
    spectra = run.spectra
    return {
        "format": run.format,
        "texts": _digest(run.sample, run.acquired),
        "acquired_at": run.acquired_at and run.acquired_at.isoformat(),
        "amounts": [str(run.injection_volume_ul), str(run.sample_amount)],
        "questions": list(run.open_questions),
        "spectra": spectra and [*spectra.signal.shape, _sums(spectra.signal.ravel()), run.spectra_unit],
        "channels": [_of_channel(channel) for channel in run.channels],
        "integrations": [_integrations(channel, calculation) for channel in run.channels[:_MOST_CHANNELS]],
    }


def of_set(pattern, reader=None, calculation=None):
    """Each run against the reference that the first four give."""
    runs = [
        formats.read_path(path, version=reader).channel()
        for path in sorted(shared("chromatograms").glob(pattern))
    ]
    found = {}
    for baseline in Baseline:
        peaks = [find_peaks(run, _settings(baseline, calculation)).peaks for run in runs]
        reference = build_reference(peaks[:4], share=0.75, version=calculation).reference
        comparisons = [compare_peaks(reference, own) for own in peaks]
        found[baseline.value] = {
            "common": [[peak.rt_min, peak.area] for peak in reference.common_peaks],
            "matches": [[list(one.matching.indices), list(one.matching.doubtful)] for one in comparisons],
            "measures": [[one.measures.s_m, one.measures.p_m] for one in comparisons],
        }
    return found


def _files():
    for folder in FOLDERS:
        for path in sorted(shared(folder).rglob("*")):
            is_run = path.suffix.lower() == ".d" if path.is_dir() else path.suffix not in (".md", ".json")
            if is_run:
                yield path.relative_to(shared("")).as_posix()


def _of_channel(channel):
    trace = channel.trace
    return {
        "name": _digest(channel.name),
        "unit": channel.unit,
        "wavelength_nm": channel.wavelength_nm,
        "trace": trace and [len(trace.signal), _sums(trace.time_min), _sums(trace.signal)],
        "vendor_peaks": [[peak.rt_min, peak.area, peak.height] for peak in channel.vendor_peaks],
    }


def _settings(baseline, calculation):
    return IntegrationSettings(baseline=baseline, version=calculation or CALCULATIONS.newest)


def _integrations(channel, calculation):
    ways = {baseline.value: (_settings(baseline, calculation), False) for baseline in Baseline}
    if channel.vendor_peaks:
        ways["vendor"] = (_settings(Baseline.ENVELOPE, calculation), True)
    found = {}
    for way, (settings, by_vendor) in ways.items():
        try:
            peaks = find_peaks(channel, settings, vendor_peaks=by_vendor).peaks
        except InputError:
            found[way] = None
        else:
            found[way] = [[p.rt_min, p.area, p.height, p.half_width_min, sorted(p.flags)] for p in peaks]
    return found


def _sums(values):
    """Changes with the scale, the offset and the order."""
    return [float(one) for one in (values.min(), values.max(), values.sum(), values.cumsum().mean())]


def _digest(*texts):
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:12]
