"""What surrounds a call of the core: the progress line, and the reason for impossible evidence."""

from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from .. import _core
from .._errors import ImpossibleEvidenceError
from .._model.evidence import Resolved, explained
from .._model.graph import FactorGraph
from .._progress import ProgressLine, is_shown
from .._results.assignment import MostProbable
from .._results.result import Interrupted, Result

_Answer = TypeVar("_Answer")


def run(
    call: Callable[..., _Answer],
    subject: tuple[Any, ...],
    graph: FactorGraph,
    evidence: Resolved,
    request: _core.Request,
    progress: bool | None,
) -> _Answer:
    """Returns call(*subject, evidence, request, poll)."""
    try:
        if not is_shown(progress):
            return call(*subject, evidence, request, None)
        stages, start = deque([""], maxlen=1), _core.work_done()
        request.set_on_stage(stages.append)
        with ProgressLine(progress) as line:

            def draw() -> None:
                worked = (_core.work_done() - start) / request.work_limit
                line.draw(
                    max(line.seconds / request.time_limit, worked),
                    f"{line.seconds:.0f} s, {stages[0]}",
                )

            return call(*subject, evidence, request, draw)
    except ImpossibleEvidenceError as error:
        raise explained(error, graph, evidence, request.time_limit) from None


def raise_with(
    result: Result | MostProbable | list[MostProbable], interruption: BaseException | None
) -> None:
    if isinstance(interruption, KeyboardInterrupt):
        interruption = Interrupted()
        interruption.result = result
    if interruption is not None:
        raise interruption
