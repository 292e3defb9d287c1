"""Finding a method's peaks on another column (Chen 2018)."""

from fpqc.science.retention.library import ColumnReport, RetentionTable
from fpqc.science.retention.locating import (
    ColumnCheck,
    Location,
    locate_compounds,
)
from fpqc.science.retention.predictor import Prediction, Predictor, PredictorKind
from fpqc.science.retention.study import ColumnStudy, RankedPair, Score, Trial, study_columns

__all__ = [
    "ColumnCheck",
    "ColumnReport",
    "ColumnStudy",
    "Location",
    "Prediction",
    "Predictor",
    "PredictorKind",
    "RankedPair",
    "RetentionTable",
    "Score",
    "Trial",
    "locate_compounds",
    "study_columns",
]
