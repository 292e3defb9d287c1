"""Guided integration: the reference's mean trace is integrated once, and every sample follows its lines.

See docs/matching.md. `build_guided_reference` makes a reference with a guide, and `integrate_guided` gives a
sample's peaks under any reference.
"""

from fpqc.science.guided.building import GuidedBuild, build_guided_reference
from fpqc.science.guided.mean_trace import AnchorChange
from fpqc.science.guided.sample import Guided, integrate_guided
from fpqc.science.matching.guide import BaselineAnchor, FreePeak, Guide, GuidePeak

__all__ = [
    "AnchorChange",
    "BaselineAnchor",
    "FreePeak",
    "Guide",
    "GuidePeak",
    "Guided",
    "GuidedBuild",
    "build_guided_reference",
    "integrate_guided",
]
