"""The torch layer, against a sum over all assignments that autograd differentiates."""

import itertools

import pytest

import blockdai as bd
from blockdai._model.pairwise import grid_edges

torch = pytest.importorskip("torch")
from blockdai.torch import decode, log_z, marginals  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit.script")
EDGES = [(0, 1), (2, 1), (2, 3), (3, 0), (0, 2)]
MASK = torch.tensor([[1, 1, 1, 1], [1, 0, 1, 1], [0, 0, 0, 0], [1, 1, 0, 0]] * 3)[:9].bool()


def scores(table=(), batch=9, k=3, n=4):
    torch.manual_seed(0)
    shapes = (batch, n, k), (*table, k, k)
    return [torch.randn(shape, dtype=torch.double, requires_grad=True) for shape in shapes]


def all_scores(unary, pairwise, mask=None):
    """Of every assignment. A removed variable stays in state 0."""
    batch, n, k = unary.shape
    mask = torch.ones(batch, n, dtype=bool) if mask is None else mask
    states = torch.tensor(list(itertools.product(range(k), repeat=n)))
    tables, total = pairwise.expand(batch, len(EDGES), k, k), 0
    for v in range(n):
        held = torch.where(states[:, v] == 0, 0, -torch.inf)
        total = total + torch.where(mask[:, v, None], unary[:, v, states[:, v]], held)
    for e, (a, b) in enumerate(EDGES):
        is_kept = (mask[:, a] & mask[:, b])[:, None]
        total = total + torch.where(is_kept, tables[:, e, states[:, a], states[:, b]], 0)
    return total, states


def true_log_z(unary, pairwise, mask=None):
    return all_scores(unary, pairwise, mask)[0].logsumexp(1)


def true_marginals(unary, pairwise, mask=None):
    return torch.autograd.grad(true_log_z(unary, pairwise, mask).sum(), unary, create_graph=True)[0]


def assert_same_with_gradients(ours, truth, inputs):
    weights = torch.rand_like(truth)
    torch.testing.assert_close(ours, truth)
    found, true = (torch.autograd.grad(each, inputs, weights) for each in (ours, truth))
    torch.testing.assert_close(found, true)


@pytest.mark.parametrize("options", [{}, {"algorithm": "BP", "m": 4}])
@pytest.mark.parametrize("mask", [None, MASK])
@pytest.mark.parametrize("table", [(), (5,), (9, 5)])
def test_values_and_gradients(table, mask, options):
    inputs = unary, pairwise = scores(table)
    for ours, truth in (log_z, true_log_z), (marginals, true_marginals):
        found = ours(unary, EDGES, pairwise, mask=mask, **options)
        assert_same_with_gradients(found, truth(unary, pairwise, mask), inputs)
    total, states = all_scores(unary, pairwise, mask)
    best = states[total.argmax(1)].masked_fill(torch.tensor(False) if mask is None else ~mask, -1)
    assert torch.equal(decode(unary, EDGES, pairwise, mask=mask, **options), best)


@pytest.mark.parametrize("algorithm", [None, "BP"])
@pytest.mark.parametrize("function", [log_z, marginals])
def test_gradcheck_and_gradgradcheck(function, algorithm):
    def call(unary, pairwise):
        return function(unary, EDGES, pairwise, mask=MASK[:2], algorithm=algorithm, threads=1)

    inputs = scores(batch=2, k=2)
    assert torch.autograd.gradcheck(call, inputs, check_forward_ad=True)
    assert torch.autograd.gradgradcheck(call, inputs, check_fwd_over_rev=True)


def test_under_torch_func():
    (unary, table), func, edges = (
        (each.detach() for each in scores()),
        torch.func,
        torch.tensor(EDGES),
    )

    def ours(u, p, mask):
        return log_z(u, edges, p, mask=mask)

    def truth(u, p, mask):
        return true_log_z(u[None], p, mask[None])[0]

    for transform in (
        lambda f: func.vmap(func.grad(f, (0, 1)), (0, None, 0))(unary, table, MASK),
        lambda f: func.hessian(f, (0, 1))(unary[1], table, MASK[1]),
        lambda f: func.jacrev(func.jacrev(f))(unary[1], table, MASK[1]),
        lambda f: func.jacrev(func.jacfwd(f))(unary[1], table, MASK[1]),
    ):
        torch.testing.assert_close(transform(ours), transform(truth))
    with pytest.raises(NotImplementedError, match="forward mode twice"):
        func.jacfwd(func.jacfwd(ours))(unary[1], table, MASK[1])
    mapped = func.vmap(lambda u: decode(u, edges, table))(unary)
    assert torch.equal(mapped, decode(unary, edges, table))


