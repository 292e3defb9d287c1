"""PCA and clustering of a comparison's batches."""

from dataclasses import dataclass

from analyses.features.workbench.results import Results
from fpqc.messages import InputError, Message
from fpqc.science.batch_choice import Clustering
from fpqc.science.multivariate import (
    Components,
    Linkage,
    ScaledAreas,
    cluster_areas,
    principal_components,
    scale_areas,
)


@dataclass(frozen=True)
class Patterns:
    scaled: ScaledAreas
    components: Components
    clustering: Clustering


def find_patterns(results: Results) -> tuple[Patterns | None, list[Message]]:
    """With its warnings, or with the reason why there are none."""
    try:
        if not all(one.found["has_scale"] for one in results.graded):
            raise InputError(
                "The runs differ in their signal unit, so PCA and clustering cannot compare them."
            )
        scaled = scale_areas(results.areas)
    except InputError as error:
        return None, [error.message]
    clustering = cluster_areas(scaled, Linkage(results.setup.linkage), results.setup.clusters)
    return Patterns(scaled, principal_components(scaled), clustering), scaled.warnings(results.labels)
