"""Contents by external standard, and of many compounds from one marker (Bai 2010)."""

from fpqc.science.assay.agreement import MethodComparison, compare_methods
from fpqc.science.assay.calibration import Calibration, Estimator, FactorResult, calibrate, study_factors
from fpqc.science.assay.contents import Analyte, Assay, AssayPlan, Content, Status, compute_assay
from fpqc.science.assay.curves import Curve, CurveKind
from fpqc.science.assay.derived import apply_formula, percent_of_label
from fpqc.science.assay.factor import Direction, Factor
from fpqc.science.assay.internal_standard import InternalStandard
from fpqc.science.assay.ruggedness import Determination, Ruggedness, Spread, assess_ruggedness
from fpqc.science.assay.solutions import (
    AmountUnit,
    Bridge,
    ContentUnit,
    Preparation,
    Response,
    Standard,
    measure_response,
    response_bridge,
)
from fpqc.science.assay.steps import Step
from fpqc.science.formula import Formula

__all__ = [
    "AmountUnit",
    "Analyte",
    "Assay",
    "AssayPlan",
    "Bridge",
    "Calibration",
    "Content",
    "ContentUnit",
    "Curve",
    "CurveKind",
    "Determination",
    "Direction",
    "Estimator",
    "Factor",
    "FactorResult",
    "Formula",
    "InternalStandard",
    "MethodComparison",
    "Preparation",
    "Response",
    "Ruggedness",
    "Spread",
    "Standard",
    "Status",
    "Step",
    "apply_formula",
    "assess_ruggedness",
    "calibrate",
    "compare_methods",
    "compute_assay",
    "measure_response",
    "percent_of_label",
    "response_bridge",
    "study_factors",
]
