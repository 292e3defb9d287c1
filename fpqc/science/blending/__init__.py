"""Planning a blend of lots: fingerprints mix linearly by mass (Sun 2007)."""

from fpqc.science.blending.lots import Lot, Screening, measure_blend, screen_lot
from fpqc.science.blending.planner import BlendPlan, plan_blend

__all__ = ["BlendPlan", "Lot", "Screening", "measure_blend", "plan_blend", "screen_lot"]
