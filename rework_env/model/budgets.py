"""A first choice of modes that stays within the non-renewable budgets."""

import contextlib
import os
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rework_env.errors import ProjectError

_PRICING_ROUNDS = 200
_SOLVER_SECONDS = 20

Draws = Sequence[Sequence[Sequence[int]]]
"""What each candidate mode of each activity draws from each budget."""


def modes_within(draws: Draws, budgets: Sequence[int]) -> list[int] | None:
    """Pick one candidate per activity so that no budget is overdrawn; None if that is impossible."""
    limits = np.array(budgets, dtype=np.int64)
    table = np.array([draw for modes in draws for draw in modes], dtype=np.int64).reshape(-1, len(limits))
    counts = [len(modes) for modes in draws]
    first = np.cumsum([0, *counts[:-1]])
    if (np.minimum.reduceat(table, first).sum(axis=0) > limits).any():
        return None
    owner = np.repeat(np.arange(len(draws)), counts)
    chosen = _by_pricing(table, owner, first, limits)
    if chosen is None:
        chosen = _by_integer_programming(table, owner, limits)
    return None if chosen is None else [int(mode) for mode in chosen - first]


def _by_pricing(
    table: NDArray[np.int64], owner: NDArray[np.int64], first: NDArray[np.int64], limits: NDArray[np.int64]
) -> NDArray[np.int64] | None:
    """Raise the price of whatever is overdrawn. This nearly always works, and spares loading a solver."""
    prices = 1 / np.maximum(limits, 1)
    for attempt in range(_PRICING_ROUNDS):
        chosen = np.lexsort(((table * prices).sum(axis=1), owner))[first]
        overdrawn = table[chosen].sum(axis=0) > limits
        if not overdrawn.any():
            return chosen
        prices[overdrawn] *= 1 + 1 / (1 + attempt / 4)
    return None


def _by_integer_programming(
    table: NDArray[np.int64], owner: NDArray[np.int64], limits: NDArray[np.int64]
) -> NDArray[np.int64] | None:
    from scipy import optimize, sparse

    ones = np.ones(len(owner))
    one_mode_each = sparse.csr_matrix((ones, (owner, np.arange(len(owner)))))
    rows = [optimize.LinearConstraint(one_mode_each, 1, 1), optimize.LinearConstraint(table.T, ub=limits)]
    with solver_silenced():
        result = optimize.milp(
            0 * ones, constraints=rows, integrality=ones, bounds=(0, 1), options={"time_limit": _SOLVER_SECONDS}
        )
    if result.status == 2:  # proven infeasible
        return None
    if result.x is not None:
        chosen = np.flatnonzero(result.x > 0.5)
        if (table[chosen].sum(axis=0) <= limits).all():  # the solver has tolerances; budgets have none
            return chosen
    raise ProjectError(f"the budgets are so tight that no choice of modes within them was found in {_SOLVER_SECONDS} s")


@contextlib.contextmanager
def solver_silenced() -> Iterator[None]:
    """HiGHS's integer solver prints remarks that no option turns off, and they would spoil JSON on standard output."""
    with contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):  # there may be no standard output
            kept = os.dup(1)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            os.dup2(undo.enter_context(open(os.devnull, "wb")).fileno(), 1)
        yield
