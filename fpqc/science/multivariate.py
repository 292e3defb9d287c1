"""Many batches at once: principal components and clusters of their common-peak areas."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from fpqc.messages import InputError, Message
from fpqc.science.batch_choice import Clustering, drawn_tree
from fpqc.science.trace import Floats

# Areas that differ by less than this part of their size differ by rounding alone, which scaling would blow up.
_CONSTANT_WITHIN = 1e-9


class Linkage(StrEnum):
    WARD = "ward"
    AVERAGE = "average"


@dataclass(frozen=True, eq=False)
class ScaledAreas:
    """`values` has shape (batches, peaks). The `constant` peaks cannot be scaled, and are 0 throughout."""

    values: Floats
    constant: tuple[int, ...]

    def warnings(self, labels: list[str] | tuple[str, ...]) -> list[Message]:
        if not self.constant:
            return []
        return [
            Message(
                "These peaks have the same area in every batch, so PCA and clustering leave them out: %(peaks)s.",
                peaks=", ".join(labels[index] for index in self.constant),
            )
        ]


@dataclass(frozen=True, eq=False)
class Components:
    """`scores` has shape (batches, components). `loadings` has shape (components, peaks), with rows of length 1."""

    eigenvalues: Floats
    explained_percent: Floats
    scores: Floats
    loadings: Floats


def scale_areas(areas: ArrayLike) -> ScaledAreas:
    """Centres each column of `areas`, shape (batches, peaks), and scales it to unit variance (n − 1)."""
    table = np.asarray(areas, dtype=np.float64)
    if table.ndim != 2 or len(table) < 2:
        raise InputError("PCA and clustering need at least two batches.")
    if not np.isfinite(table).all():
        raise InputError("The data hold a value that is not a finite number.")
    varies = np.ptp(table, axis=0) > _CONSTANT_WITHIN * np.abs(table).max(axis=0)
    if not varies.any():
        raise InputError(
            "Every peak has the same area in every batch, so PCA and clustering have nothing to show."
        )
    values, varying = np.zeros_like(table), table[:, varies] / np.abs(table[:, varies]).max(axis=0)
    values[:, varies] = (varying - varying.mean(axis=0)) / varying.std(axis=0, ddof=1)
    return ScaledAreas(values, tuple(np.flatnonzero(~varies).tolist()))


def principal_components(scaled: ScaledAreas) -> Components:
    """By singular value decomposition. Each component's largest loading is positive."""
    batches, peaks = scaled.values.shape
    count = min(batches - 1, peaks - len(scaled.constant))
    _left, singular, right = np.linalg.svd(scaled.values, full_matrices=False)
    loadings = right[:count]
    loadings *= np.sign(loadings[np.arange(count), np.abs(loadings).argmax(axis=1)])[:, None]
    loadings[:, list(scaled.constant)] = 0
    eigenvalues = singular[:count] ** 2 / (batches - 1)
    return Components(
        eigenvalues, 100 * eigenvalues / eigenvalues.sum(), scaled.values @ loadings.T, loadings
    )


def cluster_areas(scaled: ScaledAreas, linkage: Linkage = Linkage.WARD, count: int = 2) -> Clustering:
    """On Euclidean distance, cut into at most `count` clusters, which are numbered from the left."""
    from scipy.cluster import hierarchy

    tree = hierarchy.linkage(scaled.values, method=Linkage(linkage).value)
    leaves, links = drawn_tree(tree)
    found = hierarchy.fcluster(tree, count, criterion="maxclust").tolist()
    in_order = list(dict.fromkeys(found[leaf] for leaf in leaves))
    return Clustering(tuple(in_order.index(cluster) + 1 for cluster in found), leaves, links)
