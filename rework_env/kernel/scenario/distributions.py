"""A spread's law, as a table of factors by normal score."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.tables import SCORE_REACH, SCORE_STEPS, Wider

_STEP = 2 * SCORE_REACH / SCORE_STEPS


@inlined
def normal_score(wider: Wider, quantile: float) -> float:
    return wider.scores[min(int(quantile * wider.score_count), wider.score_count - 1)]


@inlined
def factor_at(wider: Wider, law: int, score: float) -> float:
    place = min(max((score + SCORE_REACH) * (1 / _STEP), 0.0), SCORE_STEPS - 1e-9)
    below, above = wider.factors[law, int(place)], wider.factors[law, int(place) + 1]
    return below + (above - below) * (place - int(place))


@compiled
def score_of(wider: Wider, law: int, factor: float) -> float:
    low, high = 0, SCORE_STEPS
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if wider.factors[law, middle] <= factor else (low, middle)
    return (low + 0.5) * _STEP - SCORE_REACH
