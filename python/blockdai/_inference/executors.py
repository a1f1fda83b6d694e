"""Work on threads, or on a `concurrent.futures` executor such as Dask's."""

import pickle
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any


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
    return executor.get_executor() if hasattr(executor, "scatter") else executor


def sent_once(value: Any, executor: Any) -> Any:
    """What to submit in place of a value that many tasks need."""
    # Dask can hold it as the result of a task. Unlike `scatter`, a task waits for a worker, and
    # makes an adaptive cluster start one.
    client = getattr(executor, "_client", executor)
    if not hasattr(client, "scatter"):
        return value
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(pickle.loads, pickle.dumps(value), pure=False)
