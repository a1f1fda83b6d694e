"""Reruns the seven tables and four plots of the paper. Run it again to resume."""

import argparse
from pathlib import Path

from . import experiments, plots, runs, tables


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the outcomes, tables and plots")
    parser.add_argument("--slice", action="store_true", help="a few small runs only")
    parser.add_argument("--report", action="store_true", help="run nothing; report what is there")
    parser.add_argument("--jobs", type=int, help="default: all cores")
    arguments = parser.parse_args()
    folder = arguments.folder
    folder.mkdir(parents=True, exist_ok=True)
    if not arguments.report:
        runs.run_missing(
            experiments.tasks(arguments.slice), folder / "outcomes.jsonl", arguments.jobs
        )

    cells = runs.by_cell(runs.load(folder / "outcomes.jsonl"))
    (folder / "tables.md").write_text(tables.side_by_side(cells))
    plots.root_heuristics(folder, 1 if arguments.slice else 20)
    plots.constructions(folder, cells)
    plots.overlapping_clusters(folder, cells)
    plots.block_sizes(folder, cells)
    print(tables.summary(cells))
    print(f"The tables and plots are in {folder}.")


if __name__ == "__main__":
    main()
