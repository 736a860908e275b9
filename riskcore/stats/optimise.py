"""A search over the news and memory coefficients of a recursion."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize

from riskcore.kernel import Array

MAX_PERSISTENCE = 0.9999


def minimise_recursion(
    loss: Callable[[Array], float],
    starts: Sequence[Sequence[float]],
    bounds: Sequence[tuple[float, float]],
    persistence: Sequence[float],
    days: int,
) -> tuple[Array, bool]:
    """Minimise a mean daily loss from the best start, keeping persistence @ x under its cap."""
    # In these units a step of 1 is about a standard error, as SLSQP first assumes.
    unit, weights = 0.5 / days**0.5, np.array(persistence)
    start = np.array(min(starts, key=lambda x: loss(np.array(x))))
    found = optimize.minimize(
        lambda u: days * loss(u * unit),
        start / unit,
        method="SLSQP",
        bounds=np.array(bounds) / unit,
        constraints={
            "type": "ineq",
            "fun": lambda u: MAX_PERSISTENCE / unit - weights @ u,
            "jac": lambda _: -weights,
        },
        options={"ftol": 1e-6, "eps": 1e-5, "maxiter": 200},
    )
    return found.x * unit, bool(found.success)
