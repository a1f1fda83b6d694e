"""The ways to ask a model a question."""

from __future__ import annotations

import warnings
from typing import Any

from .. import _core
from .._arrays import LARGEST_INDEX
from .._errors import ConvergenceWarning, OptionError
from .._model.cost_bound import warn_if_summed
from .._model.evidence import Evidence, Resolved, explaining, resolve
from .._model.graph import FactorGraph, checked_graph
from .._options import whole_number
from .._progress import ProgressLine
from .._results.result import Result
from .._results.samples import Samples
from .lifted import Algorithm, lift
from .request import DEFAULT_SECONDS, Clustering, algorithm_request, new_request
from .running import raise_with, run


def generalize(
    alg_name: str | Algorithm,
    graph: FactorGraph,
    m: int | None = None,
    *,
    evidence: Evidence | None = None,
    clustering: Clustering = "bfs",
    engine: str | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    max_memory: float | None = None,
    max_states: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    root: str = "MinDegree",
    joints: bool = False,
    start: Result | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Runs an algorithm on blocks of at most m variables, and returns each variable's marginal.

    Args:
        alg_name: Such as "BP", "TreeEP", "GBP-4", "MPS-16", "Beam-1000", "Exact" or
            "BP[damping=0.2]", in any letter case. Or your own function, which takes the lifted
            model of `lift` and returns its marginals, or a `Result`.
        graph: The model.
        m: The most variables in a block. It is 1, the plain algorithm, unless `max_states` or
            your own blocks set the size.
        evidence: From a variable to its state, a set of allowed states, or a likelihood: a list,
            or a dict by state.
        clustering: "bfs" (the paper's), "loops", "random", "partition", or a list of blocks.
        engine: "libdai" or "native". The default is libDAI wherever it has the algorithm. BP, LC
            and GBP go native, with a note, where libDAI cannot answer within the limits.
        tol: The change in a sweep at which a run has converged. The default is 1e-9. For
            Tempering it is the estimated error at which it stops early, by default 1e-4.
        max_iter: The most sweeps. The default is 1000, and 10000 for Gibbs. Tempering makes 10000,
            or as many as `time_limit` allows.
        time_limit: Seconds after which the latest beliefs are returned, as not converged.
        max_memory: Bytes. The default is half of what the machine has.
        max_states: The most joint states of a block.
        threads: For Exact, MPS, Tempering, and native BP, LC and GBP. The default is all cores; it
            changes only the rounding of Exact.
        seed: For the algorithms and clusterings that draw random numbers.
        root: The heuristic that picks the root for "bfs" and "random".
        joints: Whether to keep what `Result.joint` needs.
        start: An earlier result of native BP, whose messages this run starts from.
        progress: Forces the progress line on or off; by default long runs show it on a terminal.
        options: The algorithm's own, such as `damping=0.2`.

    Examples:
        >>> import blockdai as bd
        >>> result = bd.generalize("TreeEP", bd.ising_grid(5), 3, evidence={0: 1})
        >>> result.method, result.converged, result[0]
        ('B3-TreeEP', True, array([0., 1.]))
    """
    variables = checked_graph(graph)._variables
    if callable(alg_name):
        ours = {"engine": engine, "tol": tol, "max_iter": max_iter, "time_limit": time_limit}
        for key, value in {**ours, "start": start, **options}.items():
            if value is not None:
                raise OptionError(
                    f"{key} cannot reach your own algorithm; bind it with functools.partial"
                )
        lifted = lift(
            graph,
            m,
            evidence=evidence,
            clustering=clustering,
            max_memory=max_memory,
            max_states=max_states,
            seed=seed,
            root=root,
        )
        # With everything observed there is nothing to infer, and few algorithms expect that.
        answer = alg_name(lifted.graph) if lifted.blocks else generalize("Exact", lifted.graph)
        function = getattr(alg_name, "func", alg_name)  # of a functools.partial
        return lifted._lower(answer, getattr(function, "__name__", type(function).__name__), joints)
    request = algorithm_request(
        alg_name,
        variables,
        m,
        clustering=clustering,
        engine=engine,
        tol=tol,
        max_iter=max_iter,
        time_limit=time_limit,
        max_memory=max_memory,
        max_states=max_states,
        threads=threads,
        seed=seed,
        root=root,
        joints=joints,
        **options,
    )
    if start is not None:
        if not isinstance(start, Result) or not (start._outcome.messages or start.exact):
            raise OptionError('start must be a result of generalize("BP", ..., engine="native")')
        for layout, values in start._outcome.messages:
            request.add_start(layout, values)
    return solve(graph, resolve(variables, evidence), request, progress)


def infer(
    graph: FactorGraph,
    *,
    evidence: Evidence | None = None,
    time_limit: float | None = DEFAULT_SECONDS,
    work_limit: float | None = None,
    max_memory: float | None = None,
    threads: int | None = None,
    joints: bool = False,
    progress: bool | None = None,
    tol: float | None = None,
) -> Result:
    """The best marginals that fit the time and the memory. It returns once they are settled.

    With `tol` it returns as soon as a check confirms that `estimated_error` is below that.
    `work_limit` counts work in place of time, in units of about a second, so that the same
    arguments give the same bits however busy the machine is. There is then no time limit, unless
    you give one. Ctrl-C raises `Interrupted`, which holds the best answer so far. The other
    arguments are those of `generalize`.

    Examples:
        >>> import blockdai as bd
        >>> bd.infer(bd.ising_grid(10)).exact
        True
    """
    request = new_request(
        time_limit=time_limit,
        work_limit=work_limit,
        max_memory=max_memory,
        threads=threads,
        joints=joints,
        tol=tol,
    )
    return solve(graph, resolve(checked_graph(graph)._variables, evidence), request, progress)


def solve(
    graph: FactorGraph,
    evidence: Resolved,
    request: _core.Request,
    progress: bool | None = False,
    targets: tuple[int, ...] | None = None,
) -> Result:
    """Runs a request for `generalize` or `infer`, for all variables or only for `targets`."""
    subject = graph._storage.model, graph._question(targets, request)
    outcome, interruption = run(_core.solve, subject, graph, evidence, request, progress)
    result = Result(graph, outcome, request.joints, request.maximises, targets)
    raise_with(result, interruption)
    warn_if_summed(graph, result.log_z)
    if not result.converged:
        message = f"{result.method} did not converge: {'; '.join(result._outcome.warnings)}"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return result


def sample(
    graph: FactorGraph,
    n: int,
    *,
    evidence: Evidence | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    work_limit: float | None = None,
    max_memory: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Samples:
    """Draws n assignments given the evidence: exactly where that fits, and else approximately.

    It plans for some 20 s of work at most. A larger limit lets it draw larger models
    exactly, and space a chain's draws more widely. The same arguments give the same draws, unless
    the clock cuts a chain short. The other arguments are those of `infer`.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.FactorGraph([2, 2], [((0, 1), [[0, 1], [1, 0]])])
        >>> samples = bd.sample(graph, 3, evidence={0: 1})
        >>> samples.exact, samples[2].tolist()
        (True, [1, 0])
    """
    variables = checked_graph(graph)._variables
    if whole_number(n, "n", 0) > LARGEST_INDEX:
        raise OptionError(f"n is at most {LARGEST_INDEX}; draw more with other seeds")
    request = new_request(
        time_limit=time_limit,
        work_limit=work_limit,
        max_memory=max_memory,
        threads=threads,
        seed=seed,
    )
    resolved = resolve(variables, evidence)
    with ProgressLine(progress) as line, explaining(graph, resolved, request):

        def draw(share: float) -> None:
            line.draw(share, f"{line.seconds:.0f} s, {n} draws")

        draw(0)
        states, chains, warning = _core.sample(
            graph._storage.model, resolved, int(n), request, draw
        )
    warn_if_summed(graph)
    if warning:
        warnings.warn(warning, ConvergenceWarning, stacklevel=2)
    return Samples(variables, states.reshape(variables.count, n).T, chains, not warning)
