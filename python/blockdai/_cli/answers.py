"""A result in each of the output formats."""

import json
import math
from typing import Any

from .._formats.csv_output import format_csv
from .._formats.uai_answers import format_result, required_log_z
from .._results import views
from .._results.assignment import MostProbable
from .._results.joint import Joint
from .._results.result import Result
from .._text import aligned

FORMATS = ("table", "uai", "json", "csv")


def _formatted_joint(joint: Joint, format: str) -> str:
    if format == "table":
        return joint._text(None) + "\n"
    if format == "csv":
        return format_csv(joint._rows())
    fields = {"variables": joint.variables, "states": joint.states, "exact": joint.exact}
    return json.dumps({**fields, "notes": joint.notes, "joint": joint[...].tolist()}) + "\n"


def _formatted_ranking(ranking: list[MostProbable], task: str, format: str) -> str:
    if format == "json":
        fields = {"task": task, "ranking": [_fields(best, task) for best in ranking]}
        return json.dumps(fields, allow_nan=False) + "\n"
    rows: list[tuple[object, ...]] = [
        ("rank", "log_score", "exact", *(ranking[0].to_dict() if ranking else ()))
    ]
    for rank, best in enumerate(ranking, 1):
        rows.append((rank, best.log_score, best.exact, *best.to_dict().values()))
    return format_csv(rows) if format == "csv" else aligned(rows)


def formatted(
    result: Result | MostProbable | Joint | list[MostProbable], task: str, format: str
) -> str:
    if isinstance(result, list):
        return _formatted_ranking(result, task, format)
    if isinstance(result, Joint):
        return _formatted_joint(result, format)
    if format == "uai":
        return format_result(result, task)
    if format == "json":
        return json.dumps({"task": task, **_fields(result, task)}, allow_nan=False) + "\n"
    rows: list[tuple[object, ...]]
    if isinstance(result, MostProbable):
        rows = [("variable", "state"), *result.to_dict().items()]
        heading = result._summary() + "\n"
    elif task == "PR":
        rows = [
            ("log_z", "log10_z"),
            (required_log_z(result), required_log_z(result) / math.log(10)),
        ]
        heading = views.summary(result) + "\n"
    elif format == "table":
        return views.table(result, len(result)) + "\n"
    else:
        marginals = result.to_dict().items()
        rows = [
            ("variable", "state", "probability"),
            *((v, *item) for v, marginal in marginals for item in marginal.items()),
        ]
    return format_csv(rows) if format == "csv" else heading + aligned(rows)


def _fields(result: Result | MostProbable, task: str) -> dict[str, Any]:
    if isinstance(result, MostProbable):
        return {
            "exact": result.exact,
            "log_score": _finite(result.log_score),
            "score_is_exact": result.score_is_exact,
            "upper_bound": _finite(result.upper_bound),
            "assignment": result.to_dict(),
        }
    fields = {
        "method": result.method,
        "exact": result.exact,
        "converged": result.converged,
        "log_z": required_log_z(result) if task == "PR" else result.log_z,
        "iterations": result.iterations,
        "residual": _finite(result.residual),
        "estimated_error": result.estimated_error,
        "log_z_error": result.log_z_error,
        "log_z_bounds": [_finite(bound) for bound in result.log_z_bounds],
        "last_change": result.last_change,
        "notes": result.notes,
    }
    return fields if task == "PR" else {**fields, "marginals": result.to_dict()}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
