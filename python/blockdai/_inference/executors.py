"""Work on threads, or on a `concurrent.futures` executor such as Dask's."""

import pickle
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from .._errors import OptionError


def on_threads(work: Callable[..., Any], workers: int, stack: ExitStack) -> Callable[[Any], Any]:
    """A function that submits work(item, poll). `poll` raises once the stack is closed."""
    pool, is_over = stack.enter_context(ThreadPoolExecutor(workers)), threading.Event()
    stack.callback(is_over.set)

    def poll() -> None:  # Ctrl-C reaches the main thread only
        if is_over.is_set():
            raise CancelledError

    return lambda item: pool.submit(work, item, poll)


def as_executor(executor: Any) -> Any:
    """Dask's client stands for its executor."""
    if not callable(getattr(executor, "submit", None)) or isinstance(executor, type):
        raise OptionError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}; "
            "for a number of workers, give threads"
        )
    return executor.get_executor() if hasattr(executor, "scatter") else executor


def sent_once(value: Any, executor: Any) -> Any:
    """What to submit in place of a value that many tasks need."""
    # Dask can hold it as the result of a task. Unlike `scatter`, a task waits for a worker, and
    # makes an adaptive cluster start one.
    executor = as_executor(executor)
    client = getattr(executor, "_client", executor)
    if not hasattr(client, "scatter"):
        return value
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # The executor's own arguments say which workers, and which of their resources, to use.
        placing = {**getattr(executor, "_kwargs", {}), "pure": False}
        return client.submit(pickle.loads, pickle.dumps(value), **placing)
