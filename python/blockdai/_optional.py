"""Imports of the optional libraries."""

import importlib
from typing import Any

from ._errors import MissingExtraError


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(f"{purpose} needs {package}; run: pip install {package}") from error
