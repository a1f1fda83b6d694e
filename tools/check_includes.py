"""Fails if a folder of cpp/ includes one that comes after it, or a library that is not its own."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent / "cpp"
# Every folder, at every depth. Each may include only itself and those before it.
LAYERS = [
    "support",
    "tables",
    "model",
    "logic",
    "blocks",
    "blocks/loops",
    "elimination",
    "engines",
    "exact/forest",
    "exact/buckets",
    "exact/counting",
    "exact/tape",
    "exact",
    "approximate/libdai",
    "approximate/bp",
    "approximate/ijgp",
    "approximate/correction",
    "approximate/loops",
    "approximate/regions",
    "approximate/windows",
    "approximate/mps",
    "approximate/sampling",
    "approximate/beam",
    "approximate/bounds",
    "optimise",
    "race",
    "race/marginals",
    "race/assignments",
    "inference",
    "formats",
    "bindings",
]
# The one place for each library's headers, and for the operating system's.
HOMES = {
    "dai/": "approximate/libdai",
    "pybind11/": "bindings",
    "Eigen/": "approximate/mps/dense_kernels",
    "sys/": "support",
    "unistd": "support",
}


def is_allowed(source: str, header: str, is_ours: bool) -> bool:
    if is_ours:
        folder, other = source.rpartition("/")[0], header.rpartition("/")[0]
        return {folder, other} <= set(LAYERS) and LAYERS.index(other) <= LAYERS.index(folder)
    return all(source.startswith(home) for start, home in HOMES.items() if header.startswith(start))


def main() -> None:
    faults = [
        f"cpp/{path.relative_to(ROOT)} may not include {header}"
        for path in sorted([*ROOT.rglob("*.h"), *ROOT.rglob("*.cpp")])
        for mark, header in re.findall(r'^#include (["<])([^">]+)', path.read_text(), re.MULTILINE)
        if not is_allowed(path.relative_to(ROOT).as_posix(), header, mark == '"')
    ]
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
