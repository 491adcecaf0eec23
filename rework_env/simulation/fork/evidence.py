"""What an episode has shown of its lengths and its events."""

import math
from typing import NamedTuple

import numpy as np

from rework_env.kernel.batch import Episode
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import NO_LAW
from rework_env.simulation.compile.project import CompiledProject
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
    chance: float
    quantile: float | None = None  # of its impacts, if its bill has told that


def seen_lengths(progress: Progress, compiled: CompiledProject) -> tuple[SeenLength, ...]:
    """Work that had ended before the episode began was not drawn by it, and says nothing."""
    tables, count = progress.tables, progress.tables.activities
    has_length = progress.started[:count] & (tables.duration[progress.mode[:count]] > 0)
    origin = progress_today(compiled) if compiled.status else None
    if origin:
        has_length &= ~(origin.started & origin.work.length_known)
    pieces = np.flatnonzero(has_length & (tables.wider.law != NO_LAW)).tolist()
    return tuple(_seen_length(progress, compiled, piece, origin) for piece in pieces)


def _seen_length(progress: Progress, compiled: CompiledProject, piece: int, origin: Progress | None) -> SeenLength:
    tables, work, mode = progress.tables, progress.work, progress.mode[piece]
    origin = origin if origin and origin.started[piece] else None
    nominal = int(origin.work.length[piece] if origin else tables.duration[mode])
    if work.length_known[piece]:
        seen = SeenLength(piece, nominal, int(work.length[piece]), int(work.length[piece]))
    else:
        seen = _running(progress, compiled, SeenLength(piece, nominal, 1, math.inf), origin)
    if piece not in compiled.lowered.repeats:
        return seen
    share = compiled.lowered.repeats[piece].share
    least, beyond = ((ticks + 1e-9) // share + 1 for ticks in (seen.least - 1, min(seen.most, 2**60)))
    return SeenLength(piece, int(tables.wider.loops.whole[mode]), int(least), beyond - 1)


def _running(progress: Progress, compiled: CompiledProject, seen: SeenLength, origin: Progress | None) -> SeenLength:
    """Goes through its attempts since it began, or since the episode did."""
    piece, wider, timeline = seen.piece, progress.tables.wider, compiled.project.timeline
    calendar, since = int(wider.calendar[piece]), origin.today if origin else int(progress.start[piece])
    done = timeline.ticks_done(calendar, since) - int(origin.work.counted_from[piece]) if origin else 0
    attempts_from, least = [], 1
    for verdict in progress.restarts[piece, origin.attempt[piece] if origin else 0 : progress.attempt[piece]].tolist():
        attempts_from.append(done)
        done += timeline.ticks_between(calendar, since, verdict)
        least, since = max(least, done), verdict
        done = int((1 - wider.redo[piece]) * done + 1e-9)
    has_judgement = progress.tables.probability[piece, progress.attempt[piece]] > 0
    if has_judgement and (origin is None or origin.awaits_judgement[piece]):
        attempts_from.append(done)
    done = timeline.ticks_done(calendar, progress.today) - int(progress.work.counted_from[piece])
    seen = seen._replace(least=max(least, done + 1))
    if wider.at_end[piece]:
        return seen
    unjudged_after = done if progress.awaits_judgement[piece] else None
    return seen._replace(attempts_from=tuple(attempts_from), unjudged_after=unjudged_after)


def known_events(episode: Episode) -> tuple[KnownEvent, ...]:
    """A cost that has been paid was part of a reward. It is all that is read here of the episode's own scenario."""
    events = episode.progress.tables.wider.events
    known = [KnownEvent(chance) for chance in events.chance[: events.count].tolist()]
    for event in paid_events(episode.progress):
        (low, peak, high), bill = events.impacts[event, -3:].tolist(), float(episode.luck.event_cost[event])
        if low == high or not bill:
            known[event] = KnownEvent(float(bill != 0)) if low or high else known[event]
        elif bill < peak:
            known[event] = KnownEvent(1, (bill - low) ** 2 / ((high - low) * (peak - low)))
        else:
            known[event] = KnownEvent(1, 1 - (high - bill) ** 2 / ((high - low) * (high - peak) or 1))
    return tuple(known)
