"""Maximising a smooth function by L-BFGS (Liu and Nocedal, 1989), with backtracking."""

from collections import deque
from collections.abc import Callable, Iterator

from .._arrays import Floats

_MEMORY = 20
_MOST_HALVINGS = 25
_SUFFICIENT = 1e-4  # of the gain that the slope promises
_LONGEST_STEP = 5.0


def ascend(
    evaluate: Callable[[Floats], tuple[float, Floats]], x: Floats, scales: Floats
) -> Iterator[Floats]:
    """Yields the gradient at the start and after each step, at the point that was last evaluated.

    `evaluate` gives the value and the gradient, and `scales` guess the inverse curvatures. It ends
    when no step gains.
    """
    history: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)
    value, gradient = evaluate(x)
    while True:
        yield gradient
        direction = _direction(gradient, history, scales)
        step = direction * min(1, _LONGEST_STEP / max(abs(direction).max(initial=0), 1e-300))
        for _ in range(_MOST_HALVINGS):
            new_value, new_gradient = evaluate(x + step)
            if new_value > value + _SUFFICIENT * (gradient @ step):
                break
            step = step / 2
        else:
            return
        if step @ (gradient - new_gradient) > 0:
            history.append((step, gradient - new_gradient))
        x, value, gradient = x + step, new_value, new_gradient


def _direction(gradient: Floats, history: deque[tuple[Floats, Floats]], scales: Floats) -> Floats:
    """The two-loop recursion."""
    direction, shares = gradient.copy(), []
    for step, change in reversed(history):
        shares.append(step @ direction / (step @ change))
        direction -= shares[-1] * change
    direction *= scales
    if history:
        step, change = history[-1]
        direction *= step @ change / (change @ (scales * change))
    for (step, change), share in zip(history, reversed(shares), strict=True):
        direction += (share - change @ direction / (step @ change)) * step
    return direction
