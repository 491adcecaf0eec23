"""What an episode has shown of its lengths and its events: the evidence on which a fork's future is conditioned.

Work that has ended shows its length, and work under way shows that it is longer than what has been done. A bill shows
whether its event happened, and how hard it hit.
"""

import math
from typing import NamedTuple

import numpy as np

from rework_env.kernel.batch import Episode
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import NO_DISTRIBUTION
from rework_env.model.rework import work_kept
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.compile.remainders import uncertain_ticks
from rework_env.simulation.state.read import paid_events
from rework_env.simulation.state.write import progress_today


class SeenLength(NamedTuple):
    """A piece's length, in ticks, is from `least` to `most`. For a repeat, that is the length of its original."""

    piece: int
    nominal: int
    least: int
    most: float
    # A judgement falls on any tick of its attempt, so its date, or its silence, says something of the length too.
    attempts_from: tuple[int, ...] = ()  # the work that was done as each attempt with a judgement began
    unjudged_after: int | None = None  # the work done by today, if a judgement is still to come


class KnownEvent(NamedTuple):
    """What is known of a risk event, apart from what the lengths say."""

    chance: float  # 0 or 1, if its bill has told whether it happened
    quantile: float | None = None  # of its impacts, if its bill has told that


def seen_lengths(progress: Progress, compiled: CompiledProject) -> tuple[SeenLength, ...]:
    """What each piece has shown. Work that had ended before the episode began was not drawn by it, and says nothing."""
    tables = progress.tables
    extensions = tables.extensions
    count = tables.activities
    can_last = tables.duration[progress.mode[:count]] > 0
    if extensions.events.count:
        can_last |= extensions.events.is_wait
    has_begun = progress.started[:count].copy()
    if extensions.remainders.count:  # the work before a pause shows that it takes longer than that
        has_begun |= (extensions.remainders.planned > 0) & ~extensions.remainders.is_estimated
    has_length = has_begun & can_last & (extensions.distribution != NO_DISTRIBUTION)
    origin = progress_today(compiled) if compiled.status else None
    if origin:
        has_length &= ~(origin.started & origin.work.length_known)
    return tuple(_seen_length(progress, compiled, piece, origin) for piece in np.flatnonzero(has_length).tolist())


def _seen_length(progress: Progress, compiled: CompiledProject, piece: int, origin: Progress | None) -> SeenLength:
    """`origin` is the state in which the episode began, if it began from a status."""
    tables = progress.tables
    work = progress.work
    mode = progress.mode[piece]
    if origin and not origin.started[piece]:
        origin = None
    nominal = int(origin.work.length[piece] if origin else uncertain_ticks(tables, tables.extensions.remainders)[mode])
    if not progress.started[piece]:
        seen = SeenLength(piece, nominal, _done_before(progress, piece) + 1, math.inf)
    elif work.length_known[piece]:
        seen = SeenLength(piece, nominal, int(work.length[piece]), int(work.length[piece]))
    else:
        seen = _running(progress, compiled, SeenLength(piece, nominal, 1, math.inf), origin)
    if piece not in compiled.lowered.repeats:
        return seen
    # A repeat takes a share of its original's length, rounded up. Undo that. The 2**60 stands in for infinity.
    share = compiled.lowered.repeats[piece].share
    least = (seen.least - 1 + 1e-9) // share + 1
    most = (min(seen.most, 2**60) + 1e-9) // share
    return SeenLength(piece, int(tables.extensions.loops.whole[mode]), int(least), most)


def _done_before(progress: Progress, piece: int) -> int:
    """The work of a remainder's past that counts towards the length that was drawn."""
    remainders = progress.tables.extensions.remainders
    return int(remainders.done[piece]) if remainders.count and not remainders.is_estimated[piece] else 0


def _running(progress: Progress, compiled: CompiledProject, seen: SeenLength, origin: Progress | None) -> SeenLength:
    """What a running piece has shown, in its attempts since it began, or since the episode did."""
    piece = seen.piece
    extensions = progress.tables.extensions
    timeline = compiled.project.timeline
    calendar = int(extensions.calendar[piece])
    if origin:
        since = origin.today
        done = timeline.ticks_done(calendar, since) - int(origin.work.counted_from[piece])
        first_attempt = origin.attempt[piece]
    else:
        since = int(progress.start[piece])
        done = _done_before(progress, piece)
        first_attempt = 0
    attempts_from = []
    least = 1
    for verdict in progress.restarts[piece, first_attempt : progress.attempt[piece]].tolist():
        attempts_from.append(done)
        done += timeline.ticks_between(calendar, since, verdict)
        least = max(least, done)
        since = verdict
        done = work_kept(extensions.redo[piece], done)
    has_judgement = progress.tables.probability[piece, progress.attempt[piece]] > 0
    if has_judgement and (origin is None or origin.awaits_judgement[piece]):
        attempts_from.append(done)
    done = timeline.ticks_done(calendar, progress.today) - int(progress.work.counted_from[piece])
    seen = seen._replace(least=max(least, done + 1))
    if extensions.at_end[piece]:
        return seen
    unjudged_after = done if progress.awaits_judgement[piece] else None
    return seen._replace(attempts_from=tuple(attempts_from), unjudged_after=unjudged_after)


def known_events(episode: Episode) -> tuple[KnownEvent, ...]:
    """A cost that has been paid was part of a reward. It is all that is read here of the episode's own scenario."""
    events = episode.progress.tables.extensions.events
    known = [KnownEvent(chance) for chance in events.chance[: events.count].tolist()]
    for event in paid_events(episode.progress):
        low, peak, high = events.impacts[event, -3:].tolist()
        bill = float(episode.realised.event_cost[event])
        if bill and low != high:
            known[event] = KnownEvent(1, _triangular_quantile(bill, low, peak, high))
        elif low or high:  # an event that costs nothing has no bill that could tell
            known[event] = KnownEvent(float(bill != 0))
    return tuple(known)


def _triangular_quantile(value: float, low: float, peak: float, high: float) -> float:
    """The share of a triangular distribution that lies below a value."""
    if value < peak:
        return (value - low) ** 2 / ((high - low) * (peak - low))
    falling_side = (high - low) * (high - peak) or 1  # it has no width if the peak is the high
    share_above = (high - value) ** 2 / falling_side
    return 1 - share_above
