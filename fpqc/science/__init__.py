"""The calculations: arrays in, frozen dataclasses out. Needs neither Django nor a database.

The names here are public, and so are those that `assay`, `blending`, `guided` and `retention` list in their `__all__`.
"""

from fpqc.science.anomalies import Anomaly, AnomalyKind
from fpqc.science.comparison import Comparison, compare_peaks, find_anomalies
from fpqc.science.grades import SUN_2009_SCALE, GradeLimits, assign_grade
from fpqc.science.guided import Guide, Guided, GuidedBuild, build_guided_reference, integrate_guided
from fpqc.science.integration import Baseline, Integration, IntegrationSettings, integrate
from fpqc.science.limits import Bounds, Judgement, Rounding
from fpqc.science.matching import Matching, match_peaks
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.reference import CommonPeak, Reference, ReferenceBuild, Statistic, build_reference
from fpqc.science.similarity import Measures, measure_similarity
from fpqc.science.trace import Spectra, Trace

__all__ = [
    "SUN_2009_SCALE",
    "Anomaly",
    "AnomalyKind",
    "Baseline",
    "Bounds",
    "CommonPeak",
    "Comparison",
    "GradeLimits",
    "Guide",
    "Guided",
    "GuidedBuild",
    "Integration",
    "IntegrationSettings",
    "Judgement",
    "Matching",
    "Measures",
    "Peak",
    "PeakFlag",
    "Reference",
    "ReferenceBuild",
    "Rounding",
    "Spectra",
    "Statistic",
    "Trace",
    "assign_grade",
    "build_guided_reference",
    "build_reference",
    "compare_peaks",
    "find_anomalies",
    "integrate",
    "integrate_guided",
    "match_peaks",
    "measure_similarity",
]
