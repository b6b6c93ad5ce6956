import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solvers.graphs import strong_components


def test_groups_come_after_their_sources():
    sources = {"r": {"i"}, "s": {"v", "outside"}, "v": {"s"}, "i": {"s", "i"}}
    assert strong_components(sources) == [["s", "v"], ["i"], ["r"]]
    assert strong_components({}) == []


@given(st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=12))
def test_nodes_share_a_group_exactly_if_each_reaches_the_other(edges):
    direct = np.array([[i == j or (i, j) in edges for j in range(6)] for i in range(6)])
    reaches = np.linalg.matrix_power(direct, 6)
    groups = strong_components({i: {j for k, j in edges if k == i} for i in range(6)})
    rank = np.array([next(k for k, group in enumerate(groups) if i in group) for i in range(6)])
    assert ((rank[:, None] == rank) == (reaches & reaches.T)).all()
    assert all(rank[i] >= rank[j] for i, j in edges)