@pytest.mark.parametrize("scale", [30, 400])
def test_steep_scores_and_forbidden_pairs(scale):
    unary, table = scores()
    steep = scale * unary
    forbidding = table + torch.tensor([[0, -1e4, 0], [0, 0, -torch.inf], [0, 0, 0]])
    found, truth = log_z(steep, EDGES, forbidding), true_log_z(steep, forbidding)
    torch.testing.assert_close(found, truth)
    torch.testing.assert_close(*(torch.autograd.grad(each.sum(), steep) for each in (found, truth)))
    # Every assignment now pays a penalty that no double holds as a weight.
    penalty = -2000 * torch.eye(2, dtype=torch.double)
    torch.testing.assert_close(
        log_z(unary[..., :2], EDGES, penalty), true_log_z(unary[..., :2], penalty)
    )


def test_the_log_of_a_tiny_marginal_has_the_right_gradient():
    inputs = unary, table = scores()
    shifted = unary + torch.tensor([-60, 0, 0])
    found, truth = marginals(shifted, EDGES, table), true_marginals(shifted, table)
    assert_same_with_gradients(found[:, 0, 0].log(), truth[:, 0, 0].log(), inputs)


def test_padding_may_hold_anything():
    unary, tables = (each.detach() for each in scores((9, 5)))
    truth = true_log_z(unary, tables, MASK)
    unary[~MASK], tables[2] = torch.nan, torch.inf
    torch.testing.assert_close(log_z(unary, EDGES, tables, mask=MASK.int()), truth)


def test_a_wide_graph_warns_unless_an_algorithm_was_chosen():
    unary, table = (each.detach() for each in scores(batch=1, k=2, n=30 * 30))
    edges = torch.cat([torch.tensor(part).reshape(-1, 2) for part in grid_edges(30, 30)])
    with pytest.warns(bd.ConvergenceWarning, match="too wide"):
        chosen = log_z(unary, edges, 0.2 * table)
    assert chosen == log_z(unary, edges, 0.2 * table, algorithm="BP")
    graph = bd.FactorGraph.pairwise(unary[0].numpy(), edges.numpy(), 0.2 * table.numpy(), log=True)
    on_blocks = bd.generalize("BP", graph, 4).log_z
    assert log_z(unary, edges, 0.2 * table, m=4).item() == pytest.approx(on_blocks, abs=1e-7)


def test_faults_are_named():
    unary, table = scores()
    for arguments, message in [
        ({"mask": MASK[:2]}, "mask must have shape"),
        ({"mask": 0.5 * MASK}, "booleans"),
        ({"pairwise": table[:2]}, "pairwise must have shape"),
        ({"edges": [(0, 4)]}, "variable 4"),
        ({"unary": unary.where(MASK[..., None], torch.nan)}, "item 1"),
    ]:
        with pytest.raises(bd.ModelError, match=message):
            log_z(**{"unary": unary, "edges": EDGES, "pairwise": table, **arguments})
    with pytest.raises(bd.ImpossibleEvidenceError, match="item 0"):
        log_z(unary, EDGES, torch.full((3, 3), -torch.inf))
    with pytest.raises(NotImplementedError, match="second derivative"):
        marginals(unary, EDGES, table, algorithm="IJGP-2")[0, 0, 0].backward()


def test_without_edges_or_items():
    unary, table = scores()
    torch.testing.assert_close(marginals(unary, [], table), unary.softmax(2))
    assert log_z(unary[:0], EDGES, table).shape == (0,)
    assert log_z(unary[0].float(), EDGES, table.float()).dtype == torch.float32
