"""Sampling one activity of a scenario, from its distribution given what is known today.

The caller supplies the quantiles, so that it can stratify them. An activity's normal score (`distributions.py`) is a
part that all have in *common*, plus a part of its own. Lengths that have been seen tell of the common part, and work
that is under way cannot turn out shorter than it already is.
"""

import math

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.core.clock import end_of, ticks_done
from rework_env.kernel.core.progress import Progress, is_remainder
from rework_env.kernel.core.tables import NO_LAW
from rework_env.kernel.scenario.distributions import factor_at, normal_score, score_of
from rework_env.kernel.scenario.realised import Luck, stretched, ticks_to_judgement

# One draw gives the judgement days of all attempts: each is the fractional part of a linear function of the last.
_SHIFT = 61  # a factor that brings the draw's later digits to the front
_SILVER = 0.4142135624  # an irrational step, the root of 2 less 1, which spreads evenly over 0..1
_TINY = 1e-9  # keeps a divisor from being 0
_ROUNDING_NOISE = 0.1  # a length is seen only to the tick, so it says less about its score than it would


@compiled
def common_score(progress: Progress, quantile: float) -> float:
    """The part of every activity's normal score that they have in common, given the lengths seen so far."""
    if not WIDE or progress.tables.wider.score_count == 0:
        return 0.0
    wider = progress.tables.wider
    work = progress.work
    # The posterior of a normal mean, whose prior variance is the correlation.
    own_variance = 1 - wider.correlation + _ROUNDING_NOISE
    variance = wider.correlation * own_variance / (own_variance + wider.correlation * work.scores)
    mean = variance * work.score_sum / own_variance
    return mean + math.sqrt(variance) * normal_score(wider, quantile)


@inlined
def imagine(
    progress: Progress, luck: Luck, activity: int, common: float, quantile: float, verdict: float, at: float
) -> None:
    """Fill in one activity of a scenario, whose events must have been sampled already.

    It takes the `common` score and three uniform draws: the `quantile` of its length, one that gives every `verdict`,
    and one that says where judgements fall, `at`.
    """
    tables = progress.tables
    attempt = progress.attempt[activity]
    while verdict < tables.probability[activity, attempt]:
        verdict /= tables.probability[activity, attempt]  # which makes it uniform again, for the next attempt
        luck.sent_back[activity, attempt] = True
        luck.at[activity, attempt] = at
        at = at * _SHIFT + _SILVER
        at -= int(at)
        attempt += 1
    luck.sent_back[activity, attempt] = False
    luck.at[activity, attempt] = at

    if progress.started[activity]:
        _imagine_running(progress, luck, activity, common, quantile)
    elif WIDE and tables.wider.law[activity] != NO_LAW:
        wider = tables.wider
        remainders = wider.remainders
        if is_remainder(tables, activity) and not remainders.is_estimated[activity]:
            done = remainders.done[activity]
            _draw_longer_than(progress, luck, activity, done, remainders.planned[activity], common, quantile)
        else:
            score = common + math.sqrt(1 - wider.correlation) * normal_score(wider, quantile)
            luck.factor[activity] = factor_at(wider, wider.law[activity], score)


@compiled
def _imagine_running(progress: Progress, luck: Luck, activity: int, common: float, quantile: float) -> None:
    """Date the judgement and the end of the attempt that is under way. Neither has happened, so both follow today."""
    tables = progress.tables
    attempt = progress.attempt[activity]
    if not WIDE:
        rest = progress.attempt_end[activity] - progress.today
        luck.judgement_day[activity] = progress.today + ticks_to_judgement(tables, luck, activity, attempt, rest)
        return
    clock = tables.wider.clock
    calendar = tables.wider.calendar[activity]
    work = progress.work
    now = ticks_done(clock, calendar, progress.today)
    last = ticks_done(clock, calendar, progress.attempt_end[activity])
    if not work.length_known[activity]:
        done = now - work.counted_from[activity]
        _draw_longer_than(progress, luck, activity, done, work.length[activity], common, quantile)
        length = stretched(luck, activity, work.length[activity])
        last = max(now + 1, work.counted_from[activity] + length)
    until_judged = ticks_to_judgement(tables, luck, activity, attempt, last - now)
    luck.work_end[activity] = end_of(clock, calendar, last)
    luck.judgement_day[activity] = end_of(clock, calendar, now + until_judged)


@compiled
def _draw_longer_than(
    progress: Progress, luck: Luck, activity: int, done: int, planned: int, common: float, quantile: float
) -> None:
    """Draw the activity's factor from its distribution, given that the work outlasts the `done` ticks."""
    wider = progress.tables.wider
    law = wider.law[activity]
    least_factor = (done + 0.5 - luck.added[activity]) / max(planned * luck.scale[activity], _TINY)
    least_score = score_of(wider, law, least_factor)
    # The score is normal around the common part, and truncated from below.
    deviation = math.sqrt(1 - wider.correlation) + _TINY
    ruled_out = 0.5 + 0.5 * math.erf((least_score - common) / (deviation * math.sqrt(2)))
    score = common + deviation * normal_score(wider, ruled_out + quantile * (1 - ruled_out))
    luck.factor[activity] = factor_at(wider, law, score)
