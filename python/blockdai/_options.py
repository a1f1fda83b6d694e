"""Checks of the numeric arguments that many calls share."""

import math
import numbers
import os
from typing import Any

from . import _core
from ._arrays import LARGEST_INDEX
from ._errors import OptionError


def whole_number(value: Any, name: str, least: int = 1) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, (int, numbers.Integral))
        or int(value) < least
    ):
        raise OptionError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def limit(value: Any, name: str) -> float:
    """None means no limit."""
    if value is None:
        return math.inf
    if (
        isinstance(value, bool)
        or not isinstance(value, (float, numbers.Real))
        or not float(value) > 0
    ):
        raise OptionError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def at_least_zero(value: Any, name: str) -> float:
    """None means 0."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value is not None and not (is_number and 0 <= float(value) < math.inf):
        raise OptionError(f"{name} must be a finite number of at least 0, not {value!r}")
    return float(value or 0)


def optional_word(value: Any, name: str) -> str:
    """None means the empty word."""
    if value is not None and not isinstance(value, str):
        raise OptionError(f"{name} must be a string, not a {type(value).__name__}")
    return value or ""


def block_size(m: Any) -> int:
    return min(whole_number(m, "m"), LARGEST_INDEX)


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return min(whole_number(threads, "threads"), 1024)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, _core.cpu_quota()))


def checked_seed(seed: Any) -> int:
    return whole_number(seed, "seed", 0) % 2**64
