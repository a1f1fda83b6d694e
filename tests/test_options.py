"""Algorithm names, options and clusterings."""

import numpy as np
import pytest

import blockdai as bd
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
        ("LC", {"engine": "native"}, "leave engine out"),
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


def test_own_blocks():
    rows = [tuple(range(start, start + 4)) for start in range(0, 16, 4)]
    result = bd.generalize("BP", GRID, clustering=rows)
    assert (result.blocks, result.exact) == (rows, True)
    assert bd.generalize("BP", GRID, clustering=bd.block_tree(GRID)).exact
    assert len(bd.generalize("BP", GRID, clustering=[[0, 5]]).blocks) == 15
    with pytest.raises(bd.ModelError, match="twice"):
        bd.generalize("BP", GRID, clustering=[[0, 1], [1, 2]])
