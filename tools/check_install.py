"""Fails unless the installed wheel has all its licence notices, and opens every stored pickle."""

import pickle
from importlib.metadata import files
from pathlib import Path

notices = {
    file.parent.name for file in files("blockdai") if file.name == "LICENSE" and file.read_text()
}
assert notices == {"licenses", "libdai", "boost", "pybind11", "eigen"}, notices
for path in sorted(Path(__file__).parent.parent.glob("tests/data/stored-*.pickle")):
    print(path.name, *map(repr, pickle.loads(path.read_bytes())), sep="\n  ")
