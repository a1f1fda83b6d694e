"""Algorithm names, options and clusterings."""

import itertools
import pickle

import numpy as np
import pytest

import blockdai as bd
from models import complete_model, pairwise_model
from reference import Enumeration, largest_gap

GRID = bd.ising_grid(4, sigma=0.1)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("bp", "B2-BP"),
        ("TREEEP", "B2-TreeEP"),
        ("cbp-2", "B2-CBP-2"),
        ("hak", "B2-GBP-4"),
        ("IJGP", "B2-IJGP-6"),
        ("BP[ Damping=0.2 ]", "B2-BP"),
        ("exact", "Exact"),
    ],
)
def test_names(name, method):
    assert bd.generalize(name, GRID, 2).method == method


@pytest.mark.parametrize(
    "name",
    [
        *(
            f"BP[updates={order},logdomain={log}]"
            for order in ("SEQRND", "SEQMAX", "PARALL")
            for log in (0, 1)
        ),
        *(f"CBP-2[choose=CHOOSE_{way}]" for way in ("RANDOM", "MAXENT", "BP_L1", "BP_CFN")),
        "CBP-2[clamp=CLAMP_FACTOR]",
        "CBP-2[recursion=REC_LOGZ]",
        "CBP-2[recursion=REC_BDIFF]",
        "CBP-2[bbp_cfn=CFN_BETHE_ENT,bbp_props=[updates=PAR]]",
        "CBP-1[choose=CHOOSE_BP_CFN,bbp_cfn=CFN_GIBBS_B]",
        *(f"LC[cavity={kind}]" for kind in ("PAIR", "PAIR2", "UNIFORM")),
        *(f"LC[cavainame={inner}]" for inner in ("FBP", "MF", "TREEEP", "JTREE")),
        "LC[cavainame=HAK,cavaiopts=[clusters=MIN,doubleloop=0]]",
        "TreeEP[type=ALT]",
        *(f"GBP[clusters={kind}]" for kind in ("MIN", "BETHE", "DELTA")),
        "GBP[doubleloop=0,damping=0.5,init=RANDOM]",
        "JTree[updates=SHSH,heuristic=MINWEIGHT]",
        "TRWBP[nrtrees=10]",
        *(
            f"GLC[cavity=UNIFORM,rgntype={kind}]"
            for kind in ("FACTOR", "OVFACTOR", "LOOP", "OVLOOP", "DELTA", "OVDELTA")
        ),
        "GLC[inainame=BP,cavity=PAIR]",
        *(f"MR[inits={way},updates=LINEAR]" for way in ("CLAMPING", "EXACT")),
        "MF[updates=HARDSPIN,init=RANDOM]",
    ],
)
@pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")
def test_libdai_options_work(name):
    graph = bd.ising_grid(3, sigma=0.05)
    assert (
        largest_gap(bd.generalize(name, graph, max_iter=100), Enumeration(graph).marginals()) < 0.05
    )


def test_options_reach_the_algorithm():
    plain, bracket, keyword = (
        bd.generalize("BP", GRID),
        bd.generalize("BP[damping=0.7]", GRID),
        bd.generalize("BP", GRID, damping=0.7),
    )
    assert plain.iterations < bracket.iterations == keyword.iterations
    assert bd.generalize("BP", GRID, tol=1e-2).iterations < plain.iterations


@pytest.mark.parametrize(
    ("name", "arguments", "remedy"),
    [
        ("LBP", {}, "BP, CBP, LC, TreeEP, GBP"),
        ("B3-BP", {}, "argument m"),
        ("BP-3", {}, "argument m"),
        ("BP[damping", {}, "key=value"),
        ("BP", {"dampening": 0.1}, "its options are .*damping"),
        ("BP", {"damping": 1}, "below 1"),
        ("BP", {"updates": "fast"}, "SEQFIX, SEQRND"),
        ("BP", {"tol": -1}, "at least 0"),
        ("BP", {"max_iter": 0}, "whole number"),
        ("BP", {"m": 0}, "at least 1"),
        ("BP", {"m": 2.5}, "whole number"),
        ("BP", {"time_limit": np.nan}, "above 0"),
        ("BP", {"max_memory": "8G"}, "in bytes"),
        ("BP", {"threads": 0}, "at least 1"),
        ("BP", {"engine": "gpu"}, "libdai, native"),
        ("CBP", {"engine": "native"}, "leave engine out"),
        ("LC", {"engine": "native", "cavity": "PAIR"}, "only cavity=FULL"),
        ("GBP", {"engine": "native", "doubleloop": False}, 'use engine="libdai"'),
        ("IJGP", {"engine": "libdai"}, "leave engine out"),
        ("BP", {"clustering": "best"}, "bfs, loops, random, partition"),
        ("BP", {"root": "centre"}, "MinDegree"),
        ("BP", {"clustering": [0, 1]}, "list of variables"),
        ("BP", {"clustering": [[0, 1, 2]], "m": 2}, "raise m"),
        ("MR", {"m": 2}, "binary"),
    ],
)
def test_bad_options_say_what_is_valid(name, arguments, remedy):
    with pytest.raises(bd.OptionError, match=remedy):
        bd.generalize(name, GRID, **arguments)


