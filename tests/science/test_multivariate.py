"""PCA and clustering, against scikit-learn."""

import numpy as np
import pytest
from sklearn.cluster import AgglomerativeClustering
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

from fpqc.messages import InputError
from fpqc.science.multivariate import Linkage, cluster_areas, principal_components, scale_areas


def simulated(batches, peaks):
    areas = np.random.default_rng(batches).lognormal(np.linspace(2, 9, peaks), 0.4, (batches, peaks))
    return areas, (areas - areas.mean(axis=0)) / areas.std(axis=0, ddof=1)


@pytest.mark.parametrize("shape", [(8, 30), (40, 6), (3, 2)])
def test_components_agree_with_scikit_learn(shape):
    areas, scaled = simulated(*shape)
    theirs = PCA(min(shape[0] - 1, shape[1]), svd_solver="full").fit(scaled)
    ours = principal_components(scale_areas(areas))
    assert ours.explained_percent == pytest.approx(100 * theirs.explained_variance_ratio_)
    assert ours.eigenvalues == pytest.approx(theirs.explained_variance_)
    # With two peaks the loadings are equal in size, and rounding chooses the sign.
    signs = np.sign((ours.loadings * theirs.components_).sum(axis=1)) if shape[1] == 2 else np.ones(1)
    assert ours.loadings * signs[:, None] == pytest.approx(theirs.components_)
    assert ours.scores * signs == pytest.approx(theirs.transform(scaled))


@pytest.mark.parametrize("linkage", Linkage)
@pytest.mark.parametrize("count", [2, 4])
def test_clusters_agree_with_scikit_learn(linkage, count):
    areas, scaled = simulated(25, 9)
    theirs = AgglomerativeClustering(count, linkage=linkage.value, compute_distances=True).fit(scaled)
    ours = cluster_areas(scale_areas(areas), linkage, count)
    assert adjusted_rand_score(theirs.labels_, ours.clusters) == 1
    assert sorted(max(link.y) for link in ours.links) == pytest.approx(sorted(theirs.distances_))


def test_a_constant_peak_is_named_and_changes_nothing():
    areas, _scaled = simulated(6, 4)
    scaled = scale_areas(np.insert(areas, 1, [0.3, 0.1 + 0.2] * 3, axis=1))
    assert "leave them out: B." in scaled.warnings(list("ABCDE"))[0]
    found = principal_components(scaled)
    assert found.scores == pytest.approx(principal_components(scale_areas(areas)).scores)
    assert not found.loadings[:, 1].any()


@pytest.mark.parametrize(("areas", "cause"), [([[1, 2]], "two batches"), ([[1, 2], [1, 2]], "same area")])
def test_a_table_without_differences_is_refused(areas, cause):
    with pytest.raises(InputError, match=cause):
        scale_areas(areas)
