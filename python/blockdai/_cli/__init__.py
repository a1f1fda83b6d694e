"""The command line. Each command has a module with add_arguments and run."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from .._errors import BlockDAIError, InputWarning
from . import blocks, compare, convert, demo, fit, info, sample, solve
from .output import tell

_COMMANDS = {
    "solve": solve,
    "info": info,
    "sample": sample,
    "fit": fit,
    "compare": compare,
    "blocks": blocks,
    "convert": convert,
    "demo": demo,
}
_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        tell(f"error: {message} (see {self.prog} --help)")
        raise SystemExit(2)


def main(argv: Sequence[str] | None = None) -> int:
    parser = _Parser(
        prog="blockdai", description="Marginals of discrete graphical models.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"blockdai {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        module.add_arguments(
            commands.add_parser(
                name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
            )
        )
    arguments = parser.parse_args(argv)
    if hasattr(sys.stdout, "reconfigure"):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", RuntimeWarning)
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = _show_warning
            status: int = _COMMANDS[arguments.command].run(arguments)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        tell("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # silences the last flush
        return _PIPE_CLOSED
    except BlockDAIError as error:
        tell(f"error: {error}")
    except OSError as error:
        tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    except MemoryError:
        tell("error: the machine ran out of memory")
    return 1


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    tell(f"warning: {message}")
