"""Voiding a manual correction, with the peaks that this would leave."""

from typing import Any

from django.contrib import admin

from analyses.admin.sequences.detail import RecalculatingAdmin
from analyses.admin.sequences.injections import before_and_after
from analyses.models.results import Fingerprint
from analyses.models.sequences import PeakCorrection
from analyses.services.sequences.undoing import try_voiding
from fpqc.audit.errors import Refusal
from fpqc.web.base.record_pages import VoidPage


class VoidCorrectionPage(VoidPage):
    template_name = "analyses/sequences/void_correction.html"
    record: PeakCorrection

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        try:
            sides = try_voiding(self.record)
        except Refusal as refusal:
            return super().get_context_data(obstacle=str(refusal), **extra)
        tried = (Fingerprint(injection=self.record.injection, **side.values()) for side in sides)
        return super().get_context_data(**before_and_after(*tried), **extra)


@admin.register(PeakCorrection)
class PeakCorrectionAdmin(RecalculatingAdmin):
    """A correction is never edited: it is voided, and made again."""

    void_page = VoidCorrectionPage
