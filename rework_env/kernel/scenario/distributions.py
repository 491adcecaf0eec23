"""The distributions of the factors on durations, as tables by normal score.

Lengths are correlated through a Gaussian copula: each activity draws a standard normal *score*, part of which all
share, and its factor is the one at the same quantile of its own distribution. Tables make both steps a look-up.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.tables import SCORE_REACH, SCORE_STEPS, Extensions

_STEP = 2 * SCORE_REACH / SCORE_STEPS  # from one score of a table to the next
_LAST_POSITION = SCORE_STEPS - 1e-9  # just inside the last step, so that there is an entry on each side


@inlined
def normal_score(extensions: Extensions, quantile: float) -> float:
    """The inverse of the standard normal distribution function."""
    entry = min(int(quantile * extensions.score_count), extensions.score_count - 1)
    return extensions.scores[entry]


@inlined
def factor_at(extensions: Extensions, distribution: int, score: float) -> float:
    """The factor that has this score, by linear interpolation."""
    position = (score + SCORE_REACH) * (1 / _STEP)
    position = min(max(position, 0.0), _LAST_POSITION)
    entry = int(position)
    below = extensions.factors[distribution, entry]
    above = extensions.factors[distribution, entry + 1]
    return below + (above - below) * (position - entry)


@compiled
def score_of(extensions: Extensions, distribution: int, factor: float) -> float:
    """The score that gives this factor, to the middle of a step, by bisection."""
    low = 0
    high = SCORE_STEPS
    while high - low > 1:
        middle = (low + high) >> 1
        if extensions.factors[distribution, middle] <= factor:
            low = middle
        else:
            high = middle
    return (low + 0.5) * _STEP - SCORE_REACH
