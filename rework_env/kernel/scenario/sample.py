"""Sampling one activity of a scenario, from its distribution given what is known today.

The caller supplies the quantiles, so that it can stratify them. An activity's normal score (`distributions.py`) is a
part that all have in *common*, plus a part of its own. Lengths that have been seen tell of the common part, and work
that is under way cannot turn out shorter than it already is.
"""

import math

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.core.clock import end_of, ticks_done
from rework_env.kernel.core.progress import Progress, is_remainder
from rework_env.kernel.core.tables import NO_DISTRIBUTION
from rework_env.kernel.scenario.distributions import factor_at, normal_score, score_of
from rework_env.kernel.scenario.realised import RealisedScenario, stretched, ticks_to_judgement

# One draw gives the judgement days of all attempts: each is the fractional part of a linear function of the last.
_SHIFT = 61  # a factor that brings the draw's later digits to the front
_SILVER = 0.4142135624  # an irrational step, the root of 2 less 1, which spreads evenly over 0..1
_TINY = 1e-9  # keeps a divisor from being 0
_ROUNDING_NOISE = 0.1  # a length is seen only to the tick, so it says less about its score than it would


@compiled
def common_score(progress: Progress, quantile: float) -> float:
    """The part of every activity's normal score that they have in common, given the lengths seen so far."""
    if not WIDE or progress.tables.extensions.score_count == 0:
        return 0.0
    extensions = progress.tables.extensions
    work = progress.work
    # The posterior of a normal mean, whose prior variance is the correlation.
    own_variance = 1 - extensions.correlation + _ROUNDING_NOISE
    variance = extensions.correlation * own_variance / (own_variance + extensions.correlation * work.scores)
    mean = variance * work.score_sum / own_variance
    return mean + math.sqrt(variance) * normal_score(extensions, quantile)


@inlined
def sample_activity(
    progress: Progress,
    realised: RealisedScenario,
    activity: int,
    common: float,
    quantile: float,
    verdict: float,
    at: float,
) -> None:
    """Fill in one activity of a scenario, whose events must have been sampled already.

    It takes the `common` score and three uniform draws: the `quantile` of its length, one that gives every `verdict`,
    and one that says where judgements fall, `at`.
    """
    tables = progress.tables
    attempt = progress.attempt[activity]
    while verdict < tables.probability[activity, attempt]:
        verdict /= tables.probability[activity, attempt]  # which makes it uniform again, for the next attempt
        realised.sent_back[activity, attempt] = True
        realised.at[activity, attempt] = at
        at = at * _SHIFT + _SILVER
        at -= int(at)
        attempt += 1
    realised.sent_back[activity, attempt] = False
    realised.at[activity, attempt] = at

    if progress.started[activity]:
        _sample_running(progress, realised, activity, common, quantile)
    elif WIDE and tables.extensions.distribution[activity] != NO_DISTRIBUTION:
        extensions = tables.extensions
        remainders = extensions.remainders
        if is_remainder(tables, activity) and not remainders.is_estimated[activity]:
            done = remainders.done[activity]
            _draw_longer_than(progress, realised, activity, done, remainders.planned[activity], common, quantile)
        else:
            score = common + math.sqrt(1 - extensions.correlation) * normal_score(extensions, quantile)
            realised.factor[activity] = factor_at(extensions, extensions.distribution[activity], score)


@compiled
def _sample_running(
    progress: Progress, realised: RealisedScenario, activity: int, common: float, quantile: float
) -> None:
    """Date the judgement and the end of the attempt that is under way. Neither has happened, so both follow today."""
    tables = progress.tables
    attempt = progress.attempt[activity]
    if not WIDE:
        rest = progress.attempt_end[activity] - progress.today
        until_judged = ticks_to_judgement(tables, realised, activity, attempt, rest)
        realised.judgement_day[activity] = progress.today + until_judged
        return
    clock = tables.extensions.clock
    calendar = tables.extensions.calendar[activity]
    work = progress.work
    now = ticks_done(clock, calendar, progress.today)
    last = ticks_done(clock, calendar, progress.attempt_end[activity])
    if not work.length_known[activity]:
        done = now - work.counted_from[activity]
        _draw_longer_than(progress, realised, activity, done, work.length[activity], common, quantile)
        length = stretched(realised, activity, work.length[activity])
        last = max(now + 1, work.counted_from[activity] + length)
    until_judged = ticks_to_judgement(tables, realised, activity, attempt, last - now)
    realised.work_end[activity] = end_of(clock, calendar, last)
    realised.judgement_day[activity] = end_of(clock, calendar, now + until_judged)


@compiled
def _draw_longer_than(
    progress: Progress,
    realised: RealisedScenario,
    activity: int,
    done: int,
    planned: int,
    common: float,
    quantile: float,
) -> None:
    """Draw the activity's factor from its distribution, given that the work outlasts the `done` ticks."""
    extensions = progress.tables.extensions
    distribution = extensions.distribution[activity]
    least_factor = (done + 0.5 - realised.added[activity]) / max(planned * realised.scale[activity], _TINY)
    least_score = score_of(extensions, distribution, least_factor)
    # The score is normal around the common part, and truncated from below.
    deviation = math.sqrt(1 - extensions.correlation) + _TINY
    ruled_out = 0.5 + 0.5 * math.erf((least_score - common) / (deviation * math.sqrt(2)))
    score = common + deviation * normal_score(extensions, ruled_out + quantile * (1 - ruled_out))
    realised.factor[activity] = factor_at(extensions, distribution, score)