@pytest.mark.parametrize("options", [{}, {"nrtrees": 1}, {"nrtrees": 100, "logdomain": True}])
@pytest.mark.parametrize("repeats", [0, 2])
@pytest.mark.parametrize("count", [3, 9])
def test_trwbp_bounds_log_z_from_above(count, repeats, options):
    edges = list(itertools.combinations(range(count), 2))
    tables = [(edge, [[2, 1], [1, 2]]) for edge in edges + [(1, 0)] * repeats]
    graph = bd.FactorGraph([2] * count, [(0, [2, 3]), *tables])
    truth = Enumeration(graph).log_z
    assert bd.generalize("BP", graph).log_z < truth
    assert truth < bd.generalize("TRWBP", graph, max_iter=20000, **options).log_z < 1.1 * truth


def test_fbp_weights_its_factors():
    """On a ring, equal weights of (n - 1) / n are those of TRWBP's spanning trees."""
    ring = pairwise_model([(0, 1), (1, 2), (2, 3), (3, 0)], spread=1)
    plain, weighted = bd.generalize("FBP", ring), bd.generalize("FBP", ring, weight=0.75)
    assert "plain BP" in plain.notes[0]
    assert weighted.log_z == pytest.approx(bd.generalize("TRWBP", ring).log_z)
    assert weighted.log_z > plain.log_z + 1e-3


@pytest.mark.parametrize("regions", ["LOOP", "OVLOOP", "DELTA", "OVDELTA"])
@pytest.mark.parametrize("neighbors", ["CLOSEST", "TOP", "ALL"])
def test_glc_with_one_region_is_exact(regions, neighbors):
    graph = complete_model(3)
    result = bd.generalize("GLC", graph, rgntype=regions, neighbors=neighbors)
    assert largest_gap(result, Enumeration(graph).marginals()) < 1e-12
    assert result.residual == 0


def test_glc_overlapping_deltas_are_neighbourhoods():
    """The hub of a wheel has every variable in its neighbourhood, and no short loop does."""
    wheel = pairwise_model([(v, u) for v in range(6) for u in (6, (v + 1) % 6)], spread=1)
    result = bd.generalize("GLC[rgntype=OVDELTA,cavity=UNIFORM]", wheel)
    assert largest_gap(result, Enumeration(wheel).marginals()) < 1e-12


def test_an_option_without_effect_is_noted():
    assert "doubleloop=0" in bd.generalize("GBP", GRID, damping=0.5).notes[0]


@pytest.mark.parametrize(("name", "engine"), [("BP", "libdai"), ("BP", "native"), ("Exact", None)])
def test_max_product_joints_are_max_marginals(name, engine):
    graph = bd.FactorGraph([2, 2, 3], [((0, 1, 2), np.arange(12).reshape(2, 2, 3) % 5)])
    arguments = {"engine": engine, "inference": "MAXPROD", "joints": True}
    result = bd.generalize(name, graph, **arguments)
    for one in (
        result,
        pickle.loads(pickle.dumps(result)),
        *bd.batch(graph, [{}], name, **arguments),
    ):
        np.testing.assert_allclose(one.joint([2, 0]), Enumeration(graph).joint([2, 0], np.max))


def test_partitioning_is_quiet_and_keeps_to_the_time_limit(capfd):
    star = [(0, v) for v in range(1, 301)]
    assert len(bd.block_graph(star, 2, clustering="partition")) == 151
    with pytest.raises(bd.TimeLimitError):
        bd.generalize("BP", bd.ising_grid(300), 4, clustering="partition", time_limit=1e-9)
    assert capfd.readouterr() == ("", "")


def test_own_blocks():
    rows = [tuple(range(start, start + 4)) for start in range(0, 16, 4)]
    result = bd.generalize("BP", GRID, clustering=rows)
    assert (result.blocks, result.exact) == (rows, True)
    assert bd.generalize("BP", GRID, clustering=bd.block_tree(GRID)).exact
    assert len(bd.generalize("BP", GRID, clustering=[[0, 5]]).blocks) == 15
    with pytest.raises(bd.ModelError, match="twice"):
        bd.generalize("BP", GRID, clustering=[[0, 1], [1, 2]])
