"""The version of what our objects put in a pickle."""

from typing import Any

from ._errors import FormatError

_VERSION = 4


def stamped(**state: Any) -> dict[str, Any]:
    return {"version": _VERSION, **state}


def check_version(state: dict[str, Any]) -> None:
    if state["version"] > _VERSION:
        raise FormatError("this pickle comes from a later version of blockdai; upgrade to open it")
