"""A comparison, worked through the forms of its page."""

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.features.workbench import forms, services
from analyses.features.workbench.models import Comparison
from tests.support.lab import HERB, form_values

TIMES = [peak.centre_min + 0.015 for peak in HERB.peaks]
AREAS = [peak.area for peak in HERB.peaks]


def cosine(x, y):
    return np.dot(x, y) / np.linalg.norm(x) / np.linalg.norm(y)


class Bench:
    """What changes it returns the page that follows."""

    def __init__(self, lab, lots=None, files=()):
        self.client = lab.client(lab.analyst)
        files = [*(lab.file(name, lot) for name, lot in (lots or {}).items()), *files]
        dropped = {"files": [SimpleUploadedFile(name, data) for name, data in files]}
        self.first_page = self.client.post("/admin/analyses/comparison/take-runs/", dropped, follow=True).text
        self.url = self.comparison.get_absolute_url()

    @property
    def comparison(self):
        self.pk = getattr(self, "pk", None) or Comparison.objects.first().pk
        return Comparison.objects.get(pk=self.pk)

    @property
    def results(self):
        return services.results_of(self.comparison)

    def similarities(self):
        return [one.similarity for one in self.results.gradings]

    def page(self):
        return self.client.get(self.url).text

    def do(self, action, /, **typed):
        return self.client.post(f"{self.url}adjust/", {"do": action, **typed}, follow=True).text

    def click(self, tool, batch, time_min, **typed):
        return self.do("click", tool=tool, run=self._run(batch) if batch else "", time_min=time_min, **typed)

    def settings(self, **typed):
        return self.do("settings", **form_values(forms.SettingsForm(self.comparison)) | typed)

    def runs(self, **rows):
        typed = {
            f"{key}-{self._run(name)}": value for name, row in rows.items() for key, value in row.items()
        }
        return self.do("runs", **form_values(forms.RunsForm(self.comparison)) | typed)

    def export(self, kind, language="en"):
        response = self.client.get(f"{self.url}export/?as={kind}", headers={"Accept-Language": language})
        return b"".join(response.streaming_content)

    def _run(self, batch):
        return next(entry["run"] for entry in self.comparison.setup["entries"] if entry["name"] == batch)
