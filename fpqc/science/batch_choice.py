"""Choosing the batches of a reference fingerprint: graded against their mean, then clustered (Sun 2009)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fpqc.messages import InputError, Message
from fpqc.science.grades import SUN_2009_SCALE, GradeLimits, assign_grade
from fpqc.science.limits import Rounding
from fpqc.science.reference import ADVISED_BATCHES
from fpqc.science.similarity import Measures, measure_similarity

_FEWEST_BATCHES = 3
# Any tree splits in two. Halves closer than this, in points of P_m, are taken as one cluster.
_ONE_CLUSTER_WITHIN = 10.0
_UNLIKE_S_M = 0.85


@dataclass(frozen=True)
class Link:
    """One ∩ of the dendrogram, as four corners. The leaves stand at x = 0, 1, 2 and so on; y is distance."""

    x: tuple[float, ...]
    y: tuple[float, ...]


@dataclass(frozen=True)
class Clustering:
    """`clusters` gives each batch its cluster, from 1. `leaves` lists the batches, left to right."""

    clusters: tuple[int, ...]
    leaves: tuple[int, ...]
    links: tuple[Link, ...]


@dataclass(frozen=True)
class BatchChoice:
    """Everything is in the order of the batches given; `suggested` indexes them."""

    measures: tuple[Measures, ...]
    grades: tuple[int, ...]
    clustering: Clustering
    suggested: tuple[int, ...]
    warnings: tuple[Message, ...]


def cluster_batches(s_m: Sequence[float], p_m: Sequence[float]) -> Clustering:
    """Average linkage on Euclidean distance, unscaled, with P_m in percent. Cluster 1 is the main one."""
    from scipy.cluster.hierarchy import linkage, to_tree

    _require_batches(len(s_m))
    if len(s_m) != len(p_m) or not np.isfinite([s_m, p_m]).all():
        raise InputError("Clustering needs S_m and P_m of every batch.")
    points = np.c_[s_m, p_m]
    tree = linkage(points, method="average")
    root = to_tree(tree)
    main = range(len(points))
    if root.dist > _ONE_CLUSTER_WITHIN:
        halves = (root.left.pre_order(), root.right.pre_order())
        main = max(halves, key=lambda half: (len(half), -abs(points[half, 1].mean() - 100)))
    clusters = tuple(1 if index in main else 2 for index in range(len(points)))
    return Clustering(clusters, *drawn_tree(tree))


def drawn_tree(tree: ArrayLike) -> tuple[tuple[int, ...], tuple[Link, ...]]:
    """The leaves and links of scipy's linkage matrix."""
    from scipy.cluster.hierarchy import dendrogram

    drawn = dendrogram(tree, no_plot=True)
    links = (
        Link(tuple((float(x) - 5) / 10 for x in xs), tuple(map(float, ys)))
        for xs, ys in zip(drawn["icoord"], drawn["dcoord"], strict=True)
    )
    return tuple(map(int, drawn["leaves"])), tuple(links)


def choose_batches(
    names: Sequence[str],
    areas: ArrayLike,
    scale: Sequence[GradeLimits] = SUN_2009_SCALE,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> BatchChoice:
    """`areas` has shape (batches, common peaks), divided by load, with 0 for a missing peak."""
    _require_batches(len(names))
    table = np.asarray(areas, dtype=np.float64)
    if table.ndim != 2 or len(table) != len(names) or table.shape[1] < 2:
        raise InputError("The batches need at least two common peaks to be graded.")
    mean = table.mean(axis=0)
    measures = tuple(measure_similarity(row, mean) for row in table)
    s_m, p_m = [], []
    for name, each in zip(names, measures, strict=True):
        if each.s_m is None or each.p_m is None:
            raise InputError("%(name)s has none of the common peaks.", name=name)
        s_m.append(each.s_m)
        p_m.append(each.p_m)
    clustering = cluster_batches(s_m, p_m)
    suggested = tuple(index for index, cluster in enumerate(clustering.clusters) if cluster == 1)
    warnings = [
        Message(
            "%(name)s is in the main cluster, which goes mostly by content, but its pattern is unlike the "
            "mean (S_m %(s_m).2f).",
            name=names[index],
            s_m=s_m[index],
        )
        for index in suggested
        if s_m[index] < _UNLIKE_S_M
    ]
    if len(suggested) < ADVISED_BATCHES:
        warnings.append(
            Message(
                "The main cluster has fewer than %(advised)d batches: it has %(count)d.",
                advised=ADVISED_BATCHES,
                count=len(suggested),
            )
        )
    grades = tuple(assign_grade(each, scale, rounding) for each in measures)
    return BatchChoice(measures, grades, clustering, suggested, tuple(warnings))


def _require_batches(count: int) -> None:
    if count < _FEWEST_BATCHES:
        raise InputError(
            "Too few batches: clustering needs %(least)d, and has %(count)d.",
            least=_FEWEST_BATCHES,
            count=count,
        )
