"""From a trace to its peaks: `integrate`, the data system's own table, and manual correction."""

from fpqc.science.integration.automatic import integrate
from fpqc.science.integration.corrections import Correction, apply_corrections
from fpqc.science.integration.result import Integration
from fpqc.science.integration.settings import Baseline, IntegrationSettings
from fpqc.science.integration.vendor import adopt_vendor_peaks
from fpqc.science.integration.window import covers_window

__all__ = [
    "Baseline",
    "Correction",
    "Integration",
    "IntegrationSettings",
    "adopt_vendor_peaks",
    "apply_corrections",
    "covers_window",
    "integrate",
]
