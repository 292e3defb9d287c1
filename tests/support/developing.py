"""Short steps for the tests of method development."""

from analyses.features.characteristic.models import CharacteristicPeak
from analyses.models.limits import NamedPeak
from fpqc.audit import editing
from tests.support.lab import HERB, form_values, formset_values

TIMES = [peak.centre_min for peak in HERB.peaks]


def name_peak(lab, version, number, name, **values):
    time = f"{HERB.peaks[number - 1].centre_min:.2f}"
    return editing.register(lab.analyst, NamedPeak(version=version, name=name, rt_min=time, **values))


def page_url(record, slug):
    return f"{record.get_absolute_url()}{slug}/"


def save_table(client, url, query="", typed=None):
    """Opens a page that has a table of rows, and sends it back with `typed` filled in."""
    page = client.get(url + query).context
    values = form_values(page["form"]) | formset_values(page["rows"]) | {"confirm": "1"} | (typed or {})
    return client.post(url, values)


def add_peaks(lab, version, numbers=(2, 6, 8), **marker_values):
    """A characteristic chromatogram, with the herb's fourth peak as its marker."""
    marker = name_peak(lab, version, 4, "S", is_marker=True, **marker_values)
    for number in numbers:
        peak = CharacteristicPeak(version=version, name=f"P{number}", marker=marker, tolerance_percent=5)
        peak.relative_retention = f"{TIMES[number - 1] / TIMES[3]:.2f}"
        editing.register(lab.analyst, peak)
    return version
