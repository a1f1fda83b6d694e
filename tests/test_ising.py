"""Ising models."""

import itertools

import numpy as np
import pytest
import scipy.sparse

import blockdai as bd


@pytest.mark.parametrize(
    ("kind", "signs"), [("attractive", {1}), ("repulsive", {-1}), ("mixed", {-1, 1})]
)
def test_the_papers_distributions(kind, signs):
    factors = bd.ising_grid(60, kind=kind, sigma=2).factors
    fields = np.log([table[1] for scope, table in factors if len(scope) == 1])
    couplings = np.log([table[0, 0] for scope, table in factors if len(scope) == 2])
    assert np.mean(fields**2) == pytest.approx(0.1, rel=0.1)
    assert np.mean(couplings**2) == pytest.approx(2, rel=0.1)
    assert set(np.sign(couplings)) == signs


@pytest.mark.parametrize(
    ("n", "degree"), [(50, 3), (4, 3), (2, 1), (10, 7), (6, 3), (30, 15), (5, 2)]
)
def test_regular_graphs(n, degree):
    for seed in range(10):
        edges = {
            scope for scope, _ in bd.ising_regular(n, degree, seed=seed).factors if len(scope) == 2
        }
        assert np.bincount(np.ravel(list(edges))).tolist() == [degree] * n


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        np.triu,
        np.tril,
        scipy.sparse.csr_array,
        scipy.sparse.coo_matrix,
        scipy.sparse.tril,
    ],
)
def test_from_ising(form):
    couplings, fields = (
        np.array([[0, 0.5, -1], [0.5, 0, 0], [-1, 0, 0]]),
        np.array([0.1, 0.2, -0.3]),
    )
    spins = np.array(list(itertools.product([-1, 1], repeat=3)))
    weights = np.exp(spins @ fields + ((spins @ couplings) * spins).sum(axis=1) / 2)
    result = bd.infer(bd.from_ising(form(couplings), fields))
    np.testing.assert_allclose(np.asarray(result) @ [-1, 1], weights @ spins / weights.sum())
    assert result.log_z == pytest.approx(np.log(weights.sum()))


@pytest.mark.parametrize(
    "couplings", [[[0, 1], [2, 0]], [[1, 0], [0, 0]], [[0, 1, 0]], [[0, np.nan], [0, 0]]]
)
def test_ambiguous_couplings_are_refused(couplings):
    with pytest.raises(bd.ModelError):
        bd.from_ising(couplings)
