import numpy as np
import pytest
import scipy
from sklearn import metrics

from rainlab_zoning.validity import ranked, validity_indices


def test_indices_equal_scikit_learn_for_points_in_space():
    rng = np.random.default_rng(0)
    labels = np.r_[np.arange(39) % 3, 3]
    points = rng.normal(size=(40, 5)) + labels[:, None]
    ours = validity_indices(scipy.spatial.distance.cdist(points, points), labels)
    for name in ("silhouette", "calinski_harabasz", "davies_bouldin"):
        assert ours[name] == pytest.approx(getattr(metrics, f"{name}_score")(points, labels))


def test_the_other_indices_on_a_line():
    # The centres are 1, 12 and 33, and the radii 1, 2 and 3.
    points = np.array([0, 2, 10, 14, 30, 36.0])
    ours = validity_indices(np.abs(points[:, None] - points), np.array([0, 0, 1, 1, 2, 2]))
    assert ours["dunn"] == pytest.approx((10 - 2) / (36 - 30))
    assert ours["davies_bouldin_star"] == pytest.approx((4 / 11 + 5 / 11 + 5 / 21) / 3)
    # Each radius, over the distance from the nearest outsider to the zone's farthest point.
    assert ours["cop"] == pytest.approx((1 / 10 + 2 / 12 + 3 / 22) / 3)


def test_every_index_ranks_the_true_zones_above_mixed_ones():
    places = np.array([0, 0.1, 0.3, 5, 5.2, 5.3])
    partitions = [np.array([0, 0, 0, 1, 1, 1]), np.array([0, 1, 0, 1, 0, 1])]
    assert ranked(np.abs(places - places[:, None]), partitions)["mean_rank"].tolist() == [1, 2]
