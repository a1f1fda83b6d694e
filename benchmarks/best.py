"""`most_probable` against the best known scores, and beside the specialists."""

import argparse
import csv
import json
import lzma
import math
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import blockdai as bd

from .common import Problem, markdown_row, markdown_table
from .families import grid_edges, ising

PEERS = ("dwave-samplers", "pytoulbar2", "pytoulbar2-VNS", "PyMaxflow")


def log10_score(graph: bd.FactorGraph, states: list[int]) -> float:
    entries = np.array([table[tuple(states[v] for v in scope)] for scope, table in graph.factors])
    with np.errstate(divide="ignore"):
        return (entries if graph.log else np.log(entries)).sum() / math.log(10)


def cell(score: float, taken: float, seconds: float) -> str:
    return f"{score:.2f}" + (f" ({taken:.2g} s)" if abs(taken / seconds - 1) > 0.15 else "")


def as_spins(graph: bd.FactorGraph) -> dict[str, np.ndarray] | None:
    fields, edges, couplings = np.zeros(len(graph.cardinalities)), [], []
    for scope, table in graph.factors:
        if table.shape not in ((2,), (2, 2)) or not (graph.log or table.all()):
            return None
        logs = table if graph.log else np.log(table)
        for axis, v in enumerate(scope):
            fields[v] += np.diff(logs, axis=axis).mean() / 2
        if len(scope) == 2:
            edges.append(scope)
            couplings.append(np.diff(np.diff(logs), axis=0).item() / 4)
    return {"fields": fields, "edges": np.array(edges), "couplings": np.array(couplings)}


def peer_cells(
    graph: bd.FactorGraph,
    evidence: dict[int, int],
    python: str,
    seconds: float,
    source: Path | None,
) -> list[str]:
    seen = [((v,), np.eye(graph.cardinalities[v])[s]) for v, s in evidence.items()]
    graph = bd.FactorGraph(graph.cardinalities, [*graph.factors, *seen]) if seen else graph
    spins, cells = as_spins(graph), []
    takes = (spins, True, True, spins and (spins["couplings"] >= 0).all())
    for peer, can_take in zip(PEERS, takes, strict=True):
        with tempfile.TemporaryDirectory() as folder:
            stem, states = Path(folder, "model"), []
            if can_take:
                if source and ".wcsp" in source.suffixes:  # its costs are too large for weights
                    stem.with_suffix(".wcsp").write_bytes(lzma.decompress(source.read_bytes()))
                else:
                    bd.write(graph, f"{stem}.uai")
                np.savez(stem, **(spins or {}))
                script = Path(__file__).with_name("best_peers.py")
                subprocess.run(
                    [python, script, peer, str(seconds), stem], stdout=subprocess.DEVNULL
                )
            if stem.with_suffix(".json").exists():
                states, taken = json.loads(stem.with_suffix(".json").read_text())
        failed = "none" if can_take else ""
        cells.append(cell(log10_score(graph, states), taken, seconds) if states else failed)
    return cells


def our_cells(
    graph: bd.FactorGraph, evidence: dict[int, int], query: list[int] | None, seconds: float
) -> list[str]:
    start = time.perf_counter()
    best = bd.most_probable(
        graph, variables=query, evidence=evidence, time_limit=seconds, max_memory=8e9, threads=1
    )
    taken = time.perf_counter() - start
    if query is None:
        score = log10_score(graph, best.assignment.tolist())
    else:
        rest = bd.infer(graph, evidence=evidence | best.to_dict(), time_limit=600)
        score = rest.log_z / math.log(10) if rest.exact else math.nan
    bound = "proved" if best.exact else f"{best.upper_bound / math.log(10):.0f}"
    return [cell(score, taken, seconds), bound]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="with index.tsv, and for each row TASK/NAME.uai.xz or its `file`"
    )
    parser.add_argument("--peers", metavar="PYTHON", help="a Python that has the three peers")
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    header = ["model", "best known", "best entry", "blockdai", "its bound", *PEERS]
    print(markdown_table(header, []), end="")

    def show(
        cells: list[str],
        graph: bd.FactorGraph,
        evidence: dict[int, int],
        query: list[int] | None,
        source: Path | None = None,
    ) -> None:
        cells += our_cells(graph, evidence, query, arguments.seconds)
        if arguments.peers and query is None:
            cells += peer_cells(graph, evidence, arguments.peers, arguments.seconds, source)
        print(markdown_row(cells + [""] * (len(header) - len(cells))), flush=True)

    random, edges = np.random.default_rng(0), grid_edges(300, 300)
    image = ising(edges, random.uniform(0, 1.5, len(edges)), 1, random)
    show(["attractive, 300 x 300", "", ""], image, {}, None)
    with open(arguments.folder / "index.tsv") as index:
        for row in csv.DictReader(index, delimiter="\t"):
            if row["task"] == "PR":
                continue
            path = arguments.folder / row["task"] / row.get("file", f"{row['name']}.uai.xz")
            problem, query = Problem.read(path), None
            if row["task"] == "MMAP":
                query = list(map(int, path.with_suffix(".query").read_text().split()[1:]))
            scores = {column.removeprefix("log10_"): value for column, value in row.items()}
            known = [f"{float(scores['best_known']):.6g}", scores["best_in_20_s"]]
            show(
                [f"{row['task']} {row['name']}", *known],
                problem.graph,
                problem.evidence,
                query,
                path,
            )


if __name__ == "__main__":
    main()
